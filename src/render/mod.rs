//! The device, uploads, pipelines, passes and read-back.

pub(crate) mod adapter;
mod cache;
#[cfg(test)]
mod device_tests;
mod gpu;
mod headless;
mod lighting;
mod material;
mod passes;
mod pipelines;
mod plan;
mod policy;
#[cfg(feature = "cli")]
mod prefetch;
mod readback;
mod renderer;
mod sampling;
mod shader;
#[cfg(test)]
mod shader_tests;
mod surface_key;
mod target;
mod uploads;
mod user_shader;
mod view;

pub use headless::{Headless, PendingFrame};
#[cfg(feature = "viewer")]
pub(crate) use prefetch::check_other_images;
#[cfg(feature = "cli")]
pub(crate) use prefetch::prefetch;
pub use renderer::Renderer;
pub use target::Target;
