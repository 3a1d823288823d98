//! The step from eye space to wgpu's clip space.

use glam::{DMat4, DVec4};

use super::model::{Camera, Projection};

/// Which way a depth buffer runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DepthBuffer {
    /// 1 at the near plane and 0 at the far plane, which keeps a float buffer precise throughout.
    #[default]
    Reversed,
    /// 0 at the near plane and 1 at the far plane, so that distant surfaces z-fight.
    Conventional,
}

impl Camera {
    /// The projection into wgpu's clip space, leaving the lens out. `far` may be infinite for a
    /// perspective camera only.
    pub(crate) fn clip_from_eye(&self, near: f64, far: f64, buffer: DepthBuffer) -> DMat4 {
        // Each of these is a linear form on eye space, that is, a row of the matrix.
        let (right, down, ahead, one) = (DVec4::X, DVec4::NEG_Y, DVec4::NEG_Z, DVec4::W);
        let (x, y, w, reversed) = match self.projection {
            Projection::Perspective(_) => {
                (right, down, ahead, (one - ahead / far) * near / (1.0 - near / far))
            }
            Projection::Parallel { shear } => (
                right + ahead * shear.x,
                down + ahead * shear.y,
                one,
                (one * far - ahead) / (far - near),
            ),
        };
        let k = self.intrinsics;
        let [width, height] = self.size.map(f64::from);
        // The image's edge lies half a pixel outside the centre of its first pixel.
        let column = x * k.fx + y * k.skew + w * (k.cx + 0.5);
        let row = y * k.fy + w * (k.cy + 0.5);
        let z = match buffer {
            DepthBuffer::Reversed => reversed,
            DepthBuffer::Conventional => w - reversed,
        };
        DMat4::from_cols(column * 2.0 / width - w, w - row * 2.0 / height, z, w).transpose()
    }
}
