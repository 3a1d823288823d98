//! Axis-aligned boxes.

use glam::{BVec3, DMat4, DVec3};

/// An axis-aligned box, which may be empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least corner.
    pub min: DVec3,
    /// The greatest corner.
    pub max: DVec3,
}

impl Bounds {
    /// The box that holds nothing.
    pub const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    /// The least box that holds the points.
    pub fn of(points: impl IntoIterator<Item = DVec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, p| all.union(Self { min: p, max: p }))
    }

    /// Whether it holds no point at all.
    pub fn is_empty(self) -> bool {
        self.min.cmpgt(self.max).any()
    }

    /// The least box that holds both.
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// The middle of the box.
    pub fn center(self) -> DVec3 {
        (self.min + self.max) / 2.0
    }

    /// The lengths of its sides.
    pub fn size(self) -> DVec3 {
        self.max - self.min
    }

    pub(crate) fn corners(self) -> [DVec3; 8] {
        std::array::from_fn(|i| {
            DVec3::select(BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min)
        })
    }

    pub(crate) fn transformed(self, new_from_old: DMat4) -> Self {
        if self.is_empty() {
            return self;
        }
        Self::of(self.corners().map(|corner| new_from_old.transform_point3(corner)))
    }
}
