//! All integration tests, in one binary so that they link once.

#[cfg(feature = "cli")]
mod cli;
mod cameras;
mod exactness;
mod compare;
mod gltf;
mod models;
mod mutation;
mod pictures;
mod raycast;
mod scenes;
mod support;
mod texturing;
