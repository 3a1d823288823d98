//! One module a file format.

mod model;

pub use model::{LoadOptions, LoadReport};
