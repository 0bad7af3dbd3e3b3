"""Who talks when in a simulated conversation: long and short turns, unequal shares, interruptions and back-channels."""

from collections.abc import Sequence

import numpy as np
import soxr
from scipy import ndimage

from rtsep.dsp.arrays import Float32, Floats
from rtsep.simulation.meeting import Turn
from rtsep.simulation.sources import levelled
from rtsep.simulation.variety import coloured
from training.audio.synthesis import RATE, between

BACK_CHANNEL_SECONDS = 0.8
"""A turn that is shorter than this is a single word."""
_FADE_SECONDS = 0.015
_LISTENER_SHARE = 0.1
"""Of the conversations: those in which someone only puts in single words."""


def random_turns(available_seconds: Sequence[float], seconds: float, rng: np.random.Generator) -> list[Turn]:
    """In order of time. Nobody talks for longer than their recording lasts, so no words come twice."""
    left_seconds = np.array(available_seconds)
    shares = rng.dirichlet(np.full(len(left_seconds), rng.choice([1.0, 4.0]))) + 0.03
    if len(shares) > 1 and rng.random() < _LISTENER_SHARE:
        shares[-1] = 0
    usual_turn_seconds, usual_gap_seconds = between(1.5, 7, rng), rng.uniform(-0.1, 0.6)
    back_channel_rate = rng.choice([0.0, 0.06, 0.2]) if shares.all() else 0.2
    turns: list[Turn] = []
    free_from, start, last = np.zeros(len(shares)), rng.uniform(0.2, 2), -1

    def add(person: int, start: float, length: float) -> float:
        end = min(start + min(length, left_seconds[person]), seconds - 0.3)
        turns.append(Turn(person, start, end))
        left_seconds[person] -= end - start
        free_from[person] = end + 0.2
        return float(end)

    while start < seconds - 1.5 and left_seconds.max() > 1:
        weights = shares * (left_seconds > 1) * (free_from <= start) * np.where(np.arange(len(shares)) == last, 0.1, 1)
        if not weights.any():
            start += 0.3
            continue
        last = int(rng.choice(len(shares), p=weights / weights.sum()))
        length = usual_turn_seconds * np.exp(rng.normal(0, 0.8)) * np.sqrt(shares[last] * len(shares))
        end = add(last, start, max(0.4, length))
        for at in np.sort(rng.uniform(start, end, rng.poisson(back_channel_rate * (end - start)))):
            listeners = np.flatnonzero((free_from <= at) & (left_seconds > 1))
            if len(listeners) and at < seconds - 1.5:
                add(int(rng.choice(listeners)), at, rng.uniform(0.3, BACK_CHANNEL_SECONDS))
        start = max(start + 0.3, end + rng.normal(usual_gap_seconds, 0.5))
    return sorted(turns, key=lambda turn: turn.start_seconds)


def all_at_once(count: int, seconds: float, rng: np.random.Generator) -> list[Turn]:
    """Each talks on to the end, from the start or from a little later."""
    return [Turn(person, rng.choice([0.05, rng.uniform(0, seconds / 2)]), seconds - 0.05) for person in range(count)]


def dry_talk(voice: Floats, turns: Sequence[Turn], seconds: float, rng: np.random.Generator) -> Float32:
    """One person's `turns`, (frames,). Readers are steadier than talkers, so each turn has its own pitch and effort."""
    talk, voice = np.zeros(round(seconds * RATE), np.float32), levelled(voice)
    read_frames, liveliness = int(rng.integers(len(voice))), rng.uniform(0.2, 1)
    for _, start, end in turns:
        frames, speed = round((end - start) * RATE), np.exp(rng.normal(0, 0.03 * liveliness))
        if end - start < BACK_CHANNEL_SECONDS:
            ahead = voice.take(read_frames + np.arange(RATE + frames), mode="wrap")
            read_frames += int(ndimage.uniform_filter1d(ahead**2, frames, origin=-(frames // 2))[:RATE].argmax())
        words = voice.take(read_frames + np.arange(round(frames * speed) + 16), mode="wrap")
        read_frames += len(words)
        words = soxr.resample(words, RATE * speed, RATE, "MQ")[:frames]
        words = coloured(words, liveliness * (rng.normal(0, 3) + np.linspace(-1, 1, 8) * rng.normal(0, 4)))
        edges = np.minimum(np.arange(frames), np.arange(frames)[::-1]) / (_FADE_SECONDS * RATE)
        talk[round(start * RATE) :][:frames] = words * np.minimum(1, edges)
    return talk
