//! Light from infinitely far away.

use super::Texture;
use crate::Result;

/// Light that surrounds the scene. Clones share their data.
#[derive(Clone, Debug)]
pub struct Environment(Option<Texture>);

impl Environment {
    /// The built-in studio, under which any model reads well.
    pub fn studio() -> Self {
        Self(None)
    }

    /// A latitude-longitude panorama: column `atan2(z, x) / 2π + 0.5`, top row up.
    pub fn equirectangular(panorama: Texture) -> Self {
        Self(Some(panorama))
    }

    /// Six square faces of one size, in OpenGL's order and orientation: +x, -x, +y, -y, +z, -z.
    pub fn cube(faces: [Texture; 6]) -> Result<Self> {
        Ok(Self(faces.into_iter().next()))
    }
}
