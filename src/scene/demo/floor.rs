//! Light and dark stone tiles, laid on the diagonal.

use glam::{Affine2, IVec2, Vec2, Vec3};

use super::noise::{fractal, ramp, random};
use crate::scene::srgb;
use crate::{Map, Material, Mesh, Part, Result, Texture};

const FLOOR_SIDE: f32 = 2000.0;
const TILE_SIDE: f32 = 0.8;
/// Tiles along each side of the texture.
const TILES: i32 = 4;
const TEXELS: u32 = 512;

pub(super) const LIGHT: Vec3 = Vec3::new(0.66, 0.6, 0.51);
pub(super) const DARK: Vec3 = Vec3::new(0.085, 0.11, 0.125);
const GROUT: Vec3 = Vec3::new(0.2, 0.19, 0.17);

pub(super) fn floor() -> Result<Part> {
    let texel = |index: u32| {
        let uv =
            (Vec2::new((index % TEXELS) as f32, (index / TEXELS) as f32) + 0.5) / TEXELS as f32;
        let encoded = color(uv * TILES as f32).map(srgb::from_linear).extend(1.0);
        (encoded * 255.0).round().to_array().map(|channel| channel as u8)
    };
    let texture = Texture::from_rgba8([TEXELS; 2], (0..TEXELS * TEXELS).map(texel).collect())?;
    let mesh = Mesh::plane(Vec2::splat(FLOOR_SIDE))?;
    let repeats = Vec2::splat(FLOOR_SIDE / TILE_SIDE / TILES as f32);
    let transform = Affine2::from_scale_angle_translation(repeats, 0.6, Vec2::ZERO)
        * Affine2::from_translation(Vec2::splat(-0.5));
    let material = Material {
        base_color_map: Some(Map { transform, ..texture.into() }),
        ..super::plain("tiles", [1.0; 3], 0.5)
    };
    Ok(Part::new(mesh, material))
}

/// The linear colour at a point measured in tiles.
fn color(point: Vec2) -> Vec3 {
    let tile: IVec2 = point.as_ivec2();
    let stone = if (tile.x + tile.y) % 2 == 0 { LIGHT } else { DARK };
    let mottle = fractal(point * 4.0 + random(tile) * 50.0, TILES * 4, 4);
    let from_joint = 0.5 - (point.fract() - 0.5).abs().max_element();
    GROUT.lerp(stone * (0.7 + 0.45 * mottle + 0.15 * random(tile)), ramp(0.002, 0.014, from_joint))
}
