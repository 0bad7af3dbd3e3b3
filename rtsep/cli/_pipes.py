"""Standard streams whose reader may go away, as `head` does. That is no failure, on any system."""

import errno
import io
import os
import stat
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_CLOSED = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)


class ClosedPipeError(BrokenPipeError):
    """A standard stream's reader has gone. It is raised once, and what is written later goes nowhere.

    It has no errno, on which typer would exit with status 1.
    """


class _Pipe(io.FileIO):
    def write(self, content: "ReadableBuffer", /) -> int:
        try:
            return super().write(content)
        except OSError as error:
            if error.errno not in _CLOSED:
                raise
        with io.FileIO(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), self.fileno())
        raise ClosedPipeError("the pipe is closed")


def prepared(stream: TextIO) -> TextIO:
    """A standard stream that takes any character, and raises `ClosedPipeError` if it is a pipe and is closed."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="replace")
    try:
        mode = os.fstat(stream.fileno()).st_mode
    except OSError:
        return stream
    if not (stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)):
        return stream
    stream.flush()
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    by_line = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=by_line)


def finish(stream: TextIO | None) -> None:
    """Python flushes as it exits, and a closed pipe would then make the status 120."""
    if stream:
        with suppress(OSError):  # any other failure comes again at the exit, which reports it
            stream.flush()
