//! Views and the files that they go to.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::boundary::run;
use super::camera::{PyCamera, unwrapped};
use super::picture::output_named;
use crate::batch::{Batch, Plan, Shot, Template};
use crate::{Result, SaveOptions};

#[pyclass(frozen, name = "Batch", module = "frusta._native")]
pub(super) struct PyBatch {
    batch: Batch,
    shots: Vec<Shot>,
}

impl PyBatch {
    /// `inputs` are the files that must not be overwritten.
    pub(super) fn plan(&self, inputs: &[PathBuf]) -> Result<Plan> {
        self.batch.plan(self.shots.clone(), inputs)
    }
}

#[pymethods]
impl PyBatch {
    #[new]
    fn new(
        py: Python,
        cameras: Vec<Bound<PyCamera>>,
        files: Vec<(String, PathBuf)>,
        shard: &str,
        skip_existing: bool,
        depth_scale: f64,
    ) -> PyResult<Self> {
        let shots = unwrapped(&cameras).into_iter().map(Shot::from).collect();
        run(py, || {
            let file = |(name, path): (String, _)| Ok((output_named(&name)?, Template::new(path)?));
            let batch = Batch {
                files: files.into_iter().map(file).collect::<Result<_>>()?,
                shard: shard.parse()?,
                skip_existing,
                save: SaveOptions { depth_scale, ..SaveOptions::default() },
                ..Batch::default()
            };
            Ok(Self { batch, shots })
        })
    }

    /// How many views are left to draw.
    fn count(&self, py: Python) -> PyResult<usize> {
        run(py, || Ok(self.plan(&[])?.view_count()))
    }
}
