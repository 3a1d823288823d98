//! A scene that changes between frames.

use std::sync::Arc;

use frusta::glam::{DMat4, DVec3, Vec4};
use frusta::{Output, Scene, Texture};

use super::{camera, card, colored, unlit};
use crate::support::headless;

/// The colour, id and depth in the middle.
fn middle(scene: &Scene) -> ([u8; 4], u32, f32) {
    let frame = headless()
        .render(scene, &camera(16), &unlit(4), &[Output::Color, Output::Ids, Output::Depth])
        .unwrap();
    let depth = (frame.depth.unwrap().get(8, 8).unwrap() * 1e3).round() / 1e3;
    (*frame.color.unwrap().get(8, 8).unwrap(), *frame.ids.unwrap().get(8, 8).unwrap(), depth)
}

#[test]
fn each_frame_shows_the_scene_as_it_is() {
    let (white, black) = ([255; 4], [0, 0, 0, 255]);
    let mut scene = Scene::new();
    let far = scene.add(card(colored(Vec4::ONE), 3.0));
    assert_eq!(middle(&scene), (white, 1, 3.0));
    let near = scene.add(card(colored(Vec4::W), 2.0));
    assert_eq!(middle(&scene), (black, 2, 2.0));
    scene.node_mut(near).unwrap().visible = false;
    assert_eq!(middle(&scene), (white, 1, 3.0));
    scene.node_mut(far).unwrap().transform = DMat4::from_translation(DVec3::NEG_Z * 4.0);
    assert_eq!(middle(&scene), (white, 1, 4.0));

    let part = &mut scene.node_mut(far).unwrap().parts[0];
    let nearer = part.mesh.positions().iter().map(|position| position.with_z(1.5)).collect();
    part.mesh = part.mesh.to_builder().positions(nearer).build().unwrap();
    assert_eq!(middle(&scene), (white, 1, 2.5));
    for texel in [[10, 20, 30, 255], [200, 100, 50, 255]] {
        let material = &mut scene.node_mut(far).unwrap().parts[0].material;
        Arc::make_mut(material).base_color_map =
            Some(Texture::from_rgba8([1, 1], vec![texel]).unwrap().into());
        assert_eq!(middle(&scene), (texel, 1, 2.5));
    }
    assert!(scene.remove(far));
    assert_eq!(middle(&scene), ([0; 4], 0, 0.0));
}

#[test]
fn frames_in_flight_keep_their_own_pictures() {
    let mut renderer = headless();
    let pending = [2.0, 3.0, 4.0].map(|distance| {
        let mut scene = Scene::new();
        scene.add(card(colored(Vec4::ONE), distance));
        (distance, renderer.submit(&scene, &camera(16), &unlit(1), &[Output::Depth]).unwrap())
    });
    for (distance, pending) in pending.into_iter().rev() {
        let depth = *renderer.finish(pending).unwrap().depth.unwrap().get(8, 8).unwrap();
        assert!((f64::from(depth) - distance).abs() < 1e-5);
    }
}
