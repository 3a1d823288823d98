use std::sync::Arc;

use frusta::glam::{Vec3, Vec4};
use frusta::{AlphaMode, Material, Wrap};

use super::*;

/// The square in a material that can use a few small images.
fn dressed(statements: &str) -> Scene {
    let folder = Folder::with_material(statements);
    folder.write("white wall.png", png(&[[255; 4]]));
    folder.write("heights.png", png(&[[64, 64, 64, 255], [192, 192, 192, 255]]));
    folder.write("normals.png", png(&[[128, 128, 255, 255], [200, 128, 232, 255]]));
    folder.write("cutout.png", png(&[[0, 0, 0, 255], [255; 4]]));
    folder.clean("square.obj")
}

fn material(statements: &str) -> Arc<Material> {
    parts(&dressed(statements))[0].material.clone()
}

#[test]
fn a_model_without_materials_is_light_grey_and_two_sided() {
    let plain = &parts(&clean("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"))[0].material;
    assert_eq!((plain.base_color, plain.double_sided), (Vec4::new(0.6, 0.6, 0.6, 1.0), true));
}

#[test]
fn phong_maps_onto_the_material() {
    let phong = material("KD 0,5 .25 1\nKs 0.25\nNs 30\nNi 1.25\nKe 2 0 0\nillum 2");
    assert_eq!(phong.base_color, Vec4::new(0.5, 0.25, 1.0, 1.0));
    assert_eq!((phong.specular, phong.roughness, phong.ior), (0.5, 0.5, 1.25));
    assert_eq!((phong.emissive, phong.metallic), (Vec3::X * 2.0, 0.0));
    assert_eq!(material("Ks 1 1 1\nillum 1").specular, 0.0);
    assert_eq!(material("Kd 0 0 0\nmap_Kd white wall.png").base_color, Vec4::ONE);
}

#[test]
fn pbr_keys_win_over_phong() {
    let pbr = material("Pr 0.25\nNs 2\nPm 0.75\nPs 0.5\nPc 1\nPcr 0.125\nnorm normals.png");
    assert_eq!((pbr.roughness, pbr.metallic, pbr.sheen_color), (0.25, 0.75, Vec3::splat(0.5)));
    assert_eq!((pbr.clearcoat, pbr.clearcoat_roughness), (1.0, 0.125));
    assert!(pbr.normal_map.is_some());
    let mapped = material("Pm 0\nmap_Pm heights.png\nmap_Pr heights.png\nmap_Ke heights.png");
    assert_eq!((mapped.roughness, mapped.metallic, mapped.emissive), (1.0, 1.0, Vec3::ONE));
    assert!(mapped.metallic_map.is_some() && mapped.roughness_map.is_some());
}

#[test]
fn d_and_tr_give_alpha() {
    for (statements, alpha, mode) in [
        ("d 0.25", 0.25, AlphaMode::Blend),
        ("Tr 0.25", 0.75, AlphaMode::Blend),
        ("d -halo 0.5", 0.5, AlphaMode::Blend),
        ("d 1\nTr 0.5", 1.0, AlphaMode::Opaque),
        ("Tr 1", 1.0, AlphaMode::Opaque),
        ("map_d cutout.png", 1.0, AlphaMode::Mask(0.5)),
        ("map_d heights.png", 1.0, AlphaMode::Blend),
    ] {
        let found = material(statements);
        assert_eq!((found.base_color.w, found.alpha_mode), (alpha, mode), "{statements}");
    }
}

#[test]
fn map_options_reach_the_map() {
    for statement in
        ["-clamp on -s 2 3 1 white wall.png", "white wall.png -s 2 3 -clamp on # tiles"]
    {
        let map = material(&format!("map_Kd {statement}")).base_color_map.clone().unwrap();
        assert_eq!(map.wrap, [Wrap::Clamp; 2]);
        assert_eq!(map.transform.to_cols_array(), [2.0, 0.0, 0.0, 3.0, 0.0, -2.0]);
    }
}

#[test]
fn a_bump_image_is_heights_or_normals_by_its_content() {
    let heights = material("bump heights.png -bm 2 -s 4 4");
    assert!(heights.bump_map.is_some() && heights.normal_map.is_none());
    assert_eq!(heights.bump_height, 0.01 * 2.0 / 4.0);
    let normals = material("map_Bump -bm 0.5 normals.png");
    assert!(normals.bump_map.is_none() && normals.normal_map.is_some());
    assert_eq!(normals.normal_scale, 0.5);
}

#[test]
fn disp_moves_the_surface() {
    let bounds = dressed("disp -mm 0.25 0.5 white wall.png").bounds();
    assert!([bounds.min.z, bounds.max.z].iter().all(|z| (z - 0.75).abs() < 1e-6), "{bounds:?}");
}

#[test]
fn libraries_may_be_several_and_late_and_names_loose() {
    let folder = Folder::new();
    folder.write("old paint.mtl", "newmtl Material #1\nKd 1 0 0\nnewmtl Material #2\nKd 0 1 0\n");
    folder.write("b.MTL", "newmtl dark blue\nKd 0 0 1\n");
    folder.write("c.mtl", "NEWMTL white # plain\nKd 1 \\\n1 1");
    let used = ["Material #1", "Material #2", "Dark_Blue", "white", "Material #1"];
    let faces: String = used.iter().map(|name| format!("usemtl {name}\nf 1 2 3\n")).collect();
    let libraries = "mtllib old paint.mtl b.MTL\nmtllib \"c.mtl\"\n";
    folder.write("a.obj", format!("v 0 0 0\nv 1 0 0\nv 0 1 0\n{faces}{libraries}"));
    let found = |part: &Part| (part.material.base_color.truncate(), part.mesh.primitive_count());
    let found: Vec<_> = parts(&folder.clean("a.obj")).iter().map(found).collect();
    assert_eq!(found, [(Vec3::X, 2), (Vec3::Y, 1), (Vec3::Z, 1), (Vec3::ONE, 1)]);
}

#[test]
fn joined_files_keep_their_own_materials_of_one_name() {
    let folder = Folder::new();
    folder.write("a.mtl", "newmtl material0\nKd 1 0 0\n");
    folder.write("b.mtl", "newmtl material0\nKd 0 1 0\n");
    let tiles =
        ["a", "b", "a"].map(|tile| format!("mtllib {tile}.mtl\nusemtl material0\nf 1 2 3\n"));
    folder.write("a.obj", format!("v 0 0 0\nv 1 0 0\nv 0 1 0\n{}", tiles.concat()));
    let found = |part: &Part| (part.material.base_color.truncate(), part.mesh.primitive_count());
    let found: Vec<_> = parts(&folder.clean("a.obj")).iter().map(found).collect();
    assert_eq!(found, [(Vec3::X, 2), (Vec3::Y, 1)]);
}

#[test]
fn a_missing_library_warns_and_one_named_as_the_model_stands_in() {
    let folder = Folder::new();
    folder.write("a.obj", SQUARE_OBJ);
    folder.write("a.mtl", "newmtl m\nKd 1 0 0\nNs shiny\nrefl -type sphere sky.png\n");
    let (scene, report) = folder.load("a.obj");
    assert_eq!(parts(&scene)[0].material.base_color.truncate(), Vec3::X);
    assert_says(&report.warnings[0], &["a.obj", folder.path("m.mtl").to_str().unwrap()]);
    assert_says(&report.warnings[1], &["a.mtl", "line 3", "`shiny`"]);
    assert_eq!(report.unsupported, ["MTL refl"]);
}

fn colors_of(library: &str, uses: &[&str]) -> Vec<Vec3> {
    let folder = Folder::new();
    folder.write("a.mtl", library);
    let faces: String = uses.iter().map(|statement| format!("{statement}\nf 1 2 3\n")).collect();
    folder.write("a.obj", format!("mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\n{faces}"));
    parts(&folder.load("a.obj").0).iter().map(|part| part.material.base_color.truncate()).collect()
}

#[test]
fn a_hash_in_a_name_may_or_may_not_start_a_comment() {
    let library =
        "newmtl Color #FF0000\nKd 1 0 0\nnewmtl Color #B2\nKd 0 1 0\nnewmtl c #blue\nKd 0 0 1";
    let uses = ["usemtl Color #FF0000", "usemtl Color #B2", "usemtl c #again"];
    assert_eq!(colors_of(library, &uses), Vec3::AXES);
}

#[test]
fn a_map_that_ends_in_a_folder_does_not_swallow_the_next_line() {
    let library = "newmtl a\nKd 1 0 0\nmap_Kd C:\\maps\\\nnewmtl b\nKd 0 1 0";
    assert_eq!(colors_of(library, &["usemtl a", "usemtl b"]), [Vec3::X, Vec3::Y]);
}

#[test]
fn a_model_that_names_no_material_takes_the_only_one() {
    assert_eq!(colors_of("newmtl a\nKd 1 0 0", &[""]), [Vec3::X]);
    assert_eq!(colors_of("newmtl a\nKd 1 0 0", &["", "usemtl a"]), [Vec3::splat(0.6), Vec3::X]);
}

#[test]
fn an_unseen_material_is_a_warning() {
    let (_, report) = Folder::with_material("d 0").load("square.obj");
    assert_says(&report.warnings[0], &["m.mtl", "`d` is 0"]);
}
