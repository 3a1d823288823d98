//! The one camera that every constructor funnels into.

use glam::{DMat3, DVec2, DVec3};

use super::Lens;
use crate::{Error, Result};

/// Turns OpenGL's eye axes into OpenCV's, and back.
pub(crate) const FLIP_YZ: DVec3 = DVec3::new(1.0, -1.0, -1.0);

/// Where a camera stands and how it is turned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    /// A rotation. Eye space has OpenGL's axes: x right, y up, looking along -z.
    pub(crate) world_from_eye: DMat3,
    pub(crate) eye: DVec3,
}

impl Pose {
    /// At the origin, looking along -z with +y up.
    pub const IDENTITY: Self = Self { world_from_eye: DMat3::IDENTITY, eye: DVec3::ZERO };

    /// Looks from `eye` at `target`. Looking straight along `up` is allowed.
    pub fn look_at(eye: DVec3, target: DVec3, up: DVec3) -> Result<Self> {
        let back = (eye - target)
            .try_normalize()
            .ok_or_else(|| Error::invalid("eye", "it must differ from the target"))?;
        let up = up.try_normalize().ok_or_else(|| Error::invalid("up", "it must not be zero"))?;
        let right = up.cross(back).try_normalize().unwrap_or_else(|| back.any_orthonormal_vector());
        Ok(Self { world_from_eye: DMat3::from_cols(right, back.cross(right), back), eye })
    }
}

/// The window on the image plane, in OpenCV's terms: the centre of the top-left pixel is (0, 0).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Intrinsics {
    /// Horizontal focal length in pixels; pixels a scene unit for a parallel projection.
    pub fx: f64,
    /// Vertical focal length, likewise.
    pub fy: f64,
    /// Column of the principal point.
    pub cx: f64,
    /// Row of the principal point.
    pub cy: f64,
    /// Columns that a point moves right for each unit that it moves down the plane.
    pub skew: f64,
}

impl Intrinsics {
    pub(crate) fn pixel_of(&self, plane: DVec2) -> DVec2 {
        DVec2::new(self.fx * plane.x + self.skew * plane.y + self.cx, self.fy * plane.y + self.cy)
    }

    pub(crate) fn plane_of(&self, pixel: DVec2) -> DVec2 {
        let y = (pixel.y - self.cy) / self.fy;
        DVec2::new((pixel.x - self.cx - self.skew * y) / self.fx, y)
    }
}

/// How a point in OpenCV's eye axes reaches the image plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Projection {
    /// Through the eye and a lens.
    Perspective(Lens),
    /// To `xy + shear * z`. No shear is orthographic.
    Parallel { shear: DVec2 },
}

/// A half-line in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    /// Where it starts.
    pub origin: DVec3,
    /// Its direction, of unit length.
    pub direction: DVec3,
}

/// A pose, a projection and an image size.
#[derive(Clone, Debug, PartialEq)]
pub struct Camera {
    pub(crate) name: Option<String>,
    pub(crate) pose: Pose,
    pub(crate) projection: Projection,
    pub(crate) intrinsics: Intrinsics,
    pub(crate) size: [u32; 2],
    /// With none, the renderer cuts off nothing in front of the eye.
    pub(crate) near: Option<f64>,
    pub(crate) far: f64,
}

impl Camera {
    /// The funnel of every constructor.
    pub(crate) fn new(
        pose: Pose,
        projection: Projection,
        intrinsics: Intrinsics,
        size: [u32; 2],
    ) -> Result<Self> {
        if size.contains(&0) {
            return Err(Error::invalid("size", "width and height must be at least 1"));
        }
        Ok(Self { name: None, pose, projection, intrinsics, size, near: None, far: f64::INFINITY })
    }

    /// A perspective camera with a vertical field of view in degrees.
    pub fn perspective(pose: Pose, fov: f64, size: [u32; 2]) -> Result<Self> {
        let [width, height] = size.map(f64::from);
        let focal = height / 2.0 / (fov.to_radians() / 2.0).tan();
        let intrinsics = Intrinsics {
            fx: focal,
            fy: focal,
            cx: (width - 1.0) / 2.0,
            cy: (height - 1.0) / 2.0,
            skew: 0.0,
        };
        Self::new(pose, Projection::Perspective(Lens::Pinhole), intrinsics, size)
    }

    /// The image's width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The lens; [`Lens::Pinhole`] for a parallel projection.
    pub fn lens(&self) -> Lens {
        match self.projection {
            Projection::Perspective(lens) => lens,
            Projection::Parallel { .. } => Lens::Pinhole,
        }
    }

    /// The camera that sees one rectangle of this one's image, whose top-left pixel is `corner`.
    pub(crate) fn window(&self, corner: [u32; 2], size: [u32; 2]) -> Self {
        let mut window = Self { size, ..self.clone() };
        window.intrinsics.cx -= f64::from(corner[0]);
        window.intrinsics.cy -= f64::from(corner[1]);
        window
    }

    /// The same view sampled by another grid of pixels.
    pub(crate) fn resampled(&self, size: [u32; 2]) -> Self {
        let [x, y] = [0, 1].map(|axis| f64::from(size[axis]) / f64::from(self.size[axis]));
        let Intrinsics { fx, fy, cx, cy, skew } = self.intrinsics;
        let intrinsics = Intrinsics {
            fx: fx * x,
            fy: fy * y,
            cx: (cx + 0.5) * x - 0.5,
            cy: (cy + 0.5) * y - 0.5,
            skew: skew * x,
        };
        Self { size, intrinsics, ..self.clone() }
    }
}
