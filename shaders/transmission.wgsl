// Light that comes through glass, from a picture of all that was drawn before it.

override thickness_slot: u32 = NO_SLOT;

@group(2) @binding(7) var backdrop: texture_2d<f32>;

fn transmitted_light(in: Varyings, point: Point, normal: vec3f, roughness: f32) -> vec3f {
    let thickness = material.thickness * texels[thickness_slot].g * in.in_mesh.w;
    let inside = unit_or_zero(refract(-point.toward_eye, normal, 1.0 / material.ior));
    let exit = view.clip_from_relative * vec4f(point.relative + inside * thickness, 1.0);
    let pixel = view.corner + saturate(exit.xy / max(exit.w, 1e-30) * vec2f(0.5, -0.5) + 0.5) * view.size;

    // Microfacets bend light less as the index nears 1.
    let blur = roughness * sqrt(saturate(2.0 * material.ior - 2.0));
    let level = log2(1.0 + 0.25 * blur * blur * view.focal);
    let drawn = textureSampleLevel(backdrop, clamped, pixel / vec2f(textureDimensions(backdrop)), level);
    let onward = select(-point.toward_eye, inside, thickness > 0.0);
    let beyond = mix(blurred_light(onward, blur * 0.5), lighting.behind_glass.rgb, lighting.behind_glass.a);
    return (drawn.rgb + beyond * (1.0 - drawn.a)) * exp(-material.absorption * thickness);
}
