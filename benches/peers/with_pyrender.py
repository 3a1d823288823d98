"""Renders a job with pyrender, which always has 4x MSAA and trilinear filtering."""

import math

import pyrender
import trimesh
from views import Job

job = Job.from_arguments()
loaded = trimesh.load(job.model, force="scene", process=False)
scene = pyrender.Scene.from_trimesh_scene(loaded, ambient_light=[0.3] * 3)
camera = scene.add(
    pyrender.PerspectiveCamera(math.radians(job.fov_degrees), znear=job.near, zfar=job.far)
)
scene.add(pyrender.DirectionalLight(intensity=3.0), parent_node=camera)
renderer = pyrender.OffscreenRenderer(*job.size)
for index, pose in enumerate(job.poses):
    scene.set_pose(camera, pose)
    if "color" in job.outputs:
        color, depth = renderer.render(scene, pyrender.RenderFlags.RGBA)
        job.save_color(index, color)
    else:
        depth = renderer.render(scene, pyrender.RenderFlags.DEPTH_ONLY)
    if "depth" in job.outputs:
        job.save_depth(index, depth)
