"""True waveforms for a close view. Another thread reads them in tiles, so that drawing never waits for the disk."""

import threading
import time
from collections import OrderedDict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QObject

from rtsep.corrections.corrected import Corrected
from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError
from rtsep.results.spans import Span

from ..state.signal import make_signal

_MOST_FRAMES = 6_000_000
"""A wider view would take too long to read, and is drawn from the stored levels."""
_BIN_FRAMES = (1, 8, 64, 512)
_TILE_BINS = 2048
_UNKNOWN = np.full((2, _TILE_BINS), np.nan, np.float32)
_MOST_TILES = 1000
_REST_SECONDS, _QUICK_BIN_FRAMES = 0.15, 8


class _Tile(NamedTuple):
    content: Hashable
    """It differs whenever the stream's audio does."""
    stream_id: int
    bin_frames: int
    number: int


class Peaks(QObject):
    arrived = make_signal()

    def __init__(self) -> None:
        super().__init__()
        self.read_count = 0
        """It grows with each tile that arrives."""
        self._tiles: OrderedDict[_Tile, Float32] = OrderedDict()
        self._wanted: dict[_Tile, Corrected] = {}
        self._lock = threading.Lock()
        self._is_reading = False
        self._moved_seconds = 0.0

    def note_move(self) -> None:
        """The view has moved. Long tiles wait until it rests, as they would be out of sight before they came."""
        with self._lock:
            self._wanted.clear()
            self._moved_seconds = time.monotonic()

    def extremes(self, corrected: Corrected, stream_id: int, shown: Span, columns: int) -> Float32 | None:
        """(2, columns): the lowest and highest sample in each, or NaN until that is read. None for a wide view."""
        edges = np.linspace(*shown, columns + 1) * corrected.result.sample_rate
        if edges[-1] - edges[0] > _MOST_FRAMES:
            return None
        bin_frames = max([1, *(each for each in _BIN_FRAMES if each <= edges[1] - edges[0])])
        bins = (edges // bin_frames).astype(np.int64)
        first, last = int(bins[0]) // _TILE_BINS, int(bins[-1]) // _TILE_BINS
        content = corrected.result.folder, corrected.result.digest, corrected.moves_of(stream_id)
        tiles = [_Tile(content, stream_id, bin_frames, number) for number in range(first, last + 1)]
        parts = [self._tile(tile, corrected) for tile in tiles]
        if all(part is _UNKNOWN for part in parts):
            return np.full((2, columns), np.nan, np.float32)
        lows, highs = np.concatenate(parts, axis=1)
        places = bins - first * _TILE_BINS
        return np.stack([np.minimum.reduceat(lows, places), np.maximum.reduceat(highs, places)])[:, :-1]

    def _tile(self, tile: _Tile, corrected: Corrected) -> Float32:
        with self._lock:
            if tile in self._tiles:
                self._tiles.move_to_end(tile)
                return self._tiles[tile]
            self._wanted[tile] = corrected
            if not self._is_reading:
                self._is_reading = True
                threading.Thread(target=self._read_wanted, name="rtsep-peaks", daemon=True).start()
        return _UNKNOWN

    def _read_wanted(self) -> None:
        while True:
            with self._lock:
                if not self._wanted:
                    self._is_reading = False
                    return
                tile, corrected = next(iter(self._wanted.items()))
            if tile.bin_frames > _QUICK_BIN_FRAMES and time.monotonic() < self._moved_seconds + _REST_SECONDS:
                time.sleep(_REST_SECONDS / 3)
                continue
            extremes = _read(tile, corrected)
            with self._lock:
                self._wanted.pop(tile, None)
                self._tiles[tile] = extremes
                if len(self._tiles) > _MOST_TILES:
                    self._tiles.popitem(last=False)
                self.read_count += 1
            self.arrived.emit()


def _read(tile: _Tile, corrected: Corrected) -> Float32:
    frames = tile.bin_frames * _TILE_BINS
    try:
        audio = corrected.audio([tile.stream_id], tile.number * frames, frames)[tile.stream_id]
    except (InputError, OSError):  # playing says why; here the stored levels stand in
        return _UNKNOWN
    starts = np.arange(0, audio.size, audio.size // _TILE_BINS)
    return np.stack([extreme.reduceat(audio.ravel(), starts) for extreme in (np.minimum, np.maximum)])
