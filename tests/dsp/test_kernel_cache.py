import errno
import importlib
import logging
import sys

import numba.core.caching
import numba.core.runtime
import pytest

from rtsep.dsp import _kernel_cache

HELPER = "from rtsep.dsp.kernel import inline\nSTEP = {}\n@inline\ndef stepped(x):\n    return x + STEP\n"
INTRINSIC = """
from numba.extending import intrinsic
@intrinsic
def stepped(typing, x):
    return x(x), lambda context, builder, signature, values: builder.add(values[0], values[0].type({}))
"""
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

    def call(step, helper=HELPER):
        (tmp_path / "a_helper.py").write_text(helper.format(step))
        importlib.invalidate_caches()
        _kernel_cache._tell_once.cache_clear()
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


def test_a_change_in_an_intrinsic_is_noticed(start):
    assert [start(step, INTRINSIC)[0] for step in (1, 2)] == [11, 12]


@pytest.mark.parametrize("content", [b"", b"cno_such_module\nname\n."])
def test_a_damaged_cache_only_costs_time(start, tmp_path, content):
    start(1)
    (index,) = tmp_path.glob("__pycache__/*.nbi")
    index.write_bytes(content)
    assert (start(1)[0], start(1)) == (11, (11, ""))


def test_a_write_that_fails_after_an_upgrade_does_not_keep_the_old_code(start, tmp_path, monkeypatch):
    def disk_is_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    start(1)
    (tmp_path / "a_loop.py").write_text(f"{LOOP}# the next release\n")
    with monkeypatch.context() as patch:
        patch.setattr(numba.core.caching.IndexDataCacheFile, "_save_data", disk_is_full)
        assert start(2)[0] == 12
    assert (start(2)[0], start(2)) == (12, (12, ""))


def test_with_nowhere_to_cache_it_runs_and_names_the_cure(start, monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    value, told = start(1)
    assert (value, "NUMBA_CACHE_DIR" in told) == (11, True)


@pytest.fixture
def another_numba(monkeypatch):
    """Takes a name away from rtsep, as a later release of Numba may."""

    def without(owner, name):
        monkeypatch.delattr(owner, name)
        importlib.reload(_kernel_cache)

    yield without
    monkeypatch.undo()
    importlib.reload(_kernel_cache)


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (numba.core.caching, "FunctionCache"),
        (numba.core.caching, "NullCache"),
        (numba.core.caching.Cache, "_index_key"),
        (numba.core.caching.Cache, "_load_overload"),
        (numba.core.caching.Cache, "_save_overload"),
        (numba.core.caching.FunctionCache, "_impl_class"),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_a_private_name_that_numba_drops_only_costs_time(start, another_numba, owner, name):
    another_numba(owner, name)
    results = [start(step) for step in (1, 1, 2)]
    assert [(value, "Compiling" in told) for value, told in results] == [(11, True), (11, True), (12, True)]


def test_without_the_quick_way_to_load_the_cache_still_serves(start, another_numba):
    start(1)
    another_numba(numba.core.runtime, "rtsys")
    assert start(1) == (11, "")
