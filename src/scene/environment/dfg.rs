//! The share of light that the specular and sheen BRDFs reflect, by view angle and roughness.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3A, Vec4};

const SAMPLES: u32 = 512;

pub(super) fn hammersley(index: u32, count: u32) -> Vec2 {
    Vec2::new((index as f32 + 0.5) / count as f32, index.reverse_bits() as f32 / 2f32.powi(32))
}

pub(super) fn ggx(n_dot_h: f32, alpha: f32) -> f32 {
    (alpha / (n_dot_h * n_dot_h * (alpha * alpha - 1.0) + 1.0)).powi(2) / PI
}

/// A microfacet normal drawn from GGX.
pub(super) fn ggx_normal(random: Vec2, alpha: f32) -> Vec3A {
    around_z(((1.0 - random.x) / (1.0 + (alpha * alpha - 1.0) * random.x)).sqrt(), random.y)
}

fn around_z(cosine: f32, turn: f32) -> Vec3A {
    let flat = Vec2::from_angle(TAU * turn) * (1.0 - cosine * cosine).max(0.0).sqrt();
    Vec3A::new(flat.x, flat.y, cosine)
}

/// For (n·v, roughness): the factors on f0 and on f90, and the sheen's albedo.
pub(super) fn integrals(at: Vec2) -> Vec4 {
    let n_dot_v = at.x.max(1e-3);
    let view = around_z(n_dot_v, 0.0);
    let alpha = (at.y * at.y).max(1e-4);
    let sample = |index| {
        let random = hammersley(index, SAMPLES);
        specular(view, alpha, random).extend(sheen(view, alpha, random)).extend(1.0)
    };
    (0..SAMPLES).map(sample).sum::<Vec4>() / SAMPLES as f32
}

/// One sample among the visible normals (Dupuy and Benyoub, "Sampling Visible GGX Normals with
/// Spherical Caps", 2023), whose weight is G2 / G1.
fn specular(view: Vec3A, alpha: f32, random: Vec2) -> Vec2 {
    let stretch = Vec3A::new(alpha, alpha, 1.0);
    let stretched = (view * stretch).normalize();
    let on_cap = around_z((1.0 - random.x) * (1.0 + stretched.z) - stretched.z, random.y);
    let half = ((on_cap + stretched) * stretch).normalize();
    let light = 2.0 * view.dot(half) * half - view;
    if light.z <= 0.0 {
        return Vec2::ZERO;
    }
    let lambda = |cosine: f32| ((1.0 + alpha * alpha * (cosine.powi(-2) - 1.0)).sqrt() - 1.0) / 2.0;
    let weight = (1.0 + lambda(view.z)) / (1.0 + lambda(view.z) + lambda(light.z));
    let fresnel = (1.0 - view.dot(half)).powi(5);
    Vec2::new(1.0 - fresnel, fresnel) * weight
}

/// One uniform sample of `sheen_lobe` in shaders/brdf.wgsl.
fn sheen(view: Vec3A, alpha: f32, random: Vec2) -> f32 {
    let light = around_z(random.x, random.y);
    let inverse = 1.0 / alpha.max(0.005);
    let sine_squared = (1.0 - (light + view).normalize().z.powi(2)).max(0.0);
    let distribution = (2.0 + inverse) * sine_squared.powf(inverse / 2.0) / TAU;
    distribution / (4.0 * (light.z + view.z - light.z * view.z)) * light.z * TAU
}
