//! A scratch folder in which a test writes a scene file and its images.

use std::path::PathBuf;

use frusta::{LoadOptions, Setup};
use image::{Rgba, RgbaImage};

pub struct Stage(tempfile::TempDir);

impl Stage {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A path in the folder, whose parents exist.
    pub fn path(&self, name: &str) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    pub fn file(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn image(self, name: &str, size: [u32; 2], texel: impl Fn(u32, u32) -> [u8; 4]) -> Self {
        let image = RgbaImage::from_fn(size[0], size[1], |x, y| Rgba(texel(x, y)));
        image.save(self.path(name)).unwrap();
        self
    }

    pub fn try_load(&self, toml: impl AsRef<[u8]>, options: &LoadOptions) -> frusta::Result<Setup> {
        std::fs::write(self.path("scene.toml"), toml).unwrap();
        Setup::load_with(&[self.path("scene.toml")], options)
    }

    pub fn load(&self, toml: impl AsRef<[u8]>) -> Setup {
        self.try_load(toml, &LoadOptions::default()).unwrap_or_else(|error| panic!("{error}"))
    }
}
