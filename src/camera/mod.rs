//! Poses, projections and lenses: pure `f64` maths.

mod bounds;
mod clip;
mod lens;
mod model;

pub use bounds::Bounds;
pub use clip::DepthBuffer;
pub use lens::Lens;
pub use model::{Camera, Intrinsics, Pose, Ray};
