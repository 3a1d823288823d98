//! All integration tests, in one binary so that they link once.

mod gltf;
mod raycast;
mod scenes;
mod support;
