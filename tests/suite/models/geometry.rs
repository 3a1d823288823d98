//! Shapes at the edges of what numbers can hold, in every format.

use super::*;

/// The same loose triangles as OBJ, as PLY in text and in doubles, and as STL.
fn files(triangles: &[[DVec3; 3]]) -> [(&'static str, Vec<u8>); 4] {
    let points: Vec<String> =
        triangles.concat().iter().map(|p| format!("{:e} {:e} {:e}", p.x, p.y, p.z)).collect();
    let each = |pattern: &str| -> String {
        let fill = |three: &[String]| {
            three.iter().fold(pattern.to_owned(), |text, p| text.replacen('@', p, 1))
        };
        points.chunks(3).map(fill).collect()
    };
    let elements = format!(
        "{};{}",
        ply::XYZ.replace('4', &points.len().to_string()).replace("float", "double"),
        ply::QUAD.replace('1', &triangles.len().to_string())
    );
    let faces = (0..triangles.len()).map(|n| format!("3 {} {} {}", 3 * n, 3 * n + 1, 3 * n + 2));
    let rows = points.iter().cloned().chain(faces).collect::<Vec<_>>().join(";");
    let facets = each("facet\nvertex @\nvertex @\nvertex @\nendfacet\n");
    [
        ("a.obj", each("v @\nv @\nv @\nf -3 -2 -1\n").into()),
        ("a.ply", ply::file("ascii", &elements, &rows)),
        ("a.ply", ply::file("binary_big_endian", &elements, &rows)),
        ("a.stl", format!("solid\n{facets}endsolid\n").into()),
    ]
}

fn placed(size: f64, offset: DVec3) -> Vec<[DVec3; 3]> {
    square().into_iter().map(|triangle| triangle.map(|corner| corner * size + offset)).collect()
}

#[track_caller]
fn assert_close(scene: &Scene, expected: &[[DVec3; 3]], tolerance: f64) {
    let (found, expected) = (triangles(scene).concat(), expected.concat());
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(&expected).all(|(a, b)| a.distance(*b) < tolerance), "{found:?}");
}

#[test]
fn tiny_huge_and_far_models_keep_their_detail() {
    let far = DVec3::new(4_512_345.678, 5_412_345.987, 312.5);
    for (size, offset) in [(1e-6, DVec3::ZERO), (1e6, DVec3::ZERO), (0.01, far)] {
        for (name, content) in files(&placed(size, offset)) {
            assert_close(&clean(name, content), &placed(size, offset), size * 1e-6);
        }
    }
}

#[test]
fn bad_triangles_are_dropped_and_cost_the_others_no_precision() {
    let sound = placed(0.01, DVec3::splat(5e6));
    let line = [DVec3::ZERO, DVec3::X, DVec3::X * 2.0];
    let with = |x: f64| [DVec3::ZERO, DVec3::Y, DVec3::new(x, 0.0, 0.0)];
    for (bad, words) in [
        ([line, [DVec3::ONE; 3], line], "no area are left out: 3"),
        ([with(f64::NAN), with(f64::INFINITY), with(1e300)], "not finite are left out: 3"),
    ] {
        for (name, content) in files(&[&bad[..], &sound].concat()) {
            assert_close(&warned(name, content, words), &sound, 1e-8);
        }
    }
}

#[test]
fn an_empty_model_is_an_empty_scene() {
    for (name, content) in files(&[]).into_iter().chain([("a.stl", vec![0; 84])]) {
        assert!(warned(name, content, "nothing to draw").bounds().is_empty());
    }
}

#[test]
fn missing_points_of_a_cloud_are_left_out() {
    let cloud = ply::file("ascii", ply::XYZ, "1 0 0;nan nan nan;0 1 0;0 -inf 0");
    assert_eq!(
        corners(&warned("a.ply", cloud, "left out: 2"), Topology::Points),
        [DVec3::X, DVec3::Y]
    );
}
