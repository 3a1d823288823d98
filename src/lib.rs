//! Render any model through any pinhole camera, exact to the pixel, with or without a GPU.

#[cfg(feature = "cli")]
mod batch;
mod camera;
#[cfg(feature = "cli")]
mod cli;
mod error;
mod formats;
mod frame;
#[cfg(feature = "python")]
mod python;
mod render;
mod reproject;
mod scene;
#[cfg(feature = "viewer")]
mod viewer;

pub use camera::*;
#[cfg(feature = "cli")]
pub use cli::run_cli;
pub use error::{Error, Result};
pub use formats::*;
pub use frame::*;
pub use render::*;
pub use scene::*;
pub use {glam, wgpu};
