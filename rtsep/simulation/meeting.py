"""Random meetings with known truth: people who lean, turn, interrupt each other and change seats."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import signal

from rtsep.dsp.arrays import Float32, Floats
from rtsep.simulation import variety
from rtsep.simulation.room import Room
from rtsep.simulation.sources import levelled

Kind = Literal["seated", "moved", "one-side", "mono"]
"""In `moved` the first person changes seats. In `one-side` the first two share a direction."""
_POSES, _LEANING_DEG, _TURNING_DEG = 3, 5.5, 65.0


class Turn(NamedTuple):
    person: int
    start_seconds: float
    end_seconds: float


@dataclass(frozen=True)
class Meeting:
    sample_rate: int
    mixture: Float32
    images: Float32
    """Each person as the microphones hear them, (people, frames, channels)."""
    turns: Sequence[Turn]
    azimuths_deg: Sequence[float]
    """Where each person sits at first."""
    incidents: Sequence[tuple[float, float, float]]
    """The start, the end and the azimuth of each sound that is not talk."""
    room: Room
    move: tuple[float, float] | None = None
    """When the first person changes seats, and to which azimuth. It holds for the turns that start after that."""


def random_meeting(
    voices: Sequence[Floats],
    sounds: Sequence[Floats],
    kind: Kind,
    seconds: float,
    rate: int,
    rng: np.random.Generator,
    room: Room | None = None,
) -> Meeting:
    """Everyone in `voices` takes part, by default in a random room. Up to four of `sounds` come from an empty seat."""
    if room is None:
        room = variety.random_room(variety.ImperfectRig(variety.random_rig(rng), rng), rate, rng)
        room = replace(room, rt60_seconds=float(np.exp(rng.uniform(np.log(0.25), np.log(0.9)))))
    seats_deg = variety.spread_azimuths(len(voices) + 1 + (kind == "moved"), 25, rng, 66 if len(voices) < 5 else 80)
    if kind == "one-side":
        seats_deg[1] = seats_deg[0]
    seats = [seat_responses(room, azimuth_deg, rng) for azimuth_deg in seats_deg[:-1]]
    frames, turns = round(seconds * rate), _turns(len(voices), seconds, rng)
    images = np.zeros((len(voices), frames + 3 * rate, 2), np.float32)
    dry = [levelled(voice, rng.normal(0, 3)) for voice in voices]
    read_frames = [rng.integers(len(voice)) for voice in voices]
    moving_seconds = seconds * rng.uniform(0.35, 0.6) if kind == "moved" else np.inf
    for person, start, end in turns:
        words = dry[person].take(read_frames[person] + np.arange(round((end - start) * rate)), mode="wrap")
        read_frames[person] += len(words)
        wet = with_changing_pose(words, seats[-1 if person == 0 and start > moving_seconds else person], rate, rng)
        images[person, round(start * rate) :][: len(wet)] += wet
    mixture = images.sum(axis=0)[:frames]
    noise = variety.coloured(room.diffuse_noise(frames, rng), rng.normal(0, 3, 8))
    mixture += levelled(noise, -rng.uniform(16, 32))
    incidents, response = [], room.response(seats_deg[-1])
    for index in rng.choice(len(sounds), rng.integers(5)) if sounds else ():
        clip = sounds[index][max(0, int(np.abs(sounds[index]).argmax()) - rate // 2) :][: 2 * rate]
        wet, start = signal.oaconvolve(clip[:, None], response, axes=0), rng.uniform(2, seconds - 4)
        mixture[round(start * rate) :][: len(wet)] += levelled(wet, -rng.uniform(6, 14))
        incidents.append((start, start + len(wet) / rate, float(seats_deg[-1])))
    channels = slice(1 if kind == "mono" else 2)
    places_deg = seats_deg[: len(voices)].tolist()
    move = (moving_seconds, float(seats_deg[-2])) if kind == "moved" else None
    return Meeting(rate, mixture[:, channels], images[:, :frames, channels], turns, places_deg, incidents, room, move)


def seat_responses(room: Room, azimuth_deg: float, rng: np.random.Generator) -> list[Float32]:
    distance_m = rng.uniform(0.8, variety.MAX_DISTANCE_M - 0.1)
    offsets = rng.uniform(-1, 1, (_POSES, 3)) * [_LEANING_DEG, 0.1, _TURNING_DEG] + [azimuth_deg, distance_m, 0]
    responses = [room.response(*pose) for pose in offsets]
    return [(response / np.sqrt(np.sum(response**2) / 2)).astype(np.float32) for response in responses]


def _turns(count: int, seconds: float, rng: np.random.Generator) -> list[Turn]:
    """Some people talk more than others. Everyone has a turn in each half, if there is time."""
    turns: list[Turn] = []
    eagerness, start = rng.uniform(1, 2.5, count), rng.uniform(0.2, 2)
    while start < seconds - 1.5:
        free = [k for k in range(count) if all(t.person != k or t.end_seconds < start - 0.5 for t in turns[-count:])]
        heard = {turn.person for turn in turns if (turn.start_seconds > seconds / 2) == (start > seconds / 2)}
        free = [k for k in free if k not in heard or start % (seconds / 2) < seconds / 5] or free
        end = start
        if free:
            end = min(seconds - 0.3, start + np.exp(rng.uniform(np.log(0.8), np.log(10))))
            turns.append(Turn(rng.choice(free, p=eagerness[free] / eagerness[free].sum()), start, end))
        start = max(start + 0.3, end + rng.normal(0.1, 0.55))
    return turns


def with_changing_pose(words: Floats, poses: Sequence[Float32], rate: int, rng: np.random.Generator) -> Float32:
    """One turn with its echoes. The talker takes another pose every second or two."""
    wet, start, fade = np.zeros((len(words) + max(map(len, poses)), 2), np.float32), 0, rate // 4
    words = words * np.clip(np.minimum(np.arange(len(words)), np.arange(len(words))[::-1]) / (rate / 80), 0, 1)
    while start < len(words):
        length = round(rng.uniform(1, 3) * rate)
        piece, steps = words[start : start + length + fade].astype(np.float32), np.arange(length + fade)
        piece *= np.clip(np.minimum(steps + fade * (start == 0), length + fade - steps) / fade, 0, 1)[: len(piece)]
        pose: Floats = poses[int(rng.integers(len(poses)))]
        heard = signal.oaconvolve(piece[:, None], pose, axes=0)
        wet[start : start + len(heard)] += heard
        start += length
    return wet
