import copy
import pickle

import numpy as np
import pytest

import frusta

K = np.array([[100.0, 0, 31.5], [0, 110.0, 20], [0, 0, 1]])
POSE = np.array([[0.0, -1, 0, 1], [1, 0, 0, 2], [0, 0, 1, 3], [0, 0, 0, 1]])


@pytest.mark.parametrize("pose", [POSE, POSE[:3], POSE.tolist(), POSE.astype("f4"), POSE.ravel()])
def test_from_opencv_gives_its_matrices_back(pose):
    camera = frusta.Camera.from_opencv(K, pose, size=np.array([64, 48]))
    assert camera.size == (64, 48)
    np.testing.assert_allclose(camera.intrinsics, K)
    np.testing.assert_allclose(camera.world_to_camera, POSE, atol=1e-12)
    np.testing.assert_allclose(camera.camera_to_world, np.linalg.inv(POSE) * [1, -1, -1, 1])
    assert (camera.near, camera.far, camera.distortion, camera.fisheye) == (
        None,
        np.inf,
        None,
        None,
    )


def test_with_no_pose_it_stands_at_the_origin():
    camera = frusta.Camera(fov=90, size=(100, 100))
    np.testing.assert_allclose(
        camera.project([[1, 1, -1], [0, 0, 1]]), [[99.5, -0.5], [np.nan] * 2]
    )
    assert camera.fov == pytest.approx(90)


def test_cameras_pickle_and_save_exactly(tmp_path):
    cameras = [
        frusta.Camera.from_opencv(K, POSE, (64, 48), distortion=[0.1, 0.01], name='a "b" ü'),
        frusta.Camera(eye=(1, 2, 3), fisheye=[0.1, 0, 0, 0], near=0.1, far=9, name="b"),
        frusta.Camera(eye=(1, 2, 3), oblique="cabinet", ortho=2, name="c"),
    ]
    assert pickle.loads(pickle.dumps(cameras)) == copy.deepcopy(cameras) == cameras
    assert len({*cameras, *copy.deepcopy(cameras)}) == 3
    frusta.Camera.save_all(cameras, tmp_path / "cameras.json")
    assert frusta.Camera.load_all(tmp_path / "cameras.json") == cameras
    assert frusta.Camera.load(tmp_path / "cameras.json", "b") == cameras[1]
    with pytest.raises(ValueError, match="one of the 3 cameras"):
        frusta.Camera.load(tmp_path / "cameras.json")


def test_derived_cameras_keep_what_they_should():
    camera = frusta.Camera(eye=(0, 0, 4), target=(0, 0, 0), size=(64, 48), name="a")
    point = [0.3, 0.2, 0]
    pixel = camera.project(point)
    np.testing.assert_allclose(camera.replace(size=(128, 96)).project(point), 2 * pixel + 0.5)
    np.testing.assert_allclose(camera.crop((10, 5), (8, 8)).project(point), pixel - [10, 5])
    for other in [*camera.stereo(0.2, convergence=4), camera.dolly_zoom((0, 0, 0), 20)]:
        assert other != camera
        np.testing.assert_allclose(other.project(point), pixel)
    moved = camera.replace(world_to_camera=POSE)
    assert (moved.name, moved.fov) == ("a", camera.fov)
    np.testing.assert_allclose(moved.world_to_camera, POSE, atol=1e-12)


def test_rays_and_depth_lead_to_the_drawn_points(renderer):
    scene = frusta.Scene()
    scene.add_shape("box")
    camera = scene.camera(size=(40, 30))
    frame = renderer.render(scene, camera, ("depth", "positions"))
    hit, points = frame.depth > 0, camera.unproject(frame.depth)
    assert 100 < hit.sum() < hit.size and np.isnan(points[~hit]).all()
    np.testing.assert_allclose(points[hit], frame.positions[hit], atol=1e-3)
    origins, directions = camera.rays()
    np.testing.assert_allclose(np.cross(points - origins, directions)[hit], 0, atol=1e-9)


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"K": np.eye(4)}, "K"),
        ({"K": K.T}, "K"),
        ({"K": K * np.nan}, "K"),
        ({"world_to_camera": POSE[:, :3]}, "world_to_camera"),
        ({"world_to_camera": POSE.T}, "world_to_camera"),
        ({"world_to_camera": POSE * np.nan}, "world_to_camera"),
        ({"size": (0, 4)}, "size"),
        ({"size": (-1, 4)}, "size"),
        ({"size": (4.5, 4)}, "size"),
        ({"size": (4, 4, 3)}, "size"),
        ({"size": (10**6, 10**6)}, "size"),
        ({"distortion": [np.nan]}, "distortion"),
        ({"fisheye": [1, 2]}, "fisheye"),
        ({"near": -1}, "near"),
    ],
)
def test_an_error_names_its_argument(changes, name):
    with pytest.raises(ValueError, match=f"^{name}: "):
        frusta.Camera.from_opencv(**{"K": K, "world_to_camera": POSE, "size": (4, 4), **changes})


def test_an_unknown_keyword_suggests_the_nearest():
    with pytest.raises(TypeError, match=r"`focal_m`.*did you mean `focal_mm`"):
        frusta.Camera(focal_m=50)


def test_a_file_with_no_pose_takes_one_from_the_keywords(corpus):
    path = corpus / "cameras/ros/test_calibration.yaml"
    np.testing.assert_allclose(frusta.Camera.load(path).camera_to_world, np.eye(4))
    posed = frusta.Camera.load(path, world_to_camera=POSE)
    np.testing.assert_allclose(posed.world_to_camera, POSE, atol=1e-12)
    np.testing.assert_array_equal(posed.intrinsics, frusta.Camera.load(path).intrinsics)


@pytest.mark.filterwarnings("error")
def test_a_size_that_stretches_the_picture_warns():
    camera = frusta.Camera(fov=40, size=(1001, 667))
    camera.replace(size=(125, 83))
    assert camera.replace(size=(200, 200), fov=30).fov == pytest.approx(30)
    with pytest.warns(UserWarning, match="stretches"):
        camera.replace(size=(200, 200))
