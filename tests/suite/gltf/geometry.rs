//! Containers, accessors and primitives.

use frusta::glam::{Vec2, Vec3};
use frusta::{LoadOptions, Topology};
use serde_json::json;

use super::model::*;

#[test]
fn every_container_gives_the_same_triangle() {
    let model = Model::triangle();
    let beside = model.clone().set("buffers/0/uri", "dat%C3%A4%20%E2%9D%A4.bin").json.to_string();
    let embedded = model.embedded();
    let marked = format!("\u{feff}{embedded}\r\n");
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let padded = [model.glb(), vec![0; 7]].concat();
    let cases: [&[(&str, &[u8])]; 7] = [
        &[("a.glb", &model.glb())],
        &[("a.gltf", &padded)],
        &[("a.gltf", embedded.as_bytes())],
        &[("a.glb", embedded.as_bytes())],
        &[("A.GLTF", marked.as_bytes())],
        &[("a.gltf", &wide)],
        &[("a.gltf", beside.as_bytes()), ("datä ❤.bin", &model.buffer)],
    ];
    for files in cases {
        let (scene, report) = load_files(files, &LoadOptions::default()).unwrap();
        assert_corners(&scene, &CORNERS);
        assert_eq!((report.files.len(), report.warnings.len()), (files.len(), 0));
    }
}

#[test]
fn whole_numbers_may_have_a_decimal_point() {
    assert_corners(&Model::triangle().set("accessors/0/count", 3.0).load(), &CORNERS);
}

#[test]
fn every_mode_becomes_a_list() {
    let modes: [(Topology, &[u32]); 7] = [
        (Topology::Points, &[0, 1, 2, 3, 4, 5]),
        (Topology::Lines, &[0, 1, 2, 3, 4, 5]),
        (Topology::Lines, &[0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 0]),
        (Topology::Lines, &[0, 1, 1, 2, 2, 3, 3, 4, 4, 5]),
        (Topology::Triangles, &[0, 1, 2, 3, 4, 5]),
        (Topology::Triangles, &[0, 1, 2, 1, 3, 2, 2, 3, 4, 3, 5, 4]),
        (Topology::Triangles, &[1, 2, 0, 2, 3, 0, 3, 4, 0, 4, 5, 0]),
    ];
    for (mode, expected) in modes.into_iter().enumerate() {
        let mesh = first_part(&Model::of(&[[0.0; 3]; 6]).primitive("mode", mode).load()).mesh;
        assert_eq!((mesh.topology(), mesh.indices()), expected, "mode {mode}");
    }
}

#[test]
fn indices_have_three_widths() {
    let mut model = Model::triangle();
    let accessors = [
        model.accessor(U8, &[[2u8], [0], [1]]),
        model.accessor(U16, &[[2u16], [0], [1]]),
        model.accessor(U32, &[[2u32], [0], [1]]),
    ];
    for accessor in accessors {
        let scene = model.primitive("indices", accessor).load();
        assert_eq!(first_part(&scene).mesh.indices(), [2, 0, 1]);
    }
}

#[test]
fn interleaved_attributes_come_apart() {
    let mut model = Model::triangle();
    let view = model.view(&CORNERS.map(|[x, y, z]| [x + 0.5, y + 0.25, x, y, z]));
    let uvs = json!({"bufferView": view, "componentType": F32, "count": 3, "type": "VEC2"});
    model.set("bufferViews/1/byteStride", 20).set("accessors/1", uvs);
    model.set("accessors/0/bufferView", view).set("accessors/0/byteOffset", 8);
    let scene = model.primitive("attributes/TEXCOORD_0", 1).load();
    assert_corners(&scene, &CORNERS);
    assert_eq!(first_part(&scene).mesh.uvs(0).unwrap()[2], Vec2::new(0.5, 1.25));
}

#[test]
fn sparse_values_replace_stored_ones_or_zeros() {
    let mut model = Model::triangle();
    let sparse = json!({
        "count": 1,
        "indices": {"bufferView": model.view(&[9u16, 2]), "byteOffset": 2, "componentType": U16},
        "values": {"bufferView": model.view(&[4f32, 5.0, 6.0])},
    });
    model.set("accessors/0/sparse", sparse);
    assert_corners(&model.load(), &[CORNERS[0], CORNERS[1], [4.0, 5.0, 6.0]]);
    model.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    assert_corners(&model.load(), &[[0.0; 3], [0.0; 3], [4.0, 5.0, 6.0]]);
}

#[test]
fn quantised_attributes_are_scaled_only_if_normalized() {
    let mut model = Model::triangle();
    let positions = model.accessor(I16, &[[0i16, 0, 0], [-300, 0, 0], [0, 7, 0]]);
    let normals = model.normalized(I8, &[[-128i8, 0, 0], [0, 127, 0], [0, 0, -127]]);
    let uvs = model.normalized(U16, &[[0u16, 65535], [13107, 0], [0, 0]]);
    let attributes = json!({"POSITION": positions, "NORMAL": normals, "TEXCOORD_0": uvs});
    let scene = model.primitive("attributes", attributes).load();
    assert_corners(&scene, &[[0.0; 3], [-300.0, 0.0, 0.0], [0.0, 7.0, 0.0]]);
    let mesh = first_part(&scene).mesh;
    assert_eq!(mesh.normals().unwrap(), [Vec3::NEG_X, Vec3::Y, Vec3::NEG_Z]);
    assert_eq!(mesh.uvs(0).unwrap(), [Vec2::Y, Vec2::new(0.2, 0.0), Vec2::ZERO]);
}

#[test]
fn texture_coordinate_sets_keep_their_numbers() {
    let mut model = Model::triangle();
    model.attribute("TEXCOORD_0", &[[0.0; 2]; 3]).attribute("TEXCOORD_2", &[[0.5; 2]; 3]);
    let mesh = first_part(&model.load()).mesh;
    assert_eq!([0, 2].map(|set| mesh.uvs(set).unwrap()[0].x), [0.0, 0.5]);
}

#[test]
fn meshes_share_what_their_file_shares() {
    let mut model = Model::triangle();
    let primitives = json!([{"attributes": {"POSITION": 0}, "mode": 0}]);
    model.set("meshes/1/primitives", primitives).set("scenes/0/nodes", [0, 1, 2]);
    let scene = model.set("nodes/1/mesh", 0).set("nodes/2/mesh", 1).load();
    let parts: Vec<_> = scene.objects().iter().map(|object| &object.node.parts[0]).collect();
    assert!(std::ptr::eq(parts[0].mesh.indices(), parts[1].mesh.indices()));
    assert!(std::ptr::eq(parts[0].mesh.positions(), parts[2].mesh.positions()));
    assert!(std::sync::Arc::ptr_eq(&parts[0].material, &parts[2].material));
}

#[test]
fn faults_of_one_primitive_are_warnings() {
    let broken = [CORNERS, [[f32::NAN; 3], CORNERS[1], CORNERS[2]]];
    assert_corners(&Model::of(broken.as_flattened()).load_warning_of("not finite"), &CORNERS);
    let one_over = [CORNERS[0], CORNERS[1], CORNERS[2], [9.0; 3]];
    assert_corners(&Model::of(&one_over).load_warning_of("multiple of 3"), &CORNERS);
    let mut model = Model::triangle();
    let scene = model.attribute("NORMAL", &[[f32::INFINITY; 3]; 3]).load_warning_of("NORMAL");
    assert_eq!(first_part(&scene).mesh.normals().unwrap(), [Vec3::ZERO; 3]);
    assert_corners(&model.primitive("attributes", json!({})).load_warning_of("no positions"), &[]);
}
