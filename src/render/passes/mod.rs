//! The passes, one a file, and what they share.

mod backdrop;
mod color;
mod finish;
mod geometry;
mod screen;
mod sky;
mod surfaces;
mod warp;

pub(super) use backdrop::{Backdrop, Glass};
pub(super) use geometry::Channel;
pub(super) use screen::ScreenKey;
pub(super) use warp::{WarpKey, WarpTile};
#[cfg(test)]
pub(super) use {finish::FinishUniform, screen::Effect, sky::SkyUniform};

/// Holds a scene's linear light until it is tone-mapped.
pub(super) const LIGHT_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba16Float;
const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// A rectangle of an attachment: its top-left pixel and its size.
type Viewport = ([u32; 2], [u32; 2]);

fn attachment(view: &wgpu::TextureView, clears: bool) -> wgpu::RenderPassColorAttachment<'_> {
    let load =
        if clears { wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT) } else { wgpu::LoadOp::Load };
    wgpu::RenderPassColorAttachment {
        view,
        depth_slice: None,
        resolve_target: None,
        ops: wgpu::Operations { load, store: wgpu::StoreOp::Store },
    }
}

/// `clear` is the depth to start from, or `None` to keep what is there.
fn depth_attachment(
    view: &wgpu::TextureView,
    clear: Option<f32>,
) -> wgpu::RenderPassDepthStencilAttachment<'_> {
    let load = clear.map_or(wgpu::LoadOp::Load, wgpu::LoadOp::Clear);
    wgpu::RenderPassDepthStencilAttachment {
        view,
        depth_ops: Some(wgpu::Operations { load, store: wgpu::StoreOp::Store }),
        stencil_ops: None,
    }
}

fn begin<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    colors: &[Option<wgpu::RenderPassColorAttachment>],
    depth: Option<wgpu::RenderPassDepthStencilAttachment>,
    ([x, y], [width, height]): Viewport,
) -> wgpu::RenderPass<'a> {
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        label: Some("frusta"),
        color_attachments: colors,
        depth_stencil_attachment: depth,
        ..Default::default()
    });
    pass.set_viewport(x as f32, y as f32, width as f32, height as f32, 0.0, 1.0);
    pass.set_scissor_rect(x, y, width, height);
    pass
}
