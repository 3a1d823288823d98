"""Renders a job with pygfx, with its supersampling and anti-aliasing off."""

import numpy as np
import pygfx
from views import Job

job = Job.from_arguments()
width, height = job.size
scene = pygfx.Scene()
if job.model.endswith(".ply"):
    scene.add(*pygfx.load_mesh(job.model))
else:
    scene.add(pygfx.load_gltf(job.model, quiet=True, remote_ok=False).scene)
camera = pygfx.PerspectiveCamera(depth_range=(job.near, job.far))
camera.add(pygfx.DirectionalLight())
scene.add(camera, pygfx.AmbientLight(intensity=0.6))
# pygfx measures its field of view on the mean of the width and the height.
mean_side = np.tan(np.radians(job.fov_degrees) / 2) * (1 + width / height) / 2
camera.aspect, camera.fov = width / height, np.degrees(2 * np.arctan(mean_side))
target = pygfx.Texture(dim=2, size=(width, height, 1), format="rgba8unorm-srgb")
renderer = pygfx.WgpuRenderer(target, pixel_ratio=1, ppaa="none")
for index, pose in enumerate(job.poses):
    camera.local.matrix = pose
    renderer.render(scene, camera, clear=True, flush=False)
    if "color" in job.outputs:
        job.save_color(index, renderer.snapshot())
    if "depth" in job.outputs:
        # It has no public way to read depth.
        source = {"texture": renderer._blender.get_texture("depth")}
        layout = {"bytes_per_row": 4 * width, "rows_per_image": height}
        stored = renderer.device.queue.read_texture(source, layout, (width, height, 1))
        depth = np.frombuffer(stored, np.float32).reshape(height, width)
        metric = job.near * job.far / (job.far - depth * (job.far - job.near))
        job.save_depth(index, np.where(depth < 1, metric, 0))
