//! `compare` and `render --golden`.

use frusta::Raster;

use super::{FRONT, Folder};

fn write_grey(folder: &Folder, name: &str, level: u8) {
    let grey = Raster::new([20, 20], vec![[level, level, level, 255]; 400]).unwrap();
    grey.save(folder.path(name)).unwrap();
}

#[test]
fn two_pictures_give_a_status_figures_and_a_heat_map() {
    let folder = Folder::new();
    for (name, level) in [("golden.png", 100), ("near.png", 101), ("far.png", 110)] {
        write_grey(&folder, name, level);
    }
    let near = folder.json(0, "compare near.png golden.png --json --diff heat.png");
    assert!(near["passed"] == true && near["flip_mean"].as_f64() > Some(0.0));
    assert_eq!(folder.color("heat.png").size(), [20, 20]);

    assert!(folder.exits(1, "compare far.png golden.png").contains("see far.diff.png"));
    assert!(folder.path("far.diff.png").exists());
    folder.exits(0, "compare far.png golden.png --levels 10 --max-flip 0.5");
    folder.exits(1, "compare near.png golden.png --exact");
    assert!(folder.exits(1, "compare quarters.png golden.png").contains("2x2"));
    folder.refuses("compare near.png absent.png", "missing");
    folder.refuses("compare square.obj golden.png", "square.obj");
}

#[test]
fn folders_give_reports_in_which_names_stay_text() {
    let folder = Folder::new();
    let odd = if cfg!(windows) { "a&b'.png" } else { "<img src=x>&\".png" };
    for name in ["same.png", "deep/changed.png", "lost.png", odd] {
        write_grey(&folder, &format!("actual/{name}"), 100);
    }
    folder.refuses("compare actual golden", "missing");
    folder.exits(0, "compare actual golden --update");
    assert!(folder.files("actual") == folder.files("golden"));
    assert_eq!(folder.exits(0, "compare actual golden"), "4 passed, 0 failed\n");

    write_grey(&folder, "actual/deep/changed.png", 200);
    std::fs::remove_file(folder.path("actual/lost.png")).unwrap();
    let json =
        folder.json(1, "compare actual golden --json --junit r.xml --html r.html --diff maps");
    assert!(json["total"] == 4 && json["failures"] == 2 && json["passed"] == false);
    assert_eq!(folder.names("maps"), ["deep/changed.diff.png"]);
    let [xml, html] = ["r.xml", "r.html"].map(|name| String::from_utf8(folder.read(name)).unwrap());
    assert!(xml.contains(r#"tests="4" failures="2" errors="0""#), "{xml}");
    assert!(!xml.contains(odd) && !html.contains(odd) && html.contains("&#38;"));
    assert_eq!(html.matches(r#"type="range""#).count(), 1);
    assert_eq!(html.matches(r#"src="data:image/png"#).count(), html.matches("<img").count());

    write_grey(&folder, "actual/new.png", 0);
    let run = folder.run("compare actual golden");
    assert!(run.status == Some(2) && run.stderr.contains("new.png"), "{}", run.stderr);
    assert!(!folder.path("golden/new.png").exists());
}

#[test]
fn an_update_tells_of_what_would_still_fail() {
    let folder = Folder::new();
    write_grey(&folder, "actual/kept.png", 100);
    write_grey(&folder, "golden/orphan.png", 100);
    let run = folder.run("compare actual golden --update");
    assert!(run.status == Some(0) && run.stderr.contains("orphan.png"), "{}", run.stderr);
    folder.quietly(&format!("{FRONT} --depth d.npy"));
    folder.refuses("compare d.npy d.png --update", "cannot hold");
}

/// Moves the slider, and writes what the page then shows into its title.
const PROBE: &str = r#"<script>addEventListener("load", () => {
    const slider = document.querySelector("input");
    slider.value = 25;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    const clip = getComputedStyle(document.querySelector(".slider .actual")).clipPath;
    const decoded = [...document.images].filter(image => image.naturalWidth > 0).length;
    const isText = document.querySelector("h2").textContent.endsWith("<img src=x>.png");
    document.title = [clip, decoded, document.images.length, isText].join(" | ");
})</script>"#;

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs Chromium"]
fn the_reports_slider_works_in_a_browser() {
    let folder = Folder::new();
    write_grey(&folder, "actual/<img src=x>.png", 200);
    write_grey(&folder, "golden/<img src=x>.png", 100);
    folder.exits(1, "compare actual golden --html r.html");
    folder.write("probed.html", [&folder.read("r.html"), PROBE.as_bytes()].concat());
    let mut browser = std::process::Command::new("chromium");
    browser
        .args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"])
        .args(["--disable-background-networking", "--no-proxy-server"])
        .args(["--host-resolver-rules=MAP * ~NOTFOUND", "--timeout=60000", "--dump-dom"])
        .arg(format!("--user-data-dir={}", folder.path("profile").display()))
        .arg(format!("file://{}", folder.path("probed.html").display()));
    let page = super::Run::of(&mut browser);
    let title = "<title>inset(0px 0px 0px 25%) | 3 | 3 | true</title>";
    assert!(page.stdout.contains(title), "{:.400}\n{}", page.stdout, page.stderr);
}

#[test]
fn a_render_is_checked_against_its_golden() {
    let folder = Folder::new();
    let check = format!("{FRONT} --golden g/a.png");
    folder.refuses(&format!("{check} -o a.png"), "missing");
    folder.quietly(&format!("{check} --update"));
    let golden = folder.read("g/a.png");
    // Other edges stand in for another driver.
    folder.quietly(&format!("{check} --shift 0.004,0.004"));

    folder.write("square.mtl", "newmtl paint\nKd 1 1 1\n");
    assert!(folder.exits(1, &check).starts_with("FAIL"));
    assert_eq!(folder.names("g"), ["a.actual.png", "a.diff.png", "a.png"]);
    assert_eq!(folder.color("g/a.actual.png").get(20, 20), Some(&[255; 4]));
    assert_eq!(folder.read("g/a.png"), golden);
}

#[test]
fn depth_goldens_of_a_batch_fail_apart() {
    let folder = Folder::new();
    let check = format!("{FRONT} --turntable 2 --golden g/{{index}}/d.npy --failures f");
    folder.quietly(&format!("{check} --update"));
    folder.quietly(&format!("{check} --eye 0,0,2.01 --relative 0.01"));
    assert_eq!(folder.exits(1, &format!("{check} --eye 0,0,2.01")).lines().count(), 2);
    folder.assert_values("f/1/d.actual.npy", [20, 20], &[2.01]);
}
