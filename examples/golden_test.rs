//! A golden-image test. In your own crate, put the body of `main` in a `#[test]`.
//!
//! `cargo run --example golden_test` checks the picture, and with `FRUSTA_UPDATE_GOLDENS=1` in the
//! environment it writes the golden.

use frusta::{
    CameraSettings, Headless, Look, Material, Mesh, Output, Part, Scene, Shading, assert_golden,
};

fn main() -> frusta::Result<()> {
    let mut scene = Scene::new();
    scene.add(Part::new(Mesh::torus(1.0, 0.4, 48)?, Material::default()));
    let camera = CameraSettings::default().camera([128, 96], scene.bounds())?;
    let mut look = Look::default();
    look.shading = Shading::UvChecker;

    let frame = Headless::new()?.render(&scene, &camera, &look, &[Output::Color])?;
    let golden = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/goldens/torus.png");
    assert_golden(frame.color.expect("colour was asked for"), golden);
    Ok(())
}
