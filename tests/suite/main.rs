//! All integration tests, in one binary so that they link once.

#[cfg(feature = "cli")]
mod cli;
mod cameras;
mod compare;
mod exactness;
mod gltf;
mod models;
mod mutation;
mod pictures;
mod raycast;
mod scenes;
mod support;
mod texturing;
