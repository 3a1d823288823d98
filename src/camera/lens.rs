//! Lens distortion, between directions and the normalised image plane.

use glam::{DVec2, DVec3};

/// How a lens bends rays before the intrinsics apply.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Lens {
    /// No distortion.
    #[default]
    Pinhole,
    /// OpenCV's model, with coefficients in its order: k1, k2, p1, p2, k3, k4, k5, k6.
    RadialTangential([f64; 8]),
    /// OpenCV's fisheye (Kannala-Brandt) model: k1, k2, k3, k4.
    Fisheye([f64; 4]),
}

impl Lens {
    /// The angle from the axis, in radians, past which the model folds back or has no value.
    pub(crate) fn reach(&self) -> f64 {
        std::f64::consts::FRAC_PI_2
    }

    /// Where a direction in OpenCV's axes lands on the normalised plane.
    pub(crate) fn distort(&self, direction: DVec3) -> Option<DVec2> {
        (direction.z > 0.0).then(|| direction.truncate() / direction.z)
    }

    /// The direction, in OpenCV's axes, that lands on a point of the normalised plane.
    pub(crate) fn undistort(&self, point: DVec2) -> Option<DVec3> {
        Some(point.extend(1.0))
    }
}
