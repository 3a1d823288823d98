//! All integration tests, in one binary so that they link once.

mod gltf;
mod models;
mod mutation;
mod raycast;
mod scenes;
mod support;
