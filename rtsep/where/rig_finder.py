"""Works out what the microphones are, from which rig of a bank makes the recent onsets most likely."""

import math
from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np

from rtsep.dsp.arrays import Floats, Integers
from rtsep.rigs.bank import Guess
from rtsep.rigs.rig import Rig
from rtsep.where._likelihood import DirectionModels, OnsetBatch
from rtsep.where._onsets import OnsetFrame

FEWEST_BINS, MOST_BINS = 8, 40
FIRST_FRAMES, REMEMBERED_FRAMES = 16, 160
EAGER_ROUNDS, CALM_STEPS = 10, 48
LOYALTY = 0.015
"""In nats a bin: how much better than the present guess another must be."""
GAIN_PENALTY, POLARITY_PENALTY = 0.03, 0.05
FIXED_PENALTY = 10.0
LEAST_GAIN_DB, GAIN_STEP_DB, MOST_GAIN_DB = 2.0, 1.5, 15.0
BASS_HZ = 600.0
CLEAR_LEAD, PATIENCE_FRAMES = 150.0, 48
STEADY_STEP, STEADY_COHERENCE, STEADY_WAIT_STEPS = 0.06, 0.25, 60


def is_alike(first: Guess, second: Guess) -> bool:
    """Whether two guesses differ only in spacing or in the size of a gain, which moves tracks but makes none."""
    kinds = {guess.rig.name.partition(":")[0] for guess in (first, second)}
    return len(kinds) == 1 and first.right_gain * second.right_gain > 0


class RigFinder:
    """A round tries every rig on one snapshot of onsets. Rounds are spread over many steps, so no hop is slow."""

    def __init__(self, bank: Mapping[Rig, DirectionModels], frequencies_hz: Floats) -> None:
        self.guess: Guess | None = None
        self._bank = bank
        self._bass_bins = int(np.searchsorted(frequencies_hz, BASS_HZ))
        self._frames: deque[OnsetFrame] = deque(maxlen=REMEMBERED_FRAMES)
        self._mean_shapes = np.zeros((4, len(frequencies_hz)), np.float32)
        self._fresh_frames = self._rounds = self._steps = 0
        self._round: Iterator[None] = iter(())

    def listen(self, frame: OnsetFrame) -> None:
        self._steps += 1
        # Neighbouring frames overlap, so once there are enough, every third will do.
        if len(frame.onsets) >= FEWEST_BINS and (len(self._frames) < 3 * FIRST_FRAMES or self._steps % 3 == 0):
            self._keep(frame, frame.onsets)
        elif self.guess is None and self._steps % 3 == 0:
            self._listen_for_steady_sound(frame)
        trials = 6 if self.guess is None else 2 if self._rounds < EAGER_ROUNDS else self._steps % CALM_STEPS == 0
        for _ in range(trials):
            if next(self._round, "over") and self._fresh_frames >= FIRST_FRAMES:
                self._round, self._fresh_frames = self._try_all(OnsetBatch.of(self._frames)), 0

    def _listen_for_steady_sound(self, frame: OnsetFrame) -> None:
        """Rain or an engine has no onsets. Bins in which the channels keep agreeing stand in for them."""
        self._mean_shapes += STEADY_STEP * (frame.shapes - self._mean_shapes)
        left, right, real, imag = self._mean_shapes
        coherent = np.flatnonzero(frame.steady & (real**2 + imag**2 > STEADY_COHERENCE * left * right))
        if self._steps > STEADY_WAIT_STEPS and len(coherent) > len(left) / 5:
            self._keep(frame, coherent)

    def _keep(self, frame: OnsetFrame, bins: Integers) -> None:
        self._frames.append(frame._replace(onsets=bins[:: math.ceil(len(bins) / MOST_BINS)]))
        self._fresh_frames += 1

    def _try_all(self, batch: OnsetBatch) -> Iterator[None]:
        scores: dict[Guess, float] = {}
        present = self.guess.right_gain if self.guess else 1.0
        measured = self._bass_gain(batch)
        for gain in dict.fromkeys([1.0, present, measured, -measured]):
            for rig in self._bank:
                scores[Guess(rig, gain)] = self._score(Guess(rig, gain), batch)
                yield None
        best = max(scores, key=scores.__getitem__)
        for step_db in (-GAIN_STEP_DB, GAIN_STEP_DB):
            nearby = Guess(best.rig, best.right_gain * 10 ** (step_db / 20))
            if LEAST_GAIN_DB < abs(20 * math.log10(abs(nearby.right_gain))) < MOST_GAIN_DB:
                scores[nearby] = self._score(nearby, batch)
                yield None
        if self.guess:
            scores[self.guess] += LOYALTY * len(batch.bins)
        best = max(scores, key=scores.__getitem__)
        # Under a wrong first guess the tracker would find ghosts, so it must win clearly.
        rival = max(score for guess, score in scores.items() if not is_alike(guess, best))
        if self.guess or scores[best] - rival > CLEAR_LEAD or len(batch.ends) >= PATIENCE_FRAMES:
            self.guess = best
        self._rounds += 1

    def _score(self, guess: Guess, batch: OnsetBatch) -> float:
        penalty = GAIN_PENALTY * (abs(guess.right_gain) != 1) + POLARITY_PENALTY * (guess.right_gain < 0)
        likelihood = self._bank[guess.rig].log_likelihood(batch, guess.right_gain)
        return likelihood - penalty * len(batch.bins) - FIXED_PENALTY * (penalty > 0)

    def _bass_gain(self, batch: OnsetBatch) -> float:
        """In the bass, spaced microphones and ears hear about the same level."""
        left, right = batch.shapes[batch.bins < self._bass_bins, :2].T
        gain_db = float(np.median(10 * np.log10((right + 1e-9) / (left + 1e-9)))) if len(left) else 0.0
        return 10 ** (gain_db / 20) if LEAST_GAIN_DB < abs(gain_db) < MOST_GAIN_DB else 1.0
