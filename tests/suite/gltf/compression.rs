//! Draco and meshopt, on data that their own encoders make.

use draco_core::{
    DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, MeshEncoder, PointAttribute,
};
use frusta::glam::Vec3;
use serde_json::json;

use super::model::*;

pub(super) fn draco() -> Model {
    let mut positions = PointAttribute::new();
    positions.init(GeometryAttributeType::Position, 3, DataType::Float32, false, 3);
    positions.buffer_mut().write(0, bytemuck::cast_slice(&CORNERS));
    let mut mesh = draco_core::Mesh::new();
    mesh.add_attribute(positions);
    mesh.add_face([0u32, 1, 2].map(Into::into));
    let (mut encoder, mut packed) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&EncoderOptions::new(), &mut packed).unwrap();
    // The accessor's own data is wrong, to show that it is not what is read.
    let mut model = Model::of(&[[7.0; 3]; 3]);
    let extension = json!({"bufferView": model.view(packed.data()), "attributes": {"POSITION": 0}});
    model.primitive("extensions/KHR_draco_mesh_compression", extension).clone()
}

#[test]
fn draco_gives_the_triangle_back() {
    let mut found = corners(&draco().load());
    // The encoder may start a triangle at any corner.
    let first = found.iter().position(|corner| corner.length() == 0.0).unwrap();
    found.rotate_left(first);
    assert_eq!(found.iter().map(|c| c.as_vec3().to_array()).collect::<Vec<_>>(), CORNERS);
}

/// Points a view at compressed data, and at a fallback buffer that has none.
fn compress(model: &mut Model, view: usize, packed: &[u8], mode: &str, stride: usize) {
    let stored = model.view(packed);
    let mut extension = model.json["bufferViews"][stored].clone();
    extension["mode"] = mode.into();
    extension["count"] = 3.into();
    extension["byteStride"] = stride.into();
    model.set(&format!("bufferViews/{view}/extensions/EXT_meshopt_compression"), extension);
    model.set(&format!("bufferViews/{view}/buffer"), 1).set("buffers/1/byteLength", 999);
}

pub(super) fn meshopt() -> Model {
    let mut model = Model::of(&[[7.0; 3]; 3]);
    let indices = model.accessor(U16, &[[7u16]; 3]);
    let normals = model.normalized(I8, &[[7i8; 3]; 3]);
    model.primitive("indices", indices).primitive("attributes/NORMAL", normals);
    // Octahedral: two coordinates, then what stands for 1.
    let folded = [[0i8, 0, 127, 0], [127, 0, 127, 0], [0, -127, 127, 0]];
    compress(&mut model, 0, &meshopt::encode_vertex_buffer(&CORNERS).unwrap(), "ATTRIBUTES", 12);
    compress(&mut model, 1, &meshopt::encode_index_buffer(&[0, 1, 2], 3).unwrap(), "TRIANGLES", 2);
    compress(&mut model, 2, &meshopt::encode_vertex_buffer(&folded).unwrap(), "ATTRIBUTES", 4);
    model.set("bufferViews/2/extensions/EXT_meshopt_compression/filter", "OCTAHEDRAL");
    model.set("bufferViews/2/byteStride", 4).clone()
}

#[test]
fn meshopt_gives_the_triangle_and_its_filtered_normals_back() {
    let scene = meshopt().load();
    assert_corners(&scene, &CORNERS);
    assert_eq!(first_part(&scene).mesh.normals().unwrap(), [Vec3::Z, Vec3::X, Vec3::NEG_Y]);
}

#[test]
fn meshopt_reads_index_sequences() {
    let mut model = meshopt();
    compress(&mut model, 1, &meshopt::encode_index_sequence(&[2, 0, 1], 3).unwrap(), "INDICES", 2);
    assert_eq!(first_part(&model.load()).mesh.indices(), [2, 0, 1]);
}
