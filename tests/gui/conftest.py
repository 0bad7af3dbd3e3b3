import os
import shutil
import subprocess
import sys

import pytest

from benchmarks.virtual_display import start_display
from tests.corrections.made_up import write_folder
from tests.live.conftest import server  # noqa: F401


@pytest.fixture(scope="session")
def display():
    if not shutil.which("Xvfb"):
        pytest.skip("there is no Xvfb to show the window on")
    return start_display()


@pytest.fixture(scope="session")
def qapp_args(display):
    return ["rtsep", "-platform", "xcb", "-display", display, "-style", "Fusion"]


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "out")


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch):
    """Someone at a window that is not open yet."""
    from tests.gui.user import User

    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))  # Qt's file dialog keeps its history there
    made = User(qtbot, tmp_path / "recordings")
    yield made
    made.close()


@pytest.fixture
def start_command(qapp, display):
    """Starts the real `rtsep gui`. It needs `qapp`, since the display ends with its last client."""
    started = []

    def start(*arguments):
        command = [sys.executable, "-m", "rtsep", "gui", *map(str, arguments)]
        environment = os.environ | {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}
        started.append(subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, start_new_session=True))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
