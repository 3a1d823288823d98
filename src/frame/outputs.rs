//! What a render can give.

use super::Raster;

/// One thing that a render can compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Output {
    /// [`Frame::color`].
    Color,
    /// [`Frame::linear`].
    Linear,
    /// [`Frame::depth`].
    Depth,
    /// [`Frame::normals`].
    Normals,
    /// [`Frame::positions`].
    Positions,
    /// [`Frame::uv`].
    Uv,
    /// [`Frame::ids`].
    Ids,
}

/// The outputs that were asked of one view.
///
/// All but the two colour outputs are taken at the pixel's centre, and are zero where nothing is hit.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// Tone-mapped sRGB with straight alpha.
    pub color: Option<Raster<[u8; 4]>>,
    /// Linear light after exposure, with no tone mapping and premultiplied alpha, as EXR holds it.
    pub linear: Option<Raster<[f32; 4]>>,
    /// Distance along the view axis, in scene units.
    pub depth: Option<Raster<f32>>,
    /// World-space unit normal of the side that is seen, before normal maps.
    pub normals: Option<Raster<[f32; 3]>>,
    /// World-space point.
    pub positions: Option<Raster<[f32; 3]>>,
    /// The first texture coordinates, with v running down the texture.
    pub uv: Option<Raster<[f32; 2]>>,
    /// The object's id, from 1.
    pub ids: Option<Raster<u32>>,
}
