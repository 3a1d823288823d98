//! Normal, bump and displacement maps, maps on the second coordinates, and layers.

use std::f64::consts::TAU;

use frusta::glam::Vec3;
use frusta::{Mesh, Part};
use image::{ImageBuffer, Luma};

use super::*;
use crate::scenes::Stage;

const NORMALS: &str = "shading = 'normals'";

fn shown(normal: DVec3) -> DVec3 {
    (normal.normalize() + 1.0) * 127.5
}

#[test]
fn normal_maps_follow_mirrored_coordinates_and_mirrored_objects() {
    // A square whose right half mirrors the texture of its left half, on shared vertices.
    let model = "v -0.5 -0.5 0\nv 0 -0.5 0\nv 0.5 -0.5 0\nv -0.5 0.5 0\nv 0 0.5 0\nv 0.5 0.5 0\n\
                 vt 0 0\nvt 1 0\nvt 0 1\nvt 1 1\nvn 0 0 1\n\
                 f 1/1/1 2/2/1 5/4/1 4/3/1\nf 2/2/1 3/1/1 6/3/1 5/4/1\n";
    let tilt = DVec3::new(0.48, 0.36, 0.8);
    let stage =
        Stage::new().file("a.obj", model).image("n.png", [4; 2], |_, _| opaque(shown(tilt)));
    for (scale, flip) in [("1", 1.0), ("[1, -1, 1]", -1.0)] {
        let keys = format!(
            "visible = false\n[model]\npath = 'a.obj'\nnormal-map = 'n.png'\nscale = {scale}"
        );
        for image in draw_both_ways(&stage.load(poster(16, NORMALS, &keys))) {
            let expected = |uv: DVec2| shown(tilt * DVec3::new((0.5 - uv.x).signum(), flip, 1.0));
            assert_at_most("normal", worst_overall(&image, expected), 1.5);
        }
    }
}

#[test]
fn a_distant_normal_map_averages_to_a_unit_normal() {
    let ridge = |x: u32, _| {
        opaque(shown(DVec3::new(if x.is_multiple_of(2) { 0.8 } else { -0.8 }, 0.3, 0.5)))
    };
    let setup = Stage::new().image("n.png", [64; 2], ridge).load(poster(
        8,
        NORMALS,
        "normal-map = 'n.png'",
    ));
    for image in draw_both_ways(&setup) {
        assert_at_most("normal", worst_overall(&image, |_| shown(DVec3::new(0.0, 0.3, 0.5))), 1.5);
    }
}

/// From 0 to 1, and repeating.
fn hills(uv: DVec2) -> f64 {
    0.5 + 0.25 * (TAU * uv.x).sin() + 0.25 * (2.0 * TAU * uv.y).cos()
}

/// The normal of those hills, `height` high on a unit square that faces +z.
fn hill_normal(uv: DVec2, height: f64) -> DVec3 {
    let slope =
        DVec2::new((TAU * uv.x).cos(), -2.0 * (2.0 * TAU * uv.y).sin()) * 0.25 * TAU * height;
    DVec3::new(-slope.x, slope.y, 1.0)
}

fn with_hills() -> Stage {
    let stage = Stage::new();
    let uv = |x, y| (DVec2::new(f64::from(x), f64::from(y)) + 0.5) / 128.0;
    let image =
        ImageBuffer::from_fn(128, 128, |x, y| Luma([(hills(uv(x, y)) * 65535.0).round() as u16]));
    image.save(stage.path("hills.png")).unwrap();
    stage
}

#[test]
fn bump_and_displacement_give_the_normal_of_their_heights() {
    let stage = with_hills();
    let ways = [
        "bump-map = 'hills.png'\nbump-height = 0.2",
        "displacement = { image = 'hills.png', height = 0.2 }",
    ];
    for keys in ways {
        let image = draw(&stage.load(poster(64, NORMALS, keys)));
        assert_at_most(keys, worst_overall(&image, |uv| shown(hill_normal(uv, 0.2))), 3.0);
    }
}

#[test]
fn a_displaced_surfaces_depth_agrees_with_its_height_function() {
    let keys = "displacement = { image = 'hills.png', height = 0.4, midlevel = 0.5 }";
    let depth =
        frame(&with_hills().load(poster(100, "", keys)), Output::Depth).unwrap().depth.unwrap();
    let errors = pixels([100; 2]).zip(depth.pixels()).map(|(at, &depth)| {
        (2.0 - f64::from(depth) - 0.4 * (hills((at + 0.5) / 100.0) - 0.5)).abs()
    });
    assert_at_most("depth error over the height", errors.fold(0.0, f64::max) / 0.4, 0.001);
}

#[test]
fn displacement_changes_the_silhouette() {
    let keys = "visible = false\n[[shape]]\ntype = 'sphere'\nradius = 0.2\n\
                displacement = { image = 'white.png', height = 0.2 }";
    let stage = Stage::new().image("white.png", [1; 2], |_, _| grey(255));
    let image = draw(&stage.load(poster(100, UNLIT, keys)));
    let area: f64 = image.pixels().iter().map(|pixel| f64::from(pixel[3]) / 255.0).sum();
    assert_at_most("radius error in pixels", ((2.0 * area / TAU).sqrt() - 40.0).abs(), 0.1);
}

/// Gives the poster second coordinates with u and v exchanged.
fn with_second_uvs(mut setup: Setup) -> Setup {
    let id = setup.scene.objects()[0].node_id;
    let Part { mesh, .. } = &mut setup.scene.node_mut(id).unwrap().parts[0];
    let exchanged = mesh.uvs(0).unwrap().iter().map(|uv| [uv.y, uv.x].into()).collect();
    *mesh = Mesh::to_builder(mesh).uv_set(1, exchanged).normals(vec![Vec3::Y; 4]).build().unwrap();
    setup
}

#[test]
fn occlusion_and_light_maps_use_the_second_coordinates() {
    let stage = Stage::new().image("ramp.png", [16; 2], |x, _| grey(x as u8 * 16 + 8)).image(
        "white.png",
        [2, 1],
        |_, _| grey(255),
    );
    let map = "{ image = 'ramp.png', uv-set = 1 }";
    type Level = fn(f64) -> f64;
    let cases: [(&str, &str, Level); 3] = [
        ("shading = 'occlusion'", "occlusion-map", |texel| texel),
        ("env = 'white.png'", "occlusion-map", |texel| encoded(0.5 * texel / 255.0)),
        ("env = 'none'", "light-map", |texel| encoded(0.5 * decoded(texel))),
    ];
    for (look, key, level) in cases {
        let keys = format!("base-color = 0.5\nspecular = 0\n{key} = {map}");
        let setup =
            with_second_uvs(stage.load(poster(16, &format!("{look}\ntone-map = 'none'"), &keys)));
        let error = worst_overall(&draw(&setup), |uv| DVec3::splat(level(uv.y * 256.0)));
        assert_at_most(look, error, 1.5);
    }
}

#[test]
fn layers_blend_in_order_in_linear_light_and_end_at_their_edge() {
    let stage = Stage::new().image("logo.png", [4; 2], |_, _| [255, 188, 0, 128]);
    let layer =
        |rect, keys| format!("[[shape.layer]]\nimage = 'logo.png'\nrect = {rect}\n{keys}\n");
    let keys = [
        "base-color = 0.25\n".into(),
        layer("[0, 0, 0.5, 1]", ""),
        layer("[0, 0, 1, 0.25]", "blend = 'multiply'"),
        layer("[0, 0.75, 1, 1]", "blend = 'add'\nopacity = 0.5"),
    ];
    let (logo, alpha) = (DVec3::new(1.0, decoded(188.0), 0.0), 128.0 / 255.0);
    let expected = |uv: DVec2| {
        let color = DVec3::splat(0.25).lerp(logo, if uv.x < 0.5 { alpha } else { 0.0 });
        let color = color.lerp(color * logo, if uv.y < 0.25 { alpha } else { 0.0 });
        (color + logo * if uv.y > 0.75 { alpha / 2.0 } else { 0.0 }).map(encoded)
    };
    for image in draw_both_ways(&stage.load(poster(16, UNLIT, &keys.concat()))) {
        assert_at_most("layers", worst_overall(&image, expected), 1.5);
    }
}
