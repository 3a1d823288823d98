use frusta::glam::{Vec2, Vec3};

use super::*;

pub const FORMATS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];
pub const XYZ: &str = "element vertex 4;property float x;property float y;property float z";
pub const QUAD: &str = "element face 1;property list uchar int vertex_indices";
const CORNERS: &str = "0 0 0;1 0 0;1 1 0;0 1 0";

/// A file from the lines of its elements and its rows, each parted by `;`.
pub fn file(format: &str, elements: &str, rows: &str) -> Vec<u8> {
    let header = format!("ply;format {format} 1.0;{elements};end_header;");
    if format == "ascii" {
        return format!("{header}{rows};").replace(';', "\n").into();
    }
    let mut bytes = header.replace(';', "\n").into_bytes();
    let mut numbers = rows.split([' ', ';']).map(|number| number.parse::<f64>().unwrap());
    let mut write = |kind: &str| {
        let number = numbers.next().unwrap();
        let mut value = match kind {
            "float" | "float32" => (number as f32).to_le_bytes().to_vec(),
            "double" | "float64" => number.to_le_bytes().to_vec(),
            "char" | "uchar" | "uint8" => vec![number as i64 as u8],
            "short" | "ushort" => (number as i64 as u16).to_le_bytes().to_vec(),
            "int64" => (number as i64).to_le_bytes().to_vec(),
            _ => (number as i64 as u32).to_le_bytes().to_vec(),
        };
        if format == "binary_big_endian" {
            value.reverse();
        }
        bytes.extend(value);
        number as usize
    };
    for element in elements.split("element ").skip(1) {
        let lines: Vec<Vec<&str>> =
            element.split(';').map(|line| line.split(' ').collect()).collect();
        for line in (0..lines[0][1].parse().unwrap()).flat_map(|_: usize| &lines[1..]) {
            match line[..] {
                ["property", "list", length, kind, _] => {
                    (0..write(length)).for_each(|_| _ = write(kind))
                }
                ["property", kind, _] => _ = write(kind),
                _ => {}
            }
        }
    }
    bytes
}

/// The scene in each of the three formats.
fn scenes(elements: &str, rows: &str) -> [Scene; 3] {
    FORMATS.map(|format| clean("a.ply", file(format, elements, rows)))
}

#[test]
fn every_way_to_write_a_square_gives_the_same() {
    let quad = format!("{CORNERS};4 0 1 2 3");
    let mixed = "element vertex 4;property short z;property float confidence;property double x;property uint8 y";
    let unknown =
        "element camera 2;property list ushort double k;property char id;element nothing 7";
    let flagged = "element face 1;property int flags;property list uchar float w;property list int64 ushort vertex_index";
    for (elements, rows) in [
        (format!("{XYZ};{QUAD}"), quad.clone()),
        (format!("{XYZ};{}", QUAD.replace('1', "2")), format!("{CORNERS};3 0 1 2;3 0 2 3")),
        (format!("{QUAD};comment late;{XYZ}"), format!("4 0 1 2 3;{CORNERS}")),
        (format!("{mixed};{QUAD}"), "0 .5 0 0;0 .5 1 0;0 .5 1 1;0 .5 0 1;4 0 1 2 3".into()),
        (format!("obj_info x;{unknown};{XYZ};{QUAD}"), format!("2 1 1 -1;0 5;{quad}")),
        (format!("{XYZ};{flagged}"), format!("{CORNERS};9 1 0.5 4 0 1 2 3")),
    ] {
        for scene in scenes(&elements, &rows) {
            assert_eq!(triangles(&scene), square(), "{elements}");
        }
    }
}

#[test]
fn rows_of_text_need_not_keep_to_lines() {
    let rows = "0 0 0 1 0 0;;1 1;0 0 1 0;comment the face;4;0 1 2 3";
    assert_eq!(triangles(&clean("a.ply", file("ascii", &format!("{XYZ};{QUAD}"), rows))), square());
}

#[test]
fn numbers_that_the_header_does_not_list_are_ignored() {
    let rows = format!("{CORNERS};4 0 1 2 3 9 1 1").replace(';', " 7;");
    assert_eq!(
        triangles(&clean("a.ply", file("ascii", &format!("{XYZ};{QUAD}"), &rows))),
        square()
    );
}

#[test]
fn binary_data_may_start_with_a_line_feed_after_any_line_end() {
    for end in ["\n", "\r\n", "\r"] {
        let elements = XYZ.replace("float", "uchar").replace('4', "1");
        let header = format!("ply;format binary_little_endian 1.0;{elements};end_header;");
        let scene = clean("a.ply", header.replace(';', end) + "\n\r\x07");
        assert_eq!(corners(&scene, Topology::Points), [DVec3::new(10.0, 13.0, 7.0)]);
    }
}

#[test]
fn normals_and_texture_coordinates_go_by_their_usual_names() {
    for names in ["nx ny nz s t", "normal_x normal_y normal_z u v", "NX NY NZ texture_u texture_v"]
    {
        let more: String = names.split(' ').map(|name| format!(";property float {name}")).collect();
        let rows = format!("{CORNERS};").replace(';', " 0 3 4 0.25 0.125;") + "4 0 1 2 3";
        for scene in scenes(&format!("{XYZ}{more};{QUAD}"), &rows) {
            let mesh = &parts(&scene)[0].mesh;
            assert_eq!(mesh.normals().unwrap(), [Vec3::new(0.0, 0.6, 0.8); 4]);
            assert_eq!(mesh.uvs(0).unwrap(), [Vec2::new(0.25, 0.875); 4]);
        }
    }
}

#[test]
fn faces_bring_their_own_texture_coordinates_and_textures() {
    let folder = Folder::new();
    folder.write("one.png", png(&[[255; 4]]));
    folder.write("and two.png", png(&[[255; 4]; 2]));
    let elements = format!(
        "comment TextureFile one.png;comment texturefile  and two.png ;{XYZ};{};\
         property list uchar float texcoord;property int texnumber",
        QUAD.replace('1', "2")
    );
    for format in FORMATS {
        let rows = format!("{CORNERS};3 0 1 2 6 0 0 1 0 1 1 1;3 0 2 3 6 .5 .25 1 1 0 1 0");
        folder.write("a.ply", file(format, &elements, &rows));
        let found = |part: &Part| {
            (
                part.material.base_color_map.as_ref().unwrap().texture.size(),
                part.mesh.uvs(0).unwrap()[0],
            )
        };
        let found: Vec<_> = parts(&folder.clean("a.ply")).iter().map(found).collect();
        assert_eq!(found, [([1, 1], Vec2::new(0.5, 0.75)), ([2, 1], Vec2::Y)]);
    }
}

#[test]
fn points_edges_and_strips_are_read() {
    for scene in scenes(&format!("{XYZ};{}", QUAD.replace('1', "0")), CORNERS) {
        assert_eq!(corners(&scene, Topology::Points).len(), 4);
    }
    let edges = format!("{XYZ};element edge 2;property int vertex1;property int vertex2");
    for scene in scenes(&edges, &format!("{CORNERS};0 1;3 0")) {
        assert_eq!(
            corners(&scene, Topology::Lines),
            [DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::ZERO]
        );
    }
    let strips = format!("{XYZ};element tristrips 1;property list int int vertex_indices");
    for scene in scenes(&strips, &format!("{CORNERS};9 0 1 3 2 2 -1 0 1 2")) {
        assert_eq!(areas(&scene), [DVec3::Z / 2.0; 3]);
    }
}

#[test]
fn a_file_of_many_blocks_is_read_whole() {
    const COUNT: usize = 90_000;
    let elements =
        format!("{};{}", XYZ.replace('4', &COUNT.to_string()), QUAD.replace('1', "89998"));
    let vertices = (0..COUNT).map(|index| format!("{index} {} 0", index % 2));
    let faces = (2..COUNT).map(|last| format!("3 {} {} {last}", last - 2, last - 1));
    for scene in scenes(&elements, &vertices.chain(faces).collect::<Vec<_>>().join(";")) {
        let is_right = |(first, corners): (usize, &[DVec3; 3])| {
            corners.map(|corner| corner.x as usize) == [first, first + 1, first + 2]
        };
        assert_eq!(
            triangles(&scene).iter().enumerate().filter(|&t| is_right(t)).count(),
            COUNT - 2
        );
    }
}

#[test]
fn faults_name_their_place() {
    let elements = format!("{XYZ};{QUAD}");
    for format in FORMATS {
        for index in ["4", "-1"] {
            let bad = file(format, &elements, &format!("{CORNERS};3 0 1 {index}"));
            assert_refused(
                "a.ply",
                bad,
                &["face 0", &format!("index {index} names none of the 4")],
            );
        }
        let whole = file(format, &elements, &format!("{CORNERS};4 0 1 2 3"));
        assert_refused("a.ply", &whole[..whole.len() - 3], &["face 0", "truncated"]);
        assert_refused("a.ply", &whole[..60], &["line", "truncated"]);
        let boast =
            format!("ply\nformat {format} 1.0\n{}\nend_header\n0 0 0", XYZ.replace(';', "\n"));
        assert_refused("a.ply", boast.replace('4', "400000000"), &["header", "promises 400000000"]);
    }
    let text = |elements: &str, rows: &str| file("ascii", elements, rows);
    assert_refused(
        "a.ply",
        text(XYZ, "0 0 0;1 o 0;1 1 0;0 1 0"),
        &["line 9", "`o` is not a number"],
    );
    assert_refused("a.ply", text(XYZ, "0 0 0.0;1 0;1 1 0;0 1 0"), &["line 9, vertex 1", "header"]);
    assert_refused(
        "a.ply",
        text(&XYZ.replace("float x", "real x"), CORNERS),
        &["line 4", "`real`"],
    );
    assert_refused("a.ply", text(&XYZ.replace(" x;", " q;"), CORNERS), &["`x`"]);
    assert_refused(
        "a.ply",
        text(&XYZ.replace("ty float z", " float z"), CORNERS),
        &["line 6", "`proper`"],
    );
    assert_refused("a.ply", "", &["not a PLY file"]);
    warned("a.ply", text(XYZ, &format!("{CORNERS};5 5 5")), "goes on after");
}
