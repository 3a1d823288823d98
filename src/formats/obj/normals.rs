//! The normals that an OBJ file implies, and those that it need not have written.

use std::ops::Range;

use glam::{DVec3, Vec3};

use crate::formats::geometry::{self, Attribute, Geometry, NO_INDEX, Per};

/// Gives the corners without a normal the mean of their smoothing group's faces at that vertex,
/// weighted by angle (Thürmer and Wüthrich, 1998).
pub(super) fn smooth(geometry: &mut Geometry, runs: &[(Range<usize>, u32)]) {
    let Per::Index(indices) = &mut geometry.normals.per else { return };
    let faces = &geometry.faces;
    let corners_of =
        |run: &Range<usize>| faces.range(run.start).start..faces.range(run.end - 1).end;
    let lacks = |indices: &[u32], corner: usize| indices.get(corner).is_none_or(|&i| i == NO_INDEX);
    let all_corners = runs.iter().flat_map(|(run, _)| corners_of(run));
    let mut kinds: Vec<u32> =
        all_corners.filter(|&corner| lacks(indices, corner)).map(|corner| corner as u32).collect();
    if kinds.is_empty() {
        return;
    }
    let ends: Vec<usize> = runs.iter().map(|(run, _)| corners_of(run).end).collect();
    let group = |corner: u32| runs[ends.partition_point(|&end| end <= corner as usize)].1;
    let count = geometry::weld(&mut kinds, &faces.corners, group).len();

    let normals = &mut geometry.normals.values;
    let first = normals.len();
    normals.resize(first + count, Vec3::ZERO);
    indices.resize(faces.corners.len(), NO_INDEX);
    let (mut kinds, mut points) = (kinds.into_iter(), Vec::new());
    for face in runs.iter().flat_map(|(run, _)| run.clone()).map(|face| faces.range(face)) {
        points.clear();
        points.extend(faces.corners[face.clone()].iter().map(|&v| geometry.positions[v as usize]));
        let normal = geometry::area_vector(&points).normalize_or_zero().as_vec3();
        for (at, index) in indices[face].iter_mut().enumerate().filter(|(_, i)| **i == NO_INDEX) {
            *index = first as u32 + kinds.next().unwrap_or_default();
            if normal != Vec3::ZERO {
                normals[*index as usize] += normal * angle_at(&points, at);
            }
        }
    }
}

fn angle_at(points: &[DVec3], corner: usize) -> f32 {
    let before = points[corner.checked_sub(1).unwrap_or(points.len() - 1)] - points[corner];
    let after = *points.get(corner + 1).unwrap_or(&points[0]) - points[corner];
    let cosine = before.dot(after) / (before.length_squared() * after.length_squared()).sqrt();
    if cosine.is_finite() { (cosine as f32).clamp(-1.0, 1.0).acos() } else { 0.0 }
}

/// Drops the normals if each is just its face's own. Flat shading then gives the same picture from
/// a sixth of the vertices.
pub(super) fn drop_if_flat(geometry: &mut Geometry) {
    /// A quarter of a degree: exporters round normals to four places.
    const LEAST_COSINE: f64 = 0.99999;
    let Per::Index(indices) = &geometry.normals.per else { return };
    let is_flat = |face: Range<usize>| {
        let Some([first, rest @ ..]) = indices.get(face.clone()) else { return false };
        let Some(normal) = geometry.normals.values.get(*first as usize) else { return false };
        let agrees = |corner: usize| {
            let triangle = [face.start, corner - 1, corner].map(|corner| geometry.position(corner));
            let own = geometry::area_vector(&triangle);
            own.dot(normal.as_dvec3().normalize()) >= LEAST_COSINE * own.length()
        };
        rest.len() >= 2
            && rest.iter().all(|index| index == first)
            && (face.start + 2..face.end).all(agrees)
    };
    if (0..geometry.faces.len()).map(|face| geometry.faces.range(face)).all(is_flat) {
        geometry.normals = Attribute::default();
    }
}
