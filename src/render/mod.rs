//! The device, uploads, pipelines, passes and read-back.

mod headless;

pub use headless::Headless;
