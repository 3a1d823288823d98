//! A renderer that owns its device and reads frames back.

use crate::{Camera, Error, Frame, Look, Output, Result, Scene};

/// Renders to memory, with no window.
pub struct Headless;

impl Headless {
    /// Starts a device on the best adapter.
    pub fn new() -> Result<Self> {
        Ok(Self)
    }

    /// Computes the outputs of one view.
    pub fn render(&mut self, _: &Scene, _: &Camera, look: &Look, _: &[Output]) -> Result<Frame> {
        look.check()?;
        Err(Error::Device("the renderer is not built yet".into()))
    }
}
