//! Which pixels are wrong, once rounding and the placing of edges are forgiven.
//!
//! Drivers round differently and put an edge a little to one side, so a pixel may take any value
//! that its neighbours span in the other picture. That alone would hide a tint on a busy texture,
//! so a block that has moved one way as a whole is wrong too.

use rayon::prelude::*;

/// The side of a block that is too wide to be an edge.
const BLOCK: usize = 8;

/// The interleaved values of two pictures of one size.
pub(super) struct Pair {
    pub size: [usize; 2],
    pub channels: usize,
    pub actual: Vec<f64>,
    pub golden: Vec<f64>,
}

/// How far a value may stray.
pub(super) struct Leeway {
    pub absolute: f64,
    /// A share of the pixel's largest value in the golden.
    pub relative: f64,
    pub edges: Edges,
}

pub(super) enum Edges {
    /// Nothing is forgiven at an edge.
    Fixed,
    /// Anti-aliased: any contrast is an edge, and filters may overshoot it.
    Soft,
    /// Sampled at pixel centres: only a jump is an edge, not a slope.
    Hard,
}

impl Pair {
    pub(super) fn pixel_count(&self) -> usize {
        self.size[0] * self.size[1]
    }

    /// Actual minus golden. Two NaNs agree, and one NaN is infinitely far off.
    pub(super) fn difference(&self, index: usize) -> f64 {
        let (actual, golden) = (self.actual[index], self.golden[index]);
        match actual - golden {
            _ if actual == golden || (actual.is_nan() && golden.is_nan()) => 0.0,
            difference if difference.is_nan() => f64::INFINITY,
            difference => difference,
        }
    }

    /// The largest difference in any channel of a pixel.
    pub(super) fn distance(&self, pixel: usize) -> f64 {
        self.indices(pixel).map(|index| self.difference(index).abs()).fold(0.0, f64::max)
    }

    pub(super) fn allowance(&self, pixel: usize, leeway: &Leeway) -> f64 {
        let finite = self.golden[self.indices(pixel)].iter().filter(|value| value.is_finite());
        leeway.absolute + leeway.relative * finite.fold(0.0, |most, value| value.abs().max(most))
    }

    pub(super) fn wrong_pixels(&self, leeway: &Leeway) -> Vec<bool> {
        let pixels = || (0..self.pixel_count()).into_par_iter();
        let allowances: Vec<f64> = pixels().map(|pixel| self.allowance(pixel, leeway)).collect();
        let is_wrong = |pixel: usize| {
            self.indices(pixel).any(|index| {
                self.difference(index).abs() > allowances[pixel]
                    && !self.is_moved_edge(index, allowances[pixel], &leeway.edges)
            })
        };
        let mut wrong: Vec<bool> = pixels().map(is_wrong).collect();
        for channel in 0..self.channels {
            self.mark_drifted_blocks(channel, &allowances, &mut wrong);
        }
        wrong
    }

    fn indices(&self, pixel: usize) -> std::ops::Range<usize> {
        pixel * self.channels..(pixel + 1) * self.channels
    }

    fn is_moved_edge(&self, index: usize, allowance: f64, edges: &Edges) -> bool {
        let fits = |value: f64, other: &[f64]| {
            let (least, most) = self.span_around(other, index);
            let contrast = most - least;
            let margin = match edges {
                Edges::Soft => allowance + contrast / 2.0,
                Edges::Hard if contrast > 8.0 * allowance => allowance,
                Edges::Hard | Edges::Fixed => return false,
            };
            (least - margin..=most + margin).contains(&value)
        };
        fits(self.actual[index], &self.golden) && fits(self.golden[index], &self.actual)
    }

    /// The least and greatest of one channel over the 3x3 pixels around a value.
    fn span_around(&self, values: &[f64], index: usize) -> (f64, f64) {
        let [width, height] = self.size;
        let (pixel, channel) = (index / self.channels, index % self.channels);
        let around = |at: usize, end: usize| at.saturating_sub(1)..(at + 2).min(end);
        around(pixel / width, height)
            .flat_map(|y| around(pixel % width, width).map(move |x| y * width + x))
            .map(|neighbour| values[neighbour * self.channels + channel])
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), v| {
                (least.min(v), most.max(v))
            })
    }

    fn mark_drifted_blocks(&self, channel: usize, allowances: &[f64], wrong: &mut [bool]) {
        let direction = |pixel: usize| {
            let difference = self.difference(pixel * self.channels + channel);
            if difference.abs() > allowances[pixel] { difference.signum() } else { 0.0 }
        };
        let blocks = Windows::new(self.size, BLOCK, direction);
        let [width, height] = blocks.size;
        for [x, y] in blocks.corners().filter(|&at| blocks.mean(at).abs() == 1.0) {
            for row in y..y + height {
                wrong[row * self.size[0] + x..][..width].fill(true);
            }
        }
    }
}

/// The mean of a value over every square of one size, from a summed-area table.
pub(super) struct Windows {
    /// The square, cut down to the picture.
    pub size: [usize; 2],
    picture: [usize; 2],
    sums: Vec<f64>,
}

impl Windows {
    pub(super) fn new(picture: [usize; 2], side: usize, value: impl Fn(usize) -> f64) -> Self {
        let [width, height] = picture;
        let stride = width + 1;
        let mut sums = vec![0.0; stride * (height + 1)];
        for y in 0..height {
            let mut row_sum = 0.0;
            for x in 0..width {
                row_sum += value(y * width + x);
                sums[(y + 1) * stride + x + 1] = sums[y * stride + x + 1] + row_sum;
            }
        }
        Self { size: picture.map(|length| length.min(side)), picture, sums }
    }

    /// The top-left pixel of every window.
    pub(super) fn corners(&self) -> impl Iterator<Item = [usize; 2]> {
        let [last_x, last_y] = [0, 1].map(|axis| self.picture[axis] - self.size[axis]);
        (0..=last_y).flat_map(move |y| (0..=last_x).map(move |x| [x, y]))
    }

    pub(super) fn mean(&self, [x, y]: [usize; 2]) -> f64 {
        let [width, height] = self.size;
        let sum = |x: usize, y: usize| self.sums[y * (self.picture[0] + 1) + x];
        let total = sum(x + width, y + height) - sum(x, y + height) - sum(x + width, y) + sum(x, y);
        total / (width * height) as f64
    }
}
