//! Finds what large, opaque triangles hide. A CPU adapter shades hidden fragments too when it
//! multisamples, and an interior has three of those for each one that shows.
//!
//! The host draws those triangles' nearness (1 / w) at the device's own sample positions. Edges
//! are pulled in by a margin, unless two triangles share them, where the device leaves no gap.

use std::hash::BuildHasher;
use std::ops::Range;

use glam::{DVec2, DVec3, Vec2, Vec3, Vec4Swizzles};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::screen::Screen;

/// Nearness is kept for squares of this many pixels a side.
const TILE: usize = 4;
/// How far the device may put an edge from where it is put here, in pixels.
const MARGIN: f32 = 0.125;
/// What is farther by less than this share may still win the device's depth test.
const DEPTH_DOUBT: f64 = 1e-3;

/// A linear form on (x, y, 1) in pixels.
type Form = DVec3;

/// A triangle in homogeneous form, which needs no clipping at the eye plane
/// (Olano and Greer, "Triangle Scan Conversion using 2D Homogeneous Coordinates", 1997).
struct Triangle {
    /// Positive inside.
    edges: [Form; 3],
    nearness: Form,
    area_sign: f64,
    /// Its box, or the screen's if it reaches behind the eye.
    least: DVec2,
    most: DVec2,
    nearest: f64,
}

impl Triangle {
    fn of(screen: &Screen, corners: [Vec3; 3]) -> Self {
        let [a, b, c] =
            corners.map(|corner| (screen.pixel_from_mesh * corner.as_dvec3().extend(1.0)).xyw());
        let edges = [a.cross(b), b.cross(c), c.cross(a)];
        let volume = edges[0].dot(c);
        let size = glam::UVec2::from(screen.size).as_dvec2();
        let least_w = a.z.min(b.z).min(c.z);
        let (least, most, nearest) = if least_w > 0.0 {
            let [a, b, c] = [a, b, c].map(|corner| corner.truncate() / corner.z);
            (
                (a.min(b).min(c) - 1.0).max(DVec2::ZERO),
                (a.max(b).max(c) + 1.0).min(size),
                least_w.recip(),
            )
        } else {
            (DVec2::ZERO, size, f64::INFINITY)
        };
        let nearness = (edges[0] + edges[1] + edges[2]) / volume;
        Self {
            edges: edges.map(|edge| edge * volume.signum()),
            nearness,
            area_sign: volume.signum(),
            least,
            most,
            nearest,
        }
    }
}

/// The form raised by the most that it changes within so many pixels each way.
fn widened(form: Form, pixels: f64) -> Form {
    form.with_z(form.z + (form.x.abs() + form.y.abs()) * pixels)
}

/// The whole steps `i` at which no form is negative at `start + (i * step, 0)`.
fn span(forms: &[Form], start: DVec2, step: f64, within: Range<usize>) -> Range<usize> {
    let (mut first, mut end) = (within.start as f64, within.end as f64);
    for form in forms {
        let at_start = form.dot(start.extend(1.0));
        let crossing = -at_start / (form.x * step);
        if form.x > 0.0 {
            first = first.max(crossing + 1.0 - 1e-6);
        } else if form.x < 0.0 {
            end = end.min(crossing + 1.0 + 1e-6);
        } else if at_start < 0.0 {
            return 0..0;
        }
    }
    (first as usize).min(end as usize)..end as usize
}

pub(super) struct Occluder {
    triangle: Triangle,
    /// For each edge, run with the inside on one hand: its name, and its name when run backwards.
    names: [[u64; 2]; 3],
    /// Positive where the triangle is far enough from the eye to be drawn, and drawn precisely.
    far_enough: Form,
}

impl Occluder {
    /// `None` if the device may not draw it.
    pub(super) fn of(screen: &Screen, near: f64, corners: [Vec3; 3]) -> Option<Self> {
        let triangle = Triangle::of(screen, corners);
        if triangle.area_sign == screen.back || !triangle.nearness.is_finite() {
            return None;
        }
        // Only the same numbers through the same matrix are sure to meet on the device.
        let matrix =
            FxBuildHasher.hash_one(screen.pixel_from_mesh.to_cols_array().map(f64::to_bits));
        let bits = corners.map(|corner| (corner + 0.0).to_array().map(f32::to_bits));
        let names = [(0, 1), (1, 2), (2, 0)].map(|(from, to)| {
            let (from, to) = if triangle.area_sign > 0.0 { (from, to) } else { (to, from) };
            [(from, to), (to, from)]
                .map(|(from, to)| FxBuildHasher.hash_one((matrix, bits[from], bits[to])))
        });
        let least_w = screen.least_w(MARGIN / 2.0).max(near * 1.01);
        let far_enough = widened(DVec3::Z - triangle.nearness * least_w, -f64::from(MARGIN));
        Some(Self { triangle, names, far_enough })
    }

    /// About how many pixels it covers.
    pub(super) fn pixels(&self) -> f64 {
        (self.triangle.most - self.triangle.least).max(DVec2::ZERO).element_product() / 2.0
    }
}

/// What of a triangle may show.
pub(super) enum Visible {
    Nothing,
    /// Only this rectangle: left, top, width and height.
    Within([u32; 4]),
    Anything,
}

/// For each tile, a nearness that every sample in it is sure to have.
pub(super) struct Occlusion {
    columns: usize,
    tiles: Vec<f32>,
}

impl Occlusion {
    pub(super) fn of(mut occluders: Vec<Occluder>, size: [u32; 2], samples: &[Vec2]) -> Self {
        let names: FxHashSet<u64> =
            occluders.iter().flat_map(|occluder| occluder.names.map(|[name, _]| name)).collect();
        let [width, height] = size.map(|side| side as usize);
        let mut by_row = vec![Vec::new(); height.div_ceil(TILE)];
        for (index, Occluder { triangle, names: edge_names, .. }) in
            occluders.iter_mut().enumerate()
        {
            for (edge, _) in triangle
                .edges
                .iter_mut()
                .zip(edge_names)
                .filter(|(_, [_, backwards])| !names.contains(backwards))
            {
                *edge = widened(*edge, -f64::from(MARGIN));
            }
            triangle.nearness =
                widened(triangle.nearness, -f64::from(MARGIN)) * (1.0 - DEPTH_DOUBT);
            tile_range(triangle.least.y, triangle.most.y).for_each(|row| by_row[row].push(index));
        }
        let columns = width.div_ceil(TILE);
        let mut tiles = vec![0.0; columns * by_row.len()];
        tiles.par_chunks_mut(columns).zip(by_row).enumerate().with_min_len(8).for_each(
            |(row, (tiles, indices))| {
                let (mut line, mut farthest) = (vec![0.0; width], vec![f32::MAX; width]);
                for y in row * TILE..height.min((row + 1) * TILE) {
                    for sample in samples {
                        line.fill(0.0);
                        let start = sample.as_dvec2() + DVec2::new(0.0, y as f64);
                        indices.iter().for_each(|&index| draw(&occluders[index], start, &mut line));
                        farthest.iter_mut().zip(&line).for_each(|(least, &here)| {
                            *least = if here < *least { here } else { *least }
                        });
                    }
                }
                for (tile, pixels) in tiles.iter_mut().zip(farthest.chunks(TILE)) {
                    *tile = pixels.iter().copied().fold(f32::MAX, f32::min);
                }
            },
        );
        Self { columns, tiles }
    }

    pub(super) fn visible(&self, screen: &Screen, corners: [Vec3; 3]) -> Visible {
        let triangle = Triangle::of(screen, corners);
        let (columns, rows) = (
            tile_range(triangle.least.x, triangle.most.x),
            tile_range(triangle.least.y, triangle.most.y),
        );
        // Any nearer, and the device could put it more than a pixel from here.
        let too_near = screen.least_w(0.5).recip();
        let tiles = |row: usize| &self.tiles[row * self.columns..][..self.columns];
        if columns.len() * rows.len() <= 12 || !triangle.nearness.is_finite() {
            let mut under =
                rows.flat_map(|row| columns.clone().map(move |column| tiles(row)[column]));
            let shows = triangle.nearest > too_near
                || under.any(|tile| triangle.nearest >= f64::from(tile));
            return if shows { Visible::Anything } else { Visible::Nothing };
        }
        let reach = TILE as f64 / 2.0 + 0.5;
        let (edges, nearness) =
            (triangle.edges.map(|edge| widened(edge, reach)), widened(triangle.nearness, reach));
        let (mut left, mut right, mut top, mut bottom) = (usize::MAX, 0, usize::MAX, 0);
        let mut spans = Vec::with_capacity(rows.len());
        for row in rows {
            let start = DVec2::new(0.5, row as f64 + 0.5) * TILE as f64;
            let covered = span(&edges, start, TILE as f64, columns.clone());
            let nearest = |column: usize| {
                (nearness.dot(start.extend(1.0)) + nearness.x * (column * TILE) as f64)
                    .min(triangle.nearest)
            };
            let shows = |&column: &usize| nearest(column) >= f64::from(tiles(row)[column]);
            if let (Some(first), Some(last)) =
                (covered.clone().find(shows), covered.clone().rfind(shows))
            {
                if nearest(first).max(nearest(last)) > too_near {
                    return Visible::Anything;
                }
                (left, right, top, bottom) =
                    (left.min(first), right.max(last + 1), top.min(row), row + 1);
            }
            spans.push((row, covered));
        }
        if left >= right {
            return Visible::Nothing;
        }
        let all: usize = spans.iter().map(|(_, covered)| covered.len()).sum();
        let within = spans.iter().filter(|(row, _)| (top..bottom).contains(row));
        let kept: usize = within
            .map(|(_, covered)| covered.end.min(right).saturating_sub(covered.start.max(left)))
            .sum();
        // A draw of its own costs about as much as shading this many tiles.
        if all - kept < 32 {
            return Visible::Anything;
        }
        let [left, top, right, bottom] =
            [left, top, right, bottom].map(|tiles| (tiles * TILE) as u32);
        Visible::Within([
            left,
            top,
            right.min(screen.size[0]) - left,
            bottom.min(screen.size[1]) - top,
        ])
    }
}

fn tile_range(least: f64, most: f64) -> Range<usize> {
    least as usize / TILE..(most.ceil() as usize).div_ceil(TILE)
}

/// Raises a line of samples, the first at `start`, to the occluder's nearness.
fn draw(Occluder { triangle, far_enough, .. }: &Occluder, start: DVec2, line: &mut [f32]) {
    let [a, b, c] = triangle.edges;
    let covered = span(&[a, b, c, *far_enough], start, 1.0, 0..line.len());
    let first = triangle.nearness.dot((start + DVec2::X * covered.start as f64).extend(1.0)) as f32;
    let slope = triangle.nearness.x as f32;
    for (sample, step) in line[covered].iter_mut().zip(0i32..) {
        let here = first + slope * step as f32;
        *sample = if here > *sample { here } else { *sample };
    }
}
