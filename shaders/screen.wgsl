// One triangle that covers the viewport.

override screen_depth: f32 = 0.0;

struct Screen {
    @builtin(position) pixel: vec4f,
    // From (0, 0) at the viewport's top left to (1, 1).
    @location(0) fraction: vec2f,
}

@vertex
fn vertex_main(@builtin(vertex_index) index: u32) -> Screen {
    let fraction = vec2f(vec2u(index << 1u, index) & vec2u(2u));
    return Screen(vec4f(fraction * vec2f(2.0, -2.0) + vec2f(-1.0, 1.0), screen_depth, 1.0), fraction);
}
