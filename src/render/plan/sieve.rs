//! Drops the triangles that cannot change the picture: those that face away or fall between the
//! samples. A CPU adapter spends ten times longer finding that out for itself.
//!
//! Every test leaves a margin for the device's rounding, and keeps what it is unsure of.

use glam::{DMat4, DVec3, IVec2, Mat4, Vec4};
use rayon::prelude::*;

use super::frustum::Seen;

/// Positions are counted in 256ths of a pixel, as rasterisers snap them.
const SHIFT: u32 = 8;
const PIXEL: i32 = 1 << SHIFT;
/// How far the device may put a vertex from where it is put here.
const MARGIN: i32 = 4;
/// Stands for a vertex too near the eye or too far off the screen to be placed that well.
const UNSURE: IVec2 = IVec2::splat(i32::MIN);
const FARTHEST: f32 = (PIXEL * 16384) as f32;

const CENTER: [IVec2; 1] = [IVec2::splat(PIXEL / 2)];
/// The standard pattern of four samples, which every graphics API shares.
const FOUR_SAMPLES: [IVec2; 4] =
    [IVec2::new(96, 32), IVec2::new(224, 96), IVec2::new(32, 160), IVec2::new(160, 224)];

pub(super) struct Sieve {
    pub size: [u32; 2],
    pub samples: u32,
    /// The sign of a back face's area on the screen, or 0 to keep both sides.
    pub back: i64,
}

impl Sieve {
    /// The indices of the triangles that may show, in their order.
    pub(super) fn run(&self, seen: &Seen) -> Vec<u32> {
        let mesh = &seen.item.mesh;
        let place = self.placer(seen);
        let places: Vec<IVec2> = mesh
            .positions()
            .par_iter()
            .with_min_len(1 << 14)
            .map(|&position| place(position.extend(1.0)))
            .collect();
        let clusters: Vec<_> = seen.clusters().collect();
        let sift = |clusters: &[&crate::scene::Cluster]| {
            let mut kept = Vec::new();
            for triangle in
                clusters.iter().flat_map(|cluster| mesh.indices_of(cluster).as_chunks::<3>().0)
            {
                let [a, b, c] = *triangle;
                if self.may_show([places[a as usize], places[b as usize], places[c as usize]]) {
                    kept.extend_from_slice(triangle);
                }
            }
            kept
        };
        if clusters.len() <= 256 {
            sift(&clusters)
        } else {
            clusters.par_chunks(256).map(sift).collect::<Vec<_>>().concat()
        }
    }

    fn placer(&self, seen: &Seen) -> impl Fn(Vec4) -> IVec2 + Sync {
        let [width, height] = self.size.map(|side| f64::from(side) * f64::from(PIXEL) / 2.0);
        let screen_from_clip = DMat4::from_translation(DVec3::new(width, height, 0.0))
            * DMat4::from_scale(DVec3::new(width, -height, 1.0));
        let screen_from_mesh = screen_from_clip * seen.clip_from_mesh;
        // The device rounds a few times at the size of the largest term of a relative position.
        let bounds = seen.item.bounds();
        let largest = (seen.relative_from_mesh.abs()
            * bounds.min.abs().max(bounds.max.abs()).extend(1.0))
        .truncate()
        .max_element();
        let gain = seen.screen_gain * width.max(height);
        let least_w =
            (3.0 * f64::from(f32::EPSILON) * largest * gain / f64::from(MARGIN - 2)) as f32;
        let screen_from_mesh: Mat4 = screen_from_mesh.as_mat4();
        move |position| {
            let clip = screen_from_mesh * position;
            let (x, y) = (clip.x / clip.w, clip.y / clip.w);
            if clip.w > least_w && x.abs() < FARTHEST && y.abs() < FARTHEST {
                IVec2::new(x as i32, y as i32)
            } else {
                UNSURE
            }
        }
    }

    #[inline]
    fn may_show(&self, corners @ [a, b, c]: [IVec2; 3]) -> bool {
        let (least, most) = (a.min(b).min(c), a.max(b).max(c));
        if least.x == UNSURE.x {
            return true;
        }
        let (least, most) = (least - MARGIN, most + MARGIN);
        let offsets: &[IVec2] = if self.samples == 1 { &CENTER } else { &FOUR_SAMPLES };
        let last_pixel = IVec2::new(self.size[0] as i32, self.size[1] as i32) - 1;
        offsets.iter().any(|&offset| {
            let first = ((least - offset + (PIXEL - 1)) >> SHIFT).max(IVec2::ZERO);
            let last = ((most - offset) >> SHIFT).min(last_pixel);
            (first.x <= last.x) & (first.y <= last.y)
                && self.may_cover(corners, (first == last).then_some((first << SHIFT) + offset))
        })
    }

    /// Whether the triangle may face the right way, and hold the only sample that is in its box.
    #[inline]
    fn may_cover(&self, [a, b, c]: [IVec2; 3], only_sample: Option<IVec2>) -> bool {
        let cross = |u: IVec2, v: IVec2| u.as_i64vec2().perp_dot(v.as_i64vec2());
        // Moving a corner changes an area by at most the move times the opposite side.
        let doubt = i64::from(MARGIN)
            * (i64::from(((a - b).abs() + (b - c).abs() + (c - a).abs()).element_sum())
                + 8 * i64::from(MARGIN));
        let Some(sample) = only_sample else { return cross(b - a, c - a) * self.back <= doubt };
        let [a, b, c] = [a - sample, b - sample, c - sample];
        let [u, v, w] = [cross(a, b), cross(b, c), cross(c, a)];
        let (is_clockwise, is_counter) = (u.min(v).min(w) >= -doubt, u.max(v).max(w) <= doubt);
        (is_clockwise & (self.back <= 0)) | (is_counter & (self.back >= 0))
    }
}
