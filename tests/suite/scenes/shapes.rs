use std::f64::consts::PI;

use frusta::glam::{DVec3, Vec2, Vec3, vec2, vec3};
use frusta::{Material, Mesh, Part, Scene};

use super::{open_edges, triangles, volume};
use crate::raycast::Caster;

/// Each closed shape, with its volume by formula.
fn solids() -> [(Mesh, f64); 6] {
    let size = vec3(1.0, 2.0, 3.0);
    // The core, its faces and edges grown by the radius, and a ball made of the corners.
    let rounded = 0.5 * 1.5 * 2.5 + 11.5 * 0.25 + 4.5 * PI / 16.0 + PI / 48.0;
    [
        (Mesh::cuboid(size), 6.0),
        (Mesh::rounded_cuboid(size, 0.25, 128), rounded),
        (Mesh::sphere(2.0, 128), 32.0 / 3.0 * PI),
        (Mesh::cylinder(2.0, 3.0, 128), 12.0 * PI),
        (Mesh::cone(2.0, 3.0, 128), 4.0 * PI),
        (Mesh::torus(2.0, 0.5, 128), PI * PI),
    ]
    .map(|(mesh, volume)| (mesh.unwrap(), volume))
}

#[test]
fn solids_are_closed_and_have_the_volume_of_their_formula() {
    for (mesh, expected) in solids() {
        assert_eq!(open_edges(&mesh), 0, "{mesh:?}");
        assert!((volume(&mesh) / expected - 1.0).abs() < 0.003, "{mesh:?}: {}", volume(&mesh));
    }
}

#[test]
fn normals_face_out_and_no_texture_is_mirrored() {
    let flat = [Mesh::plane(vec2(1.0, 2.0)).unwrap(), Mesh::disc(1.0, 16).unwrap()];
    for mesh in solids().map(|(mesh, _)| mesh).into_iter().chain(flat) {
        for triangle in triangles(&mesh) {
            let [a, b, c] = triangle.map(|vertex| mesh.positions()[vertex]);
            let face = (b - a).cross(c - a).normalize();
            assert!(
                triangle.iter().all(|&v| mesh.normals().unwrap()[v].dot(face) > 0.99),
                "{mesh:?}"
            );
            // With v running down, a counter-clockwise triangle has a negative area.
            let [a, b, c] = triangle.map(|vertex| mesh.uvs(0).unwrap()[vertex]);
            assert!((b - a).perp_dot(c - a) < 0.0, "{mesh:?}");
        }
    }
}

#[test]
fn textures_stand_upright_with_their_middle_in_front() {
    for (mesh, _) in solids() {
        let mut scene = Scene::new();
        scene.add(Part::new(mesh, Material::default()));
        let caster = Caster::new(&scene);
        let uv_at = |x, y| caster.cast((DVec3::new(x, y, 9.0), DVec3::NEG_Z)).unwrap().uv;
        let (middle, right_above) = (uv_at(0.0, 0.0), uv_at(0.2, 0.2));
        assert!((middle - 0.5).length() < 1e-6, "{middle}");
        assert!(right_above.x > 0.5 && right_above.y < 0.5, "{right_above}");
    }
}

#[test]
fn the_second_coordinates_give_each_face_of_a_box_its_own_cell() {
    let mesh = Mesh::cuboid(Vec3::ONE).unwrap();
    let faces = [Vec3::X, -Vec3::X, Vec3::Y, -Vec3::Y, Vec3::Z, -Vec3::Z];
    for triangle in triangles(&mesh) {
        let middle = triangle.iter().map(|&v| mesh.uvs(1).unwrap()[v]).sum::<Vec2>() / 3.0;
        let cell = (middle.x * 3.0) as usize + 3 * (middle.y * 2.0) as usize;
        assert_eq!(mesh.normals().unwrap()[triangle[0]], faces[cell]);
    }
}

#[test]
fn a_senseless_size_is_named() {
    let cases = [
        (Mesh::plane(vec2(1.0, 0.0)), "size"),
        (Mesh::sphere(f32::NAN, 8), "radius"),
        (Mesh::sphere(1.0, 2), "segments"),
        (Mesh::disc(1.0, u32::MAX), "segments"),
        (Mesh::cone(1.0, -1.0, 8), "height"),
        (Mesh::torus(1.0, 2.0, 8), "tube"),
        (Mesh::rounded_cuboid(Vec3::ONE, 0.6, 8), "radius"),
    ];
    for (result, argument) in cases {
        let message = result.unwrap_err().to_string();
        assert!(message.starts_with(argument), "{message}");
    }
}
