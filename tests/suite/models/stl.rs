use super::*;

/// A binary file of the unit square, with an attribute for each triangle.
pub fn binary(header: &[u8], count: u32, attributes: [u16; 2]) -> Vec<u8> {
    let mut bytes = header.to_vec();
    bytes.resize(80, b' ');
    bytes.extend(count.to_le_bytes());
    for (triangle, attribute) in square().into_iter().zip(attributes) {
        let vectors = [DVec3::ZERO].into_iter().chain(triangle);
        bytes.extend(
            vectors.flat_map(|vector| vector.as_vec3().to_array()).flat_map(f32::to_le_bytes),
        );
        bytes.extend(attribute.to_le_bytes());
    }
    bytes
}

/// A text solid of the unit square.
pub fn solid(name: &str) -> String {
    let facet = |triangle: [DVec3; 3]| {
        let vertices = triangle.map(|v| format!("vertex {} {} {}\n", v.x, v.y, v.z)).concat();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    format!(
        "solid {name}\n{}endsolid {name}\n",
        square().into_iter().map(facet).collect::<String>()
    )
}

#[test]
fn every_way_to_write_a_square_gives_the_same() {
    let text = solid("a part");
    for content in [
        binary(b"", 2, [0; 2]),
        binary(b"solid part\nfacet normal", 2, [0x2020; 2]),
        binary(b"s\0o\0l\0i\0d\0", 2, [0; 2]),
        [binary(b"solid", 2, [0; 2]), b"\r\n".to_vec()].concat(),
        text.clone().into(),
        text.replace('\n', " ").into(),
        text.replace("normal 0 0 0", "normal -1.#IND00 nan NaN").into(),
        text.replace(" normal 0 0 0", "").replace("end", "end ").into(),
        text.replacen('\n', "\ncolor 1 0 0\n", 1).into(),
    ] {
        let scene = clean("a.stl", &content);
        assert_eq!(triangles(&scene), square(), "{}", content.escape_ascii());
        assert_eq!(parts(&scene)[0].mesh.positions().len(), 4);
    }
}

#[test]
fn each_solid_is_an_object() {
    let text = [solid("left facet"), "solid none\nendsolid\n".into(), solid("Right")].concat();
    let scene = clean("a.stl", text);
    assert_eq!(names(&scene), ["left facet", "Right"]);
    assert_eq!(triangles(&scene).len(), 4);
}

#[test]
fn a_missing_count_or_end_is_a_warning() {
    assert_eq!(triangles(&warned("a.stl", binary(b"", 0, [0; 2]), "holds 2")), square());
    assert_eq!(
        triangles(&warned("a.stl", solid("").replace("endsolid", ""), "endsolid")),
        square()
    );
}

#[test]
fn faults_name_their_place() {
    assert_refused(
        "a.stl",
        binary(b"solid", u32::MAX, [0; 2]),
        &["header", "4294967295", "holds 2"],
    );
    assert_refused("a.stl", &binary(b"solid", 2, [0; 2])[..150], &["header", "truncated"]);
    assert_refused("a.stl", "", &["truncated"]);
    let text = solid("");
    assert_refused("a.stl", &text[..text.rfind("endloop").unwrap()], &["line 13", "truncated"]);
    assert_refused("a.stl", text.replace("vertex 1 0 0\n", ""), &["line 7", "3 vertices"]);
    assert_refused("a.stl", text.replace("1 0 0", "1 zero 0"), &["line 5", "`zero`"]);
}
