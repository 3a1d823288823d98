//! One image that holds all that image-based lighting looks up.
//!
//! Light is stored in octahedral tiles, which need no trigonometry to look up. Texel centres lie on
//! a tile's very edge, where the two sides of each fold hold the same direction, so that bilinear
//! filtering has no seam. The sharpest tile stands on the left, and the others fill columns.

use glam::{Vec2, Vec3A};
use half::f16;

/// Tiles of reflected light, for roughness 0 to 1 in even steps.
pub(crate) const ROUGHNESS_LEVELS: usize = 11;
/// The tile of diffuse light.
pub(super) const IRRADIANCE: usize = ROUGHNESS_LEVELS;
/// The table of the BRDFs' integrals.
pub(super) const DFG: usize = ROUGHNESS_LEVELS + 1;
pub(crate) const TILES: usize = ROUGHNESS_LEVELS + 2;

#[derive(Clone, Copy)]
pub(crate) struct Tile {
    pub corner: [u32; 2],
    pub side: u32,
}

pub(crate) struct Atlas {
    pub tiles: [Tile; TILES],
    pub size: [u32; 2],
    pub texels: Vec<[f16; 4]>,
    /// What stored light is multiplied by, since a sun can exceed the largest half float.
    pub scale: f32,
}

impl Atlas {
    /// A black atlas whose sharpest tile has `sharpest` texels a side.
    pub(super) fn blank(sharpest: u32) -> Self {
        // Odd sides put a texel on each pole and a row of them on each fold.
        let sides = [sharpest, sharpest.min(257), 129, 65, 65, 33, 33, 33, 33, 33, 33, 33, 33];
        let (mut corner, mut column_width) = ([0, 0], 0);
        let height = sharpest.max(129);
        let tiles = sides.map(|side| {
            if corner[1] + side > height {
                (corner, column_width) = ([corner[0] + column_width, 0], 0);
            }
            let tile = Tile { corner, side };
            corner[1] += side;
            column_width = column_width.max(side);
            tile
        });
        let size = [corner[0] + column_width, height];
        Self { tiles, size, texels: vec![[f16::ZERO; 4]; (size[0] * size[1]) as usize], scale: 1.0 }
    }

    pub(super) fn fill(&mut self, tile: usize, texels: &[[f16; 4]]) {
        let Tile { corner: [x, y], side } = self.tiles[tile];
        for (row, y) in texels.chunks_exact(side as usize).zip(y..) {
            self.texels[(y * self.size[0] + x) as usize..][..row.len()].copy_from_slice(row);
        }
    }
}

/// Where a texel lies in its tile, from 0 to 1.
pub(super) fn fraction(index: u32, side: u32) -> Vec2 {
    Vec2::new((index % side) as f32, (index / side) as f32) / (side - 1) as f32
}

/// The inverse of `octahedral` in shaders/environment.wgsl.
pub(super) fn direction(fraction: Vec2) -> Vec3A {
    let point = fraction * 2.0 - 1.0;
    let up = 1.0 - point.abs().element_sum();
    let flat = point - point.signum() * (-up).max(0.0);
    Vec3A::new(flat.x, up, flat.y).normalize()
}
