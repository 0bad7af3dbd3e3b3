"""Bounds in pyproject.toml that keep a release out for a reason."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
ALLOWED = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}


def test_raspberry_pi_os_is_not_given_the_flatbuffers_of_2018():
    offered = ["20181003210633", "20180611200056", "25.9.23"]
    assert list(ALLOWED["flatbuffers"].filter(offered)) == ["25.9.23"]


def test_a_numba_whose_internals_nobody_has_tried_is_not_installed():
    assert list(ALLOWED["numba"].filter(["0.61.0", "0.99.0", "1.0.0"])) == ["0.61.0"]
