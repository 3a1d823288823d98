//! Draws inside an egui panel: frusta renders to a texture, which egui shows as an image.
//!
//! `cargo run --example egui_panel [FRAMES]`

mod host;

use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use frusta::glam::DVec3;
use frusta::{Camera, Look, Material, Mesh, Part, Pose, Renderer, Scene, Target, wgpu};
use host::{Host, Program, Result};

const SIZE: [u32; 2] = [480, 360];
/// egui takes sRGB values in a plain format, with premultiplied alpha.
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

struct Example {
    renderer: Renderer,
    scene: Scene,
    picture: (wgpu::TextureView, egui::TextureId),
    /// Degrees around the torus.
    angle: f64,
    input: egui_winit::State,
    painter: egui_wgpu::Renderer,
}

impl Example {
    fn panel(&mut self, ui: &mut egui::Ui) {
        egui::CentralPanel::default().show(ui, |ui| {
            ui.add(
                egui::Slider::new(&mut self.angle, -90.0..=90.0).text("Drag me, or the picture"),
            );
            let size = egui::vec2(SIZE[0] as f32, SIZE[1] as f32) / ui.pixels_per_point();
            let image = egui::Image::new((self.picture.1, size)).sense(egui::Sense::drag());
            self.angle -= f64::from(ui.add(image).drag_delta().y);
        });
    }

    fn record_picture(&mut self, encoder: &mut wgpu::CommandEncoder) -> frusta::Result<()> {
        let pose = Pose::look_at(DVec3::new(0.0, 2.5, 3.0), DVec3::ZERO, DVec3::Y)?;
        let camera =
            Camera::perspective(pose.orbited(DVec3::ZERO, DVec3::X, self.angle)?, 45.0, SIZE)?;
        let mut look = Look::default();
        look.background = "#304050".parse()?;
        let target = Target::new(&self.picture.0, FORMAT);
        self.renderer.record(encoder, &target, &self.scene, &camera, &look)
    }
}

impl Program for Example {
    fn new(host: &Host) -> Result<Self> {
        let Host { device, queue, window, config, .. } = host;
        let mut scene = Scene::new();
        scene.add(Part::new(Mesh::torus(1.0, 0.3, 64)?, Material::default()));
        let mut painter = egui_wgpu::Renderer::new(device, config.format, Default::default());
        let view = host.texture(SIZE, FORMAT);
        let id = painter.register_native_texture(device, &view, wgpu::FilterMode::Linear);
        let input =
            egui_winit::State::new(context(), egui::ViewportId::ROOT, window, None, None, None);
        let renderer = Renderer::new(device, queue)?;
        Ok(Self { renderer, scene, picture: (view, id), angle: 0.0, input, painter })
    }

    fn event(&mut self, host: &Host, event: &winit::event::WindowEvent) {
        if self.input.on_window_event(&host.window, event).repaint {
            host.window.request_redraw();
        }
    }

    fn draw(
        &mut self,
        Host { device, queue, window, config, .. }: &Host,
        encoder: &mut wgpu::CommandEncoder,
        screen: &wgpu::TextureView,
    ) -> Result {
        let context = self.input.egui_ctx().clone();
        let mut output = context.run_ui(self.input.take_egui_input(window), |ui| self.panel(ui));
        self.input.handle_platform_output(window, output.platform_output);
        self.record_picture(encoder)?;

        for (id, deltas) in output.textures_delta.set.drain() {
            deltas.iter().for_each(|delta| self.painter.update_texture(device, queue, id, delta));
        }
        output.textures_delta.free.drain().for_each(|id| self.painter.free_texture(&id));
        let pixels_per_point = output.pixels_per_point;
        let shapes = context.tessellate(output.shapes, pixels_per_point);
        let size_in_pixels = [config.width, config.height];
        let layout = egui_wgpu::ScreenDescriptor { size_in_pixels, pixels_per_point };
        self.painter.update_buffers(device, queue, encoder, &shapes, &layout);
        self.painter.render(&mut host::clearing_pass(encoder, screen, None), &shapes, &layout);
        Ok(())
    }
}

/// Without its `default_fonts` feature, egui needs to be given a font.
fn context() -> egui::Context {
    let context = egui::Context::default();
    let font = egui::FontData::from_static(epaint_default_fonts::UBUNTU_LIGHT);
    let family = InsertFontFamily {
        family: egui::FontFamily::Proportional,
        priority: FontPriority::Highest,
    };
    context.add_font(FontInsert::new("text", font, vec![family]));
    context
}

fn main() -> Result {
    host::run::<Example>()
}
