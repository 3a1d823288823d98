//! Frames in memory, and comparing them.

mod outputs;
mod raster;

pub use outputs::{Frame, Output};
pub use raster::Raster;
