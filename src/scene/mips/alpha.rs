//! What mip chains do about transparency.

use glam::{DVec2, FloatExt, Vec4};

pub(super) fn premultiplied(color: Vec4) -> Vec4 {
    (color * color.w).with_w(color.w)
}

pub(super) fn straight(color: Vec4, alpha_scale: f32) -> Vec4 {
    if color.w > 0.0 {
        (color / color.w).with_w((color.w * alpha_scale).min(1.0))
    } else {
        Vec4::ZERO
    }
}

/// The share of an alpha mask that is solid (Castaño, "Computing Alpha Mipmaps", 2010).
pub(super) struct Coverage {
    cutoff: f32,
    share: f64,
}

impl Coverage {
    pub(super) fn of(alphas: impl ExactSizeIterator<Item = f32>, cutoff: f32) -> Self {
        let count = alphas.len() as f64;
        Self { cutoff, share: alphas.filter(|&alpha| alpha >= cutoff).count() as f64 / count }
    }

    /// The factor on a level's alpha that brings it nearest to the same share.
    pub(super) fn alpha_scale(&self, level: &[Vec4], size: [u32; 2]) -> f32 {
        let mut alphas = sampled_alphas(level, size);
        let wanted = self.share * alphas.len() as f64;
        // Something must stay of what was there, or far foliage would vanish.
        let rank = (wanted.round() as usize).max(1) - 1;
        let last_solid = *alphas.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1;
        let first_hole =
            alphas.iter().copied().filter(|&alpha| alpha < last_solid).fold(0.0, f32::max);
        let is_right = first_hole < self.cutoff && self.cutoff <= last_solid;
        if is_right || self.share == 0.0 || last_solid <= 0.0 {
            return 1.0;
        }
        // One step of a byte keeps rounding from carrying a texel across the cutoff.
        let margin = 1.0 / 255.0;
        if last_solid < self.cutoff {
            (self.cutoff + margin) / last_solid
        } else {
            (self.cutoff - margin).max(0.0) / first_hole.max(margin)
        }
    }
}

/// Alphas all over a level as a sampler interpolates them. The texels alone would overstate how
/// much of a thin leaf stays above the cutoff.
fn sampled_alphas(level: &[Vec4], [width, height]: [u32; 2]) -> Vec<f32> {
    // Steps of Roberts's R2 sequence, which spreads any number of points evenly over a square.
    const STEP: DVec2 = DVec2::new(0.754_877_666_246_692_7, 0.569_840_290_998_053_2);
    let sample = |index: usize| {
        let point = (STEP * index as f64).fract() * DVec2::new(width.into(), height.into());
        let (corner, share) = (point.as_uvec2(), point.fract().as_vec2());
        let at =
            |x: u32, y: u32| level[(y % height) as usize * width as usize + (x % width) as usize].w;
        let row = |y| at(corner.x, y).lerp(at(corner.x + 1, y), share.x);
        row(corner.y).lerp(row(corner.y + 1), share.y)
    };
    (0..(4 * level.len()).clamp(256, 16_384)).map(sample).collect()
}

/// Gives fully transparent texels the colour of their neighbours, or else of the next level,
/// because samplers mix straight colours and would bring out whatever lies hidden there.
pub(super) fn bleed<T: Copy>(
    levels: &mut [Vec<T>],
    sizes: &[[u32; 2]],
    decode: impl Fn(T) -> Vec4,
    encode: impl Fn(Vec4) -> T,
) {
    for index in (0..levels.len() - 1).rev() {
        let (finer, coarser) = levels.split_at_mut(index + 1);
        let (level, parent) = (&mut finer[index], &coarser[0]);
        let [width, height] = sizes[index].map(|side| side as usize);
        let [parent_width, parent_height] = sizes[index + 1].map(|side| side as usize);
        let shows: Vec<bool> = level.iter().map(|&texel| decode(texel).w > 0.0).collect();
        let around = |at: usize, count: usize| {
            [at.checked_sub(1).unwrap_or(count - 1), at, if at + 1 < count { at + 1 } else { 0 }]
        };
        for y in 0..height {
            let rows = around(y, height).map(|row| row * width);
            for x in (0..width).filter(|x| !shows[y * width + x]) {
                let neighbours =
                    rows.iter().flat_map(|row| around(x, width).map(|column| row + column));
                let sum: Vec4 = neighbours
                    .filter(|&at| shows[at])
                    .map(|at| premultiplied(decode(level[at])))
                    .sum();
                let above =
                    (y / 2).min(parent_height - 1) * parent_width + (x / 2).min(parent_width - 1);
                let color = if sum.w > 0.0 { sum / sum.w } else { decode(parent[above]) };
                level[y * width + x] = encode(color.with_w(0.0));
            }
        }
    }
}
