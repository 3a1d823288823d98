//! Environments whose colour is a smooth function of direction, so that any seam is an error.

use std::f64::consts::{PI, TAU};

use super::*;
use crate::scenes::Stage;

fn sky(direction: DVec3) -> DVec3 {
    (direction.normalize() * 0.4 + 0.5).map(encoded)
}

fn stage() -> Stage {
    let mut stage = Stage::new().image("panorama.png", [256, 128], |x, y| {
        let longitude = ((f64::from(x) + 0.5) / 256.0 - 0.5) * TAU;
        let (level, up) = ((f64::from(y) + 0.5) / 128.0 * PI).sin_cos();
        opaque(sky(DVec3::new(longitude.cos() * level, up, longitude.sin() * level)))
    });
    // The table of cube map faces in the OpenGL specification.
    for (face, name) in ["px", "nx", "py", "ny", "pz", "nz"].into_iter().enumerate() {
        stage = stage.image(&format!("cube/{name}.png"), [64; 2], |x, y| {
            let [s, t] = [x, y].map(|index| (f64::from(index) + 0.5) / 32.0 - 1.0);
            let faces = [
                [1.0, -t, -s],
                [-1.0, -t, s],
                [s, 1.0, t],
                [s, -1.0, -t],
                [s, -t, 1.0],
                [-s, -t, -1.0],
            ];
            opaque(sky(faces[face].into()))
        });
    }
    stage
}

/// Looks at the origin: with and against the panorama's seam, at a corner of the cube, and at both poles.
fn views(stage: &Stage, rest: &str) -> impl Iterator<Item = Setup> {
    let eyes = [[2, 0, 0], [-2, 0, 0], [-1, -1, -1], [0, -2, 1], [1, 2, 0]];
    ["panorama.png", "cube"].into_iter().flat_map(move |env| {
        let setup = stage.load(format!(
            "camera = {{ target = [0, 0, 0], fov = 60 }}\n\
             [look]\nsize = '72x72'\nmsaa = 1\ntone-map = 'none'\nenv = '{env}'\n{rest}"
        ));
        eyes.map(|eye| {
            let mut setup = setup.clone();
            setup.camera.eye = Some(eye.map(f64::from));
            setup
        })
    })
}

#[test]
fn a_background_has_no_seam() {
    for setup in views(&stage(), "background = 'env'") {
        let ray = rays(&setup);
        let colors = pixels([72; 2]).map(|at| (at, sky(ray(at).1)));
        assert_at_most("background", worst(&draw(&setup), colors), 2.0);
    }
}

#[test]
fn a_mirror_reflects_it_with_no_seam() {
    for setup in views(&stage(), "[shape]\ntype = 'sphere'\nmetallic = 1\nroughness = 0") {
        let ray = rays(&setup);
        // Near the rim one pixel reflects a wide angle, and is rightly blurred.
        let faces_us = |(at, hit): &(DVec2, Hit)| hit.normal.dot(ray(*at).1.normalize()) < -0.6;
        let hits = inner_hits(&setup).into_iter().filter(faces_us);
        let colors = hits.map(|(at, hit)| (at, sky(ray(at).1.reflect(hit.normal))));
        assert_at_most("reflection", worst(&draw(&setup), colors), 3.0);
    }
}

#[test]
fn an_environment_turns_counter_clockwise_and_scales() {
    let stage = stage();
    let look = "background = 'env'\nenv-rotation = 90\nenv-intensity = 0.5";
    let setup = views(&stage, look).next().unwrap();
    let ray = rays(&setup);
    let turned_back = |direction: DVec3| DVec3::new(-direction.z, direction.y, direction.x);
    let halved = |color: DVec3| color.map(|level| encoded(decoded(level) / 2.0));
    let colors = pixels([72; 2]).map(|at| (at, halved(sky(turned_back(ray(at).1)))));
    assert_at_most("turned background", worst(&draw(&setup), colors), 2.0);
}
