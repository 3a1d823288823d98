//! The example scenes and the demo still look as they did. One set serves every backend.
//!
//! `FRUSTA_UPDATE_GOLDENS=1 cargo test goldens` writes them again.

use std::path::Path;

use frusta::{AnisotropyIn, Golden, Output, Setup, Shading};

use super::{EXAMPLES, example};
use crate::support::headless;

fn check(name: &str, setup: &Setup) {
    let camera = &setup.views(Some([160, 90])).unwrap()[0];
    // Samplers differ from driver to driver.
    let mut look = setup.look.clone();
    look.anisotropy_in = AnisotropyIn::Shader;
    let frame = headless().render(&setup.scene, camera, &look, &[Output::Color]).unwrap();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/goldens");
    let golden = Golden::new(folder.join(name).with_extension("png"));
    golden.failures_in(env!("CARGO_TARGET_TMPDIR")).assert(frame.color.unwrap());
}

#[test]
fn the_demo() {
    check("demo", &Setup::demo().unwrap());
}

#[test]
fn every_example_scene() {
    let files = std::fs::read_dir(EXAMPLES).unwrap().map(|entry| entry.unwrap().path());
    let scenes: Vec<_> =
        files.filter(|file| file.extension().is_some_and(|e| e == "toml")).collect();
    assert!(scenes.len() >= 12);
    for file in scenes {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let setup = example(name);
        assert_eq!(setup.report.warnings, [""; 0]);
        check(name, &setup);
    }
}

#[test]
fn the_views_on_a_transparent_background() {
    let mut setup = example("shapes");
    setup.look.background = frusta::Background::Transparent;
    for shading in [Shading::UvChecker, Shading::Wireframe, Shading::Normals, Shading::Depth] {
        setup.look.shading = shading;
        check(&format!("shapes-{}", shading.name()), &setup);
    }
}
