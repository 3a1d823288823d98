// The environment as the background.

#include screen

const PI = 3.14159265358979;

struct Sky {
    // From (fraction, 1) on the screen to a direction in the environment.
    env_from_screen: mat3x3f,
    scale: f32,
}

@group(0) @binding(0) var<uniform> sky: Sky;
@group(0) @binding(1) var panorama: texture_2d<f32>;
@group(0) @binding(2) var panorama_sampler: sampler;

@fragment
fn fragment_main(in: Screen) -> @location(0) vec4f {
    let direction = normalize(sky.env_from_screen * vec3f(in.fraction, 1.0));
    let around = atan2(direction.z, select(direction.x, 1e-20, direction.x == 0.0));
    let uv = vec2f(around / (2.0 * PI) + 0.5, atan2(length(direction.xz), direction.y) / PI);
    // The level follows the direction, as `uv` jumps where the panorama's ends meet.
    let angle = max(length(dpdx(direction)), length(dpdy(direction)));
    let level = log2(max(angle * f32(textureDimensions(panorama).y) / PI, 1.0));
    let light = textureSampleLevel(panorama, panorama_sampler, uv, level).rgb * sky.scale;
    return vec4f(clamp(light, vec3f(0.0), vec3f(65000.0)), 1.0);
}
