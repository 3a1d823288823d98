// Solid textures. Each fades detail finer than a pixel to its average, so that nothing shimmers.

#if VOLUME
@group(1) @binding(40) var volume: texture_3d<f32>;
@group(1) @binding(41) var volume_sampler: sampler;

fn solid_color(position: vec3f, point: Point) -> vec4f {
    return textureSample(volume, volume_sampler, position);
}
#end

#if USER_COLOR
fn solid_color(position: vec3f, point: Point) -> vec4f {
    return user_color(position, point.normal, point.uv[0]);
}
#end

#if PROCEDURAL
#include patterns

const CHECKER = 0u;
const MARBLE = 1u;

override pattern: u32 = CHECKER;

fn solid_color(position: vec3f, point: Point) -> vec4f {
    var share: f32;
    if pattern == CHECKER {
        // A face that lies exactly between two cubes would otherwise flicker between them.
        share = checker(position + 1.0 / 1024.0);
    } else if pattern == MARBLE {
        share = marble(position);
    } else {
        share = wood(position);
    }
    return mix(material.first_color, material.second_color, share);
}
#end
