//! Camera files as people and other systems write them, and as they get damaged.

use frusta::{Camera, CameraFile, Result};

use super::assert_refused;
use super::files::*;
use crate::mutation::survives;

const DOCUMENTS: [(&str, &str); 5] = [
    ("transforms.json", NERF),
    ("scene_camera.json", BOP),
    ("cameras.json", VERSION_1),
    ("opencv.yml", OPENCV),
    ("ros.yaml", ROS),
];

/// Ways to save any text that change nothing of its meaning.
const SAVINGS: [fn(&str) -> Vec<u8>; 8] = [
    |text| format!("\u{feff}{text}").into(),
    |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    |text| text.replace('\n', "\r\n").into(),
    |text| text.replace('\n', "\r").into(),
    |text| text.replace('\n', " \t\n\n").into(),
    |text| text.trim_end().into(),
    |text| text.replace("0.1,", "+.1,").replace("40,", "4E1,").replace(" 40 ", " 4.e+01 ").into(),
];

fn document(name: &str, content: impl AsRef<[u8]>) -> Result<Vec<Camera>> {
    Camera::load_all(Folder::new().write(name, content))
}

fn colmap(save: impl Fn(&str) -> Vec<u8>) -> Result<Vec<Camera>> {
    let folder = Folder::new();
    folder.write("CAMERAS.TXT", save(COLMAP_CAMERAS));
    folder.write("Images.txt", save(COLMAP_IMAGES));
    Camera::load_all(folder.path())
}

#[test]
fn encodings_line_ends_and_number_spellings_change_nothing() {
    for save in SAVINGS {
        assert_eq!(colmap(save).unwrap(), colmap(|text| text.into()).unwrap());
        for (name, text) in DOCUMENTS {
            let varied = document(&name.to_uppercase(), save(text));
            assert_eq!(varied.unwrap(), document(name, text).unwrap());
        }
    }
}

#[test]
fn colmap_text_takes_any_separator_and_a_decimal_comma() {
    let separated = |by: &'static str| {
        move |text: &str| text.replace(' ', by).replace(&format!("b{by}1"), "b 1")
    };
    let edits: [&dyn Fn(&str) -> String; 8] = [
        &separated("\t"),
        &separated(", "),
        &separated(","),
        &separated(";"),
        &|text| text.replace('.', ",").replace(",png", ".png"),
        &|text| text.replace("OPENCV", "OpenCV").replace(".png\n", ".png # a remark\n"),
        &|text| text.replace("1.5 2.5 -1 3.5 4.5 9\n", ""),
        &|text| text.replace("1.5 2.5 -1 3.5 4.5 9", "# none"),
    ];
    for edit in edits {
        assert_eq!(colmap(|text| edit(text).into()).unwrap(), colmap(|text| text.into()).unwrap());
    }
    let legacy = colmap(|text| {
        text.replace('z', "\u{1}").bytes().map(|b| if b == 1 { 0xE9 } else { b }).collect()
    });
    assert_eq!(legacy.unwrap()[1].name(), Some("é.png"));
    assert_refused(colmap(|text| text.replace("4.5 9", "4.5").into()), &["line 3", "cut short"]);
}

#[test]
fn json_and_yaml_take_what_people_add() {
    for (clean, varied) in [
        (NERF, NERF.replace("0.1,", "0.1, // radial\n /* \"k2\": 1,\n */")),
        (NERF, NERF.replace("}]", "},],").replace("  ", "\t")),
        (NERF, NERF.replace('"', "'")),
        (NERF, NERF.replace("fl_x", "FL_X").replace("64", "\"64.0\"")),
        (OPENCV, OPENCV.replace("   ", "\t").replace("data: [", "data:[")),
        (OPENCV, OPENCV.replace("\n       40.", " # fy [px]\n40.").replace("---\n", "")),
        (OPENCV, OPENCV.replace("camera_matrix", "Camera_Matrix").replace(":1.0", " 1.2")),
        (ROS, ROS.replace(": ", ":\u{a0}")),
        (ROS, format!("# it's calibrated\n{}", ROS.replace("plumb_bob", "\"PLUMB_BOB\""))),
    ] {
        assert_eq!(document("c.json", varied).unwrap(), document("c.json", clean).unwrap());
    }
}

#[test]
fn a_decimal_comma_in_json_or_yaml_is_named() {
    for text in [NERF, BOP, ROS] {
        assert_refused(document("c.json", text.replace("50.5", "50,5")), &["decimal comma"]);
    }
    let doubled = "K: [50, 0, 31, 0, 50, 23, 0, 0, 1]\nD: [-0,25, 0,11, 0,001, 0,002]";
    assert_refused(document("c.yaml", doubled), &["decimal comma"]);
}

#[test]
fn a_matrix_by_columns_and_realsenses_coefficients_are_read() {
    let file = |matrix, key| {
        let text =
            format!("width: 64\nheight: 48\nintrinsic_matrix: {matrix}\n{key}: [0.1, 0, 0, 0]");
        document("c.yaml", text).unwrap()
    };
    let by_rows = file("[50, 0, 31, 0, 60, 23, 0, 0, 1]", "D");
    assert_eq!(file("[50, 0, 0, 0, 60, 0, 31, 23, 1]", "coeffs"), by_rows);
}

#[test]
fn damaged_camera_files_never_panic() {
    let folder = Folder::new();
    let documents = DOCUMENTS.map(|(name, text)| folder.write(name, text));
    let text =
        [("cameras", COLMAP_CAMERAS), ("images", COLMAP_IMAGES), ("points3D", COLMAP_POINTS)]
            .map(|(name, content)| folder.write(&format!("{name}.txt"), content));
    for path in documents.into_iter().chain(text).chain(folder.colmap_binary()) {
        survives(&path, 400, |path| {
            let file = CameraFile::load(path)?;
            for view in &file.views {
                std::hint::black_box(view.camera.fov());
            }
            file.load_points()
        });
    }
}
