"""Says which known sounds are present, and which one each stream carries."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from rtsep._arrays import Float32, Floats
from rtsep._bundled import bundled_arrays
from rtsep.what._events import START_SCORE, EventFinder, Span
from rtsep.what._features import STEP_SECONDS, Bands, centred, unit_rows
from rtsep.what._front_end import FrontEnd
from rtsep.what._listener import Leveller, Listener
from rtsep.what._model import SoundModel
from rtsep.what._presence import Dictionary

ADAPT_SECONDS = 0.5
LIBRARY_SHARE = 0.5
FULL_LIBRARY_TEMPLATES = 60
NAMING_SECONDS = 3.0
NAMING_SCORE = 0.1
NAMING_WEIGHT = 10.0
OWN_SHARE = 0.15
OVER_CLASS = 0.8
UNDER_CLASS = 0.5


def usual_correlation(templates: Floats) -> Floats:
    """The correlation of sounds at large, leaning toward that of a library's centred, unit `templates`."""
    bands = templates.shape[1]
    generic = centred(centred(bundled_arrays("sounds.npz")["correlation"][:bands, :bands].astype(np.float64)).T)
    share = LIBRARY_SHARE * min(1.0, len(templates) / FULL_LIBRARY_TEMPLATES)
    return np.asarray((1 - share) * generic / np.trace(generic) + share * templates.T @ templates / len(templates))


class _Namer:
    """A stream's name goes by a long mean of its scores, over the time that it carried sound."""

    def __init__(self, listener: Listener, label_count: int) -> None:
        self.listener = listener
        self.label: int | None = None
        self._sums = np.zeros(label_count)
        self._weight = 0.0

    def judge(self, scores: Floats, weight: float, is_class: Floats) -> None:
        fade = math.exp(-weight * STEP_SECONDS / NAMING_SECONDS)
        self._sums = fade * self._sums + weight * scores
        self._weight = fade * self._weight + weight
        means = self._sums / (self._weight + NAMING_WEIGHT)
        if self.label is not None:
            means[self.label] *= 1.3  # so that a name does not flicker
        ranked = np.where(is_class, OVER_CLASS, 1.0) * means * (means > NAMING_SCORE)
        self.label = int(ranked.argmax()) if ranked.any() else None


class Recogniser:
    def __init__(self, models: Sequence[SoundModel], frequencies_hz: Floats) -> None:
        self.models = tuple(models)
        self.bands = Bands(frequencies_hz)
        templates = np.concatenate([model.templates[:, : self.bands.count] for model in models])
        self._templates = unit_rows(centred(templates.astype(np.float64)))
        self._owners = np.repeat(np.arange(len(models)), [len(model.templates) for model in models])
        self._is_class = np.array([model.is_class for model in models])
        self.front_end = FrontEnd(usual_correlation(self._templates))
        self._dictionary = self._coded_templates()
        self._level = Leveller()
        self.mixture = Listener(self._dictionary, self._owners)
        self._namers: dict[int, _Namer] = {}
        self.events = EventFinder(len(models))
        self._scores: Floats = np.zeros(len(models))
        self._steps = 0

    def listen(self, powers: Float32, rows: Mapping[int, int], now_seconds: float) -> list[Span]:
        """Take one step's power spectra: first the mixture's, and for each stream's key the one in `rows[key]`.

        Returns the events that have ended.
        """
        levels = self.bands.levels(powers).astype(np.float64)
        frames, loudness = centred(levels), np.sum(levels**4, axis=1)
        self.front_end.observe(self._level(frames[0]))
        self._namers = {key: self._namers.get(key) or self._new_namer() for key in rows}
        self._steps += 1
        if self._steps % round(ADAPT_SECONDS / STEP_SECONDS) == 0:
            self._adapt()
        self.mixture.hear(frames[0], self.front_end)
        self._scores = self._without_class_doubles(self.mixture.scores())
        for key, namer in self._namers.items():
            # While its source pauses, a stream holds only what leaks in from the others.
            weight = min(1.0, loudness[rows[key]] / (OWN_SHARE * loudness[0] + 1e-60)) ** 2
            namer.listener.hear(frames[rows[key]], self.front_end, weight)
            scores = namer.listener.scores()
            namer.judge(scores, weight, self._is_class)
            if namer.label is not None:
                self._scores[namer.label] = max(self._scores[namer.label], scores[namer.label])
        return self.events.update(self._scores, now_seconds)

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

    def _without_class_doubles(self, scores: Floats) -> Floats:
        """A vowel is much like some note. Beside a class, a particular sound must explain more than that."""
        class_score = scores[self._is_class].sum()
        return np.where(self._is_class, scores, np.maximum(0, scores - UNDER_CLASS * class_score))

    def _new_namer(self) -> _Namer:
        return _Namer(Listener(self._dictionary, self._owners), len(self.models))

    def _adapt(self) -> None:
        self.front_end.adapt()
        self._dictionary = self._coded_templates()
        for listener in (self.mixture, *(namer.listener for namer in self._namers.values())):
            listener.presence.dictionary = self._dictionary

    def _coded_templates(self) -> Dictionary:
        """Templates hold still, so the temporal field only scales them."""
        return Dictionary(unit_rows(self._templates @ self.front_end.spectral.T).astype(np.float32))
