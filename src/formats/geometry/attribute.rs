//! Normals, texture coordinates and colours, however a file ties them to its faces.

use std::sync::Arc;

use crate::scene::Stream;

/// Stands for a corner that has no value.
pub(crate) const NO_INDEX: u32 = u32::MAX;

/// What an attribute has one value for.
#[derive(Default)]
pub(crate) enum Per {
    #[default]
    Vertex,
    Corner,
    /// Each corner names its value. Corners past the end have none.
    Index(Vec<u32>),
}

#[derive(Default)]
pub(crate) struct Attribute<T> {
    /// Empty if the file has no such attribute.
    pub values: Vec<T>,
    pub per: Per,
}

impl<T: Copy> Attribute<T> {
    pub(crate) fn new(values: Vec<T>, per: Per) -> Self {
        Self { values, per }
    }

    /// The value at a corner, given the vertex of each corner.
    #[inline]
    pub(super) fn at(&self, corner: u32, vertices: &[u32]) -> Option<T> {
        let index = match &self.per {
            Per::Vertex => vertices[corner as usize],
            Per::Corner => corner,
            Per::Index(indices) => *indices.get(corner as usize)?,
        };
        self.values.get(index as usize).copied()
    }

    pub(super) fn is_per_vertex(&self) -> bool {
        self.values.is_empty() || matches!(self.per, Per::Vertex)
    }

    /// Drops indices that name nothing, or only repeat those of the positions.
    pub(super) fn simplify(&mut self, vertices: &[u32], vertex_count: usize) {
        let Per::Index(indices) = &self.per else { return };
        if indices.is_empty() {
            *self = Self::new(Vec::new(), Per::Vertex);
        } else if indices == vertices && self.values.len() == vertex_count {
            self.per = Per::Vertex;
        }
    }

    pub(super) fn into_stream(self) -> Option<Stream<T>> {
        (!self.values.is_empty()).then(|| Arc::new(self.values))
    }

    /// The values at these corners, unless none of them has one.
    pub(super) fn gather(&self, corners: &[u32], vertices: &[u32], absent: T) -> Option<Stream<T>> {
        let mut values = corners.iter().map(|&corner| self.at(corner, vertices));
        let all = values.clone().map(|value| value.unwrap_or(absent));
        (!self.values.is_empty() && values.any(|value| value.is_some()))
            .then(|| Arc::new(all.collect()))
    }
}
