// How much of the environment a point sees, from a depth map along each of its beams.

#include depth_maps
#include point

// A sharper lobe would fall between the beams.
const SHARPEST = 24.0;
// The maps along a layer's side.
const ACROSS = 4.0;

struct Beam {
    // Linear forms that give a relative position's place in the map, and its depth there.
    column: vec4f,
    row: vec4f,
    depth: vec4f,
    // Its share of the environment's light, and of the whole sphere.
    light: vec4f,
    corner: vec2u,
    layer: u32,
    texel_size: f32,
}

@group(2) @binding(8) var<uniform> beams: array<Beam, ${BEAMS}>;

// For each lobe, the share of its light that arrives, and of its directions that are open.
struct Openness {
    diffuse: vec4f,
    specular: vec4f,
}

fn openness(point: Point, normal: vec3f, axis: vec3f, roughness: f32) -> Openness {
    // GGX as a spherical Gaussian: Wang et al., "All-Frequency Rendering of Dynamic,
    // Spatially-Varying Reflectance", 2009.
    let sharpness = 0.5 / max(roughness * roughness * roughness * roughness, 0.5 / SHARPEST);
    let side = floor(depth_map_side() / ACROSS);
    // A lobe that no beam lights counts as open.
    var whole = Openness(vec4f(1e-12), vec4f(1e-12));
    var open = whole;
    for (var index = 0; index < ${BEAMS}; index++) {
        let beam = beams[index];
        let toward = -beam.depth.xyz;
        // The point's own plane is up to 0.71 texels away at a texel's centre, and positions are f32.
        let lift = 0.75 * beam.texel_size + 1e-5 * length(point.relative);
        let lifted = vec4f(point.relative + point.facet * lift, 1.0);
        let pixel = vec2f(dot(beam.column, lifted), dot(beam.row, lifted));
        let mapped = is_open(vec2i(beam.corner) + vec2i(pixel), i32(beam.layer), dot(beam.depth, lifted));
        let passes = select(1.0, mapped, all(pixel >= vec2f(0.0)) && all(pixel < vec2f(side)));
        // A curved surface's facets must not shade it.
        let diffuse = beam.light * select(0.0, saturate(dot(normal, toward)), dot(point.facet, toward) > 0.0);
        let specular = diffuse * exp(sharpness * (dot(axis, toward) - 1.0));
        whole = Openness(whole.diffuse + diffuse, whole.specular + specular);
        open = Openness(open.diffuse + diffuse * passes, open.specular + specular * passes);
    }
    return Openness(open.diffuse / whole.diffuse, open.specular / whole.specular);
}
