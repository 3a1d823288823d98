"""Makes each workload's model and cameras. Run as: workloads.py CORPUS FOLDER."""

import json
import sys
from pathlib import Path

import numpy as np
import trimesh
from decompress import decompress
from numpy.typing import NDArray

Vector = NDArray[np.float64]
SMALL = (640, 480)


def look_at(eye: Vector, target: Vector) -> list[list[float]]:
    back = trimesh.unitize(eye - target)
    right = trimesh.unitize(np.cross([0, 1, 0], back))
    pose = np.eye(4)
    pose[:3] = np.column_stack([right, np.cross(back, right), back, eye])
    return list(pose.tolist())


def around(count: int, height: float) -> list[Vector]:
    angles = 0.5 + np.arange(count) * 2 * np.pi / count
    return [np.array([np.sin(angle), height, np.cos(angle)]) for angle in angles]


def write_job(
    path: Path, model: Path, outputs: str, size: tuple[int, int], count: int, inside: bool = False
) -> None:
    """Views from around the model, or from a ring inside it that look across its middle."""
    scene = trimesh.load_scene(model, process=False)
    middle, radius = scene.bounds.mean(axis=0), float(np.linalg.norm(scene.extents)) / 2
    if inside:
        eyes = [middle + 0.2 * scene.extents * way for way in around(count, 0.3)]
    else:
        eyes = [middle + 2.5 * radius * way for way in around(count, 0.35)]
    focal = size[1] / 2 / np.tan(np.radians(60 if inside else 45) / 2)
    frames = [
        {"file_path": f"{index:03}", "transform_matrix": look_at(eye, middle)}
        for index, eye in enumerate(eyes)
    ]
    camera = {"w": size[0], "h": size[1], "fl_x": focal, "fl_y": focal}
    camera |= {"cx": size[0] / 2, "cy": size[1] / 2}
    extras = {"peer_near": radius / 200, "peer_far": radius * 5}
    job = {"model": str(model), "outputs": outputs, "frames": frames}
    path.write_text(json.dumps(camera | extras | job))


def bumpy(mesh: trimesh.Trimesh, seed: int) -> trimesh.Trimesh:
    waves = np.random.default_rng(seed).normal(size=(3, 24)) * np.geomspace(2, 40, 24)
    heights = np.sin(mesh.vertices @ waves) @ np.geomspace(0.05, 0.002, 24)
    return trimesh.Trimesh(mesh.vertices * (1 + heights[:, None]), mesh.faces, process=False)


def crowd(path: Path, nodes: int) -> Path:
    """Ten meshes of 320 or 1,280 triangles, on a square of ground."""
    random = np.random.default_rng(1)
    scene = trimesh.Scene()
    for kind in range(10):
        mesh = bumpy(trimesh.creation.icosphere(2 + kind % 2), kind)
        color = [*random.uniform(0.2, 0.9, 3), 1.0]
        material = trimesh.visual.material.PBRMaterial(baseColorFactor=color, metallicFactor=0.0)
        mesh.visual = trimesh.visual.TextureVisuals(material=material)
        scene.geometry[f"kind{kind}"] = mesh
    for node in range(nodes):
        matrix = trimesh.transformations.random_rotation_matrix(random.random(3))
        matrix[:3, 3] = random.uniform(-1.2, 1.2, 3) * [nodes**0.5, 3, nodes**0.5]
        scene.graph.update(f"node{node}", matrix=matrix, geometry=f"kind{node % 10}")
    scene.export(path, include_normals=True)
    return path


def scan(path: Path, triangles: int) -> Path:
    rows = round((triangles / 4) ** 0.5)
    bumpy(trimesh.creation.uv_sphere(count=[rows, rows]), 0).export(path)
    return path


def main(corpus: Path, folder: Path) -> None:
    bottle = corpus / "gltf/WaterBottle/glTF/WaterBottle.gltf"
    write_job(folder / "still.json", bottle, "color", (1280, 720), 1)
    for name, source in [("walk", "HotelRoom"), ("apartment", "DreamApartment")]:
        model = folder / f"{name}.glb"
        decompress(corpus / f"gltf/interiors/{source}-meshopt.glb", model)
        write_job(folder / f"{name}.json", model, "color,depth", SMALL, 24, inside=True)
    write_job(folder / "scan.json", scan(folder / "scan.ply", 1_300_000), "depth", SMALL, 24)
    write_job(folder / "crowd.json", crowd(folder / "crowd.glb", 2000), "color", SMALL, 6)

    room = folder / "walk.glb"
    write_job(folder / "triangles.json", scan(folder / "big.ply", 13_000_000), "depth", SMALL, 24)
    write_job(folder / "nodes.json", crowd(folder / "big.glb", 20_000), "color", SMALL, 6)
    write_job(folder / "pixels.json", room, "color,depth", (2024, 1518), 24, inside=True)
    write_job(folder / "views.json", room, "color,depth", SMALL, 240, inside=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
