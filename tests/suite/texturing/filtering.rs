use frusta::Filter;

use super::*;
use crate::scenes::Stage;

/// A floor of unit cells, seen from a little above it towards `target`.
fn checker_floor(target: [f64; 3]) -> Setup {
    let cells = |x, y| black_or_white((x / 64 + y / 64) % 2 == 0);
    Stage::new().image("cells.png", [128; 2], cells).load(format!(
        "camera = {{ eye = [0.3, 1.5, 0], target = {target:?}, fov = 45 }}\n\
         look = {{ size = '160x90', shading = 'unlit' }}\n\
         [shape]\ntype = 'plane'\nsize = 400\nbase-color-map = {{ image = 'cells.png', repeat = 200 }}"
    ))
}

/// The share of a segment on the floor that is white, from where it crosses the cells' edges.
fn white_along(from: DVec2, to: DVec2) -> f64 {
    let mut cuts = vec![0.0, 1.0];
    for (a, b) in [(from.x, to.x), (from.y, to.y)] {
        let edges = a.min(b).floor() as i64 + 1..a.max(b).ceil() as i64;
        cuts.extend(edges.map(|edge| (edge as f64 - a) / (b - a)));
    }
    cuts.sort_by(f64::total_cmp);
    let is_white = |t: f64| from.lerp(to, t).floor().element_sum() % 2.0 == 0.0;
    cuts.array_windows().filter(|&&[a, b]| is_white(a.midpoint(b))).map(|[a, b]| b - a).sum()
}

/// The box-filtered level of each pixel that lies wholly on the floor: exact along each of 64
/// lines across the pixel.
fn box_filtered(setup: &Setup) -> Vec<(DVec2, f64)> {
    const LINES: u8 = 64;
    let ray = rays(setup);
    let on_floor = |pixel| {
        let (eye, step): Ray = ray(pixel);
        let point = DVec2::new(eye.x, eye.z) - DVec2::new(step.x, step.z) * eye.y / step.y;
        (step.y < 0.0 && point.abs().max_element() < 200.0).then_some(point)
    };
    let level = |pixel: DVec2| {
        let line = |line: u8| {
            let start = pixel - 0.5 + DVec2::Y * (f64::from(line) + 0.5) / f64::from(LINES);
            Some(white_along(on_floor(start)?, on_floor(start + DVec2::X)?))
        };
        Some((pixel, encoded((0..LINES).map(line).sum::<Option<f64>>()? / f64::from(LINES))))
    };
    pixels(setup.size.unwrap()).filter_map(level).collect()
}

fn psnr(image: &Image, exact: &[(DVec2, f64)]) -> f64 {
    let squares: f64 = exact.iter().map(|&(at, level)| (rgb(image, at).x - level).powi(2)).sum();
    10.0 * (255.0 * 255.0 * exact.len() as f64 / squares).log10()
}

#[test]
fn default_filtering_reaches_27_db_on_a_floor_and_beats_trilinear_by_6() {
    for target in [[0.3, 0.0, -8.0], [4.0, 0.0, -7.0]] {
        let mut setup = checker_floor(target);
        let exact = box_filtered(&setup);
        let default = psnr(&draw(&setup), &exact);
        let [shader, sampler] = draw_both_ways(&setup).map(|image| psnr(&image, &exact));
        setup.look.filter = Some(Filter::Trilinear);
        let trilinear = psnr(&draw(&setup), &exact);
        println!("shader {shader:.1} dB, sampler {sampler:.1} dB, trilinear {trilinear:.1} dB");
        assert!(default >= 27.0 && default >= trilinear + 6.0, "{default} and {trilinear}");
        // How well a sampler does it is up to the driver, and llvmpipe's blurs a great deal.
        assert!(sampler > trilinear, "{sampler} and {trilinear}");
    }
}

#[test]
fn each_step_of_filtering_comes_closer_to_the_exact_picture() {
    let mut setup = checker_floor([0.3, 0.0, -8.0]);
    setup.look.anisotropy_in = AnisotropyIn::Shader;
    let exact = box_filtered(&setup);
    let plain = [Filter::Nearest, Filter::Bilinear, Filter::Trilinear].map(|filter| (filter, 16));
    let steps = plain.into_iter().chain([2, 4, 8, 16].map(|taps| (Filter::Anisotropic, taps)));
    let scores = steps.map(|(filter, taps)| {
        (setup.look.filter, setup.look.anisotropy) = (Some(filter), taps);
        psnr(&draw(&setup), &exact)
    });
    let scores: Vec<f64> = scores.collect();
    println!("{scores:.1?}");
    assert!(scores.is_sorted_by(|a, b| a < b), "{scores:?}");
}

#[test]
fn textures_of_any_size_minify_to_their_mean_in_linear_light() {
    let stage = Stage::new()
        .image("checker.png", [64; 2], |x, y| black_or_white((x + y) % 2 == 0))
        .image("column.png", [5; 2], |x, _| black_or_white(x == 4))
        .image("strip.png", [1, 7], |_, y| black_or_white(y == 0));
    for (name, level) in [("checker", 188.0), ("column", 124.0), ("strip", 106.0)] {
        let map = format!("base-color-map = {{ image = '{name}.png', repeat = 64 }}");
        let setup = stage.load(poster(8, UNLIT, &map));
        for image in draw_both_ways(&setup) {
            // Half of full light is level 187.5, which a driver may round either way.
            assert_at_most(name, worst_overall(&image, |_| DVec3::splat(level)), 1.0);
        }
    }
}

#[test]
fn magnification_follows_the_filter_and_a_map_keeps_nearest_unless_one_is_named() {
    let stage = Stage::new().image("pair.png", [2, 1], |x, _| black_or_white(x == 1));
    let map = "base-color-map = { image = 'pair.png', wrap = 'clamp', nearest = true }";
    let mut setup = stage.load(poster(32, UNLIT, map));
    for filter in [None].into_iter().chain(Filter::ALL.iter().copied().map(Some)) {
        setup.look.filter = filter;
        let light = |u: f64| match filter {
            None | Some(Filter::Nearest) => u.round(),
            _ => (2.0 * u - 0.5).clamp(0.0, 1.0),
        };
        let error = worst_overall(&draw(&setup), |uv| DVec3::splat(encoded(light(uv.x))));
        assert_at_most(&format!("{filter:?}"), error, 2.0);
    }
}

#[test]
fn each_axis_wraps_as_it_is_told() {
    let texel = |x: u32, y: u32| [x as u8 / 16 * 60, y as u8 / 16 * 60, 9, 255];
    let stage = Stage::new().image("a.png", [64; 2], texel);
    let wrapped = |mode: &str, t: f64| match mode {
        "repeat" => t.rem_euclid(1.0),
        "mirror" => 1.0 - (t.rem_euclid(2.0) - 1.0).abs(),
        _ => t.clamp(0.0, 0.99),
    };
    for modes in [["repeat", "mirror"], ["mirror", "clamp"], ["clamp", "repeat"]] {
        let map = format!("{{ image = 'a.png', repeat = 4, offset = [-2, -2], wrap = {modes:?} }}");
        let setup = stage.load(poster(256, UNLIT, &format!("base-color-map = {map}")));
        for image in draw_both_ways(&setup) {
            let blocks = pixels([16; 2]).map(|block| {
                let uv = (block + 0.5) / 16.0;
                let [x, y] = [0, 1].map(|axis| wrapped(modes[axis], uv[axis] * 4.0 - 2.0) * 4.0);
                (uv * 256.0, DVec3::new(x.floor() * 60.0, y.floor() * 60.0, 9.0))
            });
            assert_at_most(&format!("{modes:?}"), worst(&image, blocks), 1.0);
        }
    }
}

#[test]
fn a_fixed_level_and_a_bias_choose_the_mip_level() {
    // Level 2 has one texel a stripe, and level 3 is grey.
    let stage = Stage::new().image("stripes.png", [64; 2], |x, _| black_or_white(x % 8 < 4));
    let contrasts = |look: &str| {
        let toml = poster(16, &format!("{UNLIT}\n{look}"), "base-color-map = 'stripes.png'");
        draw_both_ways(&stage.load(toml)).map(|image| {
            let [light, dark] = [4.0, 5.0].map(|x| decoded(rgb(&image, DVec2::splat(x)).x));
            light - dark
        })
    };
    let cases = [
        ("filter = 'trilinear'", 1.0),
        ("mip-level = 3", 0.0),
        ("mip-level = 2.5", 0.5),
        ("mip-bias = 1", 0.0),
        ("mip-bias = 0.25\nfilter = 'trilinear'", 0.75),
        ("mip-level = 2\nmip-bias = 1", 1.0),
    ];
    for (look, expected) in cases {
        for contrast in contrasts(look) {
            assert_at_most(look, (contrast - expected).abs(), 0.02);
        }
    }
    // With no bias the stripes show, as sharply as the driver's own filter allows.
    let [shader, sampler] = contrasts("");
    assert!(shader > 0.98 && sampler > 0.1, "{shader} {sampler}");
}

/// Small white discs on transparent black, and the share that they cover.
fn specks() -> (Stage, f64) {
    let mut random = fastrand::Rng::with_seed(2);
    let mut covered = vec![false; 256 * 256];
    for _ in 0..700 {
        let corner = DVec2::new(random.u8(..).into(), random.u8(..).into());
        for step in pixels([6; 2]).filter(|step| step.distance(DVec2::splat(2.5)) < 3.0) {
            let at = (corner + step) % 256.0;
            covered[(at.y * 256.0 + at.x) as usize] = true;
        }
    }
    let texel = |x, y| [255 * u8::from(covered[(y * 256 + x) as usize]); 4];
    let share = covered.iter().filter(|&&is| is).count() as f64 / 65536.0;
    (Stage::new().image("specks.png", [256; 2], texel), share)
}

#[test]
fn masked_foliage_keeps_its_coverage_in_the_distance() {
    let (stage, share) = specks();
    // From 2 to 16 texels a pixel. The turn keeps pixels from lining up with texels.
    for repeat in [1.0, 1.4, 2.0, 2.8, 4.0, 5.6, 8.0] {
        let map = format!("{{ image = 'specks.png', repeat = {repeat}, rotate = 20 }}");
        let setup =
            stage.load(poster(128, UNLIT, &format!("base-color-map = {map}\nalpha-mode = 'mask'")));
        let [shader, sampler] = draw_both_ways(&setup).map(|image| {
            let alpha: f64 = image.pixels().iter().map(|pixel| f64::from(pixel[3]) / 255.0).sum();
            alpha / (128.0 * 128.0) / share
        });
        println!(
            "coverage kept at {repeat}: {shader:.2} by the shader, {sampler:.2} by the sampler"
        );
        assert_at_most("coverage gained or lost", (shader - 1.0).abs(), 0.05);
        // llvmpipe's sampler blurs more than the levels allow for. Plain averages would keep nothing.
        assert!((0.5..1.05).contains(&sampler), "{sampler}");
    }
}

#[test]
fn transparent_texels_leave_no_dark_fringe() {
    let (stage, _) = specks();
    for (side, mode) in [(300, "blend"), (40, "blend"), (300, "mask"), (40, "mask")] {
        let keys = format!("base-color-map = 'specks.png'\nalpha-mode = '{mode}'");
        let setup = stage.load(poster(side, "shading = 'unlit'\nbackground = '#ffffff'", &keys));
        for image in draw_both_ways(&setup) {
            assert_at_most(mode, worst_overall(&image, |_| DVec3::splat(255.0)), 1.0);
        }
    }
}
