//! Plain data, valid by construction: meshes, materials, textures, lights and their hierarchy.

mod environment;
mod graph;
mod light;
mod look;
mod material;
mod mesh;
pub(crate) mod srgb;
mod texture;

pub use environment::Environment;
pub use graph::{Node, NodeId, Object, Part, Scene};
pub use light::{Light, LightKind, Projector, ProjectorMode};
pub use look::{AnisotropyIn, Background, Filter, Look, Shading, ToneMap};
pub use material::{AlphaMode, Layer, LayerBlend, Map, Material, Pattern, Solid, Wrap};
pub use mesh::{Mesh, MeshBuilder, Topology};
pub(crate) use texture::Pixels;
pub use texture::{Texture, Volume};
