//! Renders colour and metric depth through a calibrated camera, and turns a pixel back into a point.
//!
//! `cargo run --example calibrated_depth` writes `color.png` and `depth.npy`.

use frusta::glam::{DMat4, DVec2, DVec3, Vec3};
use frusta::{
    Camera, Headless, Intrinsics, Lens, Look, Material, Mesh, Output, Part, Picture, Pose, Scene,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut scene = Scene::new();
    scene.add(Part::new(Mesh::cuboid(Vec3::splat(0.5))?, Material::default()));

    // All in OpenCV's terms, as calibrateCamera and solvePnP give them.
    let intrinsics = Intrinsics::new(517.3, 516.5, 318.6, 255.3);
    let lens = Lens::from_opencv(&[0.26, -0.95, -0.005, 0.003, 1.16])?;
    let world_to_camera = DMat4::from_translation(DVec3::Z * 1.5) * DMat4::from_rotation_x(3.5);
    let pose = Pose::from_world_to_camera(world_to_camera)?;
    let camera = Camera::from_intrinsics(pose, intrinsics, [640, 480])?.with_lens(lens)?;

    let outputs = [Output::Color, Output::Depth];
    let frame = Headless::new()?.render(&scene, &camera, &Look::default(), &outputs)?;
    let (color, depth) = frame.color.zip(frame.depth).ok_or("an output is missing")?;

    let (column, row) = (350, 280);
    let distance = f64::from(*depth.get(column, row).ok_or("the pixel is outside the image")?);
    let pixel = DVec2::new(column.into(), row.into());
    let point = camera.unproject(pixel, distance).ok_or("the lens does not reach the pixel")?;
    println!("pixel {pixel} sees {point:.4} at depth {distance:.4}");
    assert!((point.abs().max_element() - 0.25).abs() < 1e-3, "the point is on the cube");

    color.save("color.png")?;
    Picture::Depth(depth).save("depth.npy")?;
    Ok(())
}
