//! Runs of consecutive primitives with a box each, so that a mesh can be culled in parts.

use std::ops::Range;

use glam::Vec3A;
use rayon::prelude::*;

use super::mesh::Streams;

/// A whole number of triangles, segments and points alike.
const INDICES: usize = 384;

pub(crate) struct Cluster {
    /// Measured from the mesh's origin, as positions are.
    pub min: Vec3A,
    pub max: Vec3A,
    pub indices: Range<u32>,
}

pub(super) fn of(streams: &Streams) -> Vec<Cluster> {
    let runs = streams.indices.par_chunks(INDICES).with_min_len(256).enumerate();
    let cluster = |(number, run): (usize, &[u32])| {
        let (min, max) =
            run.iter().fold((Vec3A::INFINITY, Vec3A::NEG_INFINITY), |(min, max), &index| {
                let position = Vec3A::from(streams.positions[index as usize]);
                (min.min(position), max.max(position))
            });
        let start = (number * INDICES) as u32;
        Cluster { min, max, indices: start..start + run.len() as u32 }
    };
    runs.map(cluster).collect()
}
