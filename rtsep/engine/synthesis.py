"""Turns the sources' images back into audio. The background is what the streams leave of the input."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import energy
from rtsep.dsp.stft import Transform
from rtsep.engine._speech_parts import SpeechParts
from rtsep.engine.results import BACKGROUND_ID
from rtsep.separation.stage import Images
from rtsep.who.manager import ActiveSources
from rtsep.who.source import Source
from rtsep.who.stream import Fade, Route


class Audio(NamedTuple):
    """One finished hop, (frames, channels) each. It is the one before the newest."""

    streams: dict[int, Float32]
    background: Float32
    energies: list[float]
    """Sums of squares, as means over the channels: of the input, of each source's stream, and of the background."""
    speech: dict[int, Float32]
    """As `Output` has it."""


class Synthesiser:
    def __init__(self, transform: Transform, channel_count: int, *, finds_speech: bool = False) -> None:
        self._transform = transform
        self._speech_parts = SpeechParts(transform, channel_count) if finds_speech else None
        self._sources: list[Source] = []
        self._tails = np.zeros((0, transform.hop_frames, channel_count), np.float32)
        self._silence = np.zeros((transform.hop_frames, channel_count), np.float32)
        self._last_input = np.zeros((transform.hop_frames, channel_count), np.float32)

    def step(self, hop: Float32, active: ActiveSources, routes: Sequence[Route], images: Images) -> Audio:
        """`hop` is the newest input, which the synthesiser then owns."""
        if (sources := active.sources) != self._sources:
            self._regroup(sources)
        background, self._last_input = self._last_input, hop
        streams = {}
        audio = self._transform.synthesise(images.spectra[1:], self._tails) if sources else self._tails
        parts = self._speech_parts.step(sources, images, audio) if self._speech_parts else {}
        for row, (own, _) in enumerate(routes):
            if own is None:
                audio[row] = 0
                continue
            if own.before < 1 or own.after < 1:
                audio[row] *= _gains(own, len(hop))
            streams[own.stream_id] = audio[row]
        energies = _subtract(audio, background).tolist()
        for row, (_, former) in enumerate(routes):
            if former:
                streams[former.stream_id] = audio[row] * _gains(former, len(hop))
                audio[row] -= streams[former.stream_id]
        for source in active.inactive:
            if source.stream.id is not None and source.stream.is_open:
                streams[source.stream.id] = self._silence
        return Audio(streams, background, energies, _routed(parts, sources, routes))

    def _regroup(self, sources: list[Source]) -> None:
        tails = dict(zip(self._sources, self._tails, strict=True))
        self._tails = np.zeros((len(sources), *self._tails.shape[1:]), np.float32)
        for row, source in enumerate(sources):
            self._tails[row] = tails.get(source, 0)
        self._sources = sources


def _routed(
    parts: Mapping[Source | None, Float32], sources: list[Source], routes: Sequence[Route]
) -> dict[int, Float32]:
    """Each source's part goes where its image goes."""
    routed: dict[int, Float32] = {}
    route_of: dict[Source | None, Route] = dict(zip(sources, routes, strict=True)) if parts else {}
    for source, part in parts.items():
        own, former = route_of.get(source, (None, None))
        if own is None:
            routed[BACKGROUND_ID] = routed.get(BACKGROUND_ID, 0) + part
            continue
        routed[own.stream_id] = part
        if own.before < 1 or own.after < 1:
            routed[own.stream_id] = part * _gains(own, len(part))
            routed[BACKGROUND_ID] = routed.get(BACKGROUND_ID, 0) + part - routed[own.stream_id]
        if former:
            routed[former.stream_id] = routed[own.stream_id] * _gains(former, len(part))
            routed[own.stream_id] -= routed[former.stream_id]
    return routed


def _gains(fade: Fade, frames: int) -> Float32:
    """(frames, 1), along a raised cosine."""
    places = np.linspace(fade.before, fade.after, frames, False, dtype=np.float32)[:, None]
    gains: Float32 = np.sin(np.float32(np.pi / 2) * places) ** 2
    return gains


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
