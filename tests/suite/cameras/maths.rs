//! Projection, rays, matrices and homographies, on seeded random cameras.

use fastrand::Rng;
use frusta::glam::{DMat3, DMat4, DVec2, DVec3, DVec4};
use frusta::{Camera, DepthBuffer, Homography, Pose, projective_transform};

use super::assert_refused;
use super::kinds::*;

const SIZE: [u32; 2] = [64, 48];

fn for_every_kind(check: impl Fn(&Kind, &mut Rng)) {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let target = any_point(rng) * 100.0;
        let view = any_viewpoint(rng, target, 4.0);
        for kind in every_kind(rng, view, 4.0, SIZE) {
            check(&kind, rng);
        }
    }
}

fn any_pixel(rng: &mut Rng) -> DVec2 {
    any_point(rng).truncate().abs() * 47.0
}

#[test]
fn every_kind_projects_and_unprojects_along_its_defined_rays() {
    for_every_kind(|Kind { name, camera, ray_of }, rng| {
        let (pixel, depth) = (any_pixel(rng), within(rng, 0.1..50.0));
        let (start, step) = ray_of(pixel);
        let point = start + step * depth;
        assert!(camera.project(point).unwrap().distance(pixel) < 1e-8, "{name}");
        assert!(camera.unproject(pixel, depth).unwrap().distance(point) < 1e-9, "{name}");
        assert!((camera.depth_of(point) - depth).abs() < 1e-9, "{name}");
        let ray = camera.ray(pixel).unwrap();
        assert!(ray.origin.distance(start) < 1e-9, "{name}");
        assert!(ray.direction.distance(step.normalize()) < 1e-9, "{name}");
        assert_eq!(camera.project(start - step).is_some(), camera.is_parallel(), "{name}");
        let vanishing = camera.vanishing_point(-step);
        assert_eq!(vanishing.is_some_and(|at| at.distance(pixel) < 1e-8), !camera.is_parallel());
        assert_eq!(camera.vanishing_point(camera.pose().right()), None, "{name}");
    });
}

#[test]
fn matrices_corners_and_planes_bound_the_same_frustum() {
    for_every_kind(|Kind { name, camera, ray_of }, _| {
        let camera = camera.clone().with_planes(Some(0.5), 20.0).unwrap();
        let [right, bottom] = camera.size().map(|side| f64::from(side) - 0.5);
        let pixels = [[-0.5, -0.5], [right, -0.5], [right, bottom], [-0.5, bottom]];
        let clip = [[-1.0, 1.0], [1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]];
        let planes = [[0, 3], [1, 3], [1, 2], [0, 2]];
        for (index, corner) in camera.frustum_corners(0.5, 20.0).into_iter().enumerate() {
            let (side, end) = (index % 4, index / 4);
            let (start, step) = ray_of(pixels[side].into());
            assert!(corner.distance(start + step * [0.5, 20.0][end]) < 1e-9, "{name}");
            for (matrix, depths) in [
                (camera.opengl_projection(), [-1.0, 1.0]),
                (camera.wgpu_projection(DepthBuffer::Conventional), [0.0, 1.0]),
                (camera.wgpu_projection(DepthBuffer::Reversed), [1.0, 0.0]),
            ] {
                let found = (matrix.unwrap() * camera.pose().view_matrix()).project_point3(corner);
                assert!(found.distance(DVec2::from(clip[side]).extend(depths[end])) < 1e-9);
            }
            for (number, plane) in camera.frustum_planes().into_iter().enumerate() {
                let distance = plane.dot(corner.extend(1.0));
                let is_on = planes[side].contains(&number) || number == 4 + end;
                assert!(if is_on { distance.abs() < 1e-9 } else { distance > 0.01 }, "{name}");
            }
        }
    });
}

#[test]
fn the_opengl_matrix_is_that_of_glfrustum() {
    let camera = Camera::from_frustum(Pose::IDENTITY, [-1.0, 3.0, -2.0, 6.0], 2.0, SIZE).unwrap();
    for (far, [c, d]) in [(6.0, [-2.0, -6.0]), (f64::INFINITY, [-1.0, -4.0])] {
        let rows = [[1., 0., 0.5, 0.], [0., 0.5, 0.5, 0.], [0., 0., c, d], [0., 0., -1., 0.]];
        let found = camera.clone().with_planes(Some(2.0), far).unwrap().opengl_projection();
        assert!(found.unwrap().transpose().abs_diff_eq(DMat4::from_cols_array_2d(&rows), 1e-12));
    }
    assert_refused(camera.opengl_projection(), &["near"]);
}

#[test]
fn lenses_follow_opencv_and_round_trip() {
    let rng = &mut Rng::with_seed(2);
    for (name, focal, lens) in LENSES {
        let view = any_viewpoint(rng, DVec3::ZERO, 3.0);
        let camera = lens_camera(&view, focal, lens, SIZE);
        let rays = crate::raycast::pixels(SIZE).filter_map(|at| Some((at, camera.ray(at)?)));
        let mut reached = 0;
        for (pixel, ray) in rays {
            let local = [view.right, -view.up, view.forward].map(|axis| axis.dot(ray.direction));
            assert!(opencv_pixel(&camera, local.into()).distance(pixel) < 1e-9, "{name}");
            let point = ray.origin + ray.direction * 2.0;
            assert!(camera.project(point).unwrap().distance(pixel) < 1e-9, "{name}");
            let back = camera.unproject(pixel, camera.depth_of(point)).unwrap();
            assert!(back.distance(point) < 1e-9, "{name}");
            reached += 1;
        }
        // The fold is a circle of radius 27, which the image's top and bottom cut.
        let expected = if name == "folding" { 2150..=2250 } else { 3072..=3072 };
        assert!(expected.contains(&reached), "{name}: {reached}");
    }
}

#[test]
fn resizing_keeps_the_edges_and_reframing_the_shapes() {
    let camera = Camera::perspective(Pose::IDENTITY, 90.0, [100, 100]).unwrap();
    let corner = DVec3::new(1.0, 1.0, -1.0);
    let [resized, reframed] = [camera.resized([40, 20]), camera.reframed([40, 20])];
    let [resized, reframed] = [resized.unwrap(), reframed.unwrap()];
    assert!(resized.project(corner).unwrap().distance(DVec2::new(39.5, -0.5)) < 1e-12);
    assert!(reframed.project(corner).unwrap().distance(DVec2::new(29.5, -0.5)) < 1e-12);
    let [across, down] = reframed.fov();
    assert!((across - 2.0 * 2f64.atan().to_degrees()).abs() + (down - 90.0).abs() < 1e-9);
}

#[test]
fn uneven_tiles_hold_each_pixel_once() {
    let camera = Camera::perspective(Pose::IDENTITY, 50.0, [10, 7]).unwrap();
    let tiles = [0, 1, 2].map(|column| camera.tile([column, 1], [3, 2]).unwrap());
    assert_eq!(tiles.each_ref().map(Camera::size), [[3, 4], [3, 4], [4, 4]]);
    assert_eq!(tiles[2], camera.crop([6, 3], [4, 4]).unwrap());
    assert_eq!(tiles[2].ray(DVec2::ZERO), camera.ray(DVec2::new(6.0, 3.0)));
}

#[test]
fn a_stereo_pair_agrees_only_at_its_convergence() {
    for_every_kind(|Kind { name, camera, .. }, rng| {
        let pair = camera.stereo(0.1, 3.0).unwrap();
        let disparity = |depth, pixel| {
            let point = camera.unproject(pixel, depth).unwrap();
            pair[0].project(point).unwrap() - pair[1].project(point).unwrap()
        };
        assert!(disparity(3.0, any_pixel(rng)).length() < 1e-9, "{name}");
        let nearer = disparity(1.0, any_pixel(rng));
        assert!(nearer.x > 0.1 && nearer.y.abs() < 1e-9, "{name}");
    });
}

#[test]
fn a_homography_comes_back_from_four_or_more_pairs() {
    let rng = &mut Rng::with_seed(3);
    for count in (4..12).cycle().take(200) {
        let mut scales = [1.0, 0.3, 2e-4, 0.3, 1.0, 2e-4, 300.0, 300.0, 1.0].into_iter();
        let matrix = [0; 9].map(|_| scales.next().unwrap() * within(rng, 0.5..1.5));
        let truth = Homography::from_matrix(DMat3::from_cols_array(&matrix)).unwrap();
        let from: Vec<DVec2> = (0..count).map(|_| any_pixel(rng) * 40.0).collect();
        let to: Vec<DVec2> = from.iter().map(|&point| truth.apply(point).unwrap()).collect();
        let (found, probe) = (Homography::from_points(&from, &to).unwrap(), any_pixel(rng) * 40.0);
        let image = found.apply(probe).unwrap();
        assert!(image.distance(truth.apply(probe).unwrap()) < 1e-6);
        assert!(found.inverse().apply(image).unwrap().distance(probe) < 1e-6);
    }
}

#[test]
fn a_homography_averages_noise_over_many_pairs() {
    let rng = &mut Rng::with_seed(4);
    let from: Vec<DVec2> = (0..2000).map(|_| any_pixel(rng) * 20.0).collect();
    let to: Vec<DVec2> = from.iter().map(|&at| at * 2.0 + any_point(rng).truncate()).collect();
    let middle = Homography::from_points(&from, &to).unwrap().apply(DVec2::splat(500.0)).unwrap();
    assert!(middle.distance(DVec2::splat(1000.0)) < 0.1);
}

#[test]
fn the_homography_of_two_cameras_maps_their_pixels() {
    for_every_kind(|Kind { name, camera, ray_of }, rng| {
        let eye = camera.pose().eye();
        let turned = camera.pose().orbited(eye, any_point(rng), 15.0).unwrap();
        let other = Camera::perspective(turned, 70.0, [90, 50]).unwrap();
        let homography = Homography::between(camera, &other);
        if camera.is_parallel() {
            return assert_refused(homography, &["perspective"]);
        }
        let pixel = any_pixel(rng);
        let expected = other.project(eye + ray_of(pixel).1).unwrap();
        assert!(homography.unwrap().apply(pixel).unwrap().distance(expected) < 1e-8, "{name}");
    });
}

#[test]
fn a_projective_transform_comes_back_from_five_pairs() {
    let rng = &mut Rng::with_seed(5);
    for _ in 0..100 {
        let mut truth = DMat4::from_cols_array(&[0; 16].map(|_| within(rng, -0.2..0.2)));
        truth += DMat4::from_diagonal(DVec4::splat(1.5));
        let (from, probe) = ([0; 5].map(|_| any_point(rng)), any_point(rng));
        let found = projective_transform(from, from.map(|at| truth.project_point3(at))).unwrap();
        assert!(found.project_point3(probe).distance(truth.project_point3(probe)) < 1e-9);
    }
}

#[test]
fn every_camera_survives_saving_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cameras.json");
    for_every_kind(|Kind { camera, .. }, rng| {
        let far = if rng.bool() { f64::INFINITY } else { within(rng, 2.0..1e6) };
        let mut other = camera.clone().with_planes(Some(rng.f64() + 1e-9), far).unwrap();
        if !camera.is_parallel() {
            other = other.with_lens(LENSES[rng.usize(..LENSES.len())].2).unwrap();
        }
        let cameras = [camera.clone(), other.with_name("a \"b\"\\\n/é // c")];
        Camera::save_all(&cameras, &path).unwrap();
        assert_eq!(Camera::load_all(&path).unwrap(), cameras);
        assert_eq!(Camera::from_json(&Camera::to_json(&cameras)).unwrap(), cameras);
    });
}
