//! Makes the textures of the scenes in assets/scenes: `cargo run --example make_textures`.

use std::f32::consts::{PI, TAU};
use std::path::Path;

use frusta::glam::{Vec2, Vec3, Vec4, vec2, vec3};
use image::{ImageBuffer, ImageResult, Luma, Rgba, RgbaImage};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/scenes/textures");

fn main() -> ImageResult<()> {
    std::fs::create_dir_all(FOLDER)?;
    let checker = |uv: Vec2| Vec3::splat(f32::from(u8::from((uv.x < 0.5) == (uv.y < 0.5))));
    save("checker", [128; 2], |uv| checker(uv).extend(1.0))?;
    save("landscape", [192, 128], |uv| landscape(uv).extend(1.0))?;
    save("logo", [128; 2], logo)?;
    save("leaves", [128; 2], leaves)?;
    save("bricks", [128; 2], |uv| brick_color(uv).extend(1.0))?;
    save("bricks-normal", [128; 2], |uv| (brick_normal(uv) / 2.0 + 0.5).extend(1.0))?;
    save("occlusion", [96, 64], |uv| Vec3::splat(occlusion(uv)).extend(1.0))?;
    save("baked-light", [96, 64], |uv| baked_light(uv).extend(1.0))?;
    save("volume", [16, 256], |uv| volume(uv).extend(1.0))?;
    save("panorama", [1024, 512], |uv| panorama(uv).extend(1.0))?;
    let heights = ImageBuffer::from_fn(64, 64, |x, y| {
        Luma([(brick_height((vec2(x as f32, y as f32) + 0.5) / 64.0) * 65535.0).round() as u16])
    });
    heights.save(Path::new(FOLDER).join("bricks-height.png"))
}

/// Averages sixteen samples of sRGB colour and alpha in each texel.
fn save(name: &str, [width, height]: [u32; 2], color: impl Fn(Vec2) -> Vec4) -> ImageResult<()> {
    let size = vec2(width as f32, height as f32);
    let image = RgbaImage::from_fn(width, height, |x, y| {
        let at = |i: u32| (vec2((x * 4 + i % 4) as f32, (y * 4 + i / 4) as f32) + 0.5) / 4.0;
        let sum: Vec4 = (0..16).map(|sample| color(at(sample) / size)).sum();
        Rgba((sum / 16.0 * 255.0).round().to_array().map(|channel| channel as u8))
    });
    image.save(Path::new(FOLDER).join(name).with_extension("png"))
}

fn ramp(start: f32, end: f32, value: f32) -> f32 {
    let t = ((value - start) / (end - start)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// A picture that shows which way up and round it is: the sun is at the top left.
fn landscape(uv: Vec2) -> Vec3 {
    let point = uv * vec2(1.5, 1.0);
    if uv.y > 0.8 + 0.05 * (point.x * 5.0).sin() {
        vec3(0.15, 0.5, 0.25)
    } else if uv.y > 0.3 + (point.x - 1.0).abs() {
        if uv.y < 0.43 + 0.02 * (point.x * 50.0).sin() { Vec3::ONE } else { vec3(0.3, 0.25, 0.45) }
    } else if point.distance(vec2(0.35, 0.3)) < 0.14 {
        vec3(1.0, 0.85, 0.2)
    } else {
        vec3(0.15, 0.45, 0.9).lerp(vec3(1.0, 0.55, 0.35), ramp(0.1, 0.85, uv.y))
    }
}

/// A frustum in a ring.
fn logo(uv: Vec2) -> Vec4 {
    let point = uv - 0.5;
    let in_ring = (0.41..0.48).contains(&point.length());
    let in_frustum = (-0.2..0.22).contains(&point.x) && point.y.abs() < 0.55 * (point.x + 0.33);
    let in_eye = point.distance(vec2(-0.3, 0.0)) < 0.04;
    vec3(1.0, 0.85, 0.25).extend(f32::from(u8::from(in_ring || in_frustum || in_eye)))
}

/// Thin leaves on transparent black.
fn leaves(uv: Vec2) -> Vec4 {
    let cell = (uv * 6.0).floor();
    let angle = cell.x * 2.4 + cell.y * cell.y * 1.3;
    let point = Vec2::from_angle(angle).rotate((uv * 6.0).fract() * 2.0 - 1.0);
    if point.y.abs() > 0.45 * (1.0 - point.x * point.x) {
        return Vec4::ZERO;
    }
    vec3(0.3 + 0.15 * angle.sin(), 0.6 - 0.3 * point.y, 0.15).extend(1.0)
}

/// Which brick a point is on, and where on it, in widths of the texture from its middle.
fn brick(uv: Vec2) -> (Vec2, Vec2) {
    let bricks = vec2(2.0, 4.0);
    let point = uv * bricks + vec2((uv.y * bricks.y).floor() / 2.0, 0.0);
    (point.floor() % bricks, (point.fract_gl() - 0.5) / bricks)
}

fn brick_height(uv: Vec2) -> f32 {
    let from_joint = vec2(0.25, 0.125) - brick(uv).1.abs();
    ramp(0.005, 0.05, from_joint.x) * ramp(0.005, 0.05, from_joint.y)
}

fn brick_color(uv: Vec2) -> Vec3 {
    let shade = 1.0 + 0.12 * brick(uv).0.dot(vec2(3.1, 1.7)).sin();
    vec3(0.75, 0.72, 0.66).lerp(vec3(0.7, 0.33, 0.22) * shade, ramp(0.0, 0.2, brick_height(uv)))
}

/// The normal of bricks that stand 0.03 of the texture's width high. Green points up the texture.
fn brick_normal(uv: Vec2) -> Vec3 {
    let slope = |step: Vec2| (brick_height(uv + step) - brick_height(uv - step)) * 0.03 / 0.002;
    vec3(-slope(Vec2::X * 0.001), slope(Vec2::Y * 0.001), 1.0).normalize()
}

/// Darkens each of a box's six cells towards its edges.
fn occlusion(uv: Vec2) -> f32 {
    let from_edge = 0.5 - ((uv * vec2(3.0, 2.0)).fract() - 0.5).abs();
    0.1 + 0.9 * ramp(-0.05, 0.3, from_edge.x) * ramp(-0.05, 0.3, from_edge.y)
}

/// A pool of light of another colour on each of a box's six cells.
fn baked_light(uv: Vec2) -> Vec3 {
    let point = uv * vec2(3.0, 2.0);
    let hue = (point.x.floor() + 3.0 * point.y.floor()) * 0.9;
    let color = vec3(0.0, 2.1, 4.2).map(|phase| 0.75 + 0.25 * (hue + phase).cos());
    color * ramp(0.5, 0.1, (point.fract() - 0.5).length())
}

/// Sixteen slices, one below the other, of a ball in a cube whose colour is its position.
fn volume(uv: Vec2) -> Vec3 {
    let point = vec3(uv.x, (uv.y * 16.0).fract(), ((uv.y * 16.0).floor() + 0.5) / 16.0);
    Vec3::splat(0.9).lerp(point, ramp(0.47, 0.4, point.distance(Vec3::splat(0.5))))
}

/// Hills under an evening sky, around a ringed plaza.
fn panorama(uv: Vec2) -> Vec3 {
    let (longitude, latitude) = ((uv.x - 0.5) * TAU, (0.5 - uv.y) * PI);
    let ridge = 0.12 + 0.07 * (3.0 * longitude).sin() + 0.03 * (11.0 * longitude).cos();
    if latitude < 0.0 {
        let tile = (longitude * 12.0).sin() * (latitude * 14.0).sin();
        vec3(0.4, 0.36, 0.34).lerp(vec3(0.75, 0.68, 0.58), ramp(-0.1, 0.1, tile))
    } else if latitude < ridge {
        vec3(0.22, 0.25, 0.4)
    } else {
        let dusk = vec3(1.0, 0.7, 0.45).lerp(vec3(0.75, 0.65, 0.8), 0.5 + 0.5 * longitude.cos());
        dusk.lerp(vec3(0.2, 0.4, 0.8), ramp(0.0, 0.7, latitude))
    }
}
