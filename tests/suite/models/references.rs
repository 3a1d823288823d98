//! How a model finds other files, and which it may not open.

use super::*;

/// A model in `model/`, beside the texture `model/Maps/Old Wall.png` and below `outside.png`.
fn with_texture(reference: &str, confine: bool) -> (Folder, frusta::Result<(Scene, LoadReport)>) {
    let folder = Folder::new();
    let reference = reference.replace("$ROOT", folder.0.path().to_str().unwrap());
    folder.write("model/m.mtl", format!("newmtl m\nmap_Kd {reference}\n"));
    for name in ["model/Maps/Old Wall.png", "model/beside.jpg", "outside.png"] {
        folder.write(name, png(&[[255; 4]]));
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink(folder.path("outside.png"), folder.path("model/link.png")).unwrap();
    let mut options = LoadOptions::default();
    options.confine = confine;
    let loaded = Scene::load_with(folder.write("model/a.obj", SQUARE_OBJ), &options);
    (folder, loaded)
}

fn is_textured(scene: &Scene) -> bool {
    parts(scene)[0].material.base_color_map.is_some()
}

#[test]
fn a_reference_is_found_however_it_is_spelled() {
    for reference in [
        "Maps/Old Wall.png",
        "\"./Maps/Old Wall.png\"",
        "'Maps/Old Wall.png'",
        ".\\Maps\\\\Old Wall.png",
        "maps/OLD WALL.PNG",
        "Maps/Old%20Wall.png",
        "C:\\Users\\me\\Desktop\\Maps\\Old Wall.png",
        "/home/me/scans/beside.jpg",
        "file:///D:/beside.jpg",
        "..\\..\\art\\beside.jpg",
    ] {
        for confine in [false, true] {
            let (scene, report) = with_texture(reference, confine).1.unwrap();
            assert!(is_textured(&scene) && report.warnings.is_empty(), "{reference}");
            assert_eq!(report.files.len(), 3, "{reference}");
        }
    }
}

#[test]
fn a_scene_file_loads_as_a_scene_and_reports_every_file() {
    let folder = Folder::with_material("Kd 1 0 0");
    folder.write("room.toml", "[[model]]\npath = \"square.obj\"\n");
    let (scene, report) = folder.load("room.toml");
    assert_eq!(triangles(&scene), square());
    assert_eq!(report.files, ["room.toml", "square.obj", "m.mtl"].map(|name| folder.path(name)));
}

#[test]
fn a_name_in_a_legacy_code_page_is_found() {
    let folder = Folder::with_material("");
    folder.write("m.mtl", b"newmtl m\nmap_Kd \xF1\xF2\xE5\xED\xE0.png\n");
    folder.write("стена.png", png(&[[255; 4]]));
    assert!(is_textured(&folder.clean("square.obj")));
}

#[test]
fn an_accent_is_found_composed_or_not() {
    let folder = Folder::with_material("map_Kd cafe\u{301}.png");
    folder.write("caf\u{e9}.png", png(&[[255; 4]]));
    assert!(is_textured(&folder.clean("square.obj")));
}

#[test]
fn images_that_are_named_but_not_drawn_count_as_inputs() {
    let folder = Folder::with_material("map_Ns a.png\nnewmtl unused\nbump b.png -bm 2");
    folder.write("c.gltf", r#"{"asset": {"version": "2.0"}, "images": [{"uri": "c.png"}]}"#);
    let properties = "property float x\nproperty float y\nproperty float z";
    folder.write(
        "d.ply",
        format!("ply\nformat ascii 1.0\ncomment TextureFile d.png\nelement vertex 1\n{properties}\nend_header\n0 0 0\n"),
    );
    for (model, image) in
        [("square.obj", "a.png"), ("square.obj", "b.png"), ("c.gltf", "c.png"), ("d.ply", "d.png")]
    {
        let image = folder.write(image, png(&[[255; 4]]));
        assert!(folder.load(model).1.files.contains(&image), "{image:?}");
    }
    assert_says(&folder.load("d.ply").1.warnings[0], &["d.png", "texture coordinates"]);
}

#[test]
fn an_image_of_a_kind_that_is_not_read_warns_and_a_converted_one_stands_in() {
    let pointer = "version https://git-lfs.github.com/spec/v1\n";
    for (content, words) in [("DDS |", "DDS images"), (pointer, "Git LFS")] {
        let folder = Folder::with_material("map_Kd wall.dds");
        folder.write("wall.dds", content);
        let (scene, report) = folder.load("square.obj");
        assert!(!is_textured(&scene));
        assert_says(&report.warnings[0], &["wall.dds", words]);
        folder.write("wall.png", png(&[[255; 4]]));
        assert!(is_textured(&folder.load("square.obj").0));
    }
}

#[test]
fn a_missing_texture_is_a_warning_with_the_path_tried() {
    let (folder, loaded) = with_texture("gone.png", false);
    let (scene, report) = loaded.unwrap();
    assert!(!is_textured(&scene));
    assert_says(&report.warnings[0], &["m.mtl", folder.path("model/gone.png").to_str().unwrap()]);
    assert!(Scene::load_with(folder.path("model/a.obj"), &strict()).is_err());

    let (scene, report) = with_texture("beside.tga", false).1.unwrap();
    assert!(is_textured(&scene));
    assert_says(&report.warnings[0], &["beside.tga", "beside.jpg is there"]);
}

#[test]
fn a_url_is_never_opened() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let url = format!("http://{}/wall.png", server.local_addr().unwrap());
    assert_says(&with_texture(&url, false).1.unwrap().1.warnings[0], &[&url, "never opened"]);
    assert!(server.accept().is_err());
}

#[cfg(unix)]
#[test]
fn only_ordinary_files_are_opened() {
    let folder = Folder::with_material("map_Kd special.png");
    let _special = std::os::unix::net::UnixListener::bind(folder.path("special.png")).unwrap();
    for name in ["square.obj", "special.png"] {
        assert_says(
            &Scene::load(folder.path(name)).unwrap_err().to_string(),
            &["only ordinary files"],
        );
    }
}

#[test]
fn confinement_refuses_what_leads_out_of_the_folder() {
    let links = if cfg!(unix) { &["link.png"][..] } else { &[] };
    for reference in
        ["../outside.png", "Maps/../../outside.png", "$ROOT/outside.png"].iter().chain(links)
    {
        assert!(is_textured(&with_texture(reference, false).1.unwrap().0));
        assert_says(
            &with_texture(reference, true).1.unwrap_err().to_string(),
            &["m.mtl", "confined"],
        );
    }
    // The answer is the same for what is not there, so that it tells nothing.
    assert_says(&with_texture("../absent.png", true).1.unwrap_err().to_string(), &["confined"]);
}

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let folder = Folder::new();
    let sparse = std::fs::File::create(folder.path("a.obj")).unwrap();
    sparse.set_len((16 << 30) + 1).unwrap();
    assert_says(&Scene::load(folder.path("a.obj")).unwrap_err().to_string(), &["a.obj", "limit"]);
}
