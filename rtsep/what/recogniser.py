"""Says which known sounds are present, and which one each stream carries."""

from collections.abc import Sequence

import numpy as np

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.kernel import kernel
from rtsep.separation.stage import Images
from rtsep.separation.targets import Target
from rtsep.what._detector import Coding, Detector, levelled
from rtsep.what._naming import NAMING_SCORE, Kinds, Namer, mixture_scores
from rtsep.what.events import START_SCORE, EventFinder, Span
from rtsep.what.features import COMPRESSION, STEP_SECONDS, Bands, centred, unit_rows
from rtsep.what.front_end import Fields, FrontEnd
from rtsep.what.model import SoundModel

EAGER_ADAPT_STEPS, ADAPT_STEPS = 20, 400
EAGER_STEPS = 80
STEPS_PER_ROUND = 2
"""Beside streams, a step waits for the next, which then finds its code and tables in the cache."""
ROOM_DOUBT = 6.0
"""A room ripples a sound's spectrum differently at each place. For naming a stream, that ripple is noise."""
STREAM_INPUT_SHARE = 0.05
LIBRARY_SHARE = 0.5
FULL_LIBRARY_TEMPLATES = 60
OWN_SHARE = 0.15
FLOOR_MARGIN = 4.0
FLOOR_LEFT = 0.3
FULL_RISE = 0.25
_TALK_STEP = STEP_SECONDS / 0.12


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
        self._peak = np.zeros(1)
        self.mixture = Detector(self._for_mixture.dictionary, self._owners)
        self._foreground = Detector(self._for_mixture.dictionary, self._owners)
        self._namers: dict[int, Namer] = {}
        self.events = EventFinder(len(models))
        self._scores: Floats = np.zeros(len(models))
        self._foreground_scores: Floats = self._scores
        self._waiting: list[tuple[Float32, Sequence[Target], float, float]] = []
        self._class = next((model for model in models if model.is_class), None)
        self._talk = 0.0
        self._steps = self._frames = 0

    def listen(self, spectrum: Float32, images: Images, placed: Sequence[Target], now_seconds: float) -> list[Span]:
        """Take one step's `spectrum` (4, bins), and its images. Returns the events that have ended."""
        powers = _powers(spectrum, images.spectra[: len(placed) + 1], images.noise_floor, self.bands.bins)
        self._waiting.append((powers, placed, images.chance, now_seconds))
        if placed and len(self._waiting) < STEPS_PER_ROUND:
            return []
        steps, self._waiting = self._waiting, []
        return [span for step in steps for span in self._step(*step)]

    def adapt(self) -> None:
        """Call once a step. Now and then it brings one set of receptive fields up to date, which is slow."""
        self._steps += 1
        # With no streams to separate there is time to spare, and the mixture is all that there is to go by.
        period = ADAPT_STEPS if self._namers and self._steps > EAGER_STEPS else EAGER_ADAPT_STEPS
        if self._steps % period == 0:
            self._for_mixture = self._coding(for_streams=False)
        elif self._steps % period == period // 2 and self._namers:
            self._for_streams = self._coding(for_streams=True)

    @property
    def fields(self) -> Fields:
        """The receptive fields that the mixture passes through just now."""
        return self._for_mixture.fields

    def model_of(self, source: Target) -> SoundModel | None:
        """The sound that a source makes. A voice is speech, unless it has been taught."""
        namer = self._namers.get(source.key)
        model = None if namer is None or namer.label is None else self.models[namer.label]
        return self._class if source.is_voice and not (model and model.taught) else model

    def sounding(self) -> list[SoundModel]:
        """The sounds whose events are under way."""
        return [self.models[label] for label in np.flatnonzero(self.events.open)]

    def presence(self) -> Floats:
        """For each label, from 0 to 1. An event starts at 0.5."""
        return np.asarray(self._scores / (self._scores + START_SCORE))

    def _step(self, powers: Float32, placed: Sequence[Target], chance: float, now_seconds: float) -> list[Span]:
        self._frames += 1
        talk = self._talk = self._talk + _TALK_STEP * (chance - self._talk)
        frames, loudness, foreground_weight = _frames(self.bands.powers(powers))
        self.front_end.observe(levelled(frames[0], self._peak))
        self._namers = {each.key: self._namers.get(each.key) or self._new_namer(each.key) for each in placed}
        self.mixture.hear(frames[0], self._for_mixture)
        self._foreground.hear(frames[-1], self._for_mixture, foreground_weight)
        if not placed or self._frames % 3 == 1:  # streams say most of what the foreground would
            self._foreground_scores = mixture_scores(self._foreground, self._kinds, talk)
        scores = self._scores = np.maximum(mixture_scores(self.mixture, self._kinds, talk), self._foreground_scores)
        for row, (source, namer) in enumerate(zip(placed, self._namers.values(), strict=True), 1):
            # While its source pauses, a stream holds only what leaks in from the others.
            namer.hear(frames[row], self._for_streams, min(1.0, loudness.item(row) / OWN_SHARE) ** 2)
            if namer.label is not None and self.model_of(source) is self.models[namer.label]:
                scores[namer.label] = max(scores.item(namer.label), namer.score * START_SCORE / NAMING_SCORE)
        # Its presence is then the chance itself. An event ends at half its peak score, so for events that is capped.
        scores[self._kinds.is_class] = START_SCORE * talk / (1.001 - talk)
        return self.events.update(np.minimum(scores, self._kinds.caps), now_seconds)

    def _new_namer(self, key: int) -> Namer:
        return Namer(Detector(self._for_streams.dictionary, self._owners), self._kinds, key)

    def _coding(self, *, for_streams: bool) -> Coding:
        fields = self.front_end.fields(ROOM_DOUBT, STREAM_INPUT_SHARE) if for_streams else self.front_end.fields()
        return Coding(fields, self._templates)


@kernel
def _powers(spectrum: Float32, images: Float32, floor: Float32, bins: int) -> Float32:
    """The power spectra of the mixture, of every image but the first, and of the floor."""
    powers = np.zeros((len(images) + 1, bins), np.float32)
    for k in range(len(images)):
        rows = images[k] if k else spectrum
        for row in range(4):
            for f in range(bins):
                powers[k, f] += rows[row, f] * rows[row, f]
    for f in range(bins):
        powers[-1, f] = floor[f]
    return powers


@kernel
def _frames(powers: Floats) -> tuple[Floats, Floats, float]:
    """Centred levels, each row's loudness over the mixture's, and how much the foreground should count.

    The last row goes in as the floor, and comes out as the foreground, which is what rises above the floor:
    a bark is brief beside the rain behind it, but clear without it.
    """
    count, bands = powers.shape
    mean_rise = risen = whole = floored = 0.0
    for band in range(bands):
        power, floor = powers[0, band], powers[-1, band]
        above = powers[-1, band] = max(power - FLOOR_MARGIN * floor, FLOOR_LEFT * floor)
        mean_rise += above / (power + FLOOR_MARGIN * floor + 1e-60) / bands
        risen, whole, floored = risen + above, whole + power + FLOOR_MARGIN * floor + 1e-60, floored + floor
    frames, loudness = np.empty_like(powers), np.zeros(count)
    for k in range(count):
        mean = own = 0.0
        for band in range(bands):
            level = frames[k, band] = powers[k, band] ** COMPRESSION
            mean, own = mean + level / bands, own + level**4
        for band in range(bands):
            frames[k, band] -= mean
        loudness[k] = own / (loudness[0] + 1e-60) if k else own
    loudness[0] = 1
    return frames, loudness, min(1.0, max(mean_rise, risen / whole) / FULL_RISE) if floored else 0.0
