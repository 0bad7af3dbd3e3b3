import os
from pathlib import Path

import pytest


@pytest.fixture
def windows_host(monkeypatch):
    """The program that holds a device finds Windows's PortAudio, whatever the system."""
    paths = [str(Path(__file__).with_name("windows_host")), *filter(None, [os.environ.get("PYTHONPATH")])]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths))
