// Procedural patterns, each the share of a second colour, filtered over the pixel.

// The mean over a box of a wave that is 1 on even cells and -1 on odd ones.
fn square_wave(at: vec3f, width: vec3f) -> vec3f {
    let before = abs(fract((at - width / 2.0) / 2.0) - 0.5);
    let after = abs(fract((at + width / 2.0) / 2.0) - 0.5);
    let sharp = 1.0 - 2.0 * floor(2.0 * fract(at / 2.0));
    // Under this width the difference above is mostly rounding.
    return select(clamp(2.0 * (before - after) / width, vec3f(-1.0), vec3f(1.0)), sharp, width < 1e-4 * (1.0 + abs(at)));
}

fn checker(at: vec3f) -> f32 {
    let wave = square_wave(at, max(abs(dpdx(at)), abs(dpdy(at))));
    return 0.5 - 0.5 * wave.x * wave.y * wave.z;
}

// Four values from -1 to 1 for four lattice points, by integer mixing that all drivers agree on.
fn lattice_values(seeds: vec4u) -> vec4f {
    var bits = (seeds ^ (seeds >> vec4u(15u))) * 0x2c1b3c6du;
    bits = (bits ^ (bits >> vec4u(12u))) * 0x297a2d39u;
    return vec4f(vec4i(bits >> vec4u(16u))) / 32767.5 - 1.0;
}

fn value_noise(at: vec3f) -> f32 {
    // Not a `let`: naga folds that wrongly when it applies pipeline constants.
    var strides = vec3u(0x8da6b343u, 0xd8163841u, 0xcb1ab31fu);
    let cell = bitcast<vec3u>(vec3i(floor(at))) * strides;
    let seeds = cell.x + cell.y + cell.z + vec4u(0u, strides.x, strides.y, strides.x + strides.y);
    let t = smoothstep(vec3f(0.0), vec3f(1.0), fract(at));
    let layer = mix(lattice_values(seeds), lattice_values(seeds + strides.z), t.z);
    let row = mix(layer.xy, layer.zw, t.y);
    return mix(row.x, row.y, t.x);
}

// Octaves of noise, without those that the pixel cannot hold.
fn turbulence(at: vec3f, octaves: i32) -> f32 {
    let width = max(length(dpdx(at)), length(dpdy(at)));
    var sum = 0.0;
    var frequency = 1.0;
    for (var octave = 0; octave < octaves; octave++) {
        let kept = 1.0 - smoothstep(0.25, 0.75, width * frequency);
        sum += kept * value_noise(at * frequency + 0.37 * frequency) / frequency;
        frequency *= 2.0;
    }
    return sum;
}

// The integral of a wave of period 1 that rises from 0 to 1 as the `power` of its phase.
fn ramp_integral(phase: f32, power: f32) -> f32 {
    return (floor(phase) + pow(max(fract(phase), 1e-6), power + 1.0)) / (power + 1.0);
}

fn filtered_ramp(phase: f32, width: f32, power: f32) -> f32 {
    let within = fract(phase);
    let mean = (ramp_integral(within + width / 2.0, power) - ramp_integral(within - width / 2.0, power)) / width;
    // A box leaves a ripple once it spans whole periods.
    return mix(mean, 1.0 / (power + 1.0), smoothstep(0.4, 1.0, width));
}

fn phase_width(phase: f32) -> f32 {
    return max(length(vec2f(dpdx(phase), dpdy(phase))), 2e-3);
}

// A thin line at each whole phase, with a haze to one side.
fn veins(phase: f32, least_width: f32) -> f32 {
    let width = max(phase_width(phase), least_width);
    return 0.7 * filtered_ramp(phase, width, 24.0) + 0.3 * filtered_ramp(-phase, width, 4.0);
}

fn marble(at: vec3f) -> f32 {
    let bend = turbulence(at * vec3f(0.9, 0.5, 0.5), 3);
    let fray = turbulence(at * 5.0, 4);
    let width = length(fwidth(at)) / 2.0;
    let wide = veins(at.x + 0.7 * bend + 0.13 * fray, width);
    let fine = veins(1.7 * at.x + at.y + at.z - 1.6 * bend + 0.3 * fray, 2.0 * width);
    return saturate(wide * (1.3 + 0.7 * fray) + fine * 0.5 + 0.1 + 0.06 * (bend + fray));
}

fn wood(at: vec3f) -> f32 {
    let phase = length(at.xz) + 0.45 * turbulence(at * vec3f(0.5, 0.08, 0.5), 3);
    let grain = turbulence(at * vec3f(7.0, 0.35, 7.0), 2);
    let width = max(phase_width(phase), length(fwidth(at.xz)) / 2.0);
    return saturate(0.1 + 0.8 * filtered_ramp(phase, width, 2.5) + 0.1 * grain);
}
