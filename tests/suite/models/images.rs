//! Images of every kind that textures come in. Each is 32x16, with a left and a right colour.

use frusta::{Environment, Raster, Texture};
use image::{Rgb, RgbImage};

use super::*;
use crate::mutation::survives;

const COLORS: [[u8; 3]; 2] = [[200, 100, 50], [20, 120, 220]];

fn halves(colors: [[u8; 3]; 2]) -> DynamicImage {
    RgbImage::from_fn(32, 16, |x, _| Rgb(colors[x as usize / 16])).into()
}

/// Plain RGBA in a KTX2 container, whose data format descriptor is left empty.
fn ktx2(image: &DynamicImage) -> Vec<u8> {
    let header: [u32; 23] =
        [43, 1, 32, 16, 0, 0, 1, 1, 0, 104, 4, 0, 0, 0, 0, 0, 0, 108, 0, 2048, 0, 2048, 0];
    let words = header.into_iter().chain([4]).flat_map(u32::to_le_bytes);
    b"\xABKTX 20\xBB\r\n\x1A\n"
        .iter()
        .copied()
        .chain(words)
        .chain(image.to_rgba8().into_raw())
        .collect()
}

/// The files in `data` are kinds that the `image` crate cannot write.
fn colored() -> Vec<(&'static str, Vec<u8>)> {
    let image = halves(COLORS);
    vec![
        ("PNG", encoded(image.clone(), ImageFormat::Png)),
        ("16-bit PNG", encoded(image.to_rgb16(), ImageFormat::Png)),
        ("palette PNG", include_bytes!("data/palette.png").into()),
        ("JPEG", encoded(image.clone(), ImageFormat::Jpeg)),
        ("progressive JPEG", include_bytes!("data/progressive.jpg").into()),
        ("RGB JPEG", include_bytes!("data/rgb.jpg").into()),
        ("CMYK JPEG", include_bytes!("data/cmyk.jpg").into()),
        ("YCCK JPEG", include_bytes!("data/ycck.jpg").into()),
        ("TGA", encoded(image.to_rgba8(), ImageFormat::Tga)),
        ("palette TGA", include_bytes!("data/palette.tga").into()),
        ("BMP", encoded(image.clone(), ImageFormat::Bmp)),
        ("GIF", encoded(image.to_rgba8(), ImageFormat::Gif)),
        ("TIFF", encoded(image.clone(), ImageFormat::Tiff)),
        ("WebP", encoded(image.clone(), ImageFormat::WebP)),
        ("KTX2", ktx2(&image)),
    ]
}

#[track_caller]
fn assert_shows(kind: &str, bytes: &[u8], colors: [[u8; 3]; 2]) {
    let image = Raster::load(Folder::new().write("misnamed.png", bytes)).unwrap();
    let tolerance = if kind.contains("JPEG") { 3 } else { 0 };
    assert_eq!(image.size(), [32, 16], "{kind}");
    for ([x, y], color) in [([0, 0], colors[0]), ([31, 15], colors[1])] {
        let found = image.get(x, y).unwrap();
        let is_close = (0..3).all(|channel| found[channel].abs_diff(color[channel]) <= tolerance);
        assert!(is_close && found[3] == 255, "{kind} gives {found:?} for {color:?}");
    }
}

#[test]
fn every_kind_of_image_gives_its_colours_whatever_its_name() {
    for (kind, bytes) in colored() {
        assert_shows(kind, &bytes, COLORS);
    }
    let greys = [[40; 3], [210; 3]];
    let image = halves(greys);
    assert_shows("grey PNG", &encoded(image.to_luma8(), ImageFormat::Png), greys);
    assert_shows("grey and alpha", &encoded(image.to_luma_alpha8(), ImageFormat::Png), greys);
    assert_shows("16-bit grey", &encoded(image.to_luma_alpha16(), ImageFormat::Png), greys);
    assert_shows("grey JPEG", &encoded(image.to_luma8(), ImageFormat::Jpeg), greys);
    assert_shows("grey TGA", &encoded(image.to_luma8(), ImageFormat::Tga), greys);
}

#[test]
fn a_truncated_image_is_an_error() {
    for (kind, bytes) in colored() {
        let folder = Folder::new();
        let path = folder.write("cut.png", &bytes[..bytes.len() * 2 / 3]);
        assert_says(&Raster::load(path).expect_err(kind).to_string(), &["cut.png"]);
    }
}

#[test]
fn a_header_that_promises_too_much_is_refused_before_decoding() {
    let folder = Folder::new();
    let tga = |side: u16| {
        [&[0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0][..], &side.to_le_bytes().repeat(2), &[24, 0]]
            .concat()
    };
    let error = |side| Texture::load(folder.write("a.tga", tga(side))).unwrap_err().to_string();
    assert_says(&error(20_000), &["a.tga", "promises 20000x20000"]);
    assert_says(&error(60_000), &["a.tga", "past the limit"]);
}

#[test]
fn a_texture_of_a_kind_that_is_not_read_is_a_warning() {
    let folder = Folder::with_material("map_Kd wall.dds");
    folder.write("wall.dds", b"DDS |\0\0\0");
    assert_says(&folder.load("square.obj").1.warnings[0], &["wall.dds", "convert"]);
}

#[test]
fn images_survive_damage() {
    for (_, bytes) in colored() {
        survives(&Folder::new().write("image", bytes), 100, |path| {
            // Decoding a damaged size within the limits would only take time.
            let is_small = Texture::load(path)?.size().iter().all(|&side| side <= 1024);
            is_small.then(|| Raster::load(path)).transpose()
        });
    }
}

#[test]
fn a_folder_of_cube_faces_must_hold_each_once() {
    let folder = Folder::new();
    for face in ["px", "sky_neg_x", "Top", "sky-bottom", "posz"] {
        folder.write(&format!("sky/{face}.png"), png(&[[255; 4]]));
    }
    let load = || Environment::load(folder.path("sky"));
    assert_says(&load().unwrap_err().to_string(), &["sky", "missing", "nz"]);
    folder.write("sky/nz.png", png(&[[255; 4]]));
    load().unwrap();
    folder.write("sky/back.png", png(&[[255; 4]]));
    assert_says(&load().unwrap_err().to_string(), &["back.png", "nz.png", "same cube face"]);
}
