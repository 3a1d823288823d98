//! The views that show what the pipeline does, and the two faults for teaching.

use frusta::DepthBuffer;
use frusta::glam::DMat2;

use super::*;
use crate::scenes::{Stage, example};

const TEXELS: f64 = 256.0 * 8.0;

fn floor(shading: &str) -> Setup {
    Stage::new().image("a.png", [256; 2], |_, _| grey(99)).load(format!(
        "camera = {{ eye = [1, 1.5, 5], target = [0, 0, 1], fov = 50 }}\n\
         look = {{ size = '160x120', msaa = 1, shading = '{shading}' }}\n\
         [shape]\ntype = 'plane'\nsize = 8\nbase-color-map = {{ image = 'a.png', repeat = 8 }}"
    ))
}

/// For each pixel, the steps in texels that a step right and a step down make.
fn derivatives(setup: &Setup) -> Vec<(DVec2, DMat2)> {
    let (caster, ray) = (Caster::new(&setup.scene), rays(setup));
    let uv = |pixel| caster.cast(ray(pixel)).unwrap().uv;
    let step = |pixel, by: DVec2| (uv(pixel + by / 2.0) - uv(pixel - by / 2.0)) * TEXELS;
    let both = |(at, _)| (at, DMat2::from_cols(step(at, DVec2::X), step(at, DVec2::Y)));
    inner_hits(setup).into_iter().map(both).collect()
}

fn level_of(steps: DMat2) -> f64 {
    steps.x_axis.length().max(steps.y_axis.length()).log2().max(0.0)
}

#[test]
fn the_mip_level_is_log2_of_the_longer_derivative() {
    let mut setup = floor("mip-continuous");
    let steps = derivatives(&setup);
    for bias in [0.0, 1.5] {
        setup.look.mip_bias = bias as f32;
        let levels =
            steps.iter().map(|&(at, steps)| (at, DVec3::splat(16.0 * (level_of(steps) + bias))));
        // A GPU takes differences within blocks of 2x2 pixels, which is half a pixel off.
        assert_at_most("mip level", worst(&draw(&setup), levels) / 16.0, 0.125);
    }
}

#[test]
fn the_nearest_mip_level_has_a_color_of_its_own() {
    let hues = [[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 1]];
    let setup = floor("mip");
    let levels = derivatives(&setup).into_iter().map(|(at, steps)| (at, level_of(steps)));
    let colors =
        levels.filter(|(_, level)| (level.fract() - 0.5).abs() > 0.125).map(|(at, level)| {
            let level = level.round() as usize;
            (at, DVec3::from(hues[level % 6].map(f64::from)) * 255.0 / (1 + level / 6) as f64)
        });
    assert_at_most("mip colour", worst(&draw(&setup), colors), 1.0);
}

#[test]
fn the_anisotropy_ratio_is_that_of_the_footprints_axes() {
    let setup = floor("anisotropy");
    let image = draw(&setup);
    let errors = derivatives(&setup).into_iter().map(|(at, steps)| {
        // The sum of the squared singular values over their product is ratio + 1 / ratio.
        let squares = steps.x_axis.length_squared() + steps.y_axis.length_squared();
        let half = squares / steps.determinant().abs() / 2.0;
        (rgb(&image, at).x / 16.0 / (half + (half * half - 1.0).sqrt()) - 1.0).abs()
    });
    // Half a pixel is a twentieth of the way from the floor's far edge to the horizon.
    assert_at_most("relative error of the ratio", errors.fold(0.0, f64::max), 0.06);
}

#[test]
fn uvs_and_their_checker_agree_with_the_ray_caster() {
    let setup = floor("uv");
    let hits = inner_hits(&setup);
    let uvs = hits.iter().map(|&(at, hit)| (at, hit.uv.extend(0.0) * 255.0));
    assert_at_most("uv", worst(&draw(&setup), uvs), 1.0);
    let checker = draw(&floor("uv-checker"));
    for (at, hit) in hits {
        let cells = hit.uv * 8.0;
        if (cells.fract() - 0.5).abs().max_element() < 0.25 {
            assert_eq!(
                rgb(&checker, at).z > 140.0,
                cells.floor().element_sum() % 2.0 == 0.0,
                "{at}"
            );
        }
    }
}

#[test]
fn barycentric_coordinates_have_perspective() {
    let setup = floor("barycentric");
    let image = draw(&setup);
    for (at, Hit { uv, .. }) in inner_hits(&setup) {
        // The plane's two triangles meet where u + v = 1.
        let beyond = uv.element_sum() - 1.0;
        let near = if beyond < 0.0 { uv } else { 1.0 - uv };
        let mut pair = [near.extend(beyond.abs()) * 255.0, rgb(&image, at)].map(|v| v.to_array());
        pair.iter_mut().for_each(|weights| weights.sort_by(f64::total_cmp));
        assert!(DVec3::from(pair[0]).abs_diff_eq(pair[1].into(), 1.0), "{at}: {pair:?}");
    }
}

#[test]
fn a_wireframe_inks_the_edges_and_nothing_else() {
    let image = draw(&Stage::new().load(poster(32, "shading = 'wireframe'", "")));
    for at in pixels([32; 2]) {
        let from_diagonal = (at.element_sum() - 31.0).abs();
        let from_border = at.min(31.0 - at).min_element();
        if from_diagonal == 0.0 {
            assert!(rgb(&image, at).x < 30.0, "{at}");
        } else if from_diagonal > 1.0 && from_border > 0.0 {
            assert!(rgb(&image, at).x > 230.0, "{at}");
        }
    }
}

#[test]
fn the_normals_view_agrees_with_the_ray_caster() {
    let setup = Stage::new().load(
        "camera = { eye = [1, 1, 2], target = [0, 0, 0], fov = 30 }\n\
         look = { size = '64x64', msaa = 1, shading = 'normals' }\n\
         shape = { type = 'sphere', scale = [1, 0.6, 1.2], rotate = [0, 0, 20] }",
    );
    let normals = inner_hits(&setup).into_iter().map(|(at, hit)| (at, (hit.normal + 1.0) * 127.5));
    assert_at_most("normal", worst(&draw(&setup), normals), 1.0);
}

#[test]
fn the_depth_view_darkens_in_proportion_to_depth() {
    let setup = floor("depth");
    let (image, hits) = (draw(&setup), inner_hits(&setup));
    let [far, near] =
        [hits[0], hits[hits.len() - 1]].map(|(at, hit)| (hit.depth, rgb(&image, at).x));
    assert!(near.1 > far.1 + 150.0, "{near:?} {far:?}");
    let level = |depth: f64| near.1 + (far.1 - near.1) * (depth - near.0) / (far.0 - near.0);
    let levels = hits.iter().map(|&(at, hit)| (at, DVec3::splat(level(hit.depth))));
    assert_at_most("depth", worst(&image, levels), 1.5);
}

#[test]
fn affine_interpolation_is_linear_on_the_screen() {
    let mut setup = floor("uv");
    setup.look.affine = true;
    setup.camera.eye = Some([1.0, 5.0, 9.0]);
    let image = draw(&setup);
    let viewpoint = Viewpoint::look_at(DVec3::new(1.0, 5.0, 9.0), DVec3::Z, DVec3::Y);
    let depth = |uv: DVec2| {
        (DVec3::new(uv.x - 0.5, 0.0, uv.y - 0.5) * 8.0 - viewpoint.eye).dot(viewpoint.forward)
    };
    let hits = inner_hits(&setup);
    // On the screen, each corner's weight is its true weight times its depth.
    let affine = hits.iter().map(|&(at, Hit { uv, depth: own, .. })| {
        let far = DVec2::splat(uv.element_sum().floor());
        let weights = if far.x == 0.0 { uv } else { 1.0 - DVec2::new(uv.y, uv.x) };
        let corners =
            [(DVec2::X, weights.x), (DVec2::Y, weights.y), (far, 1.0 - weights.element_sum())];
        let sum: DVec2 = corners.iter().map(|&(uv, weight)| uv * weight * depth(uv)).sum();
        (at, (sum / own).extend(0.0) * 255.0)
    });
    assert_at_most("affine uv", worst(&image, affine), 1.0);
    assert!(worst(&image, hits.iter().map(|&(at, hit)| (at, hit.uv.extend(0.0) * 255.0))) > 20.0);
}

#[test]
fn only_a_conventional_depth_buffer_makes_distant_surfaces_fight() {
    let mut setup = example("faults");
    (setup.size, setup.camera.fov, setup.look.msaa) = (Some([320, 180]), Some(45.0), 1);
    let poster: Vec<_> = inner_hits(&setup).into_iter().filter(|(_, hit)| hit.id == 3).collect();
    let [reversed, conventional] =
        [DepthBuffer::Reversed, DepthBuffer::Conventional].map(|buffer| {
            setup.look.depth_buffer = buffer;
            let image = draw(&setup);
            let shows_wall = |at| rgb(&image, at).abs_diff_eq(DVec3::new(192.0, 48.0, 48.0), 1.0);
            poster.iter().filter(|(at, _)| shows_wall(*at)).count()
        });
    assert_eq!(reversed, 0);
    assert!(
        (poster.len() / 10..poster.len()).contains(&conventional),
        "{conventional} of {}",
        poster.len()
    );
}
