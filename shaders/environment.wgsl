// Image-based lighting, from the atlas that src/scene/environment prefilters.

#include lighting

const ROUGHEST_TILE = 10.0;
const IRRADIANCE_TILE = 11.0;
const DFG_TILE = 12.0;

override turns_env: bool = false;

@group(2) @binding(2) var atlas: texture_2d<f32>;

// The sum of the sides of the tiles before this one, as src/scene/environment/atlas.rs has them.
fn tile_start(tile: f32, sharpest: f32) -> f32 {
    let counts = clamp(tile - vec4f(0.0, 1.0, 2.0, 3.0), vec4f(0.0), vec4f(1.0, 1.0, 1.0, 2.0));
    return dot(counts, vec4f(sharpest, min(sharpest, 257.0), 129.0, 65.0)) + 33.0 * max(tile - 5.0, 0.0);
}

fn in_tile(tile: f32, fraction: vec2f) -> vec3f {
    let size = vec2f(textureDimensions(atlas));
    let start = tile_start(tile, size.y);
    let span = tile_start(tile + 1.0, size.y) - start - 1.0;
    return textureSampleLevel(atlas, clamped, (vec2f(start, 0.0) + 0.5 + fraction * span) * (1.0 / size), 0.0).rgb;
}

// Cigolle et al., "A Survey of Efficient Representations for Independent Unit Vectors", 2014.
fn octahedral(direction: vec3f) -> vec2f {
    let d = select(direction, lighting.env_from_world * direction, turns_env);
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
    let level = roughness * ROUGHEST_TILE;
    let sharper = min(floor(level), ROUGHEST_TILE - 1.0);
    let fraction = octahedral(direction);
    return mix(in_tile(sharper, fraction), in_tile(sharper + 1.0, fraction), level - sharper) * lighting.atlas_scale;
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
