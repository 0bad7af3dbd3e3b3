"""Says which known sounds are present, and which one each stream carries."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.kernel import kernel
from rtsep.separation.stage import Images
from rtsep.separation.targets import Target
from rtsep.what._detector import Coding, Detector, Namer, coding_in_steps, levelled
from rtsep.what.features import COMPRESSION, STEP_SECONDS, Bands, centred, unit_rows
from rtsep.what.front_end import Fields, FrontEnd
from rtsep.what.model import SoundModel
from rtsep.what.open_set import cohort_templates, context_of
from rtsep.what.voices import TAUGHT_VOICE_LLR, known_voice, taught_voice_llr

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
_NEW_STEPS, _STEPS_PER_JUDGEMENT = 30, 6
_MOST_NAMERS = 24
_FIRST_SECONDS, _FIRST_DOUBT = 1.0, 5.0


def usual_correlation(templates: Floats) -> Floats:
    """The correlation of sounds at large, leaning toward that of a library's centred, unit `templates`."""
    bands = templates.shape[1]
    generic = centred(centred(bundled_arrays("sounds.npz")["correlation"][:bands, :bands].astype(np.float64)).T)
    share = LIBRARY_SHARE * min(1.0, len(templates) / FULL_LIBRARY_TEMPLATES)
    return np.asarray((1 - share) * generic / np.trace(generic) + share * templates.T @ templates / len(templates))


class Recogniser:
    def __init__(self, models: Sequence[SoundModel], frequencies_hz: Floats) -> None:
        self.models = tuple(models)
        self.presence = np.zeros(len(models))
        """For each label, from 0 to 1."""
        self._biases: Floats = np.zeros(len(models))
        self.namers: dict[int, Namer] = {}
        """By key, also of inactive sources. The one that was heard last is the last."""
        self.bands = Bands(frequencies_hz, max(8000, min(model.lowest_rate for model in models)))
        self._templates, self._cohort = (
            unit_rows(centred(rows[:, : self.bands.count].astype(np.float32)))
            for rows in (np.concatenate([model.templates for model in models]), cohort_templates())
        )
        self.front_end = FrontEnd(usual_correlation(self._templates.astype(np.float64)))
        self._codings: dict[bool, Coding] = {}
        for for_streams in (False, True):
            deque(self._recode(for_streams=for_streams), maxlen=0)
        self._recoding: Iterator[None] = iter(())
        self._peak = np.zeros(1)
        self.mixture, self.foreground = Detector(self._codings[False]), Detector(self._codings[False])
        self._foreground_probabilities: Floats = np.zeros(len(models))
        self._waiting: list[tuple[Float32, Sequence[Target], float]] = []
        self._class = next((label for label, model in enumerate(models) if model.is_class), None)
        self._voices = [model for model in models if model.speaker_embedding]
        self._known_voices: dict[int, int] = {}
        self._talk = 0.0
        self._steps = self._frames = 0
        self._has_streams = False
        self._due: dict[Detector, Callable[[], None]] = {}
        self._takes_turns = self._codings[False].dictionary.gram is None

    def take_biases(self, biases: Floats) -> None:
        """For each label, what other evidence adds to its log odds from now on."""
        self._biases = biases

    def listen(self, spectrum: Float32, images: Images, placed: Sequence[Target]) -> None:
        """Take one step's `spectrum` (4, bins), and its images."""
        spectra = images.spectra[: len(placed) + 1]
        powers = _powers(spectrum, spectra, images.noise_floor, images.speech_gains, self.bands.bins)
        self._waiting.append((powers, placed, images.speech_probability))
        self._has_streams = bool(placed)
        if not placed or len(self._waiting) >= STEPS_PER_ROUND:
            steps, self._waiting = self._waiting, []
            for step in steps:
                self._step(*step, judges=step is steps[-1])

    def work(self) -> None:
        """Call on each hop. With a large library the detectors are solved in turn, so that no hop is slow."""
        if self._due:
            self._due.pop(next(iter(self._due)))()

    def adapt(self) -> None:
        """Call once a step. Now and then it brings one set of receptive fields up to date, a little at a time."""
        self._steps += 1
        if not next(self._recoding, "over"):
            return
        # With no streams to separate there is time to spare, and the mixture is all that there is to go by.
        period = ADAPT_STEPS if self._has_streams and self._steps > EAGER_STEPS else EAGER_ADAPT_STEPS
        if self._steps % period == 0:
            self._recoding = self._recode(for_streams=False)
        elif self._steps % period == period // 2 and self._has_streams:
            self._recoding = self._recode(for_streams=True)

    @property
    def fields(self) -> Fields:
        """The receptive fields that the mixture passes through just now."""
        return self._codings[False].fields

    def label_of(self, source: Target) -> int | None:
        """The sound that a source makes. A voice is speech, unless it has been taught."""
        namer = self.namers.get(source.key)
        label = namer.label if namer else None
        if not source.is_voice:
            return label
        if source.key in self._known_voices:
            return self._known_voices[source.key]
        is_taught = label is not None and self.models[label].taught
        return (
            label
            if is_taught and taught_voice_llr(source.speaker_embedding, self.models[label or 0]) >= 0
            else self._class
        )

    def _step(self, powers: Float32, placed: Sequence[Target], speech_probability: float, *, judges: bool) -> None:
        self._frames += 1
        # The speech network goes by levels over running means, which say little in the first moments.
        speech_probability **= 1 + _FIRST_DOUBT * max(0.0, 1 - self._frames * STEP_SECONDS / _FIRST_SECONDS)
        talk = self._talk = self._talk + _TALK_STEP * (speech_probability - self._talk)
        frames, loudness, rise, spoken = _frames(self.bands.powers(powers))
        self.front_end.observe(levelled(frames[0], self._peak))
        self.mixture.hear(frames[0], spoken, self._codings[False])
        self.foreground.hear(frames[-1], spoken, self._codings[False], rise)
        count = len(self.models)
        if self._frames % (_STEPS_PER_JUDGEMENT if placed else 2) == 1:  # streams say most of what it would
            context = context_of("foreground", talk, rise, False, count)
            self._ask(self.foreground, partial(self._judge_foreground, context))
        for row, source in enumerate(placed, 1):
            known = self.namers.pop(source.key, None)
            namer = self.namers[source.key] = known or Namer(self._codings[True])
            # While its source pauses, a stream holds only what leaks in from the others.
            weight = min(1.0, loudness.item(row) / OWN_SHARE) ** 2
            namer.detector.hear(frames[row], spoken, self._codings[True], weight)
            namer.steps += 1
            if (namer.steps + source.key) % (2 if namer.steps < _NEW_STEPS else _STEPS_PER_JUDGEMENT) == 0:
                context = context_of("stream", talk, rise, source.is_voice, count)
                self._ask(namer.detector, partial(self._judge_stream, context, namer, source))
        if len(self.namers) > _MOST_NAMERS:
            self._known_voices.pop(oldest := next(iter(self.namers)), None)
            del self.namers[oldest]
        if judges:
            self._ask(self.mixture, partial(self._judge, context_of("mixture", talk, rise, False, count), placed))

    def _ask(self, detector: Detector, judge: Callable[[], None]) -> None:
        if self._takes_turns:
            self._due[detector] = judge
        else:
            judge()

    def _judge_foreground(self, context: Float32) -> None:
        self._foreground_probabilities = self.foreground.solve(context, self._biases)

    def _judge_stream(self, context: Float32, namer: Namer, source: Target) -> None:
        namer.judge(context, self._biases)
        self._know_voice(source)

    def _judge(self, context: Float32, placed: Sequence[Target]) -> None:
        presence = self.presence = np.maximum(self.mixture.solve(context, self._biases), self._foreground_probabilities)
        for source in placed:
            if (label := self.label_of(source)) is not None and label != self._class:
                is_known = source.key in self._known_voices
                speech_probability = (
                    self._talk * source.is_speaking if is_known else self.namers[source.key].probabilities.item(label)
                )
                presence[label] = max(presence.item(label), speech_probability)
        if self._class is not None:
            presence[self._class] = self._talk

    def _know_voice(self, source: Target) -> None:
        if model := known_voice(source.speaker_embedding, self._voices):
            self._known_voices[source.key] = self.models.index(model)
        elif source.key in self._known_voices and (
            taught_voice_llr(source.speaker_embedding, self.models[self._known_voices[source.key]])
            < TAUGHT_VOICE_LLR / 2
        ):
            del self._known_voices[source.key]

    def _recode(self, *, for_streams: bool) -> Iterator[None]:
        fields = self.front_end.fields(ROOM_DOUBT, STREAM_INPUT_SHARE) if for_streams else self.front_end.fields()
        traits = self._codings[for_streams].traits if for_streams in self._codings else None
        for coding in coding_in_steps(fields, self.models, self._templates, self._cohort, traits):
            if coding:
                self._codings[for_streams] = coding
            else:
                yield None


@kernel
def _powers(spectrum: Float32, images: Float32, floor: Float32, speech_gains: Float32, bins: int) -> Float32:
    """The power spectra of the mixture, of every image but the first, of the floor, and of the speech."""
    powers = np.zeros((len(images) + 2, bins), np.float32)
    for k in range(len(images)):
        rows = images[k] if k else spectrum
        for row in range(4):
            for f in range(bins):
                powers[k, f] += rows[row, f] * rows[row, f]
    for f in range(bins):
        powers[-2, f], powers[-1, f] = floor[f], powers[0, f] * speech_gains[f]
    return powers


@kernel
def _frames(rows: Floats) -> tuple[Floats, Floats, float, Floats]:
    """Centred levels, each row's loudness over the mixture's, the foreground's weight, and each band's share of speech.

    `rows` are those of `_powers`, by band. The floor's comes out as the foreground, which is what rises above it:
    a bark is brief beside the rain behind it, but clear without it.
    """
    powers, spoken = rows[:-1], rows[-1]
    count, bands = powers.shape
    mean_rise = risen = whole = floored = 0.0
    for band in range(bands):
        power, floor = powers[0, band], powers[-1, band]
        spoken[band] /= power + 1e-60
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
    return frames, loudness, min(1.0, max(mean_rise, risen / whole) / FULL_RISE) if floored else 0.0, spoken
