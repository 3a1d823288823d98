//! Builds each pipeline once.

use rustc_hash::FxHashMap;

use super::gpu::{Gpu, Group};
use super::passes::ScreenKey;
use super::shader::Module;
use super::surface_key::SurfaceKey;

/// All that tells one pipeline from another.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Surface(SurfaceKey),
    Screen(ScreenKey),
}

/// A key spelled out.
pub(super) struct Recipe {
    pub module: Module,
    pub constants: Vec<(&'static str, f64)>,
    pub streams: Vec<(wgpu::VertexStepMode, u64, Vec<wgpu::VertexAttribute>)>,
    pub primitive: wgpu::PrimitiveState,
    pub depth: Option<wgpu::DepthStencilState>,
    pub samples: u32,
    pub targets: Vec<Option<wgpu::ColorTargetState>>,
}

impl Key {
    pub(super) fn recipe(&self) -> Recipe {
        match self {
            Self::Surface(key) => key.recipe(),
            Self::Screen(key) => key.recipe(),
        }
    }
}

#[derive(Default)]
pub(super) struct Pipelines {
    modules: FxHashMap<Module, (wgpu::ShaderModule, String)>,
    pipelines: FxHashMap<Key, wgpu::RenderPipeline>,
}

impl Pipelines {
    /// The key must settle the layouts of the groups, which are only read the first time.
    pub(super) fn get(&mut self, gpu: &Gpu, key: Key, groups: &[&Group]) -> wgpu::RenderPipeline {
        if let Some(pipeline) = self.pipelines.get(&key) {
            return pipeline.clone();
        }
        let pipeline = self.build(gpu, key.recipe(), groups);
        self.pipelines.entry(key).or_insert(pipeline).clone()
    }

    /// Drops the pipelines of colour functions that no material has any more.
    pub(super) fn retain_user_colors(&mut self, is_in_use: impl Fn(&str) -> bool) {
        self.modules.retain(|module, _| module.appendix.as_deref().is_none_or(&is_in_use));
        self.pipelines.retain(|key, _| match key {
            Key::Surface(key) => key.material.user_color.as_deref().is_none_or(&is_in_use),
            Key::Screen(_) => true,
        });
    }

    fn build(&mut self, gpu: &Gpu, mut recipe: Recipe, groups: &[&Group]) -> wgpu::RenderPipeline {
        let label = Some(recipe.module.file);
        let (module, source) = self.modules.entry(recipe.module).or_insert_with_key(|module| {
            let source = module.source();
            let descriptor = wgpu::ShaderModuleDescriptor {
                label,
                source: wgpu::ShaderSource::Wgsl(source.as_str().into()),
            };
            (gpu.device.create_shader_module(descriptor), source)
        });
        recipe.constants.retain(|(name, _)| source.contains(&format!("override {name}:")));
        let options =
            wgpu::PipelineCompilationOptions { constants: &recipe.constants, ..Default::default() };
        let layouts: Vec<_> = groups.iter().map(|group| Some(&group.layout)).collect();
        let layout = gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &layouts,
            immediate_size: 0,
        });
        let buffers: Vec<_> = (recipe.streams.iter())
            .map(|(step_mode, stride, attributes)| {
                Some(wgpu::VertexBufferLayout {
                    array_stride: *stride,
                    step_mode: *step_mode,
                    attributes,
                })
            })
            .collect();
        gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label,
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some("vertex_main"),
                compilation_options: options.clone(),
                buffers: &buffers,
            },
            primitive: recipe.primitive,
            depth_stencil: recipe.depth,
            multisample: wgpu::MultisampleState { count: recipe.samples, ..Default::default() },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: Some("fragment_main"),
                compilation_options: options,
                targets: &recipe.targets,
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}
