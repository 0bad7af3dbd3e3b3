"""Simulated conversations as people record them: in a studio, on a telephone, on headsets, and at a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage, signal

from rtsep.dsp.arrays import Booleans, Float32, Floats
from rtsep.offline.diarisation.grid import FRAME_SAMPLES, FRAME_SECONDS, bridged
from rtsep.simulation import variety
from rtsep.simulation.meeting import seat_responses, with_changing_pose
from rtsep.simulation.sources import levelled
from training.audio.codecs import through_codec
from training.audio.synthesis import RATE, between
from training.diarisation.turn_taking import all_at_once, dry_talk, random_turns
from training.speech.scenes import room_response

Setting = Literal["studio", "telephone", "table", "headsets", "faint", "call", "stereo", "at once"]
_AUDIBLE_DB, _LONGEST_PAUSE_SECONDS = -20.0, 0.3
_TELEPHONE_BAND = signal.butter(4, (250, 3500), "band", fs=RATE, output="sos")


class Conversation(NamedTuple):
    audio: Float32
    """(samples, channels) at `RATE`."""
    speaking: Booleans
    """(people, frames) on the diariser's grid."""
    powers: Floats
    """(people, frames): of what each one says, before the room."""


def random_conversation(
    voices: Sequence[Floats], sounds: Sequence[Floats], setting: Setting, rng: np.random.Generator
) -> Conversation:
    """Among one to five of the `voices`. `sounds` are the noises that may lie under it or break into it."""
    count = rng.choice(
        [1, 2, 3, 4, 5], p=[0.2, 0.4, 0.4, 0, 0] if setting == "at once" else [0.14, 0.4, 0.22, 0.18, 0.06]
    )
    weights = np.sqrt([min(len(voice), 90 * RATE) for voice in voices])
    chosen = [voices[k] for k in rng.choice(len(voices), count, replace=False, p=weights / weights.sum())]
    available_seconds = [len(voice) / RATE for voice in chosen]
    seconds = min(between(25, 120, rng), 0.9 * sum(available_seconds) + 3)
    if setting == "at once":
        turns = all_at_once(count, seconds := between(4, 14, rng), rng)
    else:
        turns = random_turns(available_seconds, seconds, rng)
    if setting == "headsets":  # with long silences
        turns = [turn for turn in turns if rng.random() < 0.6] or turns
    dry = [dry_talk(voice, [t for t in turns if t.person == k], seconds, rng) for k, voice in enumerate(chosen)]
    dry = [talk for talk in dry if talk.any()]
    powers = np.array([np.mean(_in_frames(talk) ** 2, axis=1) for talk in dry])
    truth = np.array([_speaking(own) for own in powers]), powers
    dry = [talk * 10 ** (rng.normal(0, 4) / 20) for talk in dry]
    if setting in ("stereo", "at once"):
        return Conversation(_at_two_microphones(dry, sounds, rng, is_eventful=setting == "stereo"), *truth)
    if setting == "headsets":
        others = [voices[k] for k in rng.choice(len(voices), 2)]
        return Conversation(_on_headsets(dry, others, rng)[:, None].astype(np.float32), *truth)
    if setting == "call":
        return Conversation(_on_a_call(dry, rng).astype(np.float32), *truth)
    if setting == "faint":
        return Conversation(_with_faint_people(dry, rng)[:, None].astype(np.float32), *truth)
    heard = {"studio": _in_a_studio, "telephone": _on_the_telephone, "table": _at_a_table}[setting](dry, rng)
    heard = levelled(heard) + _noise(len(heard), sounds, rng)
    if setting == "telephone":
        heard = through_codec(heard.astype(np.float32), rng, telephone=True)
    return Conversation(heard[:, None].astype(np.float32), *truth)


def _in_frames(talk: Float32) -> Float32:
    return talk[: len(talk) // FRAME_SAMPLES * FRAME_SAMPLES].reshape(-1, FRAME_SAMPLES)


def _speaking(powers: Floats) -> Booleans:
    """As people who label recordings have it: what can be heard, and the short pauses within that."""
    is_audible = ndimage.uniform_filter1d(powers, 3) > 10 ** (_AUDIBLE_DB / 10) * powers[powers > 0].mean()
    return bridged(is_audible, round(_LONGEST_PAUSE_SECONDS / FRAME_SECONDS))


def _in_a_studio(dry: Sequence[Float32], rng: np.random.Generator) -> Floats:
    """Some come in from a room of their own, as guests on the news do. Now and then one leaves the microphone."""
    heard = [_in_a_room(talk, rng) if rng.random() < 0.2 else talk for talk in dry]
    if rng.random() < 0.2:
        at = round(rng.uniform(0.3, 0.7) * len(heard[0]))
        heard[0] = np.concatenate([heard[0][:at], _in_a_room(dry[0], rng)[at:] * rng.uniform(0.3, 1)])
    return np.asarray(np.sum(heard, axis=0))


def _on_the_telephone(dry: Sequence[Float32], rng: np.random.Generator) -> Floats:
    handsets = [variety.coloured(talk, rng.normal(0, 3, 8)) for talk in dry]
    heard = [_in_a_room(talk, rng) if rng.random() < 0.15 else talk for talk in handsets]
    return np.asarray(signal.sosfilt(_TELEPHONE_BAND, np.sum(heard, axis=0)))


def _on_headsets(dry: Sequence[Float32], others: Sequence[Floats], rng: np.random.Generator) -> Floats:
    """So quiet that breath is heard, and the murmur of `others` far off. One who takes part may be faint too."""
    gains = 10 ** (-rng.uniform(0, 20) * (rng.random(len(dry)) < 0.3) / 20)
    talk: Floats = levelled(np.sum([gain * own for gain, own in zip(gains, dry, strict=True)], axis=0))
    seconds, samples = len(talk) / RATE, len(talk)
    for other in others:
        murmur = dry_talk(other, random_turns([seconds] * 2, seconds, rng)[::2], seconds, rng)[:samples]
        talk[: len(murmur)] += levelled(_in_a_room(murmur, rng), -rng.uniform(32, 48))
    for _ in range(rng.poisson(seconds / 6)):
        noise = rng.normal(size=(length := round(between(0.2, 1.2, rng) * RATE))) * np.hanning(length)
        breath = variety.coloured(noise, np.linspace(rng.uniform(0, 50), 0, 8) + rng.normal(0, 5, 8))
        talk[rng.integers(samples - length) :][:length] += levelled(breath, -rng.uniform(5, 35))
    return talk + levelled(variety.coloured(rng.normal(size=samples), np.linspace(12, -12, 8)), -rng.uniform(45, 65))


def _with_faint_people(dry: Sequence[Float32], rng: np.random.Generator) -> Floats:
    """All but the first speak softly or from far off, or whisper."""
    heard = [dry[0]]
    for talk in dry[1:]:
        is_whisper = rng.random() < 0.45
        heard.append(
            (_whispered(talk, rng) if is_whisper else talk) * 10 ** (-rng.uniform(4, 16 if is_whisper else 22) / 20)
        )
    talk = levelled(np.sum([_in_a_room(own, rng) if rng.random() < 0.5 else own for own in heard], axis=0))
    return talk + levelled(variety.coloured(rng.normal(size=len(talk)), rng.normal(0, 5, 8)), -rng.uniform(27, 45))


def _whispered(talk: Float32, rng: np.random.Generator) -> Float32:
    """Noise with the same spectral envelope, and little bass."""
    transform = signal.ShortTimeFFT(signal.windows.hann(512, sym=False), 128, RATE)
    envelope = ndimage.gaussian_filter1d(transform.spectrogram(talk), 4, axis=0) ** 0.5
    envelope /= 1 + (rng.uniform(300, 700) / (transform.f[:, None] + 1)) ** 2
    whisper = transform.istft(envelope * transform.stft(rng.normal(size=len(talk))), k1=len(talk))
    return np.asarray(whisper * talk.std() / whisper.std(), np.float32)


def _at_a_table(dry: Sequence[Float32], rng: np.random.Generator) -> Floats:
    room = variety.random_room(variety.random_rig(rng), RATE, rng, anechoic_share=0)
    seats = [seat_responses(room, azimuth_deg, rng) for azimuth_deg in rng.uniform(-80, 80, len(dry))]
    heard = [with_changing_pose(talk, seat, RATE, rng)[: len(talk), 0] for talk, seat in zip(dry, seats, strict=True)]
    return variety.coloured(np.sum(heard, axis=0), rng.normal(0, 4, 8))


def _at_two_microphones(
    dry: Sequence[Float32], sounds: Sequence[Floats], rng: np.random.Generator, *, is_eventful: bool
) -> Float32:
    """Two may share a direction. Halfway, someone may change seats, the recorder may be moved, or a channel may die."""
    room = variety.random_room(variety.ImperfectRig(variety.random_rig(rng), rng), RATE, rng)
    room = replace(room, rt60_seconds=between(0.25, 0.9, rng))
    samples, at = len(dry[0]), round(rng.uniform(0.35, 0.65) * len(dry[0]))
    event = (
        rng.choice(["none", "shared", "new seat", "moved", "dead"], p=[0.45, 0.2, 0.2, 0.1, 0.05])
        if is_eventful
        else "none"
    )
    seats_deg = variety.spread_azimuths(len(dry) + 2, 20, rng, 72)
    seats = [seat_responses(room, azimuth_deg, rng) for azimuth_deg in seats_deg]
    heard = np.zeros((samples, 2))
    for person, talk in enumerate(dry):
        before = after = 0 if event == "shared" and person == 1 else person
        if event == "moved" or (event == "new seat" and person == 0):
            after = person + 1 if event == "moved" else len(dry)
        heard += with_changing_pose(talk * (np.arange(samples) < at), seats[before], RATE, rng)[:samples]
        heard += with_changing_pose(talk * (np.arange(samples) >= at), seats[after], RATE, rng)[:samples]
    incidents = signal.oaconvolve(_incidents(samples, sounds, rng)[:, None], seats[-1][0], axes=0)[:samples]
    ventilation = variety.coloured(room.diffuse_noise(samples, rng), rng.normal(0, 3, 8))
    heard = levelled(heard) + incidents + levelled(ventilation, -rng.uniform(14, 34))
    if event == "dead":
        heard[at:, rng.integers(2)] = 0
    return heard.astype(np.float32)


def _on_a_call(dry: Sequence[Float32], rng: np.random.Generator) -> Floats:
    """A microphone with its hiss in one channel. The other has the far side, and perhaps digital silence."""
    near, far = (np.sum([0 * dry[0], *dry[side::2]], axis=0) for side in range(2))
    rms, hiss = np.sqrt(np.mean((near + far) ** 2)), rng.normal(size=(2, len(near)))
    near = _in_a_room(near, rng) + rms * 10 ** (-rng.uniform(18, 40) / 20) * hiss[0]
    far = far + rms * rng.choice([0, 0.01]) * hiss[1]
    return levelled(np.column_stack([near, far])[:, rng.permutation(2)])


def _in_a_room(talk: Floats, rng: np.random.Generator) -> Floats:
    response = room_response(rng)[0]
    return np.asarray(signal.oaconvolve(talk, response / np.linalg.norm(response))[: len(talk)])


def _noise(samples: int, sounds: Sequence[Floats], rng: np.random.Generator) -> Floats:
    """Hiss and incidents. Perhaps there is a lasting noise too, which may set in or stop halfway."""
    noise = levelled(variety.coloured(rng.normal(size=samples), np.linspace(12, -12, 8)), -rng.uniform(18, 45))
    if rng.random() < 0.45:
        lasting = levelled(np.resize(sounds[int(rng.integers(len(sounds)))], samples), -rng.uniform(5, 22))
        is_late = np.arange(samples) > rng.uniform(0.3, 0.7) * samples
        noise += lasting * (True, is_late, ~is_late)[rng.integers(3)]
    return noise + _incidents(samples, sounds, rng)


def _incidents(samples: int, sounds: Sequence[Floats], rng: np.random.Generator) -> Floats:
    """Up to four sounds of two seconds."""
    incidents = np.zeros(samples)
    for sound in (sounds[k] for k in rng.integers(len(sounds), size=rng.integers(5)).tolist()):
        clip = sound[max(0, int(np.abs(sound).argmax()) - RATE // 2) :][: 2 * RATE]
        incidents[rng.integers(samples - len(clip)) :][: len(clip)] += levelled(clip, -rng.uniform(4, 16))
    return incidents
