//! Nonsense gets an error that names the argument.

use frusta::glam::{DMat3, DVec2, DVec3};
use frusta::{Bounds, Camera, Homography, Oblique, Pose, Up, projective_transform};

use super::{assert_refused, settings};

#[test]
fn bad_settings_are_named() {
    let cases = [
        ("eye = [1, 1, 1]; target = [1, 1, 1]", "eye: it must differ from the target"),
        ("eye = [nan, 0, 0]", "eye: it must be finite"),
        ("eye = [1e200, 0, 0]", "eye: 1e200 is too large"),
        ("target = [0, inf, 0]", "target: it must be finite"),
        ("fov = 0", "fov: it must be above 0 and below 180"),
        ("fov = 180", "fov: it must be above 0 and below 180"),
        ("min-fov = nan", "min-fov: it must be above 0"),
        ("near = 0", "near: it must be above 0"),
        ("near = -1; ortho = 1", "near: it must be above 0"),
        ("near = inf", "near: it must be finite"),
        ("near = 2; far = 2", "far: it must be above near (2)"),
        ("far = -1", "far: it must be above 0"),
        ("far = nan", "far: it must be above 0"),
        ("ortho = 0", "ortho: it must be above 0"),
        ("focal-mm = -50", "focal-mm: it must be above 0"),
        ("focal-mm = 50; sensor-mm = [36, 0]", "sensor-mm: it must be above 0"),
        ("sensor-mm = 36", "sensor-mm: it needs focal-mm"),
        ("shift = [nan, 0]", "shift: it must be finite"),
        ("frustum = [1, -1, -1, 1]", "frustum: in l,r,b,t"),
        ("intrinsics = [1, 1, 0]", "intrinsics: it takes 4 or 5 numbers"),
        ("intrinsics = [0, 1, 0, 0]", "intrinsics: the focal lengths"),
        ("intrinsics = [5, 0, 0, 0, 5, 0, 3, 2, 1]", "transposed"),
        ("distortion = [0, 0, 0, 0, 0, 0, 0, 0, 1]", "distortion: OpenCV's thin-prism"),
        ("fisheye = [inf, 0, 0, 0]", "fisheye: it must be finite"),
        ("fov = 170; fisheye = [-0.3, 0, 0, 0]", "fov: it must be under the 120.8 degrees"),
        ("ortho = 1; distortion = [0.1]", "distortion: an orthographic"),
        ("fov = 40; ortho = 2", "ortho: it cannot go with fov"),
        ("fov = 40; intrinsics = [1, 1, 0, 0]", "intrinsics: it cannot go with fov"),
        ("distortion = [0.1]; fisheye = [0, 0, 0, 0]", "fisheye: it cannot go with distortion"),
        ("eye = [0, 0, 1]; world-to-camera = [1]", "world-to-camera: it cannot go with eye"),
        ("world-to-camera = [1, 0, 0]", "world-to-camera: it takes 12 or 16"),
        ("world-to-camera = [1.02,0,0,0, 0,1,0,0, 0,0,1,0]", "is not a rotation"),
        ("camera-to-world = [1,0,0,0, 0,1,0,0, 0,0,-1,0]", "mirror image"),
        ("camera-to-world = [1,0,0,0, 0,1,0,0, 0,0,1,0, 1,2,3,1]", "transposed"),
        ("screen = [0,0,0, 1,0,0, 0,1,0]", "screen: it needs eye"),
        ("eye = [0, 0, 1]; screen = [0,0,0, 1,0,0, 2,0,0]", "screen: its three corners"),
        ("eye = [0, 0, -1]; screen = [0,0,0, 1,0,0, 0,1,0]", "eye: it must be in front"),
    ];
    for (lines, message) in cases {
        assert_refused(settings(lines).camera([64, 48], Bounds::EMPTY), &[message]);
    }
    for size in [[0, 48], [64, 0], [70_000, 1], [40_000, 40_000]] {
        assert_refused(settings("").camera(size, Bounds::EMPTY), &["size: "]);
    }
    assert_refused("0,0,0".parse::<Up>(), &["up: ", "zero"]);
    assert_refused("w".parse::<Up>(), &["up: `w`"]);
    assert_refused("military".parse::<Oblique>(), &["oblique: ", "cabinet"]);
}

#[test]
fn bad_rigs_are_named() {
    let camera = Camera::perspective(Pose::IDENTITY, 45.0, [64, 48]).unwrap();
    assert_refused(camera.stereo(0.0, 1.0), &["eye-distance"]);
    assert_refused(camera.stereo(0.1, f64::NAN), &["convergence"]);
    assert_refused(camera.tile([2, 0], [2, 2]), &["tile", "from 0"]);
    assert_refused(camera.tile([0, 0], [0, 2]), &["tile"]);
    assert_refused(camera.crop([60, 0], [5, 5]), &["crop"]);
    assert_refused(camera.turntable(DVec3::ZERO, DVec3::Y, 0), &["turntable"]);
    assert_refused(camera.dolly_zoom(DVec3::Z, 20.0), &["target", "in front"]);
    let moved = Pose::look_at(DVec3::X, DVec3::ZERO, DVec3::Y).unwrap();
    assert_refused(Homography::between(&camera, &camera.clone().with_pose(moved)), &["centre"]);
}

#[test]
fn degenerate_points_make_no_map() {
    let square = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];
    let three_in_line = [DVec2::ZERO, DVec2::X, DVec2::X * 2.0, DVec2::Y];
    for (from, to) in [
        (square, three_in_line),
        (three_in_line, square),
        (three_in_line, three_in_line),
        (square, [DVec2::ONE; 4]),
    ] {
        assert_refused(Homography::from_points(&from, &to), &["points", "one line"]);
    }
    assert_refused(Homography::from_points(&square[..3], &square[..3]), &["four or more"]);
    let rank_two = DMat3::from_cols_array(&[0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]);
    assert_refused(Homography::from_matrix(rank_two), &["singular"]);
    let basis = [DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z, DVec3::ONE];
    let flat = [DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z, DVec3::X + DVec3::Y];
    assert_refused(projective_transform(basis, flat), &["to: ", "one plane"]);
}
