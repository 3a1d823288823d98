//! The FLIP error map, for pictures of low dynamic range.
//!
//! Andersson, Nilsson, Akenine-Möller, Oskarsson, Åström and Fairchild, "FLIP: A Difference
//! Evaluator for Alternating Images", High Performance Graphics 2020. The constants are the
//! paper's. It is written here because the existing crate binds a C++ library.

use std::f32::consts::{FRAC_1_SQRT_2, PI};

use glam::{Mat3, Vec2, Vec3};
use rayon::prelude::*;

use super::Raster;
use crate::scene::srgb;

/// A 4K monitor 0.7 m wide, seen from 0.7 m.
const PIXELS_A_DEGREE: f32 = 3840.0 * PI / 180.0;
const XYZ_FROM_RGB: Mat3 = Mat3::from_cols(
    Vec3::new(0.412_386_56, 0.212_636_82, 0.019_330_62),
    Vec3::new(0.357_591_5, 0.715_183, 0.119_197_16),
    Vec3::new(0.180_450_49, 0.072_180_2, 0.950_372_6),
);

/// The error at each pixel, from 0 to 1, of two pictures of one size shown on a white page.
pub(super) fn error_map(actual: &Raster<[u8; 4]>, golden: &Raster<[u8; 4]>) -> Vec<f32> {
    if actual == golden {
        return vec![0.0; actual.pixels.len()];
    }
    let space = ColorSpace::new();
    let largest = color_distance(space.hunt_lab(Vec3::Y), space.hunt_lab(Vec3::Z));
    let (actual, golden) = rayon::join(|| perceive(actual, &space), || perceive(golden, &space));
    let error = |(actual, golden): (&Percept, &Percept)| {
        let color = compress(color_distance(actual.color, golden.color) / largest);
        let feature = (actual.features - golden.features).abs().max_element() * FRAC_1_SQRT_2;
        color.powf(1.0 - feature.sqrt())
    };
    actual.par_iter().zip(&golden).map(error).collect()
}

/// What the eye makes of one pixel.
struct Percept {
    /// Hunt-adjusted L*a*b*.
    color: Vec3,
    /// How strongly it is an edge, and a point.
    features: Vec2,
}

fn perceive(picture: &Raster<[u8; 4]>, space: &ColorSpace) -> Vec<Percept> {
    let opponent = picture.map(|&pixel| space.opponent(over_white(pixel)));
    let [luminance, red_green, blue_yellow] = [0, 1, 2].map(|c| opponent.map(|color| color[c]));
    drop(opponent);
    let features = features(&luminance);
    let luminance = blur(&luminance, &[(1.0, 0.0047)]);
    let red_green = blur(&red_green, &[(1.0, 0.0053)]);
    let blue_yellow = blur(&blue_yellow, &[(34.1, 0.04), (13.5, 0.025)]);
    let percept = |(i, features): (usize, Vec2)| {
        let rgb = space.rgb(Vec3::new(luminance[i], red_green[i], blue_yellow[i]));
        Percept { color: space.hunt_lab(rgb.clamp(Vec3::ZERO, Vec3::ONE)), features }
    };
    features.into_par_iter().enumerate().map(percept).collect()
}

/// Linear colour, blended on the sRGB values as browsers and picture viewers do.
fn over_white(pixel: [u8; 4]) -> Vec3 {
    let [red, green, blue, alpha] = pixel.map(|byte| f32::from(byte) / 255.0);
    Vec3::ONE.lerp(Vec3::new(red, green, blue), alpha).map(srgb::to_linear)
}

/// Conversions through XYZ relative to the D65 white.
struct ColorSpace {
    xyz_from_rgb: Mat3,
    rgb_from_xyz: Mat3,
}

impl ColorSpace {
    fn new() -> Self {
        let xyz_from_rgb = Mat3::from_diagonal((XYZ_FROM_RGB * Vec3::ONE).recip()) * XYZ_FROM_RGB;
        Self { xyz_from_rgb, rgb_from_xyz: xyz_from_rgb.inverse() }
    }

    /// YCxCz without its scale factors, which a linear filter does not notice.
    fn opponent(&self, rgb: Vec3) -> Vec3 {
        let Vec3 { x, y, z } = self.xyz_from_rgb * rgb;
        Vec3::new(y, x - y, y - z)
    }

    fn rgb(&self, opponent: Vec3) -> Vec3 {
        let [y, red_green, blue_yellow] = opponent.to_array();
        self.rgb_from_xyz * Vec3::new(y + red_green, y, y - blue_yellow)
    }

    fn hunt_lab(&self, rgb: Vec3) -> Vec3 {
        const DELTA: f32 = 6.0 / 29.0;
        let Vec3 { x, y, z } = (self.xyz_from_rgb * rgb).map(|t| {
            if t > DELTA.powi(3) { t.cbrt() } else { t / (3.0 * DELTA * DELTA) + 4.0 / 29.0 }
        });
        let lightness = 116.0 * y - 16.0;
        let hunt = lightness / 100.0;
        Vec3::new(lightness, hunt * 500.0 * (x - y), hunt * 200.0 * (y - z))
    }
}

/// The HyAB distance, raised to the paper's q_c.
fn color_distance(a: Vec3, b: Vec3) -> f32 {
    let difference = a - b;
    (difference.x.abs() + Vec2::new(difference.y, difference.z).length()).powf(0.7)
}

/// Gives most of the range to small differences: p_c of it becomes p_t.
fn compress(distance: f32) -> f32 {
    const P_C: f32 = 0.4;
    const P_T: f32 = 0.95;
    if distance < P_C {
        distance * P_T / P_C
    } else {
        P_T + (distance - P_C) / (1.0 - P_C) * (1.0 - P_T)
    }
}

/// Filters by a contrast sensitivity function: a sum of Gaussians, each the paper's (a, b).
fn blur(plane: &Raster<f32>, gaussians: &[(f32, f32)]) -> Vec<f32> {
    // Three deviations of the widest Gaussian of any channel.
    let radius = (3.0 * (0.04 / (2.0 * PI * PI)).sqrt() * PIXELS_A_DEGREE).ceil();
    let (mut sum, mut total) = (vec![0.0; plane.pixels.len()], 0.0);
    for &(a, b) in gaussians {
        let kernel = sample(radius, |x| (-(PI * x / PIXELS_A_DEGREE).powi(2) / b).exp());
        let weight = a * (PI / b).sqrt();
        total += weight * kernel.iter().sum::<f32>().powi(2);
        add_scaled(&mut sum, &convolve(plane, &kernel, &kernel), weight);
    }
    sum.iter_mut().for_each(|value| *value /= total);
    sum
}

/// The strength of edges and of points: first and second derivatives of a Gaussian.
fn features(luminance: &Raster<f32>) -> Vec<Vec2> {
    let deviation = 0.5 * 0.082 * PIXELS_A_DEGREE;
    let kernel = |factor: fn(f32) -> f32| {
        let weight = |x: f32| factor(x / deviation) * (-0.5 * (x / deviation).powi(2)).exp();
        balance(&sample((3.0 * deviation).ceil(), weight))
    };
    let smooth = kernel(|_| 1.0);
    let [edges, points] = [kernel(|x| -x), kernel(|x| x * x - 1.0)].map(|derivative| {
        let along_x = convolve(luminance, &derivative, &smooth);
        let along_y = convolve(luminance, &smooth, &derivative);
        along_x.into_iter().zip(along_y).map(|(x, y)| Vec2::new(x, y).length())
    });
    edges.zip(points).map(Vec2::from).collect()
}

fn sample(radius: f32, weight: impl Fn(f32) -> f32) -> Vec<f32> {
    (-radius as i32..=radius as i32).map(|x| weight(x as f32)).collect()
}

/// Scales the positive weights to sum to 1, and the negative ones to -1.
fn balance(kernel: &[f32]) -> Vec<f32> {
    let total_like = |weight: f32| -> f32 {
        kernel.iter().filter(|&&other| (other < 0.0) == (weight < 0.0)).sum()
    };
    kernel.iter().map(|&weight| weight / total_like(weight).abs()).collect()
}

/// A separable filter, with the border repeated. Both kernels have one odd length.
fn convolve(plane: &Raster<f32>, across: &[f32], down: &[f32]) -> Vec<f32> {
    let [width, height] = plane.size.map(|side| side as usize);
    let radius = across.len() / 2;
    let mut result = vec![0.0; plane.pixels.len()];
    result.par_chunks_mut(width).enumerate().for_each(|(y, row)| {
        let mut padded = vec![0.0; width + 2 * radius];
        for (tap, &weight) in down.iter().enumerate() {
            let source = (y + tap).saturating_sub(radius).min(height - 1);
            add_scaled(&mut padded[radius..][..width], &plane.pixels[source * width..], weight);
        }
        let (first, last) = (padded[radius], padded[radius + width - 1]);
        padded[..radius].fill(first);
        padded[radius + width..].fill(last);
        for (tap, &weight) in across.iter().enumerate() {
            add_scaled(row, &padded[tap..], weight);
        }
    });
    result
}

fn add_scaled(sums: &mut [f32], values: &[f32], weight: f32) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
}
