// Tone mapping.

// Khronos PBR Neutral, in the symbols of its specification.
fn neutral(color: vec3f) -> vec3f {
    const F90 = 0.04;
    const K_S = 0.8 - F90;
    const K_D = 0.15;
    let x = min(color.r, min(color.g, color.b));
    let lowered = color - select(F90, x - x * x / (4.0 * F90), x <= 2.0 * F90);
    let p = max(lowered.r, max(lowered.g, lowered.b));
    if p <= K_S {
        return lowered;
    }
    let p_n = 1.0 - (1.0 - K_S) * (1.0 - K_S) / (p + 1.0 - 2.0 * K_S);
    let g = 1.0 / (K_D * (p - p_n) + 1.0);
    return mix(vec3f(p_n), lowered * (p_n / p), g);
}

// Stephen Hill's fit of the ACES reference and output transforms. Each matrix is given by rows.
fn aces(color: vec3f) -> vec3f {
    const FITTED_FROM_SRGB = mat3x3f(0.59719, 0.35458, 0.04823, 0.07600, 0.90834, 0.01566, 0.02840, 0.13383, 0.83777);
    const SRGB_FROM_FITTED = mat3x3f(1.60475, -0.53108, -0.07367, -0.10208, 1.10813, -0.00605, -0.00327, -0.07276, 1.07602);
    let v = color / 0.6 * FITTED_FROM_SRGB;
    let curved = (v * (v + 0.0245786) - 0.000090537) / (v * (0.983729 * v + 0.432951) + 0.238081);
    return saturate(curved * SRGB_FROM_FITTED);
}
