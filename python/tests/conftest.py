import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import frusta


@pytest.fixture(scope="session")
def renderer():
    with frusta.Renderer() as shared:
        yield shared


@pytest.fixture(scope="session")
def corpus():
    folder = os.environ.get("FRUSTA_CORPUS")
    assert folder, "set FRUSTA_CORPUS, or leave these tests out with -m 'not corpus'"
    return Path(folder)


def pytest_collection_modifyitems(items):
    for item in items:
        if "corpus" in item.fixturenames:
            item.add_marker(pytest.mark.corpus)


@pytest.fixture
def square():
    """The vertices and faces of a square from -1 to 1 at z = 0, facing +z."""
    vertices = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]], float)
    return vertices, np.array([[0, 1, 2], [0, 2, 3]])


@pytest.fixture
def front():
    """Sees from -2 to 2, from z = 5, at 8 pixels a unit."""
    return frusta.Camera(eye=(0, 0, 5), target=(0, 0, 0), ortho=4, size=(32, 32))


@pytest.fixture
def script(tmp_path):
    """Runs Python source in a process of its own, and gives what it printed."""

    def run(source):
        path = tmp_path / "script.py"
        path.write_text(textwrap.dedent(source))
        done = subprocess.run(
            [sys.executable, path], capture_output=True, text=True, timeout=600, cwd=tmp_path
        )
        assert done.returncode == 0, done.stderr
        return done

    return run
