"""The speech in each source's image, and in the background's.

A talker has a stream after half a second, and is known for a voice later still. The speech network knows within a few
frames, so its gains stand in until then.
"""

import math

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.stft import Transform
from rtsep.separation.stage import Images
from rtsep.who.source import Source

_PROBABILITIES = (0.3, 0.6)
"""Of speech, from where none passes to where all does."""
_UNCLAIMED_SHARES = (0.4, 0.7)
"""The same for the share of the speech that lies outside the known voices. Less than that is their own leakage."""
_SHARE_SECONDS, _BEGINNING_SECONDS, _NAMING_SECONDS = 0.03, 1.0, 0.2


class SpeechParts:
    def __init__(self, transform: Transform, channel_count: int) -> None:
        self._transform = transform
        self._shape = transform.hop_frames, channel_count
        self._rise = (
            np.sin(np.pi / 2 * (np.arange(transform.hop_frames, dtype=np.float32)[:, None] + 0.5) / self._shape[0]) ** 2
        )
        """The first half of the synthesis window, so that a whole image fades in as its filtered one fades out."""
        self._fade = math.exp(-transform.hop_seconds / _SHARE_SECONDS)
        self._unclaimed = self._spoken = 0.0
        self._whole: set[Source] = set()
        self._tails: dict[Source | None, Float32] = {}
        self._doubts: dict[Source, float] = {}

    def step(self, sources: list[Source], images: Images, audio: Float32) -> dict[Source | None, Float32]:
        """One hop (frames, channels) for each source that has speech, and under None for the background.

        `audio` (sources, frames, channels) is the same hop of their images.
        """
        parts = self._filtered(self._unclaimed_rows(sources, images), images)
        before, self._whole = self._whole, {source for source in sources if source.is_speech}
        for source, image in zip(sources, audio, strict=True):
            if source in before and source in self._whole:
                parts[source] = image.copy()
            elif source in before or source in self._whole:
                parts[source] = parts.get(source, 0) + image * (1 - self._rise if source in before else self._rise)
        return parts

    def _unclaimed_rows(self, sources: list[Source], images: Images) -> dict[Source | None, int]:
        """The images that may hold a talker's beginning.

        A talker is known for one within a second. What seems to speak for longer is another sound, such as a saw. So
        is a voice that has been given another name, such as a baby.
        """
        rows: dict[Source | None, int] = {None: 0}
        spoken, before, self._doubts = images.powers[1], self._doubts, {}
        for row, source in enumerate(sources, 1):
            if not source.is_speech:
                speaks = images.speech_probability > 0.5 and spoken[row] > sum(spoken) / 2
                rate = 1 / _NAMING_SECONDS if source.is_voice else (1 if speaks else -1) / _BEGINNING_SECONDS
                doubt = before.get(source, 0.0) + rate * self._transform.hop_seconds
                self._doubts[source] = min(2.0, max(0.0, doubt))
                if doubt < 1:
                    rows[source] = row
        return rows

    def _filtered(self, rows: dict[Source | None, int], images: Images) -> dict[Source | None, Float32]:
        spoken = images.powers[1]
        self._unclaimed = self._fade * self._unclaimed + sum(spoken[row] for row in rows.values())
        self._spoken = self._fade * self._spoken + sum(spoken) + 1e-60
        weight = _ramp(images.speech_probability, *_PROBABILITIES)
        weight *= _ramp(self._unclaimed / self._spoken, *_UNCLAIMED_SHARES)
        parts, self._tails = self._tails, {}
        if weight:
            tails = np.zeros((len(rows), *self._shape), np.float32)
            spectra = images.spectra[list(rows.values())] * (np.float32(weight) * images.speech_gains)
            for key, begun in zip(rows, self._transform.synthesise(spectra, tails), strict=True):
                parts[key] = begun + parts.get(key, 0)
            self._tails = dict(zip(rows, tails, strict=True))
        return parts


def _ramp(value: float, low: float, high: float) -> float:
    return min(1.0, max(0.0, (value - low) / (high - low)))
