//! What partial settings mean, and the default framing.

use frusta::glam::{DVec2, DVec3};
use frusta::{Bounds, Camera, Lens};

use super::settings;

const SIZE: [u32; 2] = [160, 90];
const BOX: Bounds = Bounds { min: DVec3::new(1.0, 0.0, -2.0), max: DVec3::new(3.0, 1.0, 2.0) };

fn camera(lines: &str) -> Camera {
    settings(lines).camera(SIZE, BOX).unwrap()
}

/// The greatest share of the way from the image's middle to its edge that a corner lies at.
fn filled(camera: &Camera, bounds: Bounds) -> f64 {
    let size = DVec2::from(camera.size().map(f64::from));
    let reach = |index: usize| {
        let corner = [0, 1, 2].map(|axis| [bounds.min, bounds.max][(index >> axis) & 1][axis]);
        assert!(camera.depth_of(corner.into()) > 0.0);
        ((camera.project(corner.into()).unwrap() + 0.5) / size * 2.0 - 1.0).abs().max_element()
    };
    (0..8).map(reach).fold(0.0, f64::max)
}

#[test]
fn the_default_view_fits_any_scene_snugly() {
    let projections = [
        "",
        "fov = 2",
        "min-fov = 30",
        "focal-mm = 400",
        "frustum = [0.1, 0.3, -0.4, -0.2]",
        "intrinsics = [900, 700, 10, 20, 50]",
        "fov = 20; distortion = [-0.2, 0.05]",
        "fov = 20; fisheye = [0.1, 0, 0, 0]",
        "oblique = 'cavalier'",
    ];
    let shapes = [[1.0, 1.0, 1.0], [1.0, 0.01, 0.01], [0.0, 1.0, 0.0], [1.0, 0.0, 1.0]];
    for projection in projections {
        for up in ["'y'", "'z'", "'-y'", "'X'", "[1, 2, 3]"] {
            let settings = settings(&format!("up = {up}; {projection}"));
            for (scale, shape) in [1e-6, 1.0, 1e6].into_iter().flat_map(|s| shapes.map(|v| (s, v)))
            {
                let min = DVec3::new(500.0, -30.0, 7.0) * scale;
                let bounds = Bounds { min, max: min + DVec3::from(shape) * scale };
                for size in [[160, 90], [60, 200]] {
                    let camera = settings.camera(size, bounds).unwrap();
                    let share = filled(&camera, bounds);
                    // A rod seen nearly end on fits even from just outside it.
                    let is_close = camera.pose().eye().distance(bounds.center()) < 0.6 * scale;
                    assert!(share < 0.95 && (share > 0.9 || is_close), "{settings:?}: {share}");
                }
            }
        }
    }
}

#[test]
fn the_default_view_is_from_the_front_right_and_above() {
    for (up, signs) in [("y", [1.0, 1.0, 1.0]), ("z", [1.0, -1.0, 1.0])] {
        let pose = camera(&format!("up = '{up}'")).pose();
        assert_eq!((pose.eye() - BOX.center()).signum().to_array(), signs);
        assert!(pose.forward().distance((BOX.center() - pose.eye()).normalize()) < 1e-12);
    }
    assert_eq!(camera("oblique = 'cabinet'").pose().forward(), DVec3::NEG_Z);
}

#[test]
fn nothing_or_a_single_point_is_framed_too() {
    for bounds in [Bounds::EMPTY, Bounds::of([DVec3::ZERO]), Bounds::of([DVec3::splat(5e6)])] {
        let (settings, middle) = (settings(""), DVec2::new(79.5, 44.5));
        let pixel = settings.camera(SIZE, bounds).unwrap().project(settings.pivot(bounds));
        assert!(pixel.unwrap().distance(middle) < 1e-6);
    }
}

#[test]
fn framing_keeps_the_direction_and_fits_a_parallel_scale() {
    for lines in ["eye = [9, 9, 0]; target = [0, 0, 20]", "eye = [9, 1, 3]; ortho = 0.01"] {
        let framed = camera(lines).framing(BOX).unwrap();
        assert_eq!(framed.pose().forward(), camera(lines).pose().forward());
        assert!((filled(&framed, BOX) - 0.94).abs() < 1e-6);
    }
}

#[test]
fn every_view_of_a_turntable_sees_the_whole_scene() {
    let views = settings("up = 'z'").turntable(100, SIZE, BOX).unwrap();
    assert!(views.iter().all(|view| filled(view, BOX) < 0.96));
    assert!(views.iter().all(|view| (view.pose().eye() - views[0].pose().eye()).z.abs() < 1e-9));
}

#[test]
fn half_a_pose_is_completed_from_the_scene() {
    assert_eq!(camera("eye = [2, 0.5, 9]").pose().forward(), DVec3::NEG_Z);
    assert_eq!(camera("eye = [2, 0.5, 0]").pose().forward(), DVec3::NEG_Z);
    let aimed = camera("target = [1, 0, 2]");
    let pixel = aimed.project(DVec3::new(1.0, 0.0, 2.0)).unwrap();
    assert!(pixel.distance(DVec2::new(79.5, 44.5)) < 1e-9 && filled(&aimed, BOX) < 0.95);
}

#[test]
fn looking_straight_down_puts_x_to_the_right() {
    for (up, eye, top) in [("y", "[0, 5, 0]", DVec3::NEG_Z), ("z", "[0, 0, 5]", DVec3::Y)] {
        let pose = camera(&format!("up = '{up}'; eye = {eye}; target = [0, 0, 0]")).pose();
        assert_eq!((pose.right(), pose.up()), (DVec3::X, top));
    }
}

#[test]
fn one_view_has_many_spellings() {
    let expected = camera("eye = [1, 2, 3]; target = [1, 2, 0]; fov = 90");
    let pose = "camera-to-world = [[1, 0, 0, 1], [0, 1, 0, 2], [0, 0, 1, 3], [0, 0, 0, 1]]";
    let spellings = [
        "world-to-camera = [1, 0, 0, -1, 0, -1, 0, 2, 0, 0, -1, 3]; min-fov = 90".into(),
        "eye = [1, 2, 3]; screen = [[-15, -7, -6], [17, -7, -6], [-15, 11, -6]]".into(),
        format!("{pose}; intrinsics = [45, 45, 79.5, 44.5]"),
        format!("{pose}; intrinsics = [[45, 0, 79.5], [0, 45, 44.5], [0, 0, 1]]"),
        format!("{pose}; intrinsics = [45, 45, 119.5, 35.5]; shift = [0.25, 0.1]"),
        format!("{pose}; focal-mm = 9; sensor-mm = 32"),
        format!("{pose}; focal-mm = 9; sensor-mm = [100, 18]"),
        format!("{pose}; focal-mm = 10.125; distortion = [0, 0, 0, 0, 0]"),
        format!("{pose}; frustum = [-16, 16, -9, 9]; near = 9; far = inf"),
        format!("{pose}; frustum = [{0}, {1}, -1, 1]", -16.0 / 9.0, 16.0 / 9.0),
    ];
    for lines in spellings {
        let point = DVec3::new(4.0, 3.0, -20.0);
        let error = camera(&lines).project(point).unwrap() - expected.project(point).unwrap();
        assert!(error.length() < 1e-9, "{lines}");
    }
}

#[test]
fn an_oblique_view_keeps_its_target_in_the_middle() {
    let cabinet = camera("eye = [0, 0, 5]; target = [0, 0, 0]; ortho = 9; oblique = 'cabinet'");
    let offset = |z| cabinet.project(DVec3::Z * z).unwrap() - DVec2::new(79.5, 44.5);
    assert!(offset(0.0).length() < 1e-9);
    assert!(offset(-2.0).distance(DVec2::new(10.0, -10.0) / 2f64.sqrt()) < 1e-9);
}

#[test]
fn a_rounded_rotation_is_mended() {
    let pose = camera("world-to-camera = [0.707,0,0.707,1, 0,1,0,2, -0.707,0,0.707,3]").pose();
    assert!(pose.forward().distance(DVec3::new(-1.0, 0.0, 1.0).normalize()) < 1e-12);
}

#[test]
fn flags_replace_settings_of_another_kind() {
    let file =
        settings("eye = [1, 2, 3]; target = [0, 0, 0]; fov = 30; distortion = [0.1]; far = 9");
    let matrix = "camera-to-world = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]";
    let expected = format!("{matrix}; ortho = 2; far = 9");
    assert_eq!(settings(&format!("{matrix}; ortho = 2")).over(&file), settings(&expected));
    let expected = "eye = [4, 4, 4]; target = [0, 0, 0]; min-fov = 9; distortion = [0.1]; far = 9";
    assert_eq!(settings("eye = [4, 4, 4]; min-fov = 9").over(&file), settings(expected));
    assert_eq!(settings("").over(&file), file);
}

#[test]
fn settings_change_only_their_part_of_a_camera() {
    let stored = camera("eye = [1, 2, 3]; fisheye = [0.1, 0, 0, 0]; near = 0.5").with_name("a");
    let changed = |lines| settings(lines).apply(&stored, BOX).unwrap();
    assert_eq!(changed(""), stored);
    assert_eq!(changed("far = 7"), stored.clone().with_planes(Some(0.5), 7.0).unwrap());
    assert_eq!(changed("distortion = [0]"), stored.clone().with_lens(Lens::Pinhole).unwrap());
    assert_eq!(
        (changed("fov = 9").pose(), changed("fov = 9").lens()),
        (stored.pose(), stored.lens())
    );
    let turned = changed("target = [1, 2, 0]");
    assert_eq!((turned.pose().eye(), turned.pose().forward()), (stored.pose().eye(), DVec3::NEG_Z));
}

#[test]
fn a_fisheyes_field_of_view_is_the_angle_that_it_sees() {
    for (key, degrees) in [("fov", 170.0f64), ("min-fov", 200.0)] {
        let pose = "eye = [0, 0, 0]; target = [0, 0, -1]";
        let camera = camera(&format!("{pose}; {key} = {degrees}; fisheye = [-0.02, 0.001, 0, 0]"));
        let (sin, cos) = (degrees / 2.0).to_radians().sin_cos();
        let top = camera.project(DVec3::new(0.0, sin, -cos)).unwrap();
        assert!(top.abs_diff_eq(DVec2::new(79.5, -0.5), 1e-9), "{top}");
    }
}
