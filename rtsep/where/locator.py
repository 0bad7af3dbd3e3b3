"""From audio to tracks."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.frame import Frame
from rtsep.dsp.stft import Transform
from rtsep.rigs.bank import Guess, rig_bank
from rtsep.rigs.builtin import MID_SIDE, PANNED
from rtsep.rigs.rig import Rig
from rtsep.speech.denoiser import Speech
from rtsep.where._channel_mismatch import LONG_DELAY_SECONDS
from rtsep.where._codec import without_codec_faults
from rtsep.where._doa_likelihood import DirectionModels, evened
from rtsep.where._onsets import OnsetFinder, OnsetFrame
from rtsep.where._steady import SteadyMap
from rtsep.where.binaural.decoder import CLASS_AZIMUTHS_DEG
from rtsep.where.binaural.epochs import EPOCH_SECONDS
from rtsep.where.binaural.reader import NO_READING, AzimuthReader, Reading
from rtsep.where.binaural.store import decoder_of
from rtsep.where.births import AZIMUTHS_DEG, DoaObservation
from rtsep.where.rig_finder import RigFinder
from rtsep.where.track import Track
from rtsep.where.tracker import Tracker

STEP_SECONDS = 0.008
ROUND_SECONDS = 0.024
"""Steps wait to be taken in rounds: all but the first then find their code and tables in the cache."""
CODE_WEIGHT = 0.5
"""How much the binaural code counts as evidence, beside the per-bin direction map."""
_FEWEST_ONSET_BINS = 3
_STEADY_STEPS, _STEADY_OBSERVATION_STEPS = 6, 12
_BACKLOG_FRAMES, _FEWEST_SAMPLES = 80, 4
_CODE_DOUBT = 0.2
_NO_EVIDENCE = np.zeros(len(AZIMUTHS_DEG), np.float32)


class Places(NamedTuple):
    tracks: Sequence[Track]
    guess: Guess | None
    """The rig that their azimuths go by. None until `auto` has one."""
    are_fresh: bool
    """Whether this hop ended a round."""


class Locator:
    """The stage. With no `rig` it works out what the rig is and goes on refining that, unless it is told `found`."""

    def __init__(self, transform: Transform, rig: Rig | None, found: Guess | None = None) -> None:
        sample_rate, hop_seconds = transform.sample_rate, transform.hop_seconds
        hops_per_step = max(1, round(STEP_SECONDS / hop_seconds))
        self._step_frames = hops_per_step * transform.hop_frames
        self._step_seconds = step_seconds = hops_per_step * hop_seconds
        self._steps_per_round = max(1, round(ROUND_SECONDS / step_seconds))
        self.hops_per_round = hops_per_step * self._steps_per_round
        self._needed_frames = transform.size // 2
        self._steps_per_epoch = max(1, round(EPOCH_SECONDS / step_seconds))
        self._onsets = OnsetFinder(transform, step_seconds)
        grid = tuple(self._onsets.frequencies_hz)
        rigs = rig_bank() if rig is None else (rig,)
        self._bank = {each: _direction_models(each, grid) for each in rigs}
        self._decoders = {each: decoder_of(each) for each in rigs}
        self._models, self._decoder = self._bank[rigs[0]], self._decoders[rigs[0]]
        # Nobody knows the gain of a side microphone.
        finds_rig = rig in (None, MID_SIDE) and not found
        self._finder = RigFinder(self._bank, self._onsets.frequencies_hz) if finds_rig else None
        self._sample_rate, self._is_call = sample_rate, False
        self._may_be_call = rig is None and (found is None or found.rig is PANNED)
        self.guess: Guess | None = None if rig is None else Guess(rig)
        self._aligned, self._late_frames = self.guess, 0
        """The guess for the channels as this stage hears them: the early one held back by whole frames."""
        self.tracker = Tracker(step_seconds)
        self._reader = AzimuthReader(sample_rate, self._steps_per_epoch * step_seconds)
        self._steady = SteadyMap(self._models, _STEADY_STEPS * step_seconds)
        self._backlog: deque[tuple[OnsetFrame, float]] = deque(maxlen=_BACKLOG_FRAMES)
        self._code_evidence = _NO_EVIDENCE
        self._steps = 0
        self._has_direction = False
        if found:
            self._adopt(found, 0.0)

    def step(self, frame: Frame, speech: Speech | None = None) -> Places:
        """With `speech`, the tracks also learn how much of their sound is that."""
        for history, seconds in self._due_steps(frame):
            onsets = self._onsets.frame(history, speech.gains if speech else None)
            self.tracker.advance(seconds)
            self._refine_rig(onsets, seconds)
            self._track(history, onsets, seconds, with_code=not frame.is_overloaded)
        return self._places(frame)

    def search_rig(self, frame: Frame) -> None:
        """In place of `step`, where only the `conclusion` is wanted."""
        for history, seconds in self._due_steps(frame):
            self._refine_rig(self._onsets.frame(history), seconds)

    def conclusion(self) -> Guess | None:
        """The best guess from all that was heard."""
        guess = self._finder.conclude() if self._finder and not self._is_call else None
        return self._shifted(guess, 1) if guess else self.guess

    def reading(self) -> Reading:
        """What the binaural code says just now."""
        return self._reader.reading(self._decoder) if self.guess and self._has_direction else NO_READING

    def _due_steps(self, frame: Frame) -> Iterator[tuple[Float32, float]]:
        """At the end of a round: each step's input (2, frames), with the channels lined up, and its time."""
        self._has_direction = frame.has_direction
        was_call, self._is_call = self._is_call, frame.is_call and self._may_be_call
        if self._is_call and not was_call:
            self._adopt(Guess(PANNED), frame.seconds)
            self.tracker.plant((90.0, -90.0), frame.seconds)
        if (frame.hops + 1) % self.hops_per_round or not frame.has_direction:
            return
        for age in reversed(range(self._steps_per_round)):
            self._steps += 1
            end = frame.history.shape[1] - age * self._step_frames
            ends = end - max(0, self._late_frames), end - max(0, -self._late_frames)
            rows = [row[at - self._needed_frames : at] for row, at in zip(frame.history, ends, strict=True)]
            yield np.array(rows), frame.seconds - age * self._step_seconds

    def _places(self, frame: Frame) -> Places:
        return Places(self.tracker.tracks, self.guess, (frame.hops + 1) % self.hops_per_round == 0)

    def _refine_rig(self, frame: OnsetFrame, now_seconds: float) -> None:
        if self._finder and not self._is_call:
            self._finder.listen(frame)
            if self._finder.guess and self._finder.guess != self._aligned:
                self._adopt(self._finder.guess, now_seconds)

    def _track(self, history: Float32, frame: OnsetFrame, now_seconds: float, *, with_code: bool) -> None:
        if self._aligned is None:
            if len(frame.onsets) >= _FEWEST_ONSET_BINS:
                self._backlog.append((frame, now_seconds))
            return
        if self._steps % self._steps_per_epoch == 0:
            self._code_evidence = self._ask_code(history, self._aligned) if with_code else _NO_EVIDENCE
        frame = self._trusted(frame, self._aligned)
        self._observe(frame, self._aligned, now_seconds)
        if self._steps % _STEADY_STEPS == 0:
            self._steady.update(self._evened(frame.covariances, self._aligned), frame.steady, self._models)
        if self._steps % _STEADY_OBSERVATION_STEPS == 0:
            self.tracker.observe_steady(self._steady.evidence, now_seconds)

    def _ask_code(self, history: Float32, guess: Guess) -> Float32:
        """The log of the code's posterior over that of a guess, for each of `AZIMUTHS_DEG`."""
        self._reader.listen(history, guess.right_gain)
        posterior = self._reader.glimpse(self._decoder)
        if posterior is None:
            return _NO_EVIDENCE
        odds = _CODE_DOUBT + (1 - _CODE_DOUBT) * len(posterior) * posterior
        return np.asarray(np.interp(AZIMUTHS_DEG, CLASS_AZIMUTHS_DEG, CODE_WEIGHT * np.log(odds)), np.float32)

    def _trusted(self, frame: OnsetFrame, guess: Guess) -> OnsetFrame:
        return without_codec_faults(frame, self._onsets.frequencies_hz, guess.rig)

    def _evened(self, covariances: Float32, guess: Guess) -> Float32:
        return evened(covariances, self._onsets.frequencies_hz, guess)

    def _observe(self, frame: OnsetFrame, guess: Guess, now_seconds: float) -> None:
        if len(frame.onsets) < _FEWEST_ONSET_BINS:
            return
        models, covariances, code = self._models, self._evened(frame.covariances, guess), self._code_evidence
        evidence = models.evidence(covariances, frame.onsets) + code
        best = int(evidence.argmax())
        self.tracker.observe(
            DoaObservation(evidence, best, len(frame.onsets), frame),
            frame,
            lambda known: models.novelty(covariances, frame.onsets, best, known) + code.item(best),
            now_seconds,
        )

    def _adopt(self, guess: Guess, now_seconds: float) -> None:
        """Tracks keep their place as the microphones hear it, which is another azimuth under another rig."""
        if abs(guess.right_delay_seconds) >= LONG_DELAY_SECONDS and not self._late_frames:
            # So far apart, the channels' frames hold different sounds. They are lined up, and the rig is sought anew.
            most_frames = self._needed_frames - (self._steps_per_round - 1) * self._step_frames
            self._late_frames = max(
                -most_frames, min(most_frames, round(guess.right_delay_seconds * self._sample_rate))
            )
            guess = self._shifted(guess, -1)
            self._backlog.clear()
            for track in self.tracker.tracks:
                track.samples.clear()
            if self._finder:
                self._finder = RigFinder(self._bank, self._onsets.frequencies_hz, is_lined_up=True)
                return
        earlier, self._aligned, self.guess = self._aligned, guess, self._shifted(guess, 1)
        self._models, self._decoder = self._bank[guess.rig], self._decoders[guess.rig]
        self._steady.forget()
        if earlier:
            self.tracker.move(lambda track: self._place(track, earlier, guess), now_seconds)
        while self._backlog:
            frame, then_seconds = self._backlog.popleft()
            self._observe(self._trusted(frame, guess), guess, then_seconds)

    def _shifted(self, guess: Guess, sign: int) -> Guess:
        return guess._replace(
            right_delay_seconds=guess.right_delay_seconds + sign * self._late_frames / self._sample_rate
        )

    def _place(self, track: Track, earlier: Guess, guess: Guess) -> float:
        """Where its own onsets point. A steady sound has none, and goes to the direction that sounds most alike."""
        heard = [(frame.covariances, frame.onsets) for frame in track.samples]
        if len(heard) < _FEWEST_SAMPLES or track.is_walking:
            covariances = self._bank[earlier.rig].covariances_at(round(track.azimuth_deg - AZIMUTHS_DEG[0]))
            undone = Guess(earlier.rig, 1 / earlier.right_gain, -earlier.right_delay_seconds)
            heard = [(self._evened(covariances, undone), np.arange(covariances.shape[1]))]
        evidence = [
            np.maximum(self._models.evidence(self._evened(covariances, guess), bins), 0) for covariances, bins in heard
        ]
        return AZIMUTHS_DEG.item(np.sum(evidence, axis=0).argmax())


class AzimuthReadout(Locator):
    """Only the binaural code's `reading`, where the sources are known already. It tracks nothing."""

    def step(self, frame: Frame, speech: Speech | None = None) -> Places:  # noqa: ARG002
        for history, _ in self._due_steps(frame):
            if self._aligned and self._steps % self._steps_per_epoch == 0:
                self._reader.listen(history, self._aligned.right_gain)
        return self._places(frame)


@lru_cache(maxsize=48)
def _direction_models(rig: Rig, frequencies_hz: tuple[float, ...]) -> DirectionModels:
    return DirectionModels(rig, np.array(frequencies_hz), AZIMUTHS_DEG)
