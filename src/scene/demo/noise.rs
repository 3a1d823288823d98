//! Value noise that repeats, for the demo's textures.

use glam::{IVec2, Vec2};

/// A number from 0 to 1 for each cell of the plane.
pub(super) fn random(cell: IVec2) -> f32 {
    let mixed =
        (cell.x as u32).wrapping_mul(0x9E37_79B9) ^ (cell.y as u32).wrapping_mul(0x85EB_CA6B);
    let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x2C1B_3C6D);
    ((mixed ^ mixed >> 13).wrapping_mul(0x297A_2D39) >> 8) as f32 / (1 << 24) as f32
}

/// From 0 to 1, with features about a unit across. It repeats after `period`, a power of two.
pub(super) fn fractal(point: Vec2, period: i32, octaves: u32) -> f32 {
    let octave = |level: u32| {
        let scale = 1 << level;
        (smooth(point * scale as f32, period * scale) - 0.5) / scale as f32
    };
    0.5 + (0..octaves).map(octave).sum::<f32>() / 2.0
}

fn smooth(point: Vec2, period: i32) -> f32 {
    let (cell, share) = (point.floor().as_ivec2(), point.fract_gl().map(|t| ramp(0.0, 1.0, t)));
    let at = |x, y| random((cell + IVec2::new(x, y)) & (period - 1));
    let row = |y| at(0, y) + (at(1, y) - at(0, y)) * share.x;
    row(0) + (row(1) - row(0)) * share.y
}

/// Rises smoothly from 0 at `start` to 1 at `end`.
pub(super) fn ramp(start: f32, end: f32, value: f32) -> f32 {
    let t = ((value - start) / (end - start)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
