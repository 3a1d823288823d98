//! Encodings, line ends and spellings, in every text format.

use super::*;

fn samples() -> [(&'static str, String); 3] {
    let rows = "0 0 0;1 0 0;1 1 0;0 1 0;4 0 1 2 3";
    let ply = ply::file("ascii", &format!("comment café;{};{}", ply::XYZ, ply::QUAD), rows);
    let obj = "# café\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n";
    [
        ("a.obj", obj.into()),
        ("a.ply", String::from_utf8(ply).unwrap()),
        ("a.stl", stl::solid("café")),
    ]
}

fn variations(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{text}");
    let mut all = vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text.replace('\n', "\r\n"), u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        text.chars().map(|latin1| latin1 as u8).collect(),
    ];
    let ends =
        ["\r\n", "\r", "\r\r\n", "\n\n", " \t\n  ", " # note\n"].map(|end| text.replace('\n', end));
    let others = [marked, text.replace(' ', "\t "), text.trim_end().into(), format!("{text}\x1a")];
    all.extend(
        ends.into_iter()
            .chain(others)
            .chain([text.to_uppercase(), text.replace(' ', "\u{a0}")])
            .map(String::into_bytes),
    );
    all
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for (name, text) in samples() {
        for content in variations(&text) {
            assert_eq!(triangles(&clean(name, &content)), square(), "{}", content.escape_ascii());
        }
    }
}

#[test]
fn a_material_library_takes_the_same_variations() {
    for content in variations("newmtl m\nKd 0.25 0.5 1\nmap_Kd café.png\n") {
        let folder = Folder::with_material("");
        folder.write("m.mtl", &content);
        folder.write("café.png", png(&[[255; 4]]));
        let material = &parts(&folder.clean("square.obj"))[0].material;
        assert_eq!(material.base_color.to_array(), [0.25, 0.5, 1.0, 1.0]);
        assert!(material.base_color_map.is_some());
    }
}

#[test]
fn numbers_may_be_spelled_in_every_usual_way() {
    for (name, text) in samples() {
        for one in
            ["1.", "+1", "01.000", "1e0", "10E-001", ".1e+1", "1,0", "0,1e1", "1.0f", "1D0", "1,"]
        {
            let spelled = text.replace("1 1 0", &format!("{one} {one} \u{2212}0"));
            assert_eq!(triangles(&clean(name, spelled)), square(), "{one} in {name}");
        }
    }
}

#[test]
fn every_spelling_of_what_is_no_number_leaves_the_face_out() {
    for (name, text) in samples() {
        for word in ["NaN", "-nan(ind)", "inf", "-Infinity", "1.#INF00", "-1.#IND", "1.#QNAN0"] {
            let spelled = text.replace("1 1 0", &format!("1 1 {word}"));
            assert!(warned(name, spelled, "not finite").bounds().is_empty(), "{word} in {name}");
        }
    }
}

#[test]
fn the_content_tells_the_format_where_the_extension_does_not() {
    for (name, text) in samples() {
        for name in [&name.to_uppercase(), "model", "model.txt"] {
            assert_eq!(triangles(&clean(name, &text)), square());
        }
    }
    assert_refused("a.fbx", "Kaydara FBX Binary", &["convert it to"]);
}
