"""The one way that rtsep compiles a loop."""

import hashlib
import logging
import pickle
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., object])

# Everything that lets LLVM vectorise, except the promise that no value is NaN or infinite.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}
_COMPILING = "Compiling for this computer, which takes about a minute."


def kernel(function: Function) -> Function:
    """Compile with Numba on first use: cached on disk where that is possible, and without the GIL."""
    # Each caller gets its own copy of a kernel. A shared one would be whichever copy was loaded first, and as they
    # round differently, the first run would not give the same samples as later ones.
    options = {"nogil": True, "no_cfunc_wrapper": True, "forceinline": True}
    compiled = numba.njit(fastmath=_FAST_MATH, error_model="numpy", **options)(function)
    try:
        compiled._cache = _DiskCache(function)
    except RuntimeError:  # Numba found no folder that it may write to
        compiled._cache = _NoCache()
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A scalar helper that is pasted into the kernels that call it, so that their loops still vectorise."""
    return cast(Function, numba.njit(inline="always", fastmath=_FAST_MATH, error_model="numpy")(function))


class _DiskCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, which also notices changes in other files. One that is damaged or full only costs time."""

    def load_overload(self, signature: object, context: object) -> object:
        # Numba's own method first loads the whole compiler, which takes longer than all the kernels do.
        rtsys.initialize(context)
        try:
            found = self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            found = None
            with suppress(OSError):
                self.flush()
        if found is None:
            _tell_once(f"{_COMPILING} Later runs start at once.")
        return found

    def save_overload(self, signature: object, result: object) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)

    def _index_key(self, signature: object, codegen: object) -> object:
        digest = hashlib.sha256(b"\0".join(_ingredients(self._py_func, set()))).hexdigest()
        return super()._index_key(signature, codegen), digest


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, _signature: object, _context: object) -> None:
        _tell_once(f"{_COMPILING} To keep the result for later runs, set NUMBA_CACHE_DIR to a folder you can write to.")


@cache
def _tell_once(text: str) -> None:
    logging.getLogger("rtsep").info(text)


def _ingredients(value: object, seen: set[object]) -> Iterator[bytes]:
    """All that Numba freezes into a function: its code, and the constants and helpers that it names."""
    value = getattr(value, "py_func", None) or getattr(value, "_defn", None) or value  # a kernel, an intrinsic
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
