//! Draws inside a winit program, over a pass of its own whose depth buffer it shares: the host's
//! floor cuts through frusta's torus.
//!
//! `cargo run --example winit_host [FRAMES]`

mod host;

use frusta::glam::DVec3;
use frusta::wgpu::{self, util::DeviceExt};
use frusta::{Camera, Look, Material, Mesh, Part, Pose, Renderer, Scene, Target};
use host::{Host, Program, Result};

const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const FLOOR: &str = "
@group(0) @binding(0) var<uniform> clip_from_world: mat4x4f;
struct Corner { @builtin(position) clip: vec4f, @location(0) world: vec3f }

@vertex fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let xz = vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 2.0;
    let world = vec3f(xz.x, 0.25 * xz.x, xz.y);
    return Corner(clip_from_world * vec4f(world, 1.0), world);
}

@fragment fn fragment(in: Corner) -> @location(0) vec4f {
    return vec4f(0.05, 0.15 + 0.3 * fract((floor(in.world.x) + floor(in.world.z)) / 2.0), 0.4, 1.0);
}";

struct Example {
    renderer: Renderer,
    scene: Scene,
    floor: wgpu::RenderPipeline,
    start: std::time::Instant,
}

impl Program for Example {
    fn new(host: &Host) -> Result<Self> {
        let mut scene = Scene::new();
        scene.add(Part::new(Mesh::torus(1.0, 0.3, 64)?, Material::default()));
        let renderer = Renderer::new(&host.device, &host.queue)?;
        Ok(Self { renderer, scene, floor: floor_pipeline(host), start: std::time::Instant::now() })
    }

    fn draw(
        &mut self,
        host: &Host,
        encoder: &mut wgpu::CommandEncoder,
        screen: &wgpu::TextureView,
    ) -> Result {
        let size = [host.config.width, host.config.height];
        let pose = Pose::look_at(DVec3::new(0.0, 2.5, 4.0), DVec3::ZERO, DVec3::Y)?;
        let pose =
            pose.orbited(DVec3::ZERO, DVec3::Y, 20.0 * self.start.elapsed().as_secs_f64())?;
        // Both passes must agree on the planes, and on the samples a pixel.
        let camera = Camera::perspective(pose, 45.0, size)?.with_planes(Some(0.1), 100.0)?;
        let mut look = Look::default();
        look.msaa = 1;

        let depth = host.texture(size, DEPTH);
        let clip_from_world = camera.wgpu_projection(look.depth_buffer)? * pose.view_matrix();
        let group = self.floor_group(host, &clip_from_world.as_mat4().to_cols_array());
        let mut pass = host::clearing_pass(encoder, screen, Some(&depth));
        pass.set_pipeline(&self.floor);
        pass.set_bind_group(0, &group, &[]);
        pass.draw(0..4, 0..1);
        drop(pass);

        let target = Target::new(screen, host.config.format).over().depth(&depth);
        Ok(self.renderer.record(encoder, &target, &self.scene, &camera, &look)?)
    }
}

impl Example {
    fn floor_group(&self, host: &Host, matrix: &[f32; 16]) -> wgpu::BindGroup {
        let buffer = host.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents: bytemuck::bytes_of(matrix),
            usage: wgpu::BufferUsages::UNIFORM,
        });
        host.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.floor.get_bind_group_layout(0),
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: buffer.as_entire_binding() }],
        })
    }
}

fn floor_pipeline(host: &Host) -> wgpu::RenderPipeline {
    let source = wgpu::ShaderSource::Wgsl(FLOOR.into());
    let module =
        &host.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    host.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some("floor"),
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(host.config.format.into())],
        }),
        primitive: wgpu::PrimitiveState {
            topology: wgpu::PrimitiveTopology::TriangleStrip,
            ..Default::default()
        },
        // frusta's depth is reversed by default: it is cleared to 0, and nearer is greater.
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::Greater),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}

fn main() -> Result {
    host::run::<Example>()
}
