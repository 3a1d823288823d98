//! Broken and hostile files: each is an error that names the file, the place and the cause.

use frusta::LoadOptions;
use serde_json::{Value, json};

use super::model::*;
use super::{animation, compression, materials};

#[track_caller]
fn assert_refused(name: &str, bytes: &[u8], words: &str) {
    let error = load_files(&[(name, bytes)], &LoadOptions::default()).expect_err(words).to_string();
    assert!(error.contains(name) && error.contains(words), "`{words}` is not in: {error}");
}

/// Each change, made alone to a sound model, must give an error with those words.
#[track_caller]
fn assert_each_refused(sound: &Model, changes: &[(&str, Value, &str)]) {
    for (path, value, words) in changes {
        assert_refused("model.glb", &sound.clone().set(path, value.clone()).glb(), words);
    }
}

#[test]
fn references_past_a_list_name_both_ends() {
    assert_each_refused(
        &materials::textured(json!({"emissiveTexture": {"index": 0}})),
        &[
            ("scene", json!(4), "refers to scene 4"),
            ("scenes/0/nodes", json!([4]), "scene 0: it refers to node 4"),
            ("nodes/0/children", json!([4]), "node 0: it refers to node 4"),
            ("nodes/0/mesh", json!(4), "node 0: it refers to mesh 4"),
            ("nodes/0/mesh", json!(-1), "not an index"),
            ("nodes/0/camera", json!(4), "node 0: it refers to camera 4"),
            ("meshes/0/primitives/0/indices", json!(4), "primitive 0: it refers to accessor 4"),
            ("meshes/0/primitives/0/material", json!(4), "mesh 0: it refers to material 4"),
            ("textures/0/source", json!(40), "texture 0: it refers to image 40"),
            ("accessors/0/bufferView", json!(40), "accessor 0: it refers to bufferView 40"),
            ("bufferViews/0/buffer", json!(4), "bufferView 0: it refers to buffer 4"),
            ("images/0/bufferView", json!(0), "image 0"),
        ],
    );
}

#[test]
fn promises_of_more_than_the_file_holds_are_refused() {
    assert_each_refused(
        &Model::triangle(),
        &[
            ("accessors/0/count", json!(4), "accessor 0: its 4 elements end at byte 48"),
            ("accessors/0/count", json!(1u64 << 52), "accessor 0"),
            ("accessors/0/byteOffset", json!(1u64 << 52), "accessor 0"),
            ("bufferViews/0/byteStride", json!(1u64 << 52), "accessor 0"),
            ("bufferViews/0/byteStride", json!(4), "overlap"),
            ("bufferViews/0/byteLength", json!(37), "bufferView 0: it ends at byte 37"),
            ("buffers/0/byteLength", json!(1u64 << 40), "buffer 0: its data is truncated"),
        ],
    );
}

#[test]
fn a_small_file_cannot_ask_for_much_memory() {
    let zeros = |count: u32| json!({"componentType": F32, "type": "VEC3", "count": count});
    let mut model = Model::triangle();
    assert_each_refused(&model, &[("accessors/0", zeros(300_000_000), "past the limit")]);
    model.set("nodes/0/extensions/EXT_mesh_gpu_instancing/attributes/SCALE", 1);
    let many = [3_000_000, 4_000_000_000].map(|n| ("accessors/1", zeros(n), "past the limit"));
    assert_each_refused(&model, &many);
    let count = "bufferViews/0/extensions/EXT_meshopt_compression/count";
    assert_each_refused(&compression::meshopt(), &[(count, json!(1u64 << 28), "past the limit")]);
}

#[test]
fn nodes_must_form_trees_of_limited_depth() {
    let chain: Vec<_> = (1..5000).map(|n| json!({"children": [n]})).chain([json!({})]).collect();
    assert_each_refused(
        &Model::triangle(),
        &[
            ("nodes/0/children", json!([0]), "node 0: it is its own ancestor"),
            ("nodes", json!([{}, {"children": [2]}, {"children": [1]}]), "cycle"),
            ("nodes", json!([{"children": [1]}, {"children": [2]}, {"children": [1]}]), "cycle"),
            (
                "nodes",
                json!([{"children": [1, 1]}, {}]),
                "node 1: it is a child of node 0 and again",
            ),
            ("nodes", chain.into(), "past the limit of 4096"),
            ("nodes/0/scale", json!([1e300, 1, 1]), "node 0: its transform is too large"),
        ],
    );
}

#[test]
fn data_that_disagrees_with_itself_is_refused() {
    let mut model = animation::arm();
    let past = model.accessor(U8, &[[0u8], [1], [3]]);
    let view = model.json["accessors"][past]["bufferView"].clone();
    let indices = json!({"bufferView": view, "componentType": U8});
    let sparse = json!({"count": 3, "indices": indices, "values": {"bufferView": 0}});
    assert_each_refused(
        &model,
        &[
            ("meshes/0/primitives/0/indices", json!(past), "index 3 is past its 3 vertices"),
            ("meshes/0/primitives/0/mode", json!(7), "7 is not a primitive mode"),
            ("accessors/0/sparse", sparse, "sparse index 3"),
            ("accessors/0/type", json!("VEC2"), "2 components where 3 are needed"),
            ("accessors/0/componentType", json!(1), "not a component type"),
            ("accessors/1/count", json!(2), "JOINTS_0 has 2 values for 3 vertices"),
            ("skins/0/joints", json!([1]), "uses joint 1, and its skin has only 1"),
            ("skins/0/joints", json!([1, 2, 0]), "more joints than matrices"),
        ],
    );
}

#[test]
fn broken_compressed_data_is_refused() {
    assert_each_refused(&compression::draco(), &[("bufferViews/1/byteLength", json!(20), "Draco")]);
    let key = |key| format!("bufferViews/0/extensions/EXT_meshopt_compression/{key}");
    assert_each_refused(
        &compression::meshopt(),
        &[
            (&key("byteLength"), json!(20), "bufferView 0: its meshopt data is broken"),
            (&key("byteStride"), json!(6), "no mode `ATTRIBUTES`"),
            (&key("filter"), json!("QUATERNION"), "no filter `QUATERNION`"),
        ],
    );
}

#[test]
fn what_is_not_read_is_refused_by_name() {
    assert_each_refused(
        &Model::triangle(),
        &[
            (
                "extensionsRequired",
                json!(["KHR_materials_unlit", "ACME_fur"]),
                "not read ACME_fur;",
            ),
            ("buffers/0/uri", json!("lost.bin"), "lost.bin"),
            ("buffers/0/uri", json!("http://localhost/a.bin"), "URL"),
            ("buffers/0/uri", json!("data:;base64,@@"), "buffer 0: its data URI is not base64"),
        ],
    );
    assert_refused(
        "a.gltf",
        br#"{"nodes": {"a": {}}, "asset": {"version": "1.0"}}"#,
        "version `1.0`",
    );
    assert_refused("a.glb", b"glTF\x01\0\0\0\x0c\0\0\0", "version `1`");
    assert_refused("a.gltf", br#"{"frames": []}"#, "not glTF");
    assert_refused("a.gltf", b"{\n\"asset\": {},,", "line 2 column 13");
    assert_refused("a.glb", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull");
}

#[test]
fn a_file_cut_anywhere_is_truncated() {
    let model = Model::triangle();
    for (name, bytes) in [("a.glb", model.glb()), ("a.gltf", model.embedded().into_bytes())] {
        for length in (4..bytes.len()).step_by(7) {
            assert_refused(name, &bytes[..length], "truncated");
        }
    }
}
