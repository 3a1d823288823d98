//! One module a file format.

mod environment;
mod geometry;
mod gltf;
pub(crate) mod images;
mod ktx;
pub(crate) mod limits;
mod model;
mod mtl;
mod obj;
mod ply;
pub(crate) mod reader;
mod references;
mod stl;
mod stream;
pub(crate) mod text;
mod words;

pub use model::{LoadOptions, LoadReport};
