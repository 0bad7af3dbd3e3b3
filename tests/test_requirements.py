"""Bounds in pyproject.toml that keep a release out for a reason."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
REQUIRED = {each.name: each for each in map(Requirement, PROJECT["dependencies"])}


def test_raspberry_pi_os_is_not_given_the_flatbuffers_of_2018():
    offered = ["20181003210633", "20180611200056", "25.9.23"]
    assert list(REQUIRED["flatbuffers"].specifier.filter(offered)) == ["25.9.23"]


def test_a_numba_whose_internals_nobody_has_tried_is_not_installed():
    assert list(REQUIRED["numba"].specifier.filter(["0.61.0", "0.99.0", "1.0.0"])) == ["0.61.0"]


@pytest.mark.parametrize(
    ("system", "machine", "python", "has_wheels"),
    [
        ("linux", "x86_64", "3.14", True),
        ("linux", "aarch64", "3.11", True),
        ("win32", "AMD64", "3.11", True),
        ("win32", "ARM64", "3.14", True),
        ("darwin", "arm64", "3.14", True),
        ("darwin", "x86_64", "3.13", True),
        ("darwin", "x86_64", "3.14", False),
        ("linux", "x86_64", "3.15", False),
        ("linux", "ppc64le", "3.12", False),
        ("freebsd14", "amd64", "3.11", False),
    ],
)
def test_what_runs_the_voice_models_is_asked_for_only_where_pip_can_get_it(system, machine, python, has_wheels):
    computer = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    for name in ("onnxruntime", "kaldi-native-fbank"):
        assert REQUIRED[name].marker.evaluate(computer) == has_wheels
