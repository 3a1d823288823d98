//! A host program's own device. wgpu's default handler turns any fault of ours into a panic.

use std::sync::LazyLock;

use frusta::Renderer;
use wgpu::{TextureFormat, TextureUsages, TextureView};

pub const SIDE: u32 = 64;

pub struct Host {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
}

/// It has the least limits that frusta says it needs.
pub static HOST: LazyLock<Host> = LazyLock::new(|| {
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
    let descriptor = wgpu::DeviceDescriptor {
        required_limits: Renderer::required_limits(),
        ..Default::default()
    };
    let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).unwrap();
    Host { device, queue }
});

impl Host {
    pub fn renderer(&self) -> Renderer {
        Renderer::new(&self.device, &self.queue).unwrap()
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    pub fn view(&self, format: TextureFormat, samples: u32) -> TextureView {
        let copies = if format.has_color_aspect() {
            TextureUsages::COPY_SRC
        } else {
            TextureUsages::empty()
        };
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: samples,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: TextureUsages::RENDER_ATTACHMENT | copies,
            view_formats: &[],
        });
        texture.create_view(&Default::default())
    }

    /// Submits the encoder, and gives the bytes of each pixel by column and row.
    pub fn read(
        &self,
        mut encoder: wgpu::CommandEncoder,
        view: &TextureView,
    ) -> impl Fn(u32, u32) -> Vec<u8> + use<> {
        let texture = view.texture();
        let texel = texture.format().block_copy_size(None).unwrap();
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: (SIDE * SIDE * texel).into(),
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let layout =
            wgpu::TexelCopyBufferLayout { bytes_per_row: Some(SIDE * texel), ..Default::default() };
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            texture.size(),
        );
        let (sender, mapped) = std::sync::mpsc::channel();
        encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., move |result| {
            sender.send(result).unwrap()
        });
        self.queue.submit([encoder.finish()]);
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        mapped.recv().unwrap().unwrap();
        let bytes = buffer.get_mapped_range(..).unwrap().to_vec();
        move |x, y| bytes[((y * SIDE + x) * texel) as usize..][..texel as usize].to_vec()
    }
}

pub fn clear_color(encoder: &mut wgpu::CommandEncoder, view: &TextureView, color: wgpu::Color) {
    let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(color), store: wgpu::StoreOp::Store };
    let attachment =
        wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops };
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(attachment)],
        ..Default::default()
    });
}

pub fn clear_depth(encoder: &mut wgpu::CommandEncoder, view: &TextureView, depth: f32) {
    let depth_ops =
        Some(wgpu::Operations { load: wgpu::LoadOp::Clear(depth), store: wgpu::StoreOp::Store });
    let attachment = wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None };
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        depth_stencil_attachment: Some(attachment),
        ..Default::default()
    });
}
