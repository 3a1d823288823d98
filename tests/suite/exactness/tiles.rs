//! Parts of an image against the whole.

use super::*;
use crate::cameras::kinds::{any_viewpoint, every_kind, pose_of};
use crate::raycast::{Caster, pixels};

#[test]
fn tiles_make_up_the_whole_image() {
    let rng = &mut Rng::with_seed(30);
    let (scene, view) = (jumble(rng, 1.0), any_viewpoint(rng, DVec3::ZERO, 4.0));
    let (mut covered, mut different) = (0, 0);
    for kind in every_kind(rng, view, 4.0, [121, 92]) {
        let (whole, grid) = (render(&scene, &kind.camera, 4), [rng.u32(1..4), rng.u32(2..4)]);
        for tile in pixels(grid).map(|tile| tile.as_uvec2().to_array()) {
            let camera = kind.camera.tile(tile, grid).unwrap();
            let part = render(&scene, &camera, 4);
            let corner = [0, 1].map(|axis| tile[axis] * kind.camera.size()[axis] / grid[axis]);
            for [x, y] in pixels(camera.size()).map(|at| at.as_uvec2().to_array()) {
                let [(color, depth), (whole_color, whole_depth)] =
                    [(&part, x, y), (&whole, corner[0] + x, corner[1] + y)].map(|(frame, x, y)| {
                        let color = frame.color.as_ref().unwrap().get(x, y).unwrap();
                        (color, frame.depth.as_ref().unwrap().get(x, y).unwrap())
                    });
                covered += usize::from(*whole_depth > 0.0);
                different +=
                    usize::from(color != whole_color || (depth - whole_depth).abs() > 1e-2);
            }
        }
    }
    println!("tiles: {different} of {covered} pixels differ");
    assert!(covered > 20_000 && different * 2000 < covered);
}

#[test]
fn an_image_past_the_adapters_limit_has_no_seam() {
    let long = headless().limits().max_texture_dimension_2d + 100;
    for size in [[long, 3], [3, long]] {
        let rng = &mut Rng::with_seed(31);
        let (mut scene, view) = (jumble(rng, 1.0), any_viewpoint(rng, DVec3::ZERO, 4.0));
        let backdrop = quad(view.forward * 3.0, view.right * 9.0, view.up * 9.0 + view.forward);
        scene.add(Part::new(backdrop, painted([255; 4])));
        let fov = 30.0 * f64::from(size[1]) / f64::from(long);
        let frame = render(&scene, &Camera::perspective(pose_of(&view), fov, size).unwrap(), 4);
        let hits = Caster::new(&scene).image(size, |pixel| view.perspective(fov, size, pixel));
        let mut errors = Errors::default();
        errors.add(&frame, &hits, false);
        let [depth, ..] = errors.summary(&format!("{size:?}"), 99);
        assert!(errors.coverage == 0 && errors.share(errors.ids) < 5e-4 && depth < 5e-5);
        assert!(frame.color.unwrap().pixels().iter().all(|color| color[3] == 255));
    }
}
