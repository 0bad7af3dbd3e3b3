"""Float WAV files that are valid after every flush, may pass 4 GB, and store long silences as holes."""

import io
import re
import struct
import sys
from pathlib import Path

import numpy as np

from rtsep.dsp.arrays import Float32

_HEADER = struct.Struct("<4sI4s 4sIQQQI 4sIHHIIHHH 4sII")
_BEXT = struct.Struct("<4sI 256x 32s 32x 10x 8x Q H 254x")
"""EBU Tech 3285, version 1: only the originator and the time reference are filled in."""
_DATA = struct.Struct("<4sI")
_IEEE_FLOAT = 3
_UNKNOWN_SIZE = 0xFFFFFFFF
_OWN_HEADER = re.compile(
    rb"(RIFF|RF64)(....)WAVE(?:JUNK|ds64)\x1c\0\0\0(.{8}).{20}fmt \x12\0\0\0\x03\0.{16}fact.{8}(?:bext.{606})?data",
    re.DOTALL,
)
_FSCTL_SET_SPARSE = 0x900C4


class WavWriter:
    """The header keeps room for RF64's sizes (EBU Tech 3306), and takes that form once the file needs it."""

    def __init__(self, path: Path, sample_rate: int, channel_count: int, time_reference: int | None = None) -> None:
        """`time_reference` is the first frame's timecode, in frames since midnight. It makes a Broadcast WAV."""
        self.frames = 0
        self._path = path
        self._sample_rate = sample_rate
        self._channel_count = channel_count
        self._frame_bytes = 4 * channel_count
        self._bext = b"" if time_reference is None else _BEXT.pack(b"bext", _BEXT.size - 8, b"rtsep", time_reference, 1)
        self._data_start = _HEADER.size + len(self._bext) + _DATA.size
        self._file = path.open("xb", buffering=0)
        try:
            _allow_holes(self._file)
            self.flush()
        except OSError:
            self._file.close()
            path.unlink()
            raise

    def write(self, start_frame: int, audio: Float32) -> None:
        """Put `audio` (frames, channels) at `start_frame`. What lies between writes is silence."""
        if audio.any():
            position = self._data_start + start_frame * self._frame_bytes
            self._write_at(position, np.ascontiguousarray(audio, "<f4").tobytes())
        self.frames = max(self.frames, start_frame + len(audio))

    def fileno(self) -> int:
        self._reopen()
        return self._file.fileno()

    def flush(self) -> None:
        """Make the header and the length true."""
        data_bytes = self.frames * self._frame_bytes
        riff_bytes = self._data_start - 8 + data_bytes
        large = riff_bytes >= _UNKNOWN_SIZE
        header = _HEADER.pack(
            *((b"RF64", _UNKNOWN_SIZE) if large else (b"RIFF", riff_bytes)),
            b"WAVE",
            *((b"ds64", 28, riff_bytes, data_bytes, self.frames, 0) if large else (b"JUNK", 28, 0, 0, 0, 0)),
            *(b"fmt ", 18, _IEEE_FLOAT, self._channel_count, self._sample_rate),
            *(self._sample_rate * self._frame_bytes, self._frame_bytes, 32, 0),
            *(b"fact", 4, _UNKNOWN_SIZE if large else self.frames),
        )
        self._reopen()
        _resize(self._file, self._data_start + data_bytes)
        self._write_at(0, header + self._bext + _DATA.pack(b"data", _UNKNOWN_SIZE if large else data_bytes))

    def close(self) -> None:
        """Finish the file and free its descriptor. A later write opens it again."""
        try:
            self.flush()
        finally:
            self._file.close()

    def _reopen(self) -> None:
        if self._file.closed:
            self._file = self._path.open("r+b", buffering=0)

    def _write_at(self, position: int, data: bytes) -> None:
        self._reopen()
        self._file.seek(position)
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]


def written_size_bytes(path: Path) -> int | None:
    """The size that `WavWriter` last gave the file. None if it has another program's header."""
    with path.open("rb") as file:
        header = _OWN_HEADER.match(file.read(_HEADER.size + _BEXT.size + _DATA.size))
    return 8 + int.from_bytes(header[2 if header[1] == b"RIFF" else 3], "little") if header else None


def _allow_holes(file: io.FileIO) -> None:
    """NTFS must be asked. A drive that cannot, such as one with exFAT, stores the silence."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        handle, returned = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno())), ctypes.byref(ctypes.c_ulong())
        ctypes.windll.kernel32.DeviceIoControl(handle, _FSCTL_SET_SPARSE, None, 0, None, 0, returned, None)


def _resize(file: io.FileIO, size_bytes: int) -> None:
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        # There truncate writes out every zero. It is left to raise the error, if this fails.
        file.seek(size_bytes)
        if ctypes.windll.kernel32.SetEndOfFile(ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))):
            return
    file.truncate(size_bytes)
