"""What differs between file systems, in one form for every system."""

import ctypes
import errno
import os
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

_FILE_STANDARD_INFO = 1


def disk_bytes(path):
    """Without the file's holes."""
    if sys.platform != "win32":
        return path.stat().st_blocks * 512
    import msvcrt

    info = (ctypes.c_int64 * 3)()
    with path.open("rb") as file:
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))
        assert ctypes.windll.kernel32.GetFileInformationByHandleEx(handle, _FILE_STANDARD_INFO, info, 24)
    return info[0]


@contextmanager
def held_open(path):
    """As by a player on Windows, where the file then cannot be moved, replaced or deleted. Elsewhere that is acted."""

    def guarded(call):
        def refuse(*arguments, **keywords):
            if any(isinstance(each, str | Path) and Path(each) == path for each in arguments):
                raise PermissionError(errno.EACCES, "Access is denied", str(arguments[0]))
            return call(*arguments, **keywords)

        return refuse

    with path.open("rb"), pytest.MonkeyPatch.context() as patch:
        if sys.platform != "win32":
            for name in ("replace", "rename", "unlink"):
                patch.setattr(os, name, guarded(getattr(os, name)))
        yield
