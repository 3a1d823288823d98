//! Other people's camera files.

use std::collections::HashMap;

use frusta::glam::{DVec2, DVec3};
use frusta::{Camera, CameraFile, Lens};

use crate::support::corpus;

/// The words of each line that is not a comment.
fn rows(model: &str, file: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(corpus(&format!("cameras/colmap/{model}/{file}"))).unwrap();
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    lines.map(|line| line.split_whitespace().map(String::from).collect()).collect()
}

/// For each 3D point, how far its mean reprojection error is from the one that COLMAP recorded.
fn excess_errors(text_model: &str, file: &CameraFile) -> Vec<f64> {
    let number = |word: &String| word.parse::<f64>().unwrap();
    let images = rows(text_model, "images.txt");
    let images: HashMap<_, _> = images
        .chunks(2)
        .map(|lines| (&lines[0][0], (&file.find(&lines[0][9]).unwrap().camera, &lines[1])))
        .collect();
    let excess = |point: &Vec<String>| {
        let position = DVec3::from_array([1, 2, 3].map(|column| number(&point[column])));
        let errors = point[8..].chunks(2).map(|seen| {
            let (camera, observations) = images[&seen[0]];
            let observed = [0, 1].map(|i| number(&observations[3 * number(&seen[1]) as usize + i]));
            (camera.project(position).unwrap() + 0.5).distance(DVec2::from(observed))
        });
        (errors.clone().sum::<f64>() / errors.len() as f64 - number(&point[7])).abs()
    };
    rows(text_model, "points3D.txt").iter().map(excess).collect()
}

#[test]
#[ignore = "needs the corpus"]
fn colmap_points_reproject_with_their_recorded_errors() {
    for (model, text_model) in [
        ("maupertuis-txt", "maupertuis-txt"),
        ("sceaux-txt", "sceaux-txt"),
        ("sceaux-bin", "sceaux-txt"),
    ] {
        let file = CameraFile::load(corpus(&format!("cameras/colmap/{model}"))).unwrap();
        let mut excess = excess_errors(text_model, &file);
        assert_eq!(file.load_points().unwrap().unwrap().primitive_count(), excess.len());
        excess.sort_by(f64::total_cmp);
        let (median, high) = (excess[excess.len() / 2], excess[excess.len() * 99 / 100]);
        println!("{model}: median {median:.1e} px, 99th percentile {high:.1e} px");
        // The text holds six digits, which is 0.005 px.
        assert!(median < 0.005 && high < 0.02, "{model}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn every_camera_file_loads() {
    for (path, count, size) in [
        ("bop/intrinsics-only/scene_camera.json", 12, [640, 480]),
        ("colmap/t265-fisheye-txt", 6, [848, 800]),
        ("nerf/brush-per-frame-intrinsics", 1, [50, 50]),
        ("nerf/lego_test/transforms_train.json", 1, [50, 50]),
        ("nerf/lego_test/transforms_val.json", 1, [50, 50]),
        ("nerf/nerfstudio-blocknerf/transforms.json", 1098, [400, 300]),
        ("opencv/intrinsics.yml", 2, [640, 480]),
        ("opencv/left_intrinsics.yml", 1, [640, 480]),
        ("opencv/tutorial_camera_charuco.yml", 1, [640, 480]),
        ("opencv/tutorial_camera_params.yml", 1, [640, 480]),
        ("ros/test_calibration.yaml", 1, [640, 480]),
    ] {
        let cameras = Camera::load_all(corpus(&format!("cameras/{path}"))).unwrap();
        assert_eq!((cameras.len(), cameras[0].size()), (count, size), "{path}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_t265_rig_has_its_baseline() {
    let file = CameraFile::load(corpus("cameras/colmap/t265-fisheye-txt")).unwrap();
    let [left, right] = ["left", "right"]
        .map(|side| &file.find(&format!("{side}raw/frame_000000001")).unwrap().camera);
    let baseline = right.pose().eye() - left.pose().eye();
    assert!(baseline.distance(left.pose().right() * 0.064) < 1e-9);
    assert_eq!(left.lens(), Lens::Fisheye([0.0008, 0.031, -0.03, 0.005]));
}
