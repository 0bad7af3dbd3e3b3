"""The one way that rtsep compiles a loop."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

from rtsep.dsp._kernel_cache import has_cache, keep_on_disk

__all__ = ["has_cache", "inline", "kernel", "subkernel"]

Function = TypeVar("Function", bound=Callable[..., object])

# Everything that lets LLVM vectorise, except the promise that no value is NaN or infinite.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}


# Each caller gets its own copy of a kernel. A shared one would be whichever copy was loaded first, and as they round
# differently, the first run would not give the same samples as later ones.
_OPTIONS = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "forceinline": True,
    "fastmath": _FAST_MATH,
    "error_model": "numpy",
}


def kernel(function: Function) -> Function:
    """Compile with Numba on first use: cached on disk where that is possible, and without the GIL."""
    compiled = numba.njit(**_OPTIONS)(function)
    keep_on_disk(compiled)
    return cast(Function, compiled)


def subkernel(function: Function) -> Function:
    """A piece of other kernels, which Python must never call. It is quicker to compile without a way in."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A scalar helper that is pasted into the kernels that call it, so that their loops still vectorise."""
    return cast(Function, numba.njit(inline="always", fastmath=_FAST_MATH, error_model="numpy")(function))
