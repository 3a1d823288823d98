//! Joins corners that are the same vertex.

use std::hash::{BuildHasher, Hash};

use glam::DVec3;
use hashbrown::{DefaultHashBuilder, HashTable};

use super::NO_INDEX;

/// Replaces each of `corners` by the number of its kind, and gives one corner of each kind.
/// Corners are of a kind if they agree in their entry of `vertices` and in their key.
pub(crate) fn weld<K: Hash + Eq>(
    corners: &mut [u32],
    vertices: &[u32],
    key: impl Fn(u32) -> K,
) -> Vec<u32> {
    let vertex = |corner: u32| vertices[corner as usize];
    let (least, greatest) = corners.iter().fold((u32::MAX, 0), |(least, greatest), &corner| {
        (least.min(vertex(corner)), greatest.max(vertex(corner)))
    });
    // Most vertices have one kind, and a table finds it without hashing. Its length is bounded,
    // because each of many small parts may reach across all vertices.
    let span = (greatest.saturating_sub(least) as usize + 1).min(4 * corners.len());
    let mut first_kinds = vec![NO_INDEX; span];
    let (mut other_kinds, hasher) = (HashTable::<u32>::new(), DefaultHashBuilder::default());
    let mut sources: Vec<u32> = Vec::new();
    for corner in corners {
        let next = sources.len() as u32;
        let source = |kind: u32| sources[kind as usize];
        let identity = |corner: u32| (vertex(corner), key(corner));
        let kind = match first_kinds.get_mut((vertex(*corner) - least) as usize) {
            Some(first) if *first == NO_INDEX => {
                *first = next;
                next
            }
            Some(first) if key(source(*first)) == key(*corner) => *first,
            _ => {
                let own = identity(*corner);
                let is_same = |&kind: &u32| identity(source(kind)) == own;
                let rehash = |&kind: &u32| hasher.hash_one(identity(source(kind)));
                *other_kinds.entry(hasher.hash_one(&own), is_same, rehash).or_insert(next).get()
            }
        };
        if kind == next {
            sources.push(*corner);
        }
        *corner = kind;
    }
    sources
}

/// Numbers the distinct positions of a file that repeats them for each face.
pub(crate) struct Positions {
    distinct: Vec<DVec3>,
    /// The latest index for each short hash. Neighbouring faces mostly follow each other, so this
    /// spares most visits to the table, which does not fit the processor's cache.
    recent: Vec<u32>,
    table: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

const RECENT: usize = 1 << 15;

impl Default for Positions {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl Positions {
    pub(crate) fn with_capacity(count: usize) -> Self {
        let (table, hasher) = (HashTable::with_capacity(count), DefaultHashBuilder::default());
        Self { distinct: Vec::new(), recent: vec![NO_INDEX; RECENT], table, hasher }
    }

    #[inline]
    pub(crate) fn index(&mut self, position: DVec3) -> u32 {
        let Self { distinct, recent, table, hasher } = self;
        let bits = |p: &DVec3| (p.x.to_bits(), p.y.to_bits(), p.z.to_bits());
        // Adding zero makes -0 and 0 the same.
        let position = position + DVec3::ZERO;
        let hash = hasher.hash_one(bits(&position));
        let is_same =
            |&index: &u32| distinct.get(index as usize).map(bits) == Some(bits(&position));
        let index = &mut recent[hash as usize % RECENT];
        if !is_same(index) {
            let next = distinct.len() as u32;
            let rehash = |&index: &u32| hasher.hash_one(bits(&distinct[index as usize]));
            *index = *table.entry(hash, is_same, rehash).or_insert(next).get();
            if *index == next {
                distinct.push(position);
            }
        }
        *index
    }

    pub(crate) fn into_vec(self) -> Vec<DVec3> {
        self.distinct
    }
}
