//! The colours that files give, as they come out of the renderer.

use frusta::{Background, Camera, Look, Output, Pose, Raster, Shading};

use super::*;
use crate::support::headless;

const ORANGE: [u8; 4] = [255, 102, 51, 255];
const BLUE: [u8; 4] = [0, 51, 204, 255];

pub fn unlit(scene: &Scene, camera: &Camera) -> Raster<[u8; 4]> {
    let mut look = Look::default();
    (look.shading, look.background) = (Shading::Unlit, Background::Transparent);
    headless().render(scene, camera, &look, &[Output::Color]).unwrap().color.unwrap()
}

/// The unlit colours in the middle of the unit square's lower right and upper left halves.
fn shown(scene: &Scene) -> [[u8; 4]; 2] {
    let middle = DVec3::new(0.5, 0.5, 0.0);
    let pose = Pose::look_at(middle + DVec3::Z, middle, DVec3::Y).unwrap();
    let image = unlit(scene, &Camera::orthographic(pose, 1.0, [16, 16]).unwrap());
    [12, 3].map(|at| *image.get(at, at).unwrap())
}

#[test]
fn obj_vertex_colours_come_out_as_they_went_in() {
    let square =
        |tail: &str| ["0 0", "1 0", "1 1", "0 1"].map(|xy| format!("v {xy} 0 {tail}\n")).concat();

    for tail in ["1 0.4 0.2", "255 102 51", "1 0.4 0.2 1", "1 1 0.4 0.2", "\n#MRGB 00ff6633"] {
        assert_eq!(shown(&clean("a.obj", square(tail) + "f 1 2 3 4\n")), [ORANGE; 2], "{tail}");
    }
    let some = square("1 0.4 0.2") + &square("") + "f 1 2 3\nf 5 7 8\n";
    assert_eq!(shown(&clean("a.obj", some)), [ORANGE, [255; 4]]);
}

#[test]
fn ply_colours_come_out_as_they_went_in() {
    let channels = |kind: &str, names: &str| -> String {
        names.split(' ').map(|name| format!(";property {kind} {name}")).collect()
    };
    let rows = |tail: &str| "0 0 0;1 0 0;1 1 0;0 1 0;".replace(';', &format!(" {tail};"));
    for (kind, names, values) in [
        ("uchar", "red green blue", "255 102 51"),
        ("char", "diffuse_red diffuse_green diffuse_blue", "-1 102 51"),
        ("uchar", "blue green red alpha", "51 102 255 0"),
        ("ushort", "red green blue", "65535 26214 13107"),
        ("int", "r g b", "255 102 51"),
        ("float", "red green blue alpha", "1 0.4 0.2 1"),
        ("double", "red green blue", "255 102 51"),
        ("float", "f_dc_0 f_dc_1 f_dc_2", "3 -0.35449 -1.06347"),
    ] {
        let elements = format!("{}{};{}", ply::XYZ, channels(kind, names), ply::QUAD);
        let file = ply::file("binary_little_endian", &elements, &(rows(values) + "4 0 1 2 3"));
        assert_eq!(shown(&clean("a.ply", file)), [ORANGE; 2], "{kind} {names}");
    }
    let rgb = channels("uchar", "red green blue");
    let elements = format!("{}{rgb};{}{rgb}", ply::XYZ, ply::QUAD.replace('1', "2"));
    let rows = rows("192 192 192") + "3 0 1 2 255 102 51;3 0 2 3 0 51 204";
    assert_eq!(shown(&clean("a.ply", ply::file("ascii", &elements, &rows))), [ORANGE, BLUE]);
}

#[test]
fn ply_colours_may_be_packed_into_one_number() {
    let square = |format: &str, property: &str, value: &str| {
        let elements = format!("{};property {property};{}", ply::XYZ, ply::QUAD);
        let rows = "0 0 0;1 0 0;1 1 0;0 1 0;".replace(';', &format!(" {value};")) + "4 0 1 2 3";
        ply::file(format, &elements, &rows)
    };
    for (property, value) in [
        ("uint rgba", 0xFFFF_6633_u32.to_string()),
        ("int rgba", 0xFFFF_6633_u32.cast_signed().to_string()),
        ("uint rgb", 0x40FF_6633.to_string()),
        ("float rgb", format!("{:e}", f32::from_bits(0x00FF_6633))),
    ] {
        for format in ply::FORMATS {
            let scene = clean("a.ply", square(format, property, &value));
            assert_eq!(shown(&scene), [ORANGE; 2], "{format} {property}");
        }
    }
    // As a float, this colour is a signalling NaN.
    let mut file = square(ply::FORMATS[1], "uint32 rgb", &0xFF99_6633_u32.to_string());
    let at = file.windows(4).position(|word| word == b"uint").unwrap();
    file[at..at + 6].copy_from_slice(b"float ");
    assert_eq!(shown(&clean("a.ply", file)), [[0x99, 0x66, 0x33, 255]; 2]);
}

#[test]
fn stl_colours_follow_both_conventions() {
    let red = [255, 0, 0, 255];
    let viscam = stl::binary(b"", 2, [0x8000 | 31 << 10, 0x8000 | 31]);
    assert_eq!(shown(&clean("a.stl", viscam)), [red, [0, 0, 255, 255]]);
    let materialise = stl::binary(b"COLOR=\xFF\x66\x33\xFF", 2, [31, 0x8000]);
    assert_eq!(shown(&clean("a.stl", materialise)), [red, ORANGE]);
}

#[test]
fn a_texture_stands_upright_and_takes_its_holes_from_map_d() {
    let folder = Folder::with_material("map_Kd rows.png");
    let rows = RgbaImage::from_fn(1, 8, |_, y| image::Rgba(if y < 4 { BLUE } else { ORANGE }));
    folder.write("rows.png", encoded(rows, ImageFormat::Png));
    assert_eq!(shown(&folder.clean("square.obj")), [ORANGE, BLUE]);

    folder.write("m.mtl", "newmtl m\nmap_Kd orange.png\nmap_d holes.png\n");
    folder.write("orange.png", png(&[ORANGE]));
    folder.write("holes.png", png(&[[[0, 0, 0, 255]; 4], [[255; 4]; 4]].concat()));
    let [right, left] = shown(&folder.clean("square.obj"));
    assert_eq!((right, left[3]), (ORANGE, 0));
}
