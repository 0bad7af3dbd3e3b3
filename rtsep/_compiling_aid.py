"""How a program may help with compiling. The kernels themselves know of no other process."""

from collections.abc import Callable

on_miss: Callable[[str], None] | None = None
"""Called with the name (`module:function`) of a kernel that is not in the cache. It may put it there."""
saves_only: str | None = None
"""In one of several processes that compile: the kernel that it alone writes to the cache."""
