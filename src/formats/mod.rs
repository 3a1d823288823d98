//! One module a file format.

pub(crate) mod atomic;
mod cameras;
pub(crate) mod environment;
mod geometry;
mod gltf;
pub(crate) mod golden;
pub(crate) mod images;
mod ktx;
pub(crate) mod limits;
mod model;
mod mtl;
mod obj;
pub(crate) mod pictures;
mod ply;
pub(crate) mod reader;
mod references;
pub(crate) mod scene_file;
pub(crate) mod setup;
mod stl;
mod stream;
pub(crate) mod text;
mod words;

pub use cameras::{CameraFile, View};
pub use golden::{Golden, assert_golden};
pub use model::{LoadOptions, LoadReport};
pub use pictures::SaveOptions;
pub use setup::Setup;
