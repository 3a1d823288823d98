//! Renders a model to a picture: `cargo run --example headless -- model.glb picture.png`.

use frusta::{CameraSettings, Headless, Look, Output, Scene};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let scene = Scene::load(arguments.next().ok_or("name a model")?)?;
    let camera = CameraSettings::default().camera([1280, 720], scene.bounds())?;
    let frame = Headless::new()?.render(&scene, &camera, &Look::default(), &[Output::Color])?;
    frame.color.ok_or("no colour")?.save(arguments.next().ok_or("name a picture")?)?;
    Ok(())
}
