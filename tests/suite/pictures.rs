//! Picture and array files.

use std::path::Path;

use frusta::{Picture, Raster, SaveOptions};
use tempfile::tempdir;

fn row<P>(pixels: impl Into<Vec<P>>) -> Raster<P> {
    let pixels = pixels.into();
    Raster::new([pixels.len() as u32, 1], pixels).unwrap()
}

fn saved(picture: &Picture, name: &str) -> Picture {
    let folder = tempdir().unwrap();
    picture.save(folder.path().join(name)).unwrap();
    Picture::load(folder.path().join(name)).unwrap()
}

fn words(path: &Path) -> Vec<u16> {
    image::open(path).unwrap().into_rgba16().into_raw()
}

#[test]
fn npy_and_exr_keep_every_value() {
    let depth = Raster::new([2, 3], vec![0.0, 1e-20, 2.5, 3.0, 4.0, 1e30]).unwrap();
    for picture in [
        Picture::Linear(row([[0.1, 20.0, 0.3, 0.5], [0.0; 4]])),
        Picture::Depth(depth),
        Picture::Positions(row([[5e6, -2.0, 3.0], [0.0; 3]])),
        Picture::Uv(row([[-0.25, 7.0], [0.5, 1.0]])),
        Picture::Ids(row([0, 16_777_217, u32::MAX])),
    ] {
        assert_eq!(saved(&picture, "a.npy"), picture);
        assert_eq!(saved(&picture, "a.EXR"), picture);
    }
}

#[test]
fn png_keeps_straight_alpha_and_ids() {
    let color = Picture::Color(row([[255, 128, 1, 3], [9, 8, 7, 255]]));
    assert_eq!(saved(&color, "a.png"), color);
    let ids = Picture::Ids(row([0, 1, 65535]));
    assert_eq!(saved(&ids, "a.png"), ids);
}

#[test]
fn jpeg_blends_over_white_in_linear_light() {
    for (alpha, expected) in [(0, 255), (128, 187), (255, 0)] {
        let Picture::Color(color) = saved(&Picture::Color(row([[0, 0, 0, alpha]; 8])), "a.jpg")
        else {
            panic!("a JPEG holds colour");
        };
        assert!(color.pixels()[0][1].abs_diff(expected) <= 1, "{:?}", color.pixels()[0]);
    }
}

#[test]
fn depth_png_is_millimetres_and_keeps_zero_for_nothing() {
    let depth = Picture::Depth(row([0.0, 1e-6, 1.2346, 65.535]));
    assert_eq!(saved(&depth, "a.png"), Picture::Levels(row([0, 1, 1235, 65535])));
}

#[test]
fn what_does_not_fit_sixteen_bits_is_refused_with_a_remedy() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a.png");
    let depth = Picture::Depth(row([1.0, 70.0]));
    let error = depth.save(&path).unwrap_err().to_string();
    assert!(error.contains("70") && error.contains("depth-scale to 100"), "{error}");
    assert!(Picture::Ids(row([65536])).save(&path).unwrap_err().to_string().contains("65536"));
    assert!(!path.exists());

    let mut options = SaveOptions::default();
    options.depth_scale = 100.0;
    depth.save_with(&path, &options).unwrap();
    assert_eq!(Picture::load(&path).unwrap(), Picture::Levels(row([100, 7000])));
}

#[test]
fn png_forms_of_normals_uv_and_positions() {
    let normals = Picture::Normals(row([[0.0; 3], [-1.0, 0.0, 1.0]]));
    assert_eq!(saved(&normals, "a.png"), Picture::Color(row([[0; 4], [0, 128, 255, 255]])));

    let folder = tempdir().unwrap();
    let path = folder.path().join("a.png");
    Picture::Uv(row([[0.0; 2], [1.0, -0.75]])).save(&path).unwrap();
    assert_eq!(words(&path), [0, 0, 0, 0, 65535, 16384, 0, 65535]);
    Picture::Positions(row([[0.0; 3], [1.0, 8.0, 2.0], [3.0, 4.0, 2.0]])).save(&path).unwrap();
    assert_eq!(words(&path), [0, 0, 0, 0, 0, 65535, 0, 65535, 65535, 0, 0, 65535]);
}

#[test]
fn names_that_cannot_hold_the_picture_are_refused() {
    let folder = tempdir().unwrap();
    for name in ["a.jpg", "a.txt", "a"] {
        let error = Picture::Depth(row([1.0])).save(folder.path().join(name)).unwrap_err();
        assert!(error.to_string().contains("must end in .npy"), "{error}");
    }
}

#[test]
fn cut_files_are_errors() {
    let folder = tempdir().unwrap();
    for name in ["a.npy", "a.exr", "a.png"] {
        let path = folder.path().join(name);
        Picture::Depth(row([1.0, 2.0, 3.0])).save(&path).unwrap();
        let bytes = std::fs::read(&path).unwrap();
        for length in (0..bytes.len() - 24).step_by(7) {
            std::fs::write(&path, &bytes[..length]).unwrap();
            assert!(Picture::load(&path).unwrap_err().to_string().contains(name));
        }
    }
}

#[test]
fn damaged_files_never_panic() {
    let folder = tempdir().unwrap();
    for name in ["a.npy", "a.exr", "a.png"] {
        let path = folder.path().join(name);
        Picture::Ids(row([1, 2, 3])).save(&path).unwrap();
        crate::mutation::survives(&path, 200, |path| Picture::load(path));
    }
}
