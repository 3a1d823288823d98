//! Puts what is in view into draws: opaque ones from front to back, the others from back to front.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::frustum::Seen;
use super::sieve::Sieve;
use super::{Item, Job, Window};
use crate::render::material::{Purpose, is_glass};
use crate::{AlphaMode, Topology};

/// Smaller meshes cost less drawn whole, many in one call, than sifted one by one.
const LEAST_SIFTED: usize = 128;
/// No more are sifted in one pass, so that their indices fit a buffer on any adapter.
const MOST_CHOSEN: usize = 32 << 20;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(in crate::render) struct Instance {
    relative_from_mesh: [[f32; 4]; 3],
    id: u32,
}

pub(in crate::render) enum Indices {
    /// Of the mesh's own.
    Own(Range<u32>),
    /// Of the list's `chosen`.
    Chosen(Range<u32>),
}

/// Draws that share a mesh and a material.
pub(in crate::render) struct Batch<'a> {
    pub item: &'a Item<'a>,
    pub mirrored: bool,
    pub draws: Vec<(Indices, Range<u32>)>,
}

#[derive(Default)]
pub(in crate::render) struct DrawList<'a> {
    pub instances: Vec<Instance>,
    pub chosen: Vec<u32>,
    pub opaque: Vec<Batch<'a>>,
    pub transparent: Vec<Batch<'a>>,
}

impl<'a> DrawList<'a> {
    pub(super) fn of(job: &Job, window: &Window, seen: &[Seen<'a>]) -> Self {
        let is_transparent = |seen: &&Seen| {
            let material = seen.item.material;
            job.purpose != Purpose::Holes
                && (material.alpha_mode == AlphaMode::Blend || is_glass(material, job.purpose))
        };
        let (transparent, opaque) = seen.iter().partition(is_transparent);
        let mut list = Self::default();
        list.add_opaque(job, window, opaque);
        list.add_transparent(job, transparent);
        list
    }

    fn add_opaque(&mut self, job: &Job, window: &Window, mut seen: Vec<&Seen<'a>>) {
        // By the far end, so that walls and floors come after what stands before them. Surfaces
        // with holes go last, as they cannot be tested early.
        seen.sort_by_cached_key(|seen| {
            let bounds = seen.item.bounds();
            let radius = seen.relative_from_mesh.transform_vector3(bounds.size()).length() / 2.0;
            let far_end =
                seen.relative_from_mesh.transform_point3(bounds.center()).length() + radius;
            (seen.item.material.alpha_mode != AlphaMode::Opaque, (far_end as f32).to_bits())
        });
        let sifted: Vec<Option<Vec<u32>>> =
            seen.par_iter().map(|seen| sifted(job, window, seen)).collect();
        let mut places = FxHashMap::default();
        let mut groups: Vec<Vec<_>> = Vec::new();
        for (seen, sifted) in seen
            .into_iter()
            .zip(sifted)
            .filter(|(_, sifted)| sifted.as_ref().is_none_or(|kept| !kept.is_empty()))
        {
            let key = (
                Arc::as_ptr(&seen.item.mesh.0),
                Arc::as_ptr(seen.item.material),
                is_mirrored(seen),
            );
            let place = *places.entry(key).or_insert(groups.len());
            groups.resize_with(groups.len().max(place + 1), Vec::new);
            groups[place].push((seen, sifted));
        }
        for group in groups {
            let (first, is_alone) = (group[0].0, group.len() == 1);
            let mut batch =
                Batch { item: first.item, mirrored: is_mirrored(first), draws: Vec::new() };
            for (seen, sifted) in group {
                let instance = self.add_instance(seen);
                match sifted.and_then(|kept| self.choose(&kept)) {
                    Some(chosen) => batch.draws.push((chosen, instance)),
                    None if is_alone => batch.draws.extend(
                        runs(seen).into_iter().map(|run| (Indices::Own(run), instance.clone())),
                    ),
                    None => batch.add_whole(instance),
                }
            }
            self.opaque.push(batch);
        }
    }

    /// The far side of every object comes before its near side, so that one can hold another.
    fn add_transparent(&mut self, job: &Job, seen: Vec<&Seen<'a>>) {
        let mut halves: Vec<_> = seen
            .par_iter()
            .flat_map_iter(|&seen| sorted_halves(job, seen).map(move |half| (seen, half)))
            .collect();
        halves.sort_by(|(_, a), (_, b)| b.depth.total_cmp(&a.depth));
        let mut unsorted = Vec::new();
        for (seen, half) in halves {
            let instance = self.add_instance(seen);
            let indices = self.choose(&half.indices);
            if indices.is_none() && unsorted.contains(&std::ptr::from_ref(seen)) {
                continue;
            }
            let indices = indices.unwrap_or_else(|| {
                unsorted.push(std::ptr::from_ref(seen));
                Indices::Own(0..seen.item.mesh.indices().len() as u32)
            });
            self.transparent.push(Batch {
                item: seen.item,
                mirrored: is_mirrored(seen),
                draws: vec![(indices, instance)],
            });
        }
    }

    fn add_instance(&mut self, seen: &Seen) -> Range<u32> {
        let relative_from_mesh =
            [0, 1, 2].map(|row| seen.relative_from_mesh.row(row).as_vec4().to_array());
        self.instances.push(Instance { relative_from_mesh, id: seen.item.id });
        self.instances.len() as u32 - 1..self.instances.len() as u32
    }

    fn choose(&mut self, indices: &[u32]) -> Option<Indices> {
        let start = self.chosen.len();
        (start + indices.len() <= MOST_CHOSEN).then(|| {
            self.chosen.extend_from_slice(indices);
            Indices::Chosen(start as u32..self.chosen.len() as u32)
        })
    }
}

impl Batch<'_> {
    fn add_whole(&mut self, instance: Range<u32>) {
        match self.draws.last_mut() {
            Some((Indices::Own(_), instances)) => instances.end = instance.end,
            _ => {
                self.draws.push((Indices::Own(0..self.item.mesh.indices().len() as u32), instance))
            }
        }
    }
}

fn is_mirrored(seen: &Seen) -> bool {
    seen.relative_from_mesh.determinant() < 0.0
}

fn sifted(job: &Job, window: &Window, seen: &Seen) -> Option<Vec<u32>> {
    let item = seen.item;
    let pays = job.policy.is_cpu
        && item.topology == Topology::Triangles
        && item.mesh.primitive_count() >= LEAST_SIFTED;
    // The screen's y runs down, so a front face has a negative area there.
    let back = match item.material.double_sided || job.is_two_sided {
        true => 0,
        false if is_mirrored(seen) => -1,
        false => 1,
    };
    pays.then(|| Sieve { size: window.pinhole.size, samples: job.samples, back }.run(seen))
}

/// The visible clusters, with neighbours joined. A short gap costs less than another call.
fn runs(seen: &Seen) -> Vec<Range<u32>> {
    let mut runs: Vec<Range<u32>> = Vec::new();
    for cluster in seen.clusters() {
        match runs.last_mut() {
            Some(run) if cluster.indices.start - run.end <= 1024 => run.end = cluster.indices.end,
            _ => runs.push(cluster.indices.clone()),
        }
    }
    runs
}

/// The triangles of one item that face one way, farthest first, and their mean depth.
struct Half {
    indices: Vec<u32>,
    depth: f64,
}

fn sorted_halves(job: &Job, seen: &Seen) -> impl Iterator<Item = Half> + use<> {
    let mesh = &seen.item.mesh;
    // Along the user's axis and over the whole mesh, so that every tile has the same order.
    let depth_form = seen.relative_from_mesh.transpose() * job.camera.pose.forward().extend(0.0);
    let along = depth_form.truncate().as_vec3();
    let facing = seen.clip_from_mesh.as_mat4();
    let mut halves = [Vec::new(), Vec::new()];
    for triangle in mesh.indices().as_chunks::<3>().0 {
        let corners = triangle.map(|index| mesh.positions()[index as usize]);
        let [a, b, c] = corners
            .map(|corner| facing * corner.extend(1.0))
            .map(|clip| Vec3::new(clip.x, clip.y, clip.w));
        let is_back = seen.item.topology == Topology::Triangles
            && ((b - a).cross(c - a).dot(a) < 0.0) != is_mirrored(seen);
        if !is_back || seen.item.material.double_sided {
            halves[usize::from(!is_back)].push((along.dot(corners.iter().sum()) / 3.0, *triangle));
        }
    }
    halves.into_iter().filter(|half| !half.is_empty()).map(move |mut half| {
        half.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mean = half.iter().map(|&(depth, _)| f64::from(depth)).sum::<f64>() / half.len() as f64;
        Half {
            indices: half.into_iter().flat_map(|(_, triangle)| triangle).collect(),
            depth: mean + depth_form.w,
        }
    })
}
