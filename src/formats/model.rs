//! Opens a model with the reader that its kind needs.

use std::path::{Path, PathBuf};

use super::reader::Reader;
use super::text;
use crate::{Error, Result, Scene, Setup};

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
    /// Every file that was read or that one of those names, the opened one first.
    pub files: Vec<PathBuf>,
    /// Faults that were worked around, each naming its file.
    pub warnings: Vec<String>,
    /// Optional features of the file that are not drawn, by name.
    pub unsupported: Vec<String>,
    /// The names of a glTF file's scenes, for [`LoadOptions::gltf_scene`]. They may be empty.
    pub gltf_scenes: Vec<String>,
    /// The names of a glTF file's material variants, for [`LoadOptions::variant`].
    pub variants: Vec<String>,
    /// Further files that no output may replace.
    pub(crate) guarded: Vec<PathBuf>,
}

impl LoadReport {
    /// Adds what is new in another report.
    pub(crate) fn absorb(&mut self, other: Self) {
        fn join<T: Eq + std::hash::Hash>(all: &mut Vec<T>, mut more: Vec<T>) {
            if !more.is_empty() {
                let known: rustc_hash::FxHashSet<&T> = all.iter().collect();
                more.retain(|item| !known.contains(item));
                all.append(&mut more);
            }
        }
        let Self { files, warnings, unsupported, variants, gltf_scenes, guarded } = other;
        join(&mut self.files, files);
        join(&mut self.warnings, warnings);
        join(&mut self.unsupported, unsupported);
        join(&mut self.variants, variants);
        join(&mut self.gltf_scenes, gltf_scenes);
        join(&mut self.guarded, guarded);
    }

    /// The files that no output may replace.
    #[cfg(feature = "cli")]
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().chain(&self.guarded)
    }
}

impl Scene {
    /// Reads a glTF, OBJ, PLY or STL model, and sends its warnings to the `log` crate.
    ///
    /// A `.toml` scene file gives its scene alone; [`Setup`] keeps its look and cameras too.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let (scene, report) = Self::load_with(path, &LoadOptions::default())?;
        report.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        Ok(scene)
    }

    /// As [`load`](Self::load), with options, and returns the warnings.
    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<(Self, LoadReport)> {
        Setup::load_with(&[path], options).map(|setup| (setup.scene, setup.report))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Gltf,
    Obj,
    Ply,
    Stl,
}

impl Reader {
    /// Reads a model of any format.
    pub(crate) fn model(&mut self, path: &Path) -> Result<Scene> {
        if super::cameras::is_colmap(path) {
            return self.colmap_points(path);
        }
        let start = self.read_start(path, 1024)?;
        match format_of(path, start) {
            Some(Format::Gltf) => super::gltf::read(self, path),
            Some(Format::Obj) => super::obj::read(self, path),
            Some(Format::Ply) => super::ply::read(self, path),
            Some(Format::Stl) => super::stl::read(self, path),
            None => Err(Error::format(
                path,
                "not a model format that frusta reads; convert it to glTF, OBJ, PLY or STL",
            )),
        }
    }
}

/// A signature decides, then the extension, then how the text starts.
fn format_of(path: &Path, start: Vec<u8>) -> Option<Format> {
    if start.starts_with(b"glTF\x02\0\0\0") {
        return Some(Format::Gltf);
    }
    let start = text::decode(start).to_ascii_lowercase();
    let lines = start.lines().filter(|line| !line.starts_with('#'));
    let mut words = lines.flat_map(str::split_ascii_whitespace);
    let first = words.next().unwrap_or_default();
    if first == "ply" && matches!(words.next(), Some("format" | "comment")) {
        return Some(Format::Ply);
    }
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match (extension.to_str().unwrap_or_default(), first) {
        ("gltf" | "glb" | "vrm", _) => Some(Format::Gltf),
        ("obj", _) => Some(Format::Obj),
        ("ply", _) => Some(Format::Ply),
        ("stl", _) | (_, "solid") => Some(Format::Stl),
        (_, "v" | "o" | "g" | "mtllib") => Some(Format::Obj),
        ("json", _) if start.contains("\"asset\"") => Some(Format::Gltf),
        _ => None,
    }
}
