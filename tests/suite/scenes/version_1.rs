//! A scene file that uses every key of version 1 keeps its meaning.

use std::path::{Path, PathBuf};

use frusta::glam::{DVec3, Vec2, Vec3, dvec3, vec2, vec3};
use frusta::{
    AlphaMode, AnisotropyIn, Background, DepthBuffer, Filter, LayerBlend, Lens, LightKind,
    Material, Pattern, ProjectorMode, Setup, Shading, ToneMap, Wrap,
};

use super::Stage;

fn fixture() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/scene-version-1/every-key.toml")
}

fn open() -> Setup {
    let setup = Setup::load(fixture()).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(setup.report.warnings, [""; 0]);
    setup
}

fn material(object: usize) -> Material {
    Material::clone(&open().scene.objects()[object].node.parts[0].material)
}

#[test]
fn the_look() {
    let Setup { look, scene, time, clip, .. } = open();
    assert_eq!((look.msaa, look.anisotropy, look.mip_level), (1, 4, Some(1.5)));
    assert_eq!((look.filter, look.anisotropy_in), (Some(Filter::Trilinear), AnisotropyIn::Shader));
    assert_eq!((look.shading, look.tone_map), (Shading::Unlit, ToneMap::Aces));
    assert_eq!(look.background, Background::Color([16, 32, 48]));
    assert_eq!([look.mip_bias, look.exposure, look.env_rotation], [-0.5, 2.0, 90.0]);
    assert_eq!([look.env_intensity, look.point_size, look.line_width], [0.5, 3.0, 4.0]);
    assert!(look.env_shadows);
    assert!(look.shadows && look.affine && look.depth_buffer == DepthBuffer::Conventional);
    assert_eq!((scene.up, time, clip.as_deref()), (DVec3::Z, Some(0.5), Some("slide")));
}

#[test]
fn objects_come_in_the_order_of_the_file_and_stand_where_it_says() {
    let scene = open().scene;
    let objects = scene.objects();
    let names: Vec<&str> = objects.iter().map(|object| object.node.name.as_str()).collect();
    assert_eq!(
        names,
        ["everything", "triangle", "box", "sphere", "disc", "cylinder", "cone", "torus"]
    );
    // (0, 0, 1) is moved to (1, 0, 1), scaled to (2, 0, 1), and turned to (2, -1, 0) and (1, 2, 0).
    let point = objects[0].world_from_object.transform_point3(DVec3::Z);
    assert!(point.distance(dvec3(1.0, 2.0, 5.0)) < 1e-12, "{point}");
    assert_eq!(objects[1].world_from_object.w_axis.truncate(), dvec3(10.0, 0.0, 1.0));
    assert!(!objects[2].visible);
    let sizes = [(0, [2.0, 0.0, 4.0]), (2, [1.0, 2.0, 3.0]), (3, [4.0; 3]), (5, [1.0, 3.0, 1.0])];
    for (object, size) in sizes.into_iter().chain([(7, [2.5, 0.5, 2.5])]) {
        assert!(objects[object].node.parts[0].mesh.bounds().size().distance(size.into()) < 1e-6);
    }
    let displaced = &objects[1].node.parts[0].mesh;
    assert!((20..=50).contains(&displaced.primitive_count()));
    assert!(displaced.positions().iter().all(|position| (position.z - 0.5).abs() < 1e-6));
}

#[test]
fn each_material_key_sets_its_own_field() {
    let m = material(0);
    let numbers = [
        [m.metallic, m.roughness, m.normal_scale, m.bump_height, m.occlusion_strength],
        [
            m.light_map_intensity,
            m.specular,
            m.clearcoat,
            m.clearcoat_roughness,
            m.clearcoat_normal_scale,
        ],
        [m.sheen_roughness, m.transmission, m.thickness, m.attenuation_distance, m.ior - 1.0],
    ];
    for (number, hundredths) in numbers.as_flattened().iter().zip(1u8..) {
        assert!((number * 100.0 - f32::from(hundredths)).abs() < 1e-4, "{hundredths}");
    }
    let maps = [
        [m.metallic_map, m.roughness_map, m.emissive_map, m.normal_map],
        [m.bump_map, m.occlusion_map, m.light_map, m.specular_map],
        [m.specular_color_map, m.clearcoat_map, m.clearcoat_roughness_map, m.clearcoat_normal_map],
        [m.sheen_color_map, m.sheen_roughness_map, m.transmission_map, m.thickness_map],
    ];
    assert!(maps.into_iter().flatten().map(|map| map.unwrap().uv_set).eq(1..=16));
    assert!(m.base_color.distance([1.0, 0.21586, 0.0, 0.50196].into()) < 1e-4);
    assert_eq!([m.emissive, m.specular_color], [vec3(2.0, 3.0, 4.0), Vec3::splat(0.5)]);
    assert_eq!([m.sheen_color, m.attenuation_color], [Vec3::Y, vec3(0.1, 0.2, 0.3)]);
    assert_eq!(m.alpha_mode, AlphaMode::Mask(0.25));
    assert!(!m.double_sided && m.unlit && m.specular_glossiness);
}

#[test]
fn maps_layers_and_solids() {
    let Material { base_color_map, layers, solid, .. } = material(0);
    let map = base_color_map.unwrap();
    assert!(map.transform.transform_point2(Vec2::ONE).distance(vec2(3.5, -1.75)) < 1e-6);
    assert!(map.wrap == [Wrap::Mirror, Wrap::Clamp] && map.nearest_magnify && map.nearest_minify);
    let layer = &layers[0];
    assert_eq!(layer.map.transform.transform_point2(vec2(0.75, 0.5)), Vec2::X);
    assert_eq!(layer.map.wrap, [Wrap::Clamp; 2]);
    assert_eq!((layer.opacity, layer.blend), (0.5, LayerBlend::Multiply));
    let solid = solid.unwrap();
    assert!(matches!(solid.pattern, Pattern::Marble(colors) if colors == [Vec3::ONE, Vec3::Z]));
    assert_eq!(
        solid.pattern_from_object.transform_point3(vec3(3.0, 2.0, 0.0)),
        vec3(1.0, 1.0, 0.0)
    );
    let pattern = |object| format!("{:?}", material(object).solid.unwrap().pattern);
    let starts = ["Checker", "Wood", "Volume(Volume([8, 2, 2", "Wgsl", "Wgsl"];
    assert!((2..).zip(starts).all(|(object, start)| pattern(object).starts_with(start)));
    assert_eq!(material(3).alpha_mode, AlphaMode::Blend);
}

#[test]
fn overrides_leave_the_rest_of_a_material_alone() {
    let m = material(1);
    assert_eq!((m.name.as_str(), m.roughness, m.metallic), ("night", 0.25, 1.0));
    assert!(m.emissive_map.is_some() && m.emissive == Vec3::ONE);
}

#[test]
fn lights_and_projectors() {
    let scene = open().scene;
    let lights = scene.nodes().filter_map(|(_, node)| Some((node.light?, node.transform)));
    let [(sun, sun_at), (point, point_at), (spot, spot_at)] = lights.collect::<Vec<_>>()[..] else {
        panic!("there are not three lights");
    };
    assert_eq!((sun.kind, sun.color, sun.intensity), (LightKind::Directional, Vec3::X, 2.0));
    assert_eq!((point.range, point_at.w_axis.truncate()), (9.0, dvec3(1.0, 2.0, 3.0)));
    assert_eq!(spot.kind, LightKind::Spot { inner: 10.0, outer: 20.0 });
    for (at, direction) in [(sun_at, DVec3::Z), (spot_at, DVec3::X)] {
        assert!(at.transform_vector3(DVec3::NEG_Z).distance(direction) < 1e-9);
    }
    let [slide, photograph] = &scene.projectors[..] else { panic!("there are not two projectors") };
    assert_eq!((slide.mode, slide.intensity), (ProjectorMode::Light, Some(7.0)));
    assert_eq!((slide.camera.size(), slide.camera.pose().up()), ([8, 4], DVec3::Z));
    assert_eq!((photograph.mode, photograph.image.size()), (ProjectorMode::Paint, [8, 4]));
    assert_eq!(photograph.camera.pose().eye(), dvec3(0.0, 0.0, -5.0));
}

#[test]
fn cameras() {
    let views = open().views(None).unwrap();
    let names: Vec<&str> = views.iter().map(|view| view.name().unwrap()).collect();
    assert_eq!(names, ["lensed", "1", "2", "3", "4", "5", "6", "wide.png", "lens"]);
    let focal_lengths = [24.0, 30.0, 100.0, 24.0, 32.0, 64.0, 12.0, 20.0, 24.0 / 0.5f64.tan()];
    for (view, focal) in views.iter().zip(focal_lengths) {
        assert!((view.intrinsics().fx - focal).abs() < 1e-5, "{view:?}");
    }
    assert_eq!([0, 1, 7].map(|view| views[view].size()), [[64, 48], [32, 32], [16, 8]]);
    assert_eq!([0, 1, 2, 8].map(|view| views[view].pose().eye().z), [9.0, -2.0, 3.0, 3.0]);
    assert_eq!((views[0].near(), views[0].intrinsics().cx), (Some(0.5), 15.5));
    assert!(matches!(views[0].lens(), Lens::RadialTangential([0.1, ..])));
    assert_eq!(views[1].lens(), Lens::Fisheye([0.1, 0.0, 0.0, 0.0]));
}

#[test]
fn no_damage_to_it_causes_a_panic() {
    let mut stage = Stage::new();
    for file in open().report.files {
        let name = file.strip_prefix(fixture().parent().unwrap()).unwrap();
        stage = stage.file(name.to_str().unwrap(), std::fs::read(&file).unwrap());
    }
    let views = |path: &Path| Setup::load(path)?.views(None);
    crate::mutation::survives(&stage.path("every-key.toml"), 1500, views);
}
