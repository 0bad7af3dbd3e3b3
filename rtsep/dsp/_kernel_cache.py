"""Keeps compiled kernels on disk. This is built on Numba's private names, and any that is gone only costs time."""

import hashlib
import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from rtsep import _compiling_aid

try:
    from numba.core.caching import FunctionCache, NullCache
except ImportError:
    FunctionCache = NullCache = object

_COMPILING = "Compiling for this computer, which takes up to a minute."


def keep_on_disk(compiled: Any) -> None:  # noqa: ANN401 (Numba's dispatcher has no annotations)
    """Give one of Numba's functions a cache, where that is possible."""
    # Without a key of rtsep's own, a kernel would outlive a change in its helpers, and give wrong results.
    if hasattr(compiled, "_cache") and hasattr(FunctionCache, "_index_key"):
        with suppress(Exception):
            try:
                compiled._cache = _DiskCache(compiled.py_func)
            except RuntimeError:  # Numba found no folder that it may write to
                compiled._cache = _NoCache()
            return
    _tell_once(f"{_COMPILING} With this release of Numba, rtsep cannot keep the result for later runs.")


def has_cache(compiled: object) -> bool:
    return isinstance(getattr(compiled, "_cache", None), _DiskCache)


class _DiskCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, which also notices changes in other files. One that is damaged or full only costs time."""

    def __init__(self, function: FunctionType) -> None:
        super().__init__(function)
        self._cache_file: Any = _LabelledFiles(self._cache_file)
        self._function, self._own_name = function, f"{function.__module__}:{function.__name__}"

    def load_overload(self, signature: object, context: object) -> object:
        if (found := self._found(signature, context)) is None:
            _tell_once(f"{_COMPILING} Later runs start at once.")
            if _compiling_aid.on_miss:
                _compiling_aid.on_miss(self._own_name)
                found = self._found(signature, context)
        return found

    def _found(self, signature: object, context: object) -> object:
        try:
            return self._loaded(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(Exception):
                self.flush()
            return None

    def _loaded(self, signature: object, context: object) -> object:
        """Numba's own method first loads the whole compiler, which takes longer than all the kernels do."""
        try:
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except (ImportError, AttributeError, TypeError):
            return super().load_overload(signature, context)

    def save_overload(self, signature: object, result: object) -> None:
        if _compiling_aid.saves_only in (None, self._own_name):
            with suppress(Exception):
                super().save_overload(signature, result)

    def _index_key(self, *arguments: object) -> object:
        digest = hashlib.sha256(b"\0".join(_ingredients(self._function, set()))).hexdigest()
        return super()._index_key(*arguments), digest


class _LabelledFiles:
    """Numba's files, each of which also says what it was compiled from.

    Numba numbers them afresh after an upgrade, and writes their index first. So a write that fails, is killed or
    meets another process's leaves an index that names the machine code of something else.
    """

    def __init__(self, files: Any) -> None:  # noqa: ANN401
        self._files, self._origin = files, (files._version, files._source_stamp)

    def save(self, key: object, compiled: object) -> None:
        self._files.save(key, {(self._origin, key): compiled})

    def load(self, key: object) -> object:
        labelled = self._files.load(key)
        return labelled.get((self._origin, key)) if isinstance(labelled, dict) else None

    def flush(self) -> None:
        self._files.flush()


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, _signature: object, _context: object) -> None:
        _tell_once(f"{_COMPILING} To keep the result for later runs, set NUMBA_CACHE_DIR to a folder you can write to.")


@cache
def _tell_once(text: str) -> None:
    logging.getLogger("rtsep").info(text)


def _ingredients(value: object, seen: set[object]) -> Iterator[bytes]:
    """All that Numba freezes into a function: its code, and the constants and helpers that it names."""
    value = getattr(value, "py_func", None) or getattr(value, "__wrapped__", None) or value  # a kernel, an intrinsic
    if isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        yield from _code_ingredients(value.__code__, value.__globals__, seen)
    elif isinstance(value, np.ndarray | np.generic):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, tuple):
        for item in value:
            yield from _ingredients(item, seen)
    elif isinstance(value, int | float | complex | str):
        yield repr(value).encode()


def _code_ingredients(code: CodeType, scope: Mapping[str, Any], seen: set[object]) -> Iterator[bytes]:
    yield code.co_code + " ".join(code.co_names).encode()
    for constant in code.co_consts:
        is_code = isinstance(constant, CodeType)
        yield from _code_ingredients(constant, scope, seen) if is_code else _ingredients(constant, seen)
    for named in (scope[name] for name in code.co_names if name in scope):
        is_ours = isinstance(named, ModuleType) and named.__name__.startswith("rtsep.")
        yield from _ingredients(tuple(map(vars(named).get, code.co_names)) if is_ours else named, seen)
