"""Messages between the window and the processes that it starts. Both ends are this program, over private pipes."""

import pickle
import struct
from collections.abc import Iterator

_LENGTH = struct.Struct("<Q")


def packed(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return _LENGTH.pack(len(body)) + body


class Unpacker:
    """Takes bytes as they come, and gives whole messages."""

    def __init__(self) -> None:
        self._waiting = bytearray()

    def messages(self, data: bytes) -> Iterator[object]:
        self._waiting += data
        while len(self._waiting) >= _LENGTH.size:
            end = _LENGTH.size + _LENGTH.unpack_from(self._waiting)[0]
            if len(self._waiting) < end:
                return
            body = self._waiting[_LENGTH.size : end]
            del self._waiting[:end]
            yield pickle.loads(body)
