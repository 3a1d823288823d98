//! Resident memory over a long run. Each test starts itself again, to have a process to itself.

use frusta::glam::Vec4;
use frusta::{Frame, Look, Output, Scene, Texture};

use super::{camera, card, colored};
use crate::support::{corpus, headless};

fn resident_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim().trim_end_matches(" kB").parse::<f64>().unwrap() / 1024.0
}

fn assert_flat(steps: u32, most_megabytes: f64, frame: impl Fn() -> Frame) {
    if std::env::var_os("FRUSTA_TEST_ALONE").is_none() {
        let name = std::thread::current().name().unwrap().to_owned();
        let mut alone = std::process::Command::new(std::env::current_exe().unwrap());
        let run = alone
            .args([&name, "--exact", "--ignored", "--nocapture"])
            .env("FRUSTA_TEST_ALONE", "1")
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
        println!("{said}");
        return assert!(run.status.success() && said.contains("1 passed"));
    }
    let first = frame();
    assert!(first.depth.as_ref().unwrap().pixels().iter().any(|&depth| depth > 0.0));
    // The allocator's pools fill during the first tenth. It gives memory back in bursts, so the
    // least of a stretch is what counts.
    let least_over = |count| {
        (0..count).map(|_| (drop(frame()), resident_megabytes()).1).fold(f64::MAX, f64::min)
    };
    let [_, early, _, late] = [1, 1, 7, 1].map(|tenths| least_over(tenths * steps / 10));
    println!("{early:.1} MB early and {late:.1} MB late in {steps} steps");
    assert!(late - early < most_megabytes);
    assert_eq!(frame(), first);
}

#[test]
#[ignore = "takes a minute"]
fn memory_is_flat_over_ten_thousand_frames() {
    let mut material = colored(Vec4::ONE);
    material.base_color_map =
        Some(Texture::from_rgba8([2, 1], vec![[255; 4], [90; 4]]).unwrap().into());
    let mut scene = Scene::new();
    scene.add(card(material, 2.0));
    assert_flat(10_000, 2.0, || {
        headless()
            .render(&scene, &camera(16), &Look::default(), &[Output::Color, Output::Depth])
            .unwrap()
    });
}

#[test]
#[ignore = "needs the corpus"]
fn memory_is_flat_over_five_hundred_loads() {
    // Its texture alone would leak 1.4 MB a cycle.
    let path = corpus("gltf/Duck/glTF/Duck.gltf");
    assert_flat(500, 8.0, || {
        let scene = Scene::load(&path).unwrap();
        let camera = frusta::CameraSettings::default().camera([32, 32], scene.bounds()).unwrap();
        headless()
            .render(&scene, &camera, &Look::default(), &[Output::Color, Output::Depth])
            .unwrap()
    });
}
