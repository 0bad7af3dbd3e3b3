"""Works out what the microphones are, from which rig of a bank makes the onsets of the whole input most likely."""

import math
from collections.abc import Generator, Iterator, Mapping
from functools import lru_cache

import numpy as np

from rtsep.dsp.arrays import Booleans, Floats, Integers
from rtsep.rigs.bank import Guess
from rtsep.rigs.builtin import NEAR_COINCIDENT, PANNED, XY, kemar, spaced_omnis
from rtsep.rigs.rig import Rig
from rtsep.where._channel_mismatch import (
    IMPOSSIBLE_DELAY_SECONDS,
    LEAST_GAIN_DB,
    SAMPLE_SECONDS,
    ChannelMismatch,
    MismatchEstimator,
)
from rtsep.where._doa_likelihood import DirectionModels, Fit, OnsetBatch
from rtsep.where._onsets import OnsetFrame

FEWEST_BINS, MOST_BINS = 8, 40
FIRST_FRAMES, MOST_FRAMES, WIDEST_STRIDE = 16, 200, 64
"""Once it has kept so many frames, it drops every second one and takes half as many. So they span minutes."""
EAGER_ROUNDS, CALM_STEPS = 12, 3
LOYALTY = 0.01
"""In nats a bin: how much better than the present guess another must be."""
GAIN_PENALTY, POLARITY_PENALTY, DELAY_PENALTY = 0.02, 0.05, 0.03
RARE_RIG_PENALTIES = {"pan-potted": 0.02, "pair:0.02": 0.06, "pair:0.035": 0.025}
RARE_RIG_PENALTIES |= {"pair:0.63": 0.004, "pair:0.8": 0.008, "pair:1": 0.012}
MAGNIFYING_PENALTY, SAFE_SPACING_M = 0.12, 0.13
FIXED_PENALTY = 10.0
CLEAR_LEAD, PATIENCE_FRAMES = 150.0, 48
STEADY_STEP, STEADY_COHERENCE, STEADY_WAIT_STEPS = 0.06, 0.25, 60
_SIDE_STEP_DB, _MIDDLE_MARGIN = 1.5, 2.0
_MIDDLE_DEG, _MIDDLE_SHARPNESS = np.arange(-15.0, 16.0), 4.0
_DRY_DEG, _DRY_SHARPNESS = np.degrees(np.arcsin(np.linspace(-1, 1, 160))), 5.0
_PLACE_DEG = 15.0


def is_alike(first: Guess, second: Guess) -> bool:
    """Whether two guesses differ only in spacing or in the size of a gain."""
    kinds = {guess.rig.name.partition(":")[0] for guess in (first, second)}
    return len(kinds) == 1 and first.right_gain * second.right_gain > 0


class RigFinder:
    """A round tries every rig on one snapshot of onsets. Rounds are spread over many steps, so no hop is slow.

    With a bank of one rig, it only takes the gain that the echoes show.
    """

    def __init__(
        self, bank: Mapping[Rig, DirectionModels], frequencies_hz: Floats, *, is_lined_up: bool = False
    ) -> None:
        """`is_lined_up` says that a long delay was taken out, but only roughly."""
        self._is_lined_up = is_lined_up
        self._bank = bank
        self._is_open = len(bank) > 1
        first = next(iter(bank))
        self.guess: Guess | None = None if self._is_open else Guess(first)
        left, right = first.diffuse_field(frequencies_hz[:1])[:2, 0]
        self._meter = MismatchEstimator(frequencies_hz, 10 * math.log10(right / left))
        self._middles = _middle_models(tuple(frequencies_hz)) if self._is_open else []
        self._dry_bank = {rig: _dry_models(rig, tuple(frequencies_hz)) for rig in bank if self._is_open}
        self._frames: list[OnsetFrame] = []
        self._mean_covariances = np.zeros((4, len(frequencies_hz)), np.float32)
        self._stride = 1
        self._offered = self._fresh_frames = self._rounds = self._steps = 0
        self._round: Iterator[None] = iter(())

    def listen(self, frame: OnsetFrame) -> None:
        self._steps += 1
        if len(frame.onsets) >= FEWEST_BINS:
            self._offer(frame, frame.onsets)
        elif self.guess is None and self._steps % 3 == 0:
            self._listen_for_steady_sound(frame)
        if self._steps % 2 == 0:
            self._meter.add_echoes(frame)
        trials = 6 if self.guess is None else 1 if self._rounds < EAGER_ROUNDS else self._steps % CALM_STEPS == 0
        for _ in range(trials):
            if next(self._round, "over") and self._fresh_frames >= FIRST_FRAMES:
                self._round, self._fresh_frames = self._try_all(), 0

    def conclude(self) -> Guess | None:
        """The best guess from all that it has kept, with no loyalty to earlier ones."""
        if self.guess:
            for _ in self._try_all(loyalty=0.0):
                pass
        return self.guess

    def _listen_for_steady_sound(self, frame: OnsetFrame) -> None:
        """Rain or an engine has no onsets. Bins in which the channels keep agreeing stand in for them."""
        self._mean_covariances += STEADY_STEP * (frame.covariances - self._mean_covariances)
        left, right, real, imag = self._mean_covariances
        coherent = np.flatnonzero(frame.steady & (real**2 + imag**2 > STEADY_COHERENCE * left * right))
        if self._steps > STEADY_WAIT_STEPS and len(coherent) > len(left) / 5:
            self._offer(frame, coherent)

    def _offer(self, frame: OnsetFrame, bins: Integers) -> None:
        self._offered += 1
        if self._offered % self._stride:
            return
        self._frames.append(frame._replace(onsets=bins[:: math.ceil(len(bins) / MOST_BINS)].copy()))
        self._meter.add_onsets(self._frames[-1])
        self._fresh_frames += 1
        if len(self._frames) > MOST_FRAMES:
            is_widest = self._stride == WIDEST_STRIDE
            self._frames = self._frames[1:] if is_widest else self._frames[::2]
            self._stride *= 1 if is_widest else 2

    def _try_all(self, loyalty: float = LOYALTY) -> Iterator[None]:
        batch, mismatch = OnsetBatch.of(self._frames), self._meter.mismatch(is_lined_up=self._is_lined_up)
        yield None
        # A source in the middle sounds the same in both channels on any rig. The rig whose channels are most alike
        # would win on that alone, so every rig may explain a frame in that way.
        neutral = yield from self._as_middle(batch, Guess(PANNED))
        mismatched = Guess(PANNED, mismatch.right_gain, 0.0 if self._is_lined_up else mismatch.loudest_lag_seconds)
        moved = neutral if mismatched == Guess(PANNED) else (yield from self._as_middle(batch, mismatched))
        scores: dict[Guess, float] = {}
        healthy, healthy_score = np.full(len(batch.ends), np.inf), -np.inf
        for guess in self._candidates(mismatch):
            own, azimuths_deg = yield from self._fit(batch, guess)
            judged = guess._replace(right_delay_seconds=0.0) if self._is_lined_up else guess
            fits, penalty = np.maximum(own, neutral), _penalty(judged)
            has_mismatch = abs(judged.right_gain) != 1 or judged.right_delay_seconds
            if has_mismatch and abs(judged.right_delay_seconds) < IMPOSSIBLE_DELAY_SECONDS:
                # A mismatch can be made to suit any one source. So it gains nothing from the source that it suits
                # best, nor from the loudest once that is moved to the middle, and must explain the others better too.
                is_suited = _at_best_place(azimuths_deg, fits - healthy) | (moved > own - _MIDDLE_MARGIN)
                fits = np.where(is_suited, np.minimum(fits, healthy), fits)
            per_bin = loyalty * (guess == self.guess) - penalty - np.mean(own <= neutral) ** 4 * _magnifying(guess)
            scores[guess] = fits.sum() + per_bin * len(batch.bins) - FIXED_PENALTY * (penalty >= GAIN_PENALTY)
            if not has_mismatch and scores[guess] > healthy_score:
                healthy, healthy_score = fits, scores[guess]
            yield None
        best = max(scores, key=scores.__getitem__)
        # Under a wrong first guess the tracker would find ghosts, so it must win clearly.
        rival = max((score for guess, score in scores.items() if not is_alike(guess, best)), default=-np.inf)
        if self.guess or scores[best] - rival > CLEAR_LEAD or len(batch.ends) >= PATIENCE_FRAMES:
            self.guess = best
        self._rounds += 1

    def _fit(self, batch: OnsetBatch, guess: Guess) -> Generator[None, None, Fit]:
        """Each frame with the usual share of echoes, or with few.

        Otherwise a near talker would favour the rigs whose channels hear even the echoes alike: the narrowest.
        """
        usual = self._bank[guess.rig].fit(batch, guess)
        if not self._is_open:
            return usual
        if len(batch.ends) > MOST_FRAMES / 2:
            yield None
        dry = self._dry_bank[guess.rig].fit(batch, guess)
        return Fit(*np.where(dry.log_likelihoods > usual.log_likelihoods, dry, usual))

    def _as_middle(self, batch: OnsetBatch, guess: Guess) -> Generator[None, None, Floats]:
        """How likely each frame is as a source in the middle of any rig, with the mismatch of `guess`."""
        best = np.full(len(batch.ends), -np.inf)
        for models in self._middles:
            best = np.maximum(best, models.fit(batch, guess).log_likelihoods)
            yield None
        return best

    def _candidates(self, mismatch: ChannelMismatch) -> list[Guess]:
        if not self._is_open:
            steps = round(20 * math.log10(mismatch.right_gain) / _SIDE_STEP_DB) * mismatch.is_from_echoes
            return [Guess(rig, 10 ** (steps * _SIDE_STEP_DB / 20)) for rig in self._bank]
        signs = (1, -1) if mismatch.may_be_inverted else (1,)
        gains = [sign * gain for gain in dict.fromkeys([1.0, mismatch.right_gain]) for sign in signs]
        late = mismatch.right_delay_seconds
        guesses = [
            Guess(rig, gain, delay)
            for delay in dict.fromkeys([0.0, late])
            for gain in gains
            for rig in self._bank
            if not 0 < abs(delay) < SAMPLE_SECONDS or rig in (XY, PANNED) or self._is_lined_up
            if abs(gain) == 1 or mismatch.is_from_echoes or rig.name.startswith("pair")
        ]
        if self.guess and not (mismatch.is_from_echoes and _belies(mismatch, self.guess)):
            guesses.append(self.guess)
        return list(dict.fromkeys(guesses))


def _at_best_place(azimuths_deg: Floats, advantages: Floats) -> Booleans:
    """Which frames are near the direction around which their advantages add up to most."""
    sines = np.sin(np.radians(azimuths_deg))
    are_near = np.abs(sines[:, None] - sines) < math.sin(math.radians(_PLACE_DEG))
    return np.asarray(are_near[(are_near @ np.maximum(advantages, 0)).argmax()])


@lru_cache(maxsize=48)
def _dry_models(rig: Rig, frequencies_hz: tuple[float, ...]) -> DirectionModels:
    return DirectionModels(rig, np.array(frequencies_hz), _DRY_DEG, _DRY_SHARPNESS)


@lru_cache(maxsize=4)
def _middle_models(frequencies_hz: tuple[float, ...]) -> list[DirectionModels]:
    """What a source near the middle sounds like, on any kind of rig, when little of its sound is echoes."""
    grid = np.array(frequencies_hz)
    broad = [DirectionModels(rig, grid, _MIDDLE_DEG) for rig in (PANNED, spaced_omnis(0.02))]
    broad += [DirectionModels(rig, grid, _MIDDLE_DEG * 2 / 3) for rig in (XY, NEAR_COINCIDENT)]
    sharp = [DirectionModels(rig, grid, _MIDDLE_DEG / 3, _MIDDLE_SHARPNESS) for rig in (kemar(), spaced_omnis(0.13))]
    # Hiss in each microphone passes for the diffuse sound of a wide pair.
    return [*broad, *sharp, DirectionModels(spaced_omnis(1.0), grid, _MIDDLE_DEG / 4)]


def _belies(mismatch: ChannelMismatch, guess: Guess) -> bool:
    """A first talker at the side of directional microphones passes for a gain, until the echoes have been heard."""
    return abs(20 * math.log10(abs(guess.right_gain) / mismatch.right_gain)) > LEAST_GAIN_DB + _SIDE_STEP_DB


def _magnifying(guess: Guess) -> float:
    """While all comes from the middle, any rig is a guess.

    A narrow one would make two sources of someone who leans, and a wide one would make one source of two people.
    """
    is_coincident = guess.rig in (PANNED, XY, NEAR_COINCIDENT)
    spacing_m = SAFE_SPACING_M / 2 if is_coincident else getattr(guess.rig, "spacing_m", SAFE_SPACING_M)
    return MAGNIFYING_PENALTY * abs(math.log(SAFE_SPACING_M / spacing_m))


def _penalty(guess: Guess) -> float:
    """In nats a bin, since the frames' errors are alike and do not average out."""
    return (
        GAIN_PENALTY * (abs(guess.right_gain) != 1)
        + POLARITY_PENALTY * (guess.right_gain < 0)
        + DELAY_PENALTY * (guess.right_delay_seconds != 0)
        + RARE_RIG_PENALTIES.get(guess.rig.name, 0.0)
    )
