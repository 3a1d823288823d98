// One level of the picture that glass refracts.

#include screen

// How far the four taps lie from the centre, in the source's texels. With 0 this is a copy.
override spread: f32 = 0.0;

@group(0) @binding(0) var source: texture_2d<f32>;
@group(0) @binding(1) var source_sampler: sampler;

@fragment
fn fragment_main(in: Screen) -> @location(0) vec4f {
    if spread == 0.0 {
        return textureLoad(source, vec2i(in.pixel.xy), 0);
    }
    let step = spread * abs(vec2f(dpdx(in.fraction.x), dpdy(in.fraction.y))) / 2.0;
    var sum = vec4f(0.0);
    for (var tap = 0u; tap < 4u; tap++) {
        let corner = vec2f(vec2u(tap, tap >> 1u) & vec2u(1u)) * 2.0 - 1.0;
        sum += textureSampleLevel(source, source_sampler, in.fraction + corner * step, 0.0);
    }
    return sum / 4.0;
}
