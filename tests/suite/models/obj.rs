use frusta::glam::{Vec2, Vec3};

use super::*;

const CORNERS: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";

#[test]
fn every_way_to_write_a_square_gives_the_same() {
    for text in [
        format!("{CORNERS}f 1 2 3\nf 1 3 4"),
        format!("{CORNERS}f -4 -3 -2 -1\nv 9 9 9"),
        format!("f 1 2 3 4\n{CORNERS}"),
        format!("{CORNERS}f 1 2 \\\n 3 \\ \n4\n"),
        format!("# from C:\\models\\\n{CORNERS}f 1// 2/ 3/0/0 +4.0 # a comment\n"),
        format!("{CORNERS}vt 0\nvn 0 0 1\nf 1/1/1 2//1 3/1 4\n"),
        format!("{}f 1 2 3 4\n", CORNERS.replace('\n', " 1.0\n")),
        format!("{}f 1 2 3 4\n", CORNERS.replace(" 0\nv", " 0 1 0 0\nv")),
        format!("{CORNERS}g\no\ns\nusemtl\nvp 0.5\nlod 3\nf 1 2 3 4\n"),
    ] {
        assert_eq!(triangles(&clean("a.obj", &text)), square(), "{text}");
    }
}

#[test]
fn concave_polygons_are_covered_once_from_any_first_corner() {
    let dart = vec![[0, 0], [4, 2], [0, 4], [2, 2]];
    let comb = vec![[0, 0], [3, 0], [3, 2], [2, 2], [2, 1], [2, 1], [1, 1], [1, 2], [0, 2], [0, 1]];
    for (mut outline, area) in [(dart, 4.0), (comb, 5.0)] {
        for turn in 0..2 * outline.len() {
            outline.rotate_left(1);
            if turn == outline.len() {
                outline.reverse();
            }
            let vertices: String = outline.iter().map(|[y, z]| format!("v 7 {y} {z}\n")).collect();
            let face: String = (1..=outline.len()).map(|index| format!(" {index}")).collect();
            let areas = areas(&clean("a.obj", format!("{vertices}f{face}\n")));
            let side = if turn < outline.len() { 1.0 } else { -1.0 };
            assert!(areas.iter().all(|area| area.x * side > 0.0), "{outline:?}");
            assert_eq!(areas.iter().sum::<DVec3>(), DVec3::X * area * side, "{outline:?}");
        }
    }
}

#[test]
fn corners_keep_their_own_normals_and_flipped_texture_coordinates() {
    let text = format!(
        "{CORNERS}vt 0.25 0.125\nvt 1 1 0\nvn 0 3 4\nvn 3 0 4\nf 1/1/1 2/1/1 3/1/1\nf 1/2/2 3/1/1 4/-1/-1\n"
    );
    let mesh = &parts(&clean("a.obj", text))[0].mesh;
    let at = |corner: usize| mesh.indices()[corner] as usize;
    let found = |corner| (mesh.uvs(0).unwrap()[at(corner)], mesh.normals().unwrap()[at(corner)]);
    let first = (Vec2::new(0.25, 0.875), Vec3::new(0.0, 0.6, 0.8));
    let second = (Vec2::new(1.0, 0.0), Vec3::new(0.6, 0.0, 0.8));
    assert_eq!([0, 1, 2, 3, 4, 5].map(found), [first, first, first, second, first, second]);
    assert_eq!(mesh.positions().len(), 5);
}

#[test]
fn smoothing_groups_share_normals_only_within_themselves() {
    let ridge_normal = |first: &str, second: &str| {
        let roof = "v 0 0 0\nv 0 1 0\nv -1 0 -1\nv 1 0 -1\n";
        let scene =
            clean("a.obj", format!("{roof}s {first}\nf 1 2 3\ns {second}\ng other\nf 2 1 4\n"));
        parts(&scene)[0].mesh.normals().map(|normals| normals[0])
    };
    let own = Vec3::new(-1.0, 0.0, 1.0).normalize();
    assert!(ridge_normal("1", "on").unwrap().abs_diff_eq(Vec3::Z, 1e-6));
    assert!(ridge_normal("1", "2").unwrap().abs_diff_eq(own, 1e-6));
    assert_eq!(ridge_normal("off", "1"), None);
}

#[test]
fn normals_that_only_repeat_the_faces_are_left_to_flat_shading() {
    let normals = |normal: &str| {
        let scene = clean("a.obj", format!("{CORNERS}vn {normal}\nf 1//1 2//1 3//1 4//1\n"));
        parts(&scene)[0].mesh.normals().is_some()
    };
    assert_eq!(["0 0 1", "0 0.02 1", "0 0 -1"].map(normals), [false, true, true]);
}

#[test]
fn objects_and_groups_become_objects() {
    let names_of = |statements: &[&str]| {
        let faces: String = statements.iter().map(|line| format!("{line}\nf 1 2 3\n")).collect();
        names(&clean("a.obj", format!("{CORNERS}{faces}")))
    };
    assert_eq!(
        names_of(&["o left wing", "o Box #2 # why", "o left wing"]),
        ["left wing", "Box #2", "left wing"]
    );
    assert_eq!(names_of(&["g a", "g empty\ng b c", "g a"]), ["a", "b c"]);
    assert_eq!(
        names_of(&["o car\ng body", "g door", "o road\ng road_default"]),
        ["body", "door", "road"]
    );
}

#[test]
fn lines_and_points_are_parts_of_their_own() {
    let scene = clean("a.obj", format!("{CORNERS}vt 0 0\nl 1 2/1 -2\nf 1 2 3 4\np 4 1\n"));
    let far = DVec3::new(1.0, 1.0, 0.0);
    assert_eq!(corners(&scene, Topology::Lines), [DVec3::ZERO, DVec3::X, DVec3::X, far]);
    assert_eq!(corners(&scene, Topology::Points), [DVec3::Y, DVec3::ZERO]);
    assert_eq!((triangles(&scene), scene.objects().len()), (square(), 1));
    assert_eq!(corners(&clean("cloud.obj", CORNERS), Topology::Points).len(), 4);
}

#[test]
fn a_file_of_many_blocks_keeps_its_indices_and_line_numbers() {
    const COUNT: usize = 20_000;
    let triangle =
        |x| format!("v {x} 0 0\r\nv {x} 1 0\r\nvt 0 0\r\nv {x} 0 1\r\nf -3/-1 \\\r\n-2/1 -1/1\r\n");
    let text: String = (0..COUNT).map(triangle).collect();
    let expected = |x| [DVec3::ZERO, DVec3::Y, DVec3::Z].map(|corner| corner + DVec3::X * x as f64);
    assert!(triangles(&clean("a.obj", &text)) == (0..COUNT).map(expected).collect::<Vec<_>>());
    assert_refused("a.obj", text + "f 1 2 x\r\n", &[&format!("line {}:", 6 * COUNT + 1), "`x`"]);
}

#[test]
fn faults_name_their_line() {
    for (line, cause) in [
        ("f 1 2 5\n", "index 5 is past the file's 4"),
        ("f 1 2 99999999999\n", "index 99999999999 is past"),
        ("f 0 1 2\n", "counts from 1"),
        ("f -5 1 2\n", "reaches back past"),
        ("f 1 2 2.5\n", "`2.5` is not an index"),
        ("f 1/2 2/1 3/1\nvt 0 0\n", "texture coordinate index 2"),
        ("v 1 2\n", "needs 3"),
        ("v 1,0,0\n", "`1,0,0` is not a number"),
        ("f 1 2", "truncated"),
        ("\x01\x02\x03\n", "binary"),
    ] {
        assert_refused("a.obj", format!("{CORNERS}{line}"), &["line 5:", cause]);
    }
    assert_refused("a.obj", "<!DOCTYPE html>\n<html>\n", &["line 1:", "no vertices"]);
    let huge = format!("{CORNERS}f{}\n", " 1".repeat(70_000));
    assert_refused("a.obj", huge, &["line 5:", "limit of 65536"]);
}

#[test]
fn what_is_left_out_is_a_warning() {
    warned("a.obj", format!("{CORNERS}vt 0 0\n"), "no faces");
    for (line, words) in [
        ("f 1//1 2//2 3//3 4//4", "line 5: normal index 4"),
        ("surf 0 1 0 1 1 2 3 4\nf 1 2 3 4", "line 5: free-form"),
        ("colour 1 0 0\nf 1 2 3 4", "line 5: `colour`"),
        ("usemtl steel\nf 1 2 3 4", "`steel`"),
    ] {
        assert_eq!(triangles(&warned("a.obj", format!("{CORNERS}{line}\n"), words)), square());
    }
}
