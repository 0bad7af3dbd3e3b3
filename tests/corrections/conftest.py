import pytest

from tests.corrections.made_up import write_folder


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "out")
