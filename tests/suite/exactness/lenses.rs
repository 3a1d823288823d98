//! Distorting lenses.

use super::*;
use crate::cameras::kinds::{LENSES, any_viewpoint, lens_camera, opencv_pixel};
use crate::raycast::{Caster, pixels};

/// Pixels between markers.
const CELL: u32 = 20;

/// A disc of that angular radius around a unit direction from `eye`.
fn marker(eye: DVec3, direction: DVec3, radius: f64) -> Part {
    let (across, up) = direction.any_orthonormal_pair();
    let rim = |step: u32| {
        let turn = DVec2::from_angle(f64::from(step) / 24.0 * std::f64::consts::TAU) * radius;
        direction + across * turn.x + up * turn.y
    };
    let corners = (0..24).flat_map(|step| [direction, rim(step), rim(step + 1)]);
    let corners: Vec<DVec3> = corners.map(|corner| eye + corner * 3.0).collect();
    Part::new(Mesh::builder_f64(&corners).build().unwrap(), painted([255; 4]))
}

#[test]
fn markers_land_where_the_model_projects_them() {
    let rng = &mut Rng::with_seed(20);
    for (name, focal, lens) in LENSES {
        let view = any_viewpoint(rng, DVec3::ZERO, 3.0);
        let camera = lens_camera(&view, focal, lens, SIZE);
        let (mut scene, mut expected) = (Scene::new(), Vec::new());
        for cell in pixels(SIZE.map(|side| side / CELL)) {
            let pixel = (cell + 0.5) * f64::from(CELL) + any_point(rng).truncate();
            // Close to a fold, a disc's picture is no longer centred on that of its centre.
            let outward = pixel + (pixel - DVec2::new(160.0, 120.0)).normalize() * 15.0;
            if let Some((ray, _)) = camera.ray(pixel).zip(camera.ray(outward)) {
                scene.add(marker(view.eye, ray.direction, 3.0 / camera.intrinsics().fx));
                let local =
                    [view.right, -view.up, view.forward].map(|axis| axis.dot(ray.direction));
                expected.push((cell * f64::from(CELL), opencv_pixel(&camera, local.into())));
            }
        }
        let color = headless().render(&scene, &camera, &unlit(4), &[Output::Color]).unwrap().color;
        let alpha = |at: DVec2| {
            f64::from(color.as_ref().unwrap().get(at.x as u32, at.y as u32).unwrap()[3])
        };
        let error = |&(corner, expected): &(DVec2, DVec2)| {
            let sum: DVec3 =
                pixels([CELL; 2]).map(|at| (corner + at).extend(1.0) * alpha(corner + at)).sum();
            assert!(sum.z > 4.0 * 255.0, "{name}: the marker at {expected} is missing");
            (sum.truncate() / sum.z).distance(expected)
        };
        let worst = expected.iter().map(error).fold(0.0, f64::max);
        println!("{name}: the worst of {} markers is {worst:.3} px off", expected.len());
        assert!(expected.len() > 90 && worst < 0.1, "{name}");
    }
}

#[test]
fn all_outputs_hold_through_a_lens() {
    let rng = &mut Rng::with_seed(21);
    for ((name, focal, lens), msaa) in LENSES.into_iter().zip([1, 4].into_iter().cycle()) {
        let mut errors = Errors::default();
        for distance in [2.0, 0.6] {
            let (scene, view) = (jumble(rng, 1.0), any_viewpoint(rng, DVec3::ZERO, distance));
            let (camera, caster) = (lens_camera(&view, focal, lens, SIZE), Caster::new(&scene));
            // These rays are held against OpenCV's formulas in `cameras::maths`.
            let cast = |pixel| {
                let hit = caster.cast((view.eye, camera.ray(pixel)?.direction))?;
                Some(Hit { depth: view.forward.dot(hit.position - view.eye), ..hit })
            };
            errors.add(
                &render(&scene, &camera, msaa),
                &pixels(SIZE).map(cast).collect::<Vec<_>>(),
                false,
            );
        }
        let [depth, position, normal, uv] = errors.summary(name, 50);
        assert!(depth < 1e-4 && position < 2e-4 && normal < 5e-3 && uv < 1e-3, "{name}");
        assert!(errors.share(errors.coverage.max(errors.ids)) < 0.01, "{name}");
    }
}

#[test]
fn pixels_past_a_fold_are_empty_and_all_others_are_drawn() {
    let view = any_viewpoint(&mut Rng::with_seed(22), DVec3::ZERO, 1.0);
    let (_, focal, lens) = LENSES.into_iter().find(|(name, ..)| *name == "folding").unwrap();
    let camera = lens_camera(&view, focal, lens, SIZE);
    let mut scene = Scene::new();
    scene.add(Part::new(quad(DVec3::ZERO, view.right * 9.0, view.up * 9.0), painted([255; 4])));
    let frame = render(&scene, &camera, 4);
    let (colors, ids, k) = (frame.color.unwrap(), frame.ids.unwrap(), camera.intrinsics());
    // r (1 - 0.3 r²) is greatest where r² = 1 / 0.9.
    let fold = 2.0 / 3.0 / 0.9f64.sqrt();
    for ((pixel, color), &id) in pixels(SIZE).zip(colors.pixels()).zip(ids.pixels()) {
        let past = (((pixel.x - k.cx) / k.fx).hypot((pixel.y - k.cy) / k.fy) - fold) * k.fx;
        assert!(past.abs() < 1e-3 || id == u32::from(past < 0.0), "{pixel}");
        assert!(past.abs() < 1.0 || color[3] == if past < 0.0 { 255 } else { 0 }, "{pixel}");
    }
}
