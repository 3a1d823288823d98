//! Opens a model with the reader that its kind needs.

use std::path::{Path, PathBuf};

use crate::{Error, Result, Scene};

/// How files are read. Start from the default and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Makes every warning an error.
    pub strict: bool,
    /// Refuses references that lead out of the opened file's folder, for untrusted input.
    pub confine: bool,
    /// The glTF scene to show, by name or index, in place of the file's default.
    pub gltf_scene: Option<String>,
    /// The glTF material variant to show, by name or index.
    pub variant: Option<String>,
}

/// What reading a file found out beside the scene.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadReport {
    /// Every file that was read, the opened one first.
    pub files: Vec<PathBuf>,
    /// Faults that were worked around, each naming its file.
    pub warnings: Vec<String>,
    /// Optional features of the file that are not drawn, by name.
    pub unsupported: Vec<String>,
}

impl Scene {
    /// Reads a model, and sends its warnings to the `log` crate.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let (scene, report) = Self::load_with(path, &LoadOptions::default())?;
        report.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        Ok(scene)
    }

    /// Reads a model, and returns its warnings.
    pub fn load_with(path: impl AsRef<Path>, _options: &LoadOptions) -> Result<(Self, LoadReport)> {
        Err(Error::format(path.as_ref(), "not a model format that frusta reads"))
    }
}
