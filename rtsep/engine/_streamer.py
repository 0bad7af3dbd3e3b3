"""Turns the sources' images back into audio. The background is what the streams leave of the input."""

from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import energy
from rtsep.dsp.stft import Transform
from rtsep.separation.stage import Images
from rtsep.who.manager import ActiveSources
from rtsep.who.source import Source


class Audio(NamedTuple):
    """One finished hop, (frames, channels) each. It is the one before the newest."""

    streams: dict[int, Float32]
    background: Float32
    energies: list[float]
    """Sums of squares, as means over the channels: of the input, of each source's stream, and of the background."""


class Streamer:
    def __init__(self, transform: Transform, channel_count: int) -> None:
        self._transform = transform
        self._sources: list[Source] = []
        self._tails = np.zeros((0, transform.hop_frames, channel_count), np.float32)
        self._silence = np.zeros((transform.hop_frames, channel_count), np.float32)
        self._last_input = np.zeros((transform.hop_frames, channel_count), np.float32)

    def step(self, hop: Float32, active: ActiveSources, images: Images) -> Audio:
        """`hop` is the newest input, which the streamer then owns."""
        if (sources := active.sources) != self._sources:
            self._regroup(sources)
        rest, self._last_input = self._last_input, hop
        streams = {}
        audio = self._transform.synthesise(images.spectra[1:], self._tails) if sources else self._tails
        for row, source in enumerate(sources):
            if source.stream_id is not None and source.is_streaming:
                own = streams[source.stream_id] = audio[row]
                if source.gain < 1 or source.is_inactive or not source.open:
                    source.fade(own, self._transform.hop_seconds)
            else:
                audio[row] = 0
        energies = _subtract(audio, rest).tolist()
        for row, source in enumerate(sources):
            if source.leaving:
                left_id, streams[left_id] = source.hand_over(audio[row], self._transform.hop_seconds)
        for source in active.inactive:
            if source.stream_id is not None and source.open:
                streams[source.stream_id] = self._silence
        return Audio(streams, rest, energies)

    def _regroup(self, sources: list[Source]) -> None:
        tails = dict(zip(self._sources, self._tails, strict=True))
        self._tails = np.zeros((len(sources), *self._tails.shape[1:]), np.float32)
        for row, source in enumerate(sources):
            self._tails[row] = tails.get(source, 0)
        self._sources = sources


@kernel
def _subtract(streams: Float32, rest: Float32) -> Floats:
    """Take `streams` (count, frames, channels) from `rest` in place, and return the `Audio.energies`."""
    energies, left, channels = np.empty(len(streams) + 2), rest.reshape(-1), rest.shape[1]
    energies[0] = energy(left) / channels
    for k in range(len(streams)):
        stream = streams[k].reshape(-1)
        energies[k + 1] = energy(stream) / channels
        for n in range(len(left)):
            left[n] -= stream[n]
    energies[-1] = energy(left) / channels
    return energies
