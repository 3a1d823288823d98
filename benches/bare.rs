//! The least that wgpu can do with a workload's triangles: one buffer, one flat-coloured draw a
//! view with a depth test and one sample, read back and written raw.
//!
//! benches/peers/run.py runs it as `bare MODEL CAMERAS FOLDER`.

use frusta::glam::Vec3;
use frusta::{Camera, DepthBuffer, Scene, Topology};
use wgpu::util::DeviceExt;
use wgpu::{BufferUsages, TextureFormat, TextureUsages};

const SHADER: &str = "
    @group(0) @binding(0) var<uniform> clip_from_world: mat4x4f;
    @vertex fn vertex(@location(0) at: vec3f) -> @builtin(position) vec4f {
        return clip_from_world * vec4f(at, 1.0);
    }
    @fragment fn fragment() -> @location(0) vec4f { return vec4f(1.0); }";

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn flattened(scene: &Scene) -> (Vec<Vec3>, Vec<u32>) {
    let (mut positions, mut indices) = (Vec::new(), Vec::new());
    for object in scene.objects() {
        let meshes = object.node.parts.iter().map(|part| &part.mesh);
        for mesh in meshes.filter(|mesh| mesh.topology() == Topology::Triangles) {
            indices.extend(mesh.indices().iter().map(|index| index + positions.len() as u32));
            let in_world = |p: &Vec3| {
                object.world_from_object.transform_point3(p.as_dvec3() + mesh.origin()).as_vec3()
            };
            positions.extend(mesh.positions().iter().map(in_world));
        }
    }
    (positions, indices)
}

fn pipeline(device: &wgpu::Device) -> wgpu::RenderPipeline {
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(SHADER.into()),
    });
    let positions = wgpu::VertexBufferLayout {
        array_stride: 12,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3],
    };
    let depth = wgpu::DepthStencilState {
        format: TextureFormat::Depth32Float,
        depth_write_enabled: Some(true),
        depth_compare: Some(wgpu::CompareFunction::Greater),
        stencil: Default::default(),
        bias: Default::default(),
    };
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[Some(positions)],
        },
        primitive: Default::default(),
        depth_stencil: Some(depth),
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(TextureFormat::Rgba8Unorm.into())],
        }),
        multiview_mask: None,
        cache: None,
    })
}

fn main() -> Result<()> {
    let [model, cameras, folder] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        eprintln!("benches/peers/run.py runs this");
        return Ok(());
    };
    let (scene, cameras) = (Scene::load(model)?, Camera::load_all(cameras)?);
    let (positions, indices) = flattened(&scene);
    let near = scene.bounds().size().length() / 400.0;
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let required_limits = adapter.limits();
    let (device, queue) = pollster::block_on(
        adapter.request_device(&wgpu::DeviceDescriptor { required_limits, ..Default::default() }),
    )?;
    let buffer = |contents: &[u8], usage| {
        device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    };
    let vertices = buffer(bytemuck::cast_slice(&positions), BufferUsages::VERTEX);
    let triangles = buffer(bytemuck::cast_slice(&indices), BufferUsages::INDEX);
    let matrix = buffer(&[0; 64], BufferUsages::UNIFORM | BufferUsages::COPY_DST);
    let [width, height] = cameras[0].size();
    let readback = buffer(
        &vec![0; (4 * width * height) as usize],
        BufferUsages::COPY_DST | BufferUsages::MAP_READ,
    );
    let size = wgpu::Extent3d { width, height, depth_or_array_layers: 1 };
    let [color, depth] = [
        (TextureFormat::Rgba8Unorm, TextureUsages::COPY_SRC),
        (TextureFormat::Depth32Float, TextureUsages::empty()),
    ]
    .map(|(format, more)| {
        let (dimension, usage) =
            (wgpu::TextureDimension::D2, TextureUsages::RENDER_ATTACHMENT | more);
        let shape = wgpu::TextureDescriptor {
            label: None,
            size,
            mip_level_count: 1,
            sample_count: 1,
            dimension,
            format,
            usage,
            view_formats: &[],
        };
        device.create_texture(&shape).create_view(&Default::default())
    });
    let pipeline = pipeline(&device);
    let entries = &[wgpu::BindGroupEntry { binding: 0, resource: matrix.as_entire_binding() }];
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries,
    });

    for (index, camera) in cameras.into_iter().enumerate() {
        let view = camera.pose().view_matrix();
        let projection = camera
            .with_planes(Some(near), f64::INFINITY)?
            .wgpu_projection(DepthBuffer::Reversed)?;
        queue.write_buffer(&matrix, 0, bytemuck::bytes_of(&(projection * view).as_mat4()));
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &color,
                depth_slice: None,
                resolve_target: None,
                ops: Default::default(),
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &depth,
                depth_ops: Some(Default::default()),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.set_vertex_buffer(0, vertices.slice(..));
        pass.set_index_buffer(triangles.slice(..), wgpu::IndexFormat::Uint32);
        pass.draw_indexed(0..indices.len() as u32, 0, 0..1);
        drop(pass);
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(4 * width),
            rows_per_image: None,
        };
        encoder.copy_texture_to_buffer(
            color.texture().as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &readback, layout },
            size,
        );
        encoder.map_buffer_on_submit(&readback, wgpu::MapMode::Read, .., drop);
        queue.submit([encoder.finish()]);
        device.poll(wgpu::PollType::wait_indefinitely())?;
        std::fs::write(format!("{folder}/{index:03}.rgba"), &*readback.get_mapped_range(..)?)?;
        readback.unmap();
    }
    Ok(())
}
