//! Formats, viewports, blending and shared depth.

use frusta::glam::{DVec3, Vec4};
use frusta::{AlphaMode, DepthBuffer, Error, Headless, Renderer, Scene, Target};
use wgpu::TextureFormat::{self, Depth32Float, Rgba8Unorm, Rgba8UnormSrgb};

use super::host::{HOST, clear_color, clear_depth};
use super::{camera, card, colored, unlit};

const RED: Vec4 = Vec4::new(1.0, 0.0, 0.0, 1.0);

fn scene_of(node: frusta::Node) -> Scene {
    let mut scene = Scene::new();
    scene.add(node);
    scene
}

#[test]
fn scenes_and_renderers_are_send() {
    fn moved_to_a_thread<T: Send + 'static>(value: T) -> bool {
        std::thread::spawn(move || drop(value)).join().is_ok()
    }
    assert!(moved_to_a_thread((
        Scene::new(),
        HOST.renderer(),
        None::<Headless>,
        None::<frusta::PendingFrame>
    )));
}

#[test]
fn every_usual_format_holds_the_same_colour() {
    // sRGB 188, 137 and 0.
    let scene = scene_of(card(colored(Vec4::new(0.5029, 0.25, 0.0, 1.0)), 2.0));
    let ten_bits = (753u32 | 549 << 10 | 3 << 30).to_le_bytes();
    let halves = [0x3806u16, 0x3400, 0, 0x3c00].map(u16::to_le_bytes).concat();
    let cases: [(TextureFormat, &[u8]); 6] = [
        (Rgba8Unorm, &[188, 137, 0, 255]),
        (Rgba8UnormSrgb, &[188, 137, 0, 255]),
        (TextureFormat::Bgra8Unorm, &[0, 137, 188, 255]),
        (TextureFormat::Bgra8UnormSrgb, &[0, 137, 188, 255]),
        (TextureFormat::Rgb10a2Unorm, &ten_bits),
        (TextureFormat::Rgba16Float, &halves),
    ];
    let mut renderer = HOST.renderer();
    for (format, wanted) in cases {
        let (view, mut encoder) = (HOST.view(format, 1), HOST.encoder());
        renderer
            .record(&mut encoder, &Target::new(&view, format), &scene, &camera(64), &unlit(4))
            .unwrap();
        let pixel = HOST.read(encoder, &view);
        let found = pixel(32, 32);
        assert!(
            found.iter().zip(wanted).all(|(a, b)| a.abs_diff(*b) <= 1),
            "{format:?}: {found:?}, not {wanted:?}"
        );
        assert!(pixel(2, 2).iter().all(|&byte| byte == 0), "{format:?}");
    }
}

#[test]
fn two_viewports_in_one_encoder_keep_their_own_scenes_and_the_rest_is_untouched() {
    let (view, mut encoder, mut renderer) =
        (HOST.view(Rgba8Unorm, 1), HOST.encoder(), HOST.renderer());
    clear_color(&mut encoder, &view, wgpu::Color::BLUE);
    for (corner, color) in [([4, 8], RED), ([40, 30], Vec4::new(0.0, 1.0, 0.0, 1.0))] {
        let target = Target::new(&view, Rgba8Unorm).at(corner);
        renderer
            .record(
                &mut encoder,
                &target,
                &scene_of(card(colored(color), 2.0)),
                &camera(16),
                &unlit(4),
            )
            .unwrap();
    }
    let pixel = HOST.read(encoder, &view);
    assert_eq!([pixel(8, 12), pixel(15, 19)], [[255, 0, 0, 255]; 2]);
    assert_eq!(pixel(44, 34), [0, 255, 0, 255]);
    assert_eq!([pixel(4, 8), pixel(7, 12), pixel(19, 23)], [[0; 4]; 3]);
    assert_eq!([pixel(3, 8), pixel(4, 7), pixel(20, 23), pixel(19, 24)], [[0, 0, 255, 255]; 4]);
}

#[test]
fn drawing_over_blends_in_linear_light() {
    let mut veil = colored(RED.with_w(0.5));
    veil.alpha_mode = AlphaMode::Blend;
    let (view, mut encoder) = (HOST.view(Rgba8UnormSrgb, 1), HOST.encoder());
    clear_color(&mut encoder, &view, wgpu::Color::BLUE);
    let target = Target::new(&view, Rgba8UnormSrgb).over();
    HOST.renderer()
        .record(&mut encoder, &target, &scene_of(card(veil, 2.0)), &camera(64), &unlit(1))
        .unwrap();
    let pixel = HOST.read(encoder, &view);
    assert!(
        pixel(32, 32).iter().zip([188, 0, 188, 255]).all(|(a, b)| a.abs_diff(b) <= 1),
        "{:?}",
        pixel(32, 32)
    );
    assert_eq!(pixel(2, 2), [0, 0, 255, 255]);
}

#[test]
fn a_shared_depth_buffer_hides_what_is_behind_the_host_and_receives_our_depths() {
    let camera = camera(32).with_planes(Some(0.1), 100.0).unwrap();
    for (buffer, msaa) in [(DepthBuffer::Reversed, 4), (DepthBuffer::Conventional, 1)] {
        let mut look = unlit(msaa);
        look.depth_buffer = buffer;
        let (view, depth) = (HOST.view(Rgba8Unorm, 1), HOST.view(Depth32Float, msaa));
        let target = Target::new(&view, Rgba8Unorm).at([32, 16]).over().depth(&depth);
        let mut renderer = HOST.renderer();
        let mut shows = |mut encoder: wgpu::CommandEncoder, distance| {
            clear_color(&mut encoder, &view, wgpu::Color::BLUE);
            renderer
                .record(
                    &mut encoder,
                    &target,
                    &scene_of(card(colored(RED), distance)),
                    &camera,
                    &look,
                )
                .unwrap();
            HOST.read(encoder, &view)(48, 32) == [255, 0, 0, 255]
        };
        let mut encoder = HOST.encoder();
        let hosts_wall =
            camera.wgpu_projection(buffer).unwrap().project_point3(DVec3::NEG_Z * 3.0).z;
        clear_depth(&mut encoder, &depth, hosts_wall as f32);
        assert!(!shows(encoder, 3.01), "{buffer:?}");
        assert!(shows(HOST.encoder(), 2.99), "{buffer:?}");
        assert!(!shows(HOST.encoder(), 2.995), "{buffer:?}");
    }
}

#[test]
fn a_target_that_cannot_work_is_a_typed_error() {
    let (color, depth) = (HOST.view(Rgba8Unorm, 1), HOST.view(Depth32Float, 1));
    let target = Target::new(&color, Rgba8Unorm);
    let cases = [
        (target.at([1, 0]), 1, "target"),
        (target.at([u32::MAX, 0]), 1, "target"),
        (Target::new(&color, TextureFormat::Rgba16Float), 1, "target"),
        (Target::new(&depth, Depth32Float), 1, "target"),
        (target.depth(&color), 1, "depth"),
        (target.depth(&depth), 4, "depth"),
        (target.depth(&depth), 1, "near"),
        (target, 2, "msaa"),
    ];
    for (target, msaa, wanted) in cases {
        let result = HOST.renderer().record(
            &mut HOST.encoder(),
            &target,
            &Scene::new(),
            &camera(64),
            &unlit(msaa),
        );
        assert!(
            matches!(&result, Err(Error::Invalid { argument, .. }) if argument == wanted),
            "{result:?}"
        );
    }
}

#[test]
fn the_demo_draws_within_the_required_limits() {
    assert!(HOST.device.limits().check_limits(&Renderer::required_limits()));
    let demo = frusta::Setup::demo().unwrap();
    let pose = frusta::Pose::look_at(DVec3::new(0.0, 2.0, 6.0), DVec3::ZERO, DVec3::Y).unwrap();
    let (view, mut encoder, camera) =
        (HOST.view(Rgba8Unorm, 1), HOST.encoder(), camera(64).with_pose(pose));
    HOST.renderer()
        .record(&mut encoder, &Target::new(&view, Rgba8Unorm), &demo.scene, &camera, &demo.look)
        .unwrap();
    let pixel = HOST.read(encoder, &view);
    let frame = crate::support::headless()
        .render(&demo.scene, &camera, &demo.look, &[frusta::Output::Color])
        .unwrap();
    let embedded =
        (0..64 * 64).map(|index| <[u8; 4]>::try_from(pixel(index % 64, index / 64)).unwrap());
    let embedded = frusta::Raster::new([64, 64], embedded.collect()).unwrap();
    let comparison =
        frusta::compare(&embedded.into(), &frame.color.unwrap().into(), &Default::default());
    assert!(comparison.passed(), "{comparison}");
}
