//! Warped pictures against the maps that warp them.

use frusta::glam::DMat3;
use frusta::{Homography, Lens, Pose, Raster, Texture};

use super::*;
use crate::cameras::kinds::LENSES;
use crate::raycast::pixels;

const PICTURE: [u32; 2] = [64, 48];

/// Red and green tell the column and the row, so that a warped pixel tells where it came from.
fn ramp() -> Texture {
    let texels = pixels(PICTURE).map(|at| [at.x as u8 * 4, at.y as u8 * 5, 0, 255]).collect();
    Texture::from_rgba8(PICTURE, texels).unwrap()
}

#[track_caller]
fn assert_comes_from(warped: &Raster<[u8; 4]>, source_of: impl Fn(DVec2) -> Option<DVec2>) {
    let inset = |at: &DVec2| at.min(DVec2::new(63.0, 47.0) - *at).min_element();
    let mut inside = 0;
    for (pixel, color) in pixels(warped.size()).zip(warped.pixels()) {
        match source_of(pixel).filter(|source| inset(source) > -1.0) {
            None => assert_eq!(color[3], 0, "{pixel}"),
            Some(source) if inset(&source) > 3.0 => {
                let found = DVec2::new(f64::from(color[0]) / 4.0, f64::from(color[1]) / 5.0);
                assert!(color[3] == 255 && found.distance(source) < 0.3, "{found} for {source}");
                inside += 1;
            }
            Some(_) => {}
        }
    }
    assert!(inside > 1000);
}

fn by_rows(rows: [f64; 9]) -> Homography {
    Homography::from_matrix(DMat3::from_cols_array(&rows).transpose()).unwrap()
}

#[test]
fn a_shift_by_whole_pixels_keeps_every_texel() {
    let mut rng = Rng::with_seed(40);
    let texels: Vec<_> =
        pixels(PICTURE).map(|_| [rng.u8(..), rng.u8(..), rng.u8(..), 255]).collect();
    let picture = Texture::from_rgba8(PICTURE, texels.clone()).unwrap();
    let shift = by_rows([1.0, 0.0, 3.0, 0.0, 1.0, 2.0, 0.0, 0.0, 1.0]);
    let warped = headless().reproject(&picture, &shift, [70, 52], &Look::default()).unwrap();
    for (pixel, color) in pixels([70, 52]).zip(warped.pixels()) {
        let (x, y) = (pixel.x as i32 - 3, pixel.y as i32 - 2);
        let is_inside = (0..64).contains(&x) && (0..48).contains(&y);
        assert_eq!(
            *color,
            if is_inside { texels[(y * 64 + x) as usize] } else { [0; 4] },
            "{pixel}"
        );
    }
}

#[test]
fn any_scale_or_sign_of_a_homography_warps_alike() {
    let keystone = [1.8, 0.3, 9.0, -0.1, 2.0, 12.0, 0.004, -0.003, 1.0];
    let mirror = [-1.5, 0.0, 110.0, 0.0, 1.5, 4.0, 0.0, 0.002, 1.0];
    for (rows, scale) in [(keystone, 1.0), (keystone, -1e-6), (mirror, 1e9)] {
        let homography = by_rows(rows.map(|value| value * scale));
        let warped = headless().reproject(&ramp(), &homography, [128, 112], &unlit(1)).unwrap();
        assert_comes_from(&warped, |pixel| homography.inverse().apply(pixel));
    }
}

#[test]
fn shrinking_averages_in_linear_light() {
    let texels = pixels([64; 2])
        .map(|at| if (at.x + at.y) % 2.0 == 0.0 { [255; 4] } else { [0, 0, 0, 255] });
    let checker = Texture::from_rgba8([64; 2], texels.collect()).unwrap();
    let shrink = by_rows([0.23, 0.0, -0.5, 0.0, 0.31, -0.5, 0.0, 0.0, 1.0]);
    let warped = headless().reproject(&checker, &shrink, [14, 19], &Look::default()).unwrap();
    assert!(warped.pixels().iter().all(|color| color[0].abs_diff(188) <= 2));
}

#[test]
fn a_turned_camera_sees_nothing_from_behind() {
    let from = Camera::perspective(Pose::IDENTITY, 110.0, PICTURE).unwrap();
    let turned = Pose::IDENTITY.orbited(DVec3::ZERO, DVec3::Y, 80.0).unwrap();
    let to = Camera::perspective(turned, 140.0, [128, 96]).unwrap();
    let mut look = unlit(1);
    look.filter = Some(frusta::Filter::Bilinear);
    let exact = Homography::between(&from, &to).unwrap();
    for homography in [exact, Homography::from_matrix(-exact.matrix()).unwrap()] {
        let warped = headless().reproject(&ramp(), &homography, to.size(), &look).unwrap();
        assert_comes_from(&warped, |pixel| from.project(to.ray(pixel)?.direction));
    }
}

#[test]
fn lenses_are_added_and_removed() {
    let pose = Pose::look_at(DVec3::new(5e5, 1.0, 2.0), DVec3::ZERO, DVec3::Y).unwrap();
    let turned = pose.orbited(pose.eye(), DVec3::ONE, 12.0).unwrap();
    let (barrel, fisheye) = (LENSES[0].2, LENSES[4].2);
    for lenses in [[Lens::Pinhole; 2], [barrel, Lens::Pinhole], [fisheye, barrel]] {
        let from = Camera::perspective(pose, 55.0, PICTURE).unwrap().with_lens(lenses[0]).unwrap();
        let to =
            Camera::perspective(turned, 60.0, [128, 96]).unwrap().with_lens(lenses[1]).unwrap();
        let warped = headless().reproject_between(&ramp(), &from, &to, &unlit(1)).unwrap();
        assert_comes_from(&warped, |pixel| from.project(to.unproject(pixel, 100.0)?));
    }
}
