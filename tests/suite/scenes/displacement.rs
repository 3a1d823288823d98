use frusta::glam::{Affine2, Vec2, Vec3, vec2, vec3};
use frusta::{Displacement, Map, Mesh, Texture, Wrap};

use super::{open_edges, triangles, volume};

fn heights(size: [u32; 2], values: impl IntoIterator<Item = u8>) -> Texture {
    Texture::from_rgba8(size, values.into_iter().map(|value| [value, 0, 0, 255]).collect()).unwrap()
}

/// Heights that differ on the two sides of every seam.
fn noise() -> Displacement {
    let mut random = fastrand::Rng::with_seed(4);
    let mut map = Map::from(heights([16; 2], (0..256).map(|_| random.u8(..))));
    map.wrap = [Wrap::Clamp; 2];
    Displacement::new(map, 0.1)
}

fn lift(height: f32) -> Displacement {
    Displacement::new(heights([1; 2], [255]), height)
}

/// The mesh as an exporter might leave it: no normals, no shared vertices, and rounding errors.
fn as_soup(mesh: &Mesh) -> Mesh {
    let mut random = fastrand::Rng::with_seed(1);
    let corners = || triangles(mesh).flatten();
    let positions = corners().map(|v| mesh.positions()[v] + (random.f32() - 0.5) * 3e-7).collect();
    let uvs = corners().map(|vertex| mesh.uvs(0).unwrap()[vertex]).collect();
    Mesh::builder(positions).uvs(uvs).build().unwrap()
}

#[test]
fn no_crack_opens_at_seams_poles_or_hard_edges() {
    let cuboid = Mesh::cuboid(vec3(1.0, 0.3, 2.0)).unwrap();
    let round = [Mesh::sphere(1.0, 7), Mesh::cone(1.0, 2.0, 12), Mesh::torus(1.0, 0.3, 9)];
    let meshes = round.map(Result::unwrap).into_iter().chain([as_soup(&cuboid), cuboid]);
    for mesh in meshes {
        let displaced = mesh.displaced(&noise()).unwrap();
        assert!(displaced.primitive_count() > 8000, "{displaced:?}");
        assert!(volume(&displaced) > volume(&mesh) * 1.05, "{mesh:?}");
        assert_eq!(open_edges(&displaced), 0, "{mesh:?}");
    }
}

#[test]
fn an_even_height_keeps_a_box_square_and_its_edges_hard() {
    let grown = Mesh::cuboid(Vec3::ONE).unwrap().displaced(&lift(0.25)).unwrap();
    assert!((volume(&grown) - 1.5f64.powi(3)).abs() < 1e-4, "{}", volume(&grown));
    assert!(grown.normals().unwrap().iter().all(|normal| normal.abs().max_element() > 0.9999));
}

#[test]
fn a_coarse_smooth_mesh_shows_no_facets() {
    let sphere = Mesh::sphere(1.0, 12).unwrap().displaced(&lift(0.0)).unwrap();
    for vertex in triangles(&sphere).flatten() {
        let (position, normal) = (sphere.positions()[vertex], sphere.normals().unwrap()[vertex]);
        assert!(position.normalize().dot(normal) > 0.9999, "{position} {normal}");
    }
}

#[test]
fn a_ramp_has_the_height_and_normal_of_its_formula() {
    // The plane runs from the middle of a black texel to the middle of a white one.
    let mut map = Map::from(heights([2, 1], [0, 255]));
    map.transform = Affine2::from_scale_angle_translation(vec2(0.5, 1.0), 0.0, vec2(0.25, 0.0));
    let mut ramp = Displacement::new(map, 0.5);
    ramp.midlevel = 0.5;
    let mesh = Mesh::plane(Vec2::ONE).unwrap().displaced(&ramp).unwrap();
    for (position, normal) in mesh.positions().iter().zip(mesh.normals().unwrap()) {
        assert!((position.y - position.x / 2.0).abs() < 1e-6, "{position}");
        assert!(normal.distance(vec3(-1.0, 2.0, 0.0).normalize()) < 1e-4, "{normal}");
    }
}

#[test]
fn dicing_keeps_to_the_triangle_limit_and_makes_use_of_it() {
    let sphere = Mesh::sphere(1.0, 8).unwrap();
    let mut displacement = noise();
    for limit in [0, 100, 1000, 5000] {
        displacement.max_triangles = limit;
        let count = sphere.displaced(&displacement).unwrap().primitive_count();
        let most = sphere.primitive_count().max(limit as usize);
        assert!((most * 2 / 5..=most).contains(&count), "{count} of {limit}");
    }
}

#[test]
fn what_cannot_be_displaced_is_named() {
    let bare = Mesh::builder(vec![Vec3::ZERO, Vec3::X, Vec3::Y]).build().unwrap();
    let message = bare.displaced(&lift(1.0)).unwrap_err().to_string();
    assert!(message.contains("texture coordinates"), "{message}");
    let message = Mesh::cuboid(Vec3::ONE).unwrap().displaced(&lift(f32::NAN)).unwrap_err();
    assert!(message.to_string().starts_with("height"), "{message}");
}
