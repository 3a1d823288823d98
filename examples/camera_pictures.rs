//! Draws the pictures of docs/cameras.md: `cargo run --example camera_pictures`.

use frusta::glam::{DMat4, DVec3, Vec2, Vec3, Vec4, dvec3, vec4};
use frusta::{
    Background, Camera, Headless, Lens, Look, Material, Mesh, Node, Oblique, Output, Part, Pose,
    Result, Scene, Texture,
};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/images/cameras");
const SIZE: [u32; 2] = [240, 160];
const TARGET: DVec3 = DVec3::new(0.0, 0.7, 0.0);

fn main() -> Result<()> {
    let (scene, mut renderer, mut look) = (scene()?, Headless::new()?, Look::default());
    look.background = Background::Color([226, 232, 240]);
    for (name, camera) in cameras()? {
        let frame = renderer.render(&scene, &camera, &look, &[Output::Color])?;
        frame.color.expect("colour was asked for").save(format!("{FOLDER}/{name}.png"))?;
    }
    Ok(())
}

fn cameras() -> Result<Vec<(&'static str, Camera)>> {
    let from = |x, y, z| Pose::look_at(dvec3(x, y, z), TARGET, DVec3::Y);
    let level = |x, y, z| Pose::look_at(dvec3(x, y, z), TARGET.with_y(y), DVec3::Y);
    let plain = Camera::perspective(from(3.0, 3.0, 5.5)?, 45.0, SIZE)?;
    let close = Camera::perspective(from(0.0, 1.8, 3.2)?, 70.0, SIZE)?;
    let fisheye = Camera::perspective(from(0.3, 1.5, 1.3)?, 95.0, SIZE)?;
    let mut skewed = plain.intrinsics();
    skewed.skew = 60.0;
    let screen = [dvec3(-3.0, -0.5, 2.0), dvec3(3.0, -0.5, 2.0), dvec3(-3.0, 3.5, 2.0)];
    let [left, right] = plain.stereo(1.0, plain.depth_of(TARGET))?;
    Ok(vec![
        ("fov", plain.clone()),
        ("focal-mm", Camera::from_focal_length(plain.pose(), 60.0, 36.0, SIZE)?),
        ("shift", Camera::perspective(level(3., 3., 5.5)?, 45., SIZE)?.with_shift([0.0, -0.45])?),
        ("frustum", Camera::from_frustum(plain.pose(), [-0.3, 0.9, -0.4, 0.4], 1.0, SIZE)?),
        ("intrinsics", Camera::from_intrinsics(plain.pose(), skewed, SIZE)?),
        ("screen", Camera::from_screen(dvec3(2.5, 3.0, 8.0), screen, SIZE)?),
        ("ortho", Camera::orthographic(from(6.0, 5.0, 8.0)?, 5.5, SIZE)?),
        ("cavalier", Camera::oblique(level(0.0, 0.7, 9.0)?, 6.5, Oblique::CAVALIER, 9.0, SIZE)?),
        ("cabinet", Camera::oblique(level(0.0, 0.7, 9.0)?, 6.5, Oblique::CABINET, 9.0, SIZE)?),
        ("barrel", close.clone().with_lens(Lens::from_opencv(&[-0.28, 0.08])?)?),
        ("fold", close.with_lens(Lens::from_opencv(&[-0.2])?)?),
        ("fisheye", fisheye.with_lens(Lens::Fisheye([0.0; 4]))?),
        ("stereo-left", left),
        ("stereo-right", right),
        ("tile", plain.resized(SIZE.map(|side| side * 2))?.tile([1, 0], [2, 2])?),
        ("turntable", plain.turntable(TARGET, DVec3::Y, 4)?.remove(1)),
        ("dolly-zoom", plain.dolly_zoom(TARGET, 10.0)?),
    ])
}

/// A cube and four pillars on a chequered floor: straight lines show what a camera does.
fn scene() -> Result<Scene> {
    let mut scene = Scene::new();
    let mut add = |mesh: Mesh, at: DVec3, color: Vec4, map: Option<Texture>| {
        let mut material = Material::default();
        (material.base_color, material.base_color_map) = (color, map.map(Into::into));
        (material.metallic, material.roughness) = (0.0, 0.8);
        let mut node = Node::from(Part::new(mesh, material));
        node.transform = DMat4::from_translation(at);
        scene.add(node);
    };
    let shade = |at: u32| if (at % 256 / 32 + at / 256 / 32) % 2 == 1 { 110 } else { 215 };
    let texels = (0..256 * 256).map(shade).map(|grey| [grey, grey, grey, 255]).collect();
    let checker = Texture::from_rgba8([256; 2], texels)?;
    add(Mesh::plane(Vec2::splat(5.0))?, DVec3::ZERO, Vec4::ONE, Some(checker));
    add(Mesh::cuboid(Vec3::splat(1.25))?, DVec3::Y * 0.625, vec4(0.85, 0.25, 0.05, 1.0), None);
    for (x, z) in [(-1.7, -1.7), (1.7, -1.7), (-1.7, 1.7), (1.7, 1.7)] {
        let pillar = Mesh::cuboid(Vec3::new(0.3, 2.0, 0.3))?;
        add(pillar, dvec3(x, 1.0, z), vec4(0.05, 0.25, 0.65, 1.0), None);
    }
    Ok(scene)
}
