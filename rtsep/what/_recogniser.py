"""Says which known sounds are present, and which one each stream carries."""

from collections.abc import Mapping, Sequence

import numpy as np

from rtsep._arrays import Float32, Floats
from rtsep._bundled import bundled_arrays
from rtsep.what._events import START_SCORE, EventFinder, Span
from rtsep.what._features import Bands, centred, compressed, unit_rows
from rtsep.what._front_end import Fields, FrontEnd
from rtsep.what._listener import Coding, Leveller, Listener
from rtsep.what._model import SoundModel
from rtsep.what._naming import NAMING_SCORE, Kinds, Namer, mixture_scores

ADAPT_STEPS = 20
ROOM_DOUBT = 6.0
"""A room ripples a sound's spectrum differently at each place. For naming a stream, that ripple is noise."""
STREAM_INPUT_SHARE = 0.05
LIBRARY_SHARE = 0.5
FULL_LIBRARY_TEMPLATES = 60
OWN_SHARE = 0.15
FLOOR_MARGIN = 4.0
FLOOR_LEFT = 0.3
FULL_RISE = 0.25


def usual_correlation(templates: Floats) -> Floats:
    """The correlation of sounds at large, leaning toward that of a library's centred, unit `templates`."""
    bands = templates.shape[1]
    generic = centred(centred(bundled_arrays("sounds.npz")["correlation"][:bands, :bands].astype(np.float64)).T)
    share = LIBRARY_SHARE * min(1.0, len(templates) / FULL_LIBRARY_TEMPLATES)
    return np.asarray((1 - share) * generic / np.trace(generic) + share * templates.T @ templates / len(templates))


class Recogniser:
    def __init__(self, models: Sequence[SoundModel], frequencies_hz: Floats) -> None:
        self.models = tuple(models)
        self.bands = Bands(frequencies_hz, max(8000, min(model.lowest_rate for model in models)))
        templates = np.concatenate([model.templates[:, : self.bands.count] for model in models])
        self._templates = unit_rows(centred(templates.astype(np.float64)))
        self._owners = np.repeat(np.arange(len(models)), [len(model.templates) for model in models])
        self._kinds = Kinds(models)
        self.front_end = FrontEnd(usual_correlation(self._templates))
        self._for_mixture, self._for_streams = self._coding(for_streams=False), self._coding(for_streams=True)
        self._level = Leveller()
        self.mixture = Listener(self._for_mixture.dictionary, self._owners)
        self._foreground = Listener(self._for_mixture.dictionary, self._owners)
        self._namers: dict[int, Namer] = {}
        self.events = EventFinder(len(models))
        self._scores: Floats = np.zeros(len(models))
        self._steps = 0

    def listen(self, powers: Float32, floor: Float32, rows: Mapping[int, int], now_seconds: float) -> list[Span]:
        """Take one step's power spectra: first the mixture's, and for each stream's key the one in `rows[key]`.

        Returns the events that have ended.
        """
        band_powers = self.bands.powers(powers)
        levels = compressed(band_powers)
        frames, loudness = centred(levels), np.sum(levels**4, axis=1)
        self.front_end.observe(self._level(frames[0]))
        self._namers = {key: self._namers.get(key) or self._new_namer() for key in rows}
        self._steps += 1
        if self._steps % ADAPT_STEPS == 0:
            self._for_mixture = self._coding(for_streams=False)
        elif self._steps % ADAPT_STEPS == ADAPT_STEPS // 2 and rows:
            self._for_streams = self._coding(for_streams=True)
        self.mixture.hear(frames[0], self._for_mixture)
        self._hear_foreground(band_powers[0], self.bands.powers(floor))
        foreground = mixture_scores(self._foreground, self._kinds)
        self._scores = np.maximum(mixture_scores(self.mixture, self._kinds), foreground)
        for key, namer in self._namers.items():
            # While its source pauses, a stream holds only what leaks in from the others.
            weight = min(1.0, loudness[rows[key]] / (OWN_SHARE * loudness[0] + 1e-60)) ** 2
            namer.listener.hear(frames[rows[key]], self._for_streams, weight)
            score = namer.judge(weight) * START_SCORE / NAMING_SCORE
            if namer.label is not None:
                self._scores[namer.label] = max(self._scores[namer.label], score)
        return self.events.update(self._scores, now_seconds)

    @property
    def fields(self) -> Fields:
        """The receptive fields that the mixture passes through just now."""
        return self._for_mixture.fields

    def model_of(self, key: int) -> SoundModel | None:
        """The sound that the stream with this key carries."""
        namer = self._namers.get(key)
        return None if namer is None or namer.label is None else self.models[namer.label]

    def sounding(self) -> list[SoundModel]:
        """The sounds whose events are under way."""
        return [self.models[label] for label in np.flatnonzero(self.events.open)]

    def presence(self) -> Floats:
        """For each label, from 0 to 1. An event starts at 0.5."""
        return np.asarray(self._scores / (self._scores + START_SCORE))

    def _hear_foreground(self, power: Floats, floor: Floats) -> None:
        """What rises above the steady floor: a bark is brief beside the rain behind it, but clear without it."""
        above = np.maximum(power - FLOOR_MARGIN * floor, FLOOR_LEFT * floor)
        whole = power + FLOOR_MARGIN * floor + 1e-60
        weight = float(max(np.mean(above / whole), above.sum() / whole.sum())) / FULL_RISE if floor.any() else 0.0
        self._foreground.hear(centred(compressed(above)), self._for_mixture, min(1.0, weight))

    def _new_namer(self) -> Namer:
        return Namer(Listener(self._for_streams.dictionary, self._owners), self._kinds)

    def _coding(self, *, for_streams: bool) -> Coding:
        fields = self.front_end.fields(ROOM_DOUBT, STREAM_INPUT_SHARE) if for_streams else self.front_end.fields()
        return Coding(fields, self._templates)
