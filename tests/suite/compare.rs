//! FLIP, the verdict, and golden files.

use frusta::{Comparison, Golden, Picture, Raster, Tolerance, compare};

fn draw<P>(size: [u32; 2], pixel: impl Fn(u32, u32) -> P) -> Raster<P> {
    let pixels = (0..size[0] * size[1]).map(|i| pixel(i % size[0], i / size[0]));
    Raster::new(size, pixels.collect()).unwrap()
}

fn judge(actual: impl Into<Picture>, golden: impl Into<Picture>) -> Comparison {
    compare(&actual.into(), &golden.into(), &Tolerance::default())
}

fn ramp(x: u32, y: u32) -> [u32; 3] {
    [2 * x, 3 * y, x + y]
}

fn checker(x: u32, y: u32) -> [u32; 3] {
    if (x / 8 + y / 8).is_multiple_of(2) { [230, 220, 200] } else { [20, 40, 90] }
}

fn noise(x: u32, y: u32) -> [u32; 3] {
    [0, 1, 2].map(|c| (u64::from(x * 7919 + y * 104_729 + c * 31).pow(2) / 13 % 256) as u32)
}

fn in_patch(x: u32, y: u32) -> bool {
    (40..56).contains(&x) && (20..36).contains(&y)
}

fn small(color: impl Fn(u32, u32) -> [u32; 3]) -> Raster<[u8; 4]> {
    draw([96, 64], |x, y| {
        let [red, green, blue] = color(x, y).map(|value| value as u8);
        [red, green, blue, 255]
    })
}

/// The expected means are from NVIDIA's flip-evaluator 1.7, on the same pictures.
#[test]
fn flip_agrees_with_the_reference_evaluator() {
    let shade = |change: fn(u32) -> u32| small(|x, y| ramp(x, y).map(change));
    let patch = small(|x, y| if in_patch(x, y) { [255, 0, 255] } else { ramp(x, y) });
    for (actual, golden, expected) in [
        (shade(|value| value + 1), small(ramp), 0.038_069),
        (shade(|value| value / 16), shade(|value| value / 12), 0.040_329),
        (patch, small(ramp), 0.070_326),
        (small(|x, y| checker(x + 1, y)), small(checker), 0.287_150),
        (small(noise), small(ramp), 0.749_653),
        (small(checker), small(ramp), 0.860_523),
        (small(|_, _| [0, 255, 0]), small(|_, _| [0, 0, 255]), 1.0),
    ] {
        let flip = judge(actual, golden).flip_mean.unwrap();
        assert!((flip / expected - 1.0).abs() < 0.001, "{flip} is not {expected}");
    }
}

#[test]
fn psnr_of_one_level_is_48_decibels() {
    let comparison = judge(small(|x, y| ramp(x, y).map(|value| value + 1)), small(ramp));
    assert!((comparison.psnr.unwrap() - 48.1308).abs() < 1e-3);
    assert_eq!(judge(small(ramp), small(ramp)).psnr, Some(f64::INFINITY));
}

const SMALL: [u32; 2] = [96, 80];

/// A disc with a busy texture, on nothing.
fn disc(
    size: [u32; 2],
    radius: f64,
    change: impl Fn(u32, u32, [u8; 4]) -> [u8; 4],
) -> Raster<[u8; 4]> {
    draw(size, |x, y| {
        let inside = (f64::from(x) - 48.0).hypot(f64::from(y) - 40.0) < radius;
        let [red, green, blue] = noise(x, y).map(|value| 90 + value as u8 / 4);
        change(x, y, if inside { [red, green, blue, 255] } else { [0; 4] })
    })
}

#[test]
fn rounding_edges_and_unseen_colour_pass() {
    let golden = disc(SMALL, 36.0, |_, _, pixel| pixel);
    let rounded = |x, y, [r, g, b, a]: [u8; 4]| [r + noise(y, x)[0] as u8 % 3, g + 1, b, a];
    for actual in [
        disc(SMALL, 36.0, rounded),
        disc(SMALL, 36.6, |_, _, pixel| pixel),
        disc(SMALL, 36.0, |_, _, pixel| if pixel[3] == 0 { [255, 0, 9, 0] } else { pixel }),
    ] {
        let comparison = judge(actual, golden.clone());
        assert!(comparison.passed(), "{comparison}");
    }
}

#[test]
fn a_lost_texture_or_changed_alpha_fails() {
    let golden = disc(SMALL, 36.0, |_, _, pixel| pixel);
    assert!(!judge(disc(SMALL, 36.0, |_, _, [.., a]| [122, 122, 122, a]), golden.clone()).passed());
    let faded = disc(SMALL, 36.0, |_, _, [r, g, b, a]| [r, g, b, a.min(248)]);
    assert!(!judge(faded, golden.clone()).passed());
    // The same to the eye on a white page, and on a black one.
    for page in [255, 0] {
        let filled =
            |_, _, pixel: [u8; 4]| if pixel[3] == 0 { [page, page, page, 255] } else { pixel };
        assert!(!judge(disc(SMALL, 36.0, filled), golden.clone()).passed());
    }
}

#[test]
fn a_wrong_patch_fails_and_is_the_worst_region() {
    let golden = disc([640, 480], 36.0, |_, _, pixel| pixel);
    let changes: [fn([u8; 4]) -> [u8; 4]; 3] =
        [|_| [255, 0, 255, 255], |[r, g, b, a]| [r, g + 8, b, a], |[r, g, b, _]| [r, g, b, 200]];
    for change in changes {
        let actual = disc(
            [640, 480],
            36.0,
            |x, y, pixel| if in_patch(x, y) { change(pixel) } else { pixel },
        );
        let comparison = judge(actual, golden.clone());
        assert!(!comparison.passed());
        assert_eq!(comparison.worst_region.unwrap().corner, [40, 20]);
    }
}

#[test]
fn other_sizes_and_kinds_fail_and_exact_forgives_nothing() {
    assert!(judge(draw([2, 3], |_, _| 1.0), draw([3, 2], |_, _| 1.0)).faults[0].contains("2x3"));
    assert!(!judge(draw([96, 64], |_, _| 1.0), small(ramp)).passed());
    let nudged = small(|x, y| ramp(x, y).map(|value| value + u32::from(x + y == 0)));
    let golden = small(ramp).into();
    assert!(!compare(&nudged.into(), &golden, &Tolerance::EXACT).passed());
    assert!(compare(&golden, &golden, &Tolerance::EXACT).passed());
}

#[test]
fn depth_is_compared_by_relative_tolerance() {
    let slope = |edge: u32, change: fn(u32, u32) -> f32| {
        draw([96, 64], |x, y| if x < edge { (900.0 + y as f32) * change(x, y) } else { 0.0 })
    };
    let passes = |actual| judge(actual, slope(70, |_, _| 1.0)).passed();
    assert!(passes(slope(70, |_, _| 1.0001)));
    assert!(passes(slope(71, |_, _| 1.0)));
    assert!(!passes(slope(73, |_, _| 1.0)));
    assert!(!passes(slope(70, |_, _| 1.001)));
    assert!(!passes(slope(70, |x, _| if x % 2 == 0 { 1.001 } else { 0.999 })));
    assert!(!passes(slope(70, |x, y| if in_patch(x, y) { f32::NAN } else { 1.0 })));
}

#[test]
fn a_golden_is_written_only_on_request_and_a_failure_leaves_evidence() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let (good, bad) = (Picture::Color(small(ramp)), Picture::Color(small(checker)));
    let golden = Golden::new(path("a.png"));
    assert!(golden.check(&good).unwrap_err().to_string().contains("missing"));
    assert!(!path("a.png").exists());

    assert!(golden.clone().update(true).check(&good).unwrap().passed());
    assert!(!golden.check(&bad).unwrap().passed());
    assert_eq!(Picture::load(path("a.png")).unwrap(), good);
    assert_eq!(Picture::load(path("a.actual.png")).unwrap(), bad);
    assert_eq!(Picture::load(path("a.diff.png")).unwrap().size(), [96, 64]);

    assert!(golden.check(&good).unwrap().passed());
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
