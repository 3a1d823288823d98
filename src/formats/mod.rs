//! One module a file format.

mod environment;
mod gltf;
pub(crate) mod images;
pub(crate) mod limits;
mod model;
pub(crate) mod reader;
mod references;
pub(crate) mod text;

pub use model::{LoadOptions, LoadReport};
