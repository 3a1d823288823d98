//! Frames in memory, and comparing them.

mod compare;
mod flip;
mod outputs;
pub(crate) mod picture;
mod raster;
mod verdict;

pub use compare::{Comparison, Region, Tolerance, compare};
pub use outputs::{Frame, Output};
pub use picture::Picture;
pub use raster::Raster;
