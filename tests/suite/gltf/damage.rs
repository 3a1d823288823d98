//! No damage to a file makes loading or posing it panic.

use std::path::Path;

use frusta::{LoadOptions, Result, Scene};
use serde_json::{Value, json};

use super::model::{Model, corners};
use super::{animation, compression, materials, nodes};
use crate::mutation::survives;

/// Between them they use every part of the reader.
fn models() -> [Model; 6] {
    let mut morphing = animation::morphing();
    morphing.clip((0, "weights"), "CUBICSPLINE", &[0.0, 1.0], &[[0.5]; 12]);
    let sparse = json!({
        "count": 1,
        "indices": {"bufferView": morphing.view(&[0u32]), "componentType": super::model::U32},
        "values": {"bufferView": 1},
    });
    morphing.set("accessors/0/sparse", sparse);
    morphing.set("nodes/0/extensions/EXT_mesh_gpu_instancing/attributes/TRANSLATION", 1);
    [
        morphing,
        animation::arm(),
        compression::draco(),
        compression::meshopt(),
        materials::textured(materials::every_extension()),
        nodes::with_cameras(),
    ]
}

fn load_and_pose(path: &Path) -> Result<()> {
    let (mut scene, _) = Scene::load_with(path, &LoadOptions::default())?;
    scene.pose(Some("all"), 0.5).unwrap();
    // A camera on a collapsed node is rightly an error.
    let _ = (scene.cameras(None), corners(&scene));
    Ok(())
}

#[test]
fn damaged_bytes_never_panic() {
    let folder = tempfile::tempdir().unwrap();
    for mut model in models() {
        let [glb, gltf, buffer] = ["a.glb", "a.gltf", "a.bin"].map(|name| folder.path().join(name));
        std::fs::write(&glb, model.glb()).unwrap();
        std::fs::write(&gltf, model.set("buffers/0/uri", "a.bin").json.to_string()).unwrap();
        std::fs::write(&buffer, &model.buffer).unwrap();
        survives(&glb, 200, load_and_pose);
        survives(&gltf, 200, load_and_pose);
        survives(&buffer, 400, |_| load_and_pose(&gltf));
    }
}

/// The paths of all numbers in some JSON.
fn numbers_in(value: &Value, path: &str) -> Vec<String> {
    let under = |key: String, value| numbers_in(value, &format!("{path}/{key}"));
    match value {
        Value::Number(_) => vec![path.to_owned()],
        Value::Array(items) => {
            (0..).zip(items).flat_map(|(n, v)| under(n.to_string(), v)).collect()
        }
        Value::Object(keys) => keys.iter().flat_map(|(key, v)| under(key.clone(), v)).collect(),
        _ => Vec::new(),
    }
}

#[test]
fn any_number_may_be_any_other() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.glb");
    for sound in models() {
        for place in numbers_in(&sound.json, "") {
            for number in [0.0, 1.0, 2.0, 3.0, 5121.0, -1.0, 4294967296.0, 9e15, 1e39, 1e308] {
                let mut model = sound.clone();
                *model.json.pointer_mut(&place).unwrap() = number.into();
                std::fs::write(&path, model.glb()).unwrap();
                let outcome = std::panic::catch_unwind(|| load_and_pose(&path));
                let error = outcome.unwrap_or_else(|_| panic!("{place} = {number}")).err();
                assert!(error.is_none_or(|error| error.to_string().contains("a.glb")));
            }
        }
    }
}
