// Image-based lighting, from the atlas that src/scene/environment prefilters.

#include lighting

const ROUGHEST_TILE = 10u;
const IRRADIANCE_TILE = 11u;
const DFG_TILE = 12u;

@group(2) @binding(2) var atlas: texture_2d<f32>;

fn in_tile(tile: u32, fraction: vec2f) -> vec3f {
    let place = lighting.tiles[tile];
    return textureSampleLevel(atlas, clamped, place.xy + fraction * place.zw, 0.0).rgb;
}

// Cigolle et al., "A Survey of Efficient Representations for Independent Unit Vectors", 2014.
fn octahedral(direction: vec3f) -> vec2f {
    let d = lighting.env_from_world * direction;
    let upper = d.xz / max(abs(d.x) + abs(d.y) + abs(d.z), 1e-30);
    let lower = (1.0 - abs(upper.yx)) * select(vec2f(-1.0), vec2f(1.0), upper >= vec2f(0.0));
    return select(lower, upper, d.y >= 0.0) * 0.5 + 0.5;
}

// The factors on f0 and f90 in the specular lobe's albedo, and the sheen's albedo.
fn dfg_at(n_dot_v: f32, roughness: f32) -> vec3f {
    return in_tile(DFG_TILE, vec2f(n_dot_v, roughness));
}

// What a white diffuse surface gives back.
fn diffuse_light(normal: vec3f) -> vec3f {
    return in_tile(IRRADIANCE_TILE, octahedral(normal)) * lighting.atlas_scale;
}

fn blurred_light(direction: vec3f, roughness: f32) -> vec3f {
    let level = roughness * f32(ROUGHEST_TILE);
    let sharper = min(u32(level), ROUGHEST_TILE - 1u);
    let fraction = octahedral(direction);
    return mix(in_tile(sharper, fraction), in_tile(sharper + 1u, fraction), level - f32(sharper)) * lighting.atlas_scale;
}

// A rough lobe leans from the mirror direction to the normal: Lagarde and de Rousiers,
// "Moving Frostbite to Physically Based Rendering", 2014.
fn lobe_axis(normal: vec3f, toward_eye: vec3f, roughness: f32) -> vec3f {
    let alpha = roughness * roughness;
    let mirror_share = (1.0 - alpha) * (sqrt(1.0 - alpha) + alpha);
    return mix(normal, reflect(-toward_eye, normal), mirror_share);
}

fn reflected_light(normal: vec3f, toward_eye: vec3f, roughness: f32) -> vec3f {
    return blurred_light(lobe_axis(normal, toward_eye, roughness), roughness);
}
