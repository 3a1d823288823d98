// The two sides of a gyroid, with an edge one pixel wide.
fn color(position: vec3f, normal: vec3f, uv: vec2f) -> vec4f {
    let field = dot(sin(position), cos(position.yzx));
    let side = saturate(0.5 + field / max(fwidth(field), 1e-6));
    return vec4f(mix(vec3f(0.01, 0.12, 0.3), vec3f(0.9, 0.6, 0.15), side), 1.0);
}
