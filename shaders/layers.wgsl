// Pictures on top of the base colour.

const OVER = 0u;
const MULTIPLY = 1u;

// Two bits a layer: how it blends.
override layer_blends: u32 = 0u;
// Two bits a layer: whether it ends at its edge along u, and along v.
override layer_ends: u32 = 0u;
#for LAYERS
override layer_slot_$: u32 = NO_SLOT;
#end

// The share of the pixel that lies on the picture.
fn layer_coverage(uv: vec2f, ends: u32) -> f32 {
    let width = max(fwidth(uv), vec2f(1e-6));
    let inside = saturate(uv / width + 0.5) - saturate((uv - 1.0) / width + 0.5);
    let share = select(vec2f(1.0), inside, (vec2u(ends) & vec2u(1u, 2u)) != vec2u(0u));
    return share.x * share.y;
}

fn with_layer(under: vec3f, point: Point, layer: u32, slot: u32) -> vec3f {
    let texel = texels[slot];
    let coverage = layer_coverage(uv_in_slot(point, slot), layer_ends >> (2u * layer));
    let blend = (layer_blends >> (2u * layer)) & 3u;
    let full = select(select(under + texel.rgb, under * texel.rgb, blend == MULTIPLY), texel.rgb, blend == OVER);
    return mix(under, full, texel.a * coverage * material.layer_opacity[layer]);
}

fn with_layers(base: vec3f, point: Point) -> vec3f {
    var color = base;
#for LAYERS
    color = with_layer(color, point, $u, layer_slot_$);
#end
    return color;
}
