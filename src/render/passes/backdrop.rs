//! The picture that glass refracts, with mip levels for rough glass.

use wgpu::TextureView;

use super::screen::Effect;
use super::{LIGHT_FORMAT, attachment, begin};
use crate::render::Renderer;
use crate::render::gpu::{Resource, Shape, slice_of};

impl Renderer {
    pub(super) fn backdrop_for(&mut self, size: [u32; 2]) -> TextureView {
        let levels = size[0].max(size[1]).ilog2() + 1;
        self.scratch("backdrop", Shape { levels, ..Shape::drawn(size, LIGHT_FORMAT) })
    }

    pub(super) fn record_backdrop(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        drawn: &TextureView,
        backdrop: &TextureView,
    ) {
        let (texture, sampler) = (backdrop.texture(), self.clamped_sampler());
        let mut source = drawn.clone();
        for level in 0..texture.mip_level_count() {
            let resources = [Resource::Image(&source), Resource::Sampler(&sampler)];
            let draw =
                self.screen_draw(Effect::Downsample { blurs: level > 0 }, LIGHT_FORMAT, &resources);
            source = slice_of(texture, level, 0);
            let size = texture.size().mip_level_size(level, texture.dimension());
            draw.record(&mut begin(
                encoder,
                &[Some(attachment(&source, true))],
                None,
                ([0, 0], [size.width, size.height]),
            ));
        }
    }
}
