//! Materials, their extensions, variants and textures.

use std::f32::consts::FRAC_PI_2;
use std::sync::Arc;

use frusta::glam::{Vec2, Vec3, Vec4};
use frusta::{AlphaMode, LoadOptions, Material, Wrap};
use image::ImageFormat;
use serde_json::{Value, json};

use super::model::*;

/// Texture `n` is `n + 1` texels wide, which tells the maps apart.
pub(super) fn textured(material: Value) -> Model {
    let mut model = Model::triangle();
    for width in 1..=9 {
        let image = model.image(ImageFormat::Png, [width, 1], [255; 4]);
        model.push("textures", json!({"source": image}));
    }
    model.primitive("material", 0).set("materials/0", material).clone()
}

fn read(material: Value) -> Arc<Material> {
    first_part(&textured(material).load()).material
}

fn textures<const N: usize>(maps: [&Option<frusta::Map>; N]) -> [u32; N] {
    maps.map(|map| map.as_ref().unwrap().texture.size()[0] - 1)
}

#[test]
fn the_default_is_a_rough_white_metal_with_one_side() {
    for material in [first_part(&Model::triangle().load()).material, read(json!({}))] {
        assert_eq!((material.metallic, material.roughness), (1.0, 1.0));
        assert_eq!((material.base_color, material.alpha_mode), (Vec4::ONE, AlphaMode::Opaque));
        assert!(!material.double_sided && !material.unlit);
    }
}

#[test]
fn the_core_is_read() {
    let m = read(json!({
        "pbrMetallicRoughness": {
            "baseColorFactor": [0.1, 0.2, 0.3, 0.4], "metallicFactor": 0.5, "roughnessFactor": 7,
            "baseColorTexture": {"index": 0, "texCoord": 1},
            "metallicRoughnessTexture": {"index": 1},
        },
        "normalTexture": {"index": 2, "scale": -2}, "occlusionTexture": {"index": 3, "strength": 0.3},
        "emissiveTexture": {"index": 4}, "emissiveFactor": [1, 0.5, 0],
        "alphaMode": "MASK", "alphaCutoff": 0.25, "doubleSided": true,
    }));
    let maps = [&m.base_color_map, &m.metallic_map, &m.roughness_map, &m.normal_map];
    assert_eq!(textures(maps), [0, 1, 1, 2]);
    assert_eq!(textures([&m.occlusion_map, &m.emissive_map]), [3, 4]);
    assert_eq!(m.base_color_map.as_ref().unwrap().uv_set, 1);
    assert_eq!(
        [m.metallic, m.roughness, m.normal_scale, m.occlusion_strength],
        [0.5, 1.0, -2.0, 0.3]
    );
    assert_eq!(
        (m.base_color, m.emissive),
        (Vec4::new(0.1, 0.2, 0.3, 0.4), Vec3::new(1.0, 0.5, 0.0))
    );
    assert_eq!((m.alpha_mode, m.double_sided), (AlphaMode::Mask(0.25), true));
}

pub(super) fn every_extension() -> Value {
    json!({"emissiveFactor": [1, 0.5, 0], "extensions": {
        "KHR_materials_emissive_strength": {"emissiveStrength": 8},
        "KHR_materials_ior": {"ior": 1.33},
        "KHR_materials_specular": {
            "specularFactor": 0.1, "specularTexture": {"index": 0},
            "specularColorFactor": [2, 2, 2], "specularColorTexture": {"index": 1},
        },
        "KHR_materials_clearcoat": {
            "clearcoatFactor": 0.2, "clearcoatTexture": {"index": 2},
            "clearcoatRoughnessFactor": 0.3, "clearcoatRoughnessTexture": {"index": 3},
            "clearcoatNormalTexture": {"index": 4, "scale": 0.4},
        },
        "KHR_materials_sheen": {
            "sheenColorFactor": [0.5, 0.5, 0.5], "sheenColorTexture": {"index": 5},
            "sheenRoughnessFactor": 0.6, "sheenRoughnessTexture": {"index": 6},
        },
        "KHR_materials_transmission": {"transmissionFactor": 0.7, "transmissionTexture": {"index": 7}},
        "KHR_materials_volume": {
            "thicknessFactor": 3, "thicknessTexture": {"index": 8},
            "attenuationDistance": 4, "attenuationColor": [0.8, 0.8, 0.8],
        },
    }})
}

#[test]
fn the_extensions_are_read() {
    let m = read(every_extension());
    assert_eq!(textures([&m.specular_map, &m.specular_color_map, &m.clearcoat_map]), [0, 1, 2]);
    assert_eq!(textures([&m.clearcoat_roughness_map, &m.clearcoat_normal_map]), [3, 4]);
    assert_eq!(textures([&m.sheen_color_map, &m.sheen_roughness_map]), [5, 6]);
    assert_eq!(textures([&m.transmission_map, &m.thickness_map]), [7, 8]);
    assert_eq!([m.emissive.y, m.ior, m.specular, m.specular_color.x], [4.0, 1.33, 0.1, 2.0]);
    assert_eq!([m.clearcoat, m.clearcoat_roughness, m.clearcoat_normal_scale], [0.2, 0.3, 0.4]);
    assert_eq!([m.sheen_color.x, m.sheen_roughness, m.transmission], [0.5, 0.6, 0.7]);
    assert_eq!([m.thickness, m.attenuation_distance, m.attenuation_color.x], [3.0, 4.0, 0.8]);
    assert!(read(json!({"extensions": {"KHR_materials_unlit": {}}})).unlit);
}

#[test]
fn specular_glossiness_replaces_its_fallback() {
    let m = read(json!({
        "pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 1]},
        "extensions": {"KHR_materials_pbrSpecularGlossiness": {
            "diffuseFactor": [0, 1, 0, 1], "diffuseTexture": {"index": 3}, "glossinessFactor": 0.75,
            "specularFactor": [0, 0, 1], "specularGlossinessTexture": {"index": 4},
        }},
    }));
    assert!(m.specular_glossiness);
    assert_eq!((m.base_color.truncate(), m.specular_color, m.roughness), (Vec3::Y, Vec3::Z, 0.25));
    assert_eq!(textures([&m.base_color_map, &m.specular_color_map]), [3, 4]);
}

#[test]
fn samplers_and_texture_transforms_are_read() {
    let transform =
        json!({"offset": [0, 1], "rotation": FRAC_PI_2, "scale": [2, 3], "texCoord": 1});
    let info = json!({"index": 0, "extensions": {"KHR_texture_transform": transform}});
    let mut model = textured(json!({"emissiveTexture": info}));
    let sampler = json!({"wrapS": 33071, "wrapT": 33648, "magFilter": 9728, "minFilter": 9987});
    let scene = model.set("textures/0/sampler", 0).set("samplers/0", sampler).load();
    let map = first_part(&scene).material.emissive_map.clone().unwrap();
    assert_eq!((map.wrap, map.uv_set), ([Wrap::Clamp, Wrap::Mirror], 1));
    assert_eq!((map.nearest_magnify, map.nearest_minify), (true, false));
    // A quarter turn counter-clockwise takes right to up, and v runs down.
    assert!(map.transform.transform_point2(Vec2::ONE).abs_diff_eq(Vec2::new(3.0, -1.0), 1e-6));
}

#[test]
fn a_webp_source_is_preferred_and_a_missing_one_falls_back() {
    let mut model = textured(json!({"emissiveTexture": {"index": 0}}));
    let webp = model.image(ImageFormat::WebP, [21, 1], [255; 4]);
    let scene = model.set("textures/0/extensions/EXT_texture_webp/source", webp).load();
    assert_eq!(textures([&first_part(&scene).material.emissive_map]), [20]);
    model.set(&format!("images/{webp}"), json!({"uri": "lost.webp"}));
    let scene = model.load_warning_of("lost.webp");
    assert_eq!(textures([&first_part(&scene).material.emissive_map]), [0]);
}

#[test]
fn a_variant_swaps_the_materials_that_it_maps() {
    let mut model = textured(json!({"name": "plain"}));
    let variants = json!([{"name": "beach"}, {"name": "midnight"}]);
    model
        .set("extensions/KHR_materials_variants/variants", variants)
        .set("materials/1/name", "dark");
    let mappings = json!([{"material": 1, "variants": [1]}]);
    model.primitive("extensions/KHR_materials_variants/mappings", mappings);
    let mut options = LoadOptions::default();
    for (variant, name) in [(None, "plain"), (Some("beach"), "plain"), (Some("midnight"), "dark")] {
        options.variant = variant.map(String::from);
        let (scene, report) = model.load_with(&options).unwrap();
        assert_eq!(first_part(&scene).material.name, name);
        assert_eq!(report.variants, ["beach", "midnight"]);
    }
    options.variant = Some("noon".into());
    assert!(model.load_with(&options).unwrap_err().to_string().contains("\"midnight\""));
}

#[test]
fn an_optional_extension_that_is_not_read_is_listed() {
    let mut model = Model::triangle();
    model.set("extensionsUsed", ["KHR_materials_sheen", "ACME_fur"]).load_warning_of("ACME_fur");
    let mut options = LoadOptions::default();
    assert_eq!(model.load_with(&options).unwrap().1.unsupported, ["ACME_fur"]);
    options.strict = true;
    assert!(model.load_with(&options).is_err());
}
