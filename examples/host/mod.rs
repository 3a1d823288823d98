//! What any winit and wgpu program has: a window, a device and a loop. Nothing here is frusta's.

use std::sync::Arc;

use frusta::wgpu;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

pub struct Host {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub config: wgpu::SurfaceConfiguration,
    surface: wgpu::Surface<'static>,
    pub window: Arc<Window>,
}

pub trait Program: Sized {
    fn new(host: &Host) -> Result<Self>;
    fn event(&mut self, _host: &Host, _event: &WindowEvent) {}
    fn draw(
        &mut self,
        host: &Host,
        encoder: &mut wgpu::CommandEncoder,
        screen: &wgpu::TextureView,
    ) -> Result;
}

/// Runs until the window is closed, or for as many frames as the first argument says.
pub fn run<P: Program>() -> Result {
    let frames_left = std::env::args().nth(1).map_or(Ok(u64::MAX), |count| count.parse())?;
    let mut runner = Runner::<P> { running: None, frames_left };
    Ok(EventLoop::new()?.run_app(&mut runner)?)
}

impl Host {
    fn new(events: &ActiveEventLoop) -> Result<Self> {
        let window = Arc::new(events.create_window(Window::default_attributes())?);
        let display = Box::new(events.owned_display_handle());
        let instance = wgpu::Instance::new(
            wgpu::InstanceDescriptor::new_with_display_handle_from_env(display),
        );
        let surface = instance.create_surface(Arc::clone(&window))?;
        let options = wgpu::RequestAdapterOptions {
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options))?;
        let wanted =
            wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&wanted))?;
        let config = surface.get_default_config(&adapter, 1, 1).ok_or("no surface format")?;
        let mut host = Self { device, queue, config, surface, window };
        host.fit_window();
        Ok(host)
    }

    fn fit_window(&mut self) {
        let size = self.window.inner_size();
        (self.config.width, self.config.height) = (size.width.max(1), size.height.max(1));
        self.surface.configure(&self.device, &self.config);
    }

    /// A texture to draw into and to sample.
    pub fn texture(
        &self,
        [width, height]: [u32; 2],
        format: wgpu::TextureFormat,
    ) -> wgpu::TextureView {
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
        });
        texture.create_view(&Default::default())
    }
}

/// Begins a pass that clears its colour to black, and any depth to 0.
pub fn clearing_pass(
    encoder: &mut wgpu::CommandEncoder,
    color: &wgpu::TextureView,
    depth: Option<&wgpu::TextureView>,
) -> wgpu::RenderPass<'static> {
    let ops =
        wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), ..Default::default() };
    let color = wgpu::RenderPassColorAttachment {
        view: color,
        depth_slice: None,
        resolve_target: None,
        ops,
    };
    let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(color)],
        depth_stencil_attachment: depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
            view,
            depth_ops: Some(wgpu::Operations::default()),
            stencil_ops: None,
        }),
        ..Default::default()
    });
    pass.forget_lifetime()
}

struct Runner<P> {
    running: Option<(P, Host)>,
    frames_left: u64,
}

impl<P: Program> ApplicationHandler for Runner<P> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let host = Host::new(events).expect("a window and a device");
        host.window.request_redraw();
        self.running = Some((P::new(&host).expect("the program starts"), host));
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some((program, host)) = &mut self.running else { return };
        program.event(host, &event);
        match event {
            WindowEvent::Resized(_) => host.fit_window(),
            WindowEvent::CloseRequested => events.exit(),
            WindowEvent::RedrawRequested if self.frames_left == 0 => events.exit(),
            WindowEvent::RedrawRequested => {
                host.window.request_redraw();
                let wgpu::CurrentSurfaceTexture::Success(frame) =
                    host.surface.get_current_texture()
                else {
                    return host.fit_window();
                };
                let screen = frame.texture.create_view(&Default::default());
                let mut encoder = host.device.create_command_encoder(&Default::default());
                program.draw(host, &mut encoder, &screen).expect("the frame is drawn");
                host.queue.submit([encoder.finish()]);
                host.queue.present(frame);
                self.frames_left -= 1;
            }
            _ => {}
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.running = None;
    }
}
