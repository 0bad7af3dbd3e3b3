import importlib
import logging
import sys

import numba.core.caching
import pytest

from rtsep.dsp import kernel as _kernel

HELPER = "from rtsep.dsp.kernel import inline\nSTEP = {}\n@inline\ndef stepped(x):\n    return x + STEP\n"
LOOP = (
    "from rtsep.dsp.kernel import kernel\nfrom a_helper import stepped\n@kernel\ndef loop(x):\n    return stepped(x)\n"
)


@pytest.fixture
def start(tmp_path, monkeypatch, caplog):
    """As a new process would: returns what a kernel gives, and what the user is told."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    caplog.set_level(logging.INFO, "rtsep")
    (tmp_path / "a_loop.py").write_text(LOOP)

    def call(step):
        (tmp_path / "a_helper.py").write_text(HELPER.format(step))
        importlib.invalidate_caches()
        _kernel._tell_once.cache_clear()
        caplog.clear()
        try:
            return importlib.import_module("a_loop").loop(10), caplog.text
        finally:
            del sys.modules["a_loop"], sys.modules["a_helper"]

    return call


def test_it_compiles_and_says_so_only_at_first_and_after_a_change_in_another_file(start):
    results = [start(step) for step in (1, 1, 2, 2)]
    assert [value for value, _ in results] == [11, 11, 12, 12]
    assert ["Compiling" in told for _, told in results] == [True, False, True, False]


def test_a_damaged_cache_only_costs_time(start, tmp_path):
    start(1)
    (index,) = tmp_path.glob("__pycache__/*.nbi")
    index.write_bytes(b"")
    assert (start(1)[0], start(1)) == (11, (11, ""))


def test_with_nowhere_to_cache_it_runs_and_names_the_cure(start, monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    value, told = start(1)
    assert (value, "NUMBA_CACHE_DIR" in told) == (11, True)
