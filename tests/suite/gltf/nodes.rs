//! Transforms, scenes, instances, lights and cameras.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

use frusta::glam::{DVec2, DVec3, Vec3};
use frusta::{LightKind, LoadOptions, Scene};
use serde_json::json;

use super::model::*;

/// About +z.
const QUARTER_TURN: [f64; 4] = [0.0, 0.0, FRAC_1_SQRT_2, FRAC_1_SQRT_2];

#[test]
fn transforms_scale_then_turn_then_move_from_the_child_up() {
    let mut model = Model::triangle();
    let child =
        json!({"mesh": 0, "scale": [2, 3, 1], "rotation": QUARTER_TURN, "translation": [1, 0, 0]});
    let parent =
        json!({"children": [1], "matrix": [1, 0, 0, 0, 0, 0, 1, 0, 0, -1, 0, 0, 0, 5, 0, 1]});
    let scene = model.set("nodes", json!([parent, child])).load();
    assert_corners(&scene, &[[1.0, 5.0, 0.0], [1.0, 5.0, 2.0], [-2.0, 5.0, 0.0]]);
}

#[test]
fn a_far_translation_keeps_every_digit() {
    let far = [500_000.123_456, 5_000_000.654_321, 100.0];
    assert_eq!(corners(&Model::triangle().set("nodes/0/translation", far).load())[0], far.into());
}

#[test]
fn the_default_or_the_chosen_scene_is_shown() {
    let mut model = Model::triangle();
    model.set("nodes", json!([{"name": "a", "mesh": 0}, {"name": "b", "mesh": 0}]));
    model.set("scenes", json!([{"name": "day", "nodes": [0]}, {"nodes": [1]}])).set("scene", 1);
    let shown = |model: &Model, choice: Option<&str>| {
        let mut options = LoadOptions::default();
        options.gltf_scene = choice.map(String::from);
        let (scene, _) = model.load_with(&options).map_err(|error| error.to_string())?;
        Ok::<String, String>(scene.objects().iter().map(|o| o.node.name.as_str()).collect())
    };
    for (choice, names) in [(None, "b"), (Some("day"), "a"), (Some("0"), "a")] {
        assert_eq!(shown(&model, choice).unwrap(), names);
    }
    assert!(shown(&model, Some("night")).unwrap_err().contains("0 \"day\", 1"));
    assert_eq!(shown(model.set("scenes", json!([])), None).unwrap(), "ab");
}

#[test]
fn a_node_that_a_scene_lists_again_is_shown_once() {
    let mut model = Model::triangle();
    model.set("nodes/1", json!({"children": [0], "translation": [0, 0, 1]}));
    let scene = model.set("scenes/0/nodes", [0, 1, 1]).load();
    assert_corners(&scene, &CORNERS.map(|[x, y, _]| [x, y, 1.0]));
}

#[test]
fn a_hidden_node_is_hidden() {
    let mut model = Model::triangle();
    assert_corners(&model.set("nodes/0/extensions/KHR_node_visibility/visible", false).load(), &[]);
}

#[test]
fn instances_stand_inside_their_node_and_are_objects() {
    let mut model = Model::of(&[[1.0, 0.0, 0.0]]);
    let attributes = json!({
        "TRANSLATION": model.floats(&[[0.0, 0.0, 1.0], [0.0, 0.0, 2.0]]),
        "ROTATION": model.normalized(I16, &[[0i16, 0, 0, 32767], [0, 0, 23170, 23170]]),
        "SCALE": model.floats(&[[1.0; 3], [3.0; 3]]),
    });
    model.set("nodes/0/extensions/EXT_mesh_gpu_instancing/attributes", attributes);
    let scene = model.primitive("mode", 0).set("nodes/0/scale", [2, 2, 2]).load();
    assert_corners(&scene, &[[2.0, 0.0, 2.0], [0.0, 6.0, 4.0]]);
    assert_eq!(scene.objects().len(), 2);
}

#[test]
fn lights_have_their_values_or_the_defaults() {
    let mut model = Model::triangle();
    let spot = json!({"type": "spot", "color": [1, 0.5, 0], "intensity": 7, "range": 3,
        "spot": {"innerConeAngle": 0.5}});
    model.set("extensions/KHR_lights_punctual/lights", json!([spot, {"type": "directional"}]));
    model.set("nodes/0/extensions/KHR_lights_punctual/light", 0).set("nodes/0/children", [1]);
    let scene = model.set("nodes/1/extensions/KHR_lights_punctual/light", 1).load();
    let lights: Vec<_> = scene.nodes().filter_map(|(_, node)| node.light).collect();
    assert_eq!(lights[0].kind, LightKind::Spot { inner: 0.5f32.to_degrees(), outer: 45.0 });
    assert_eq!(lights[0].color, Vec3::new(1.0, 0.5, 0.0));
    assert_eq!((lights[0].intensity, lights[0].range), (7.0, 3.0));
    assert_eq!(lights[1], frusta::Light::new(LightKind::Directional, 1.0));
}

/// A scaled perspective camera and a rolled orthographic one, both at z = 4.
pub(super) fn with_cameras() -> Model {
    let mut model = Model::triangle();
    let wide = json!({"yfov": FRAC_PI_2, "aspectRatio": 2, "znear": 0.1});
    let plan = json!({"xmag": 2, "ymag": 2, "znear": 0, "zfar": 9});
    model.set("cameras/0", json!({"name": "wide", "type": "perspective", "perspective": wide}));
    model.set("cameras/1", json!({"type": "orthographic", "orthographic": plan}));
    model.set("nodes/0", json!({"children": [2, 1], "translation": [0, 0, 4]}));
    model.set("nodes/1", json!({"name": "tripod", "camera": 0, "scale": [2, 3, 4]}));
    model.set("nodes/2", json!({"name": "plan", "camera": 1, "rotation": QUARTER_TURN}));
    model
}

#[track_caller]
fn assert_projects(scene: &Scene, camera: &str, point: [f64; 3], pixel: [f64; 2]) {
    let camera = scene.camera(camera, Some([101, 101])).unwrap();
    let found = camera.project(DVec3::from(point)).unwrap();
    assert!(found.abs_diff_eq(DVec2::from(pixel), 1e-9), "{found}");
}

#[test]
fn stored_cameras_project_as_the_specification_says() {
    let scene = with_cameras().load();
    for name in ["0", "wide", "tripod"] {
        assert_projects(&scene, name, [2.0, 4.0, 0.0], [75.25, -0.5]);
    }
    assert_projects(&scene, "plan", [1.0, 2.0, -3.0], [100.5, 75.25]);
    let sizes: Vec<_> = scene.cameras(None).unwrap().iter().map(|camera| camera.size()).collect();
    assert_eq!(sizes, [[1440, 720], [720, 720]]);
    assert!(scene.camera("2", None).unwrap_err().to_string().contains("1 \"plan\""));
}

#[test]
fn stored_cameras_follow_animation_and_placement() {
    let mut model = with_cameras();
    model.clip((1, "translation"), "LINEAR", &[0.0, 1.0], &[[0.0; 3], [8.0, 0.0, 0.0]]);
    let mut scene = Scene::new();
    let root = scene.add_scene(model.load());
    scene.node_mut(root).unwrap().transform.w_axis.y = 1.0;
    scene.pose(None, 0.25).unwrap();
    assert_projects(&scene, "wide", [2.0, 1.0, 0.0], [50.0, 50.0]);
}

#[test]
fn an_unusable_camera_is_left_out_with_a_warning() {
    let scene = with_cameras().set("cameras/0/perspective/yfov", 45).load_warning_of("radians");
    assert_eq!(scene.cameras(None).unwrap().len(), 1);
}
