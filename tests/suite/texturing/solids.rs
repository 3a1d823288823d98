//! Solid textures and WGSL colour functions.

use frusta::Error;

use super::*;
use crate::scenes::Stage;

fn ball(solid: &str) -> String {
    format!(
        "camera = {{ eye = [4, 2, 4], target = [3, 1, 2], fov = 50 }}\n\
         look = {{ size = '96x96', msaa = 1, shading = 'unlit' }}\n\
         [shape]\ntype = 'sphere'\nscale = 2\nrotate = [0, 90, 0]\ntranslate = [3, 1, 2]\n\
         [shape.solid]\n{solid}"
    )
}

/// Each pixel of the ball, with the point that it sees in the ball's own space.
fn points(setup: &Setup) -> impl Iterator<Item = (DVec2, DVec3)> {
    let object_from_world = setup.scene.objects()[0].world_from_object.inverse();
    let own = move |(at, hit): (DVec2, Hit)| (at, object_from_world.transform_point3(hit.position));
    inner_hits(setup).into_iter().filter(|(at, _)| at.distance(DVec2::splat(48.0)) < 38.0).map(own)
}

#[test]
fn a_checker_is_carved_in_the_objects_own_space() {
    let setup = Stage::new().load(ball("pattern = 'checker'\nscale = 0.25\ncolors = [1, 0]"));
    let cells = points(&setup).map(|(at, point)| (at, point * 4.0));
    let colors = cells.filter(|(_, cell)| (cell.fract_gl() - 0.5).abs().max_element() < 0.4).map(
        |(at, cell)| (at, DVec3::splat(255.0 - 255.0 * cell.floor().element_sum().rem_euclid(2.0))),
    );
    assert_at_most("checker", worst(&draw(&setup), colors), 1.0);
}

#[test]
fn a_volume_is_sampled_at_each_point() {
    let texel = |x: u32, y: u32| [x, y % 32, y / 32, 31].map(|index| index as u8 * 8 + 4);
    let stage = Stage::new().image("v.png", [32, 32 * 32], texel);
    let setup = stage
        .load(ball("pattern = 'volume'\nimage = 'v.png'\nscale = 2\ntranslate = [-1, -1, -1]"));
    let colors = points(&setup).map(|(at, point)| (at, (point + 1.0) * 128.0));
    assert_at_most("volume", worst(&draw(&setup), colors), 1.5);
}

#[test]
fn solids_have_contrast_nearby_and_do_not_shimmer_at_a_distance() {
    let stage =
        Stage::new().image("v.png", [4, 16], |x, y| black_or_white((x + y + y / 4) % 2 == 0));
    for pattern in [
        "'checker', colors = [1, 0]",
        "'marble', colors = [1, 0]",
        "'wood', colors = [1, 0]",
        "'volume', image = 'v.png'",
    ] {
        let [near, far] = [0.3, 0.0037].map(|scale| {
            let solid = format!(
                "solid = {{ pattern = {pattern}, scale = {scale}, rotate = [20, 30, 40] }}"
            );
            let image = draw(&stage.load(poster(64, UNLIT, &solid)));
            let lights: Vec<f64> = image.pixels().iter().map(|p| decoded(p[0].into())).collect();
            let mean = lights.iter().sum::<f64>() / 4096.0;
            let spread = (lights.iter().map(|l| (l - mean).powi(2)).sum::<f64>() / 4096.0).sqrt();
            (mean, spread)
        });
        assert!(near.1 > 0.08, "{pattern}: {near:?}");
        // Whatever varies from pixel to pixel at this distance would crawl when the camera moves.
        assert_at_most(&format!("spread of distant {pattern}"), far.1, 0.02);
        assert_at_most(&format!("change in the mean of {pattern}"), (near.0 - far.0).abs(), 0.05);
    }
}

const HEAD: &str = "fn color(position: vec3f, normal: vec3f, uv: vec2f) -> vec4f {";

#[test]
fn a_wgsl_function_gets_position_normal_and_uv_and_may_use_any_names() {
    let source = format!(
        "const view = 0.5;\nfn checker(x: f32) -> f32 {{\n\
         let k = vec3u(1u, 2u, 3u); let q = vec4u(0u, k.x, k.y, k.x + k.y);\n\
         var sum = x; let at = &sum; *at += view * f32(q.w - k.y); return sum; }}\n\
         {HEAD} return vec4f(checker(position.x), normal.y * view + view, uv.y, 1.0); }}"
    );
    let setup = Stage::new().file("c.wgsl", source).load(ball("pattern = 'wgsl'\npath = 'c.wgsl'"));
    let (caster, ray) = (Caster::new(&setup.scene), rays(&setup));
    let colors = points(&setup).map(|(at, point)| {
        let hit = caster.cast(ray(at)).unwrap();
        (at, DVec3::new(point.x + 0.5, hit.normal.y / 2.0 + 0.5, hit.uv.y).map(encoded))
    });
    assert_at_most("wgsl", worst(&draw(&setup), colors), 1.5);
}

#[test]
fn a_mistake_in_wgsl_is_an_error_with_its_line() {
    let mistakes =
        ["return vec4f(1.0)", "return vec4f(positon, 1.0);", "return uv;", "let a: u32 = 1.5;"];
    for mistake in mistakes {
        let source = format!("// A comment.\n{HEAD}\n    {mistake} }}\n");
        let stage = Stage::new().file("c.wgsl", &source);
        let inline = ball(&format!("pattern = 'wgsl'\nsource = '''\n{source}'''"));
        for (toml, file, at) in
            [(ball("pattern = 'wgsl'\npath = 'c.wgsl'"), "c.wgsl", 3), (inline, "scene.toml", 13)]
        {
            let error = frame(&stage.load(toml), Output::Color).unwrap_err();
            let is_placed = matches!(&error, Error::Shader { name, line, .. } if name.ends_with(file) && *line == Some(at));
            assert!(is_placed, "{mistake}: {error}");
        }
    }
    let stage = Stage::new().file("c.wgsl", "fn colour() {}");
    let error =
        frame(&stage.load(ball("pattern = 'wgsl'\npath = 'c.wgsl'")), Output::Color).unwrap_err();
    assert!(error.to_string().contains("fn color("), "{error}");
}
