"""Simulated conversations, with what the steps before the fitted ones make of them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Booleans, Floats
from rtsep.engine.settings import Settings
from rtsep.offline.audio_input import AudioInput
from rtsep.offline.diarisation.grid import frames_in
from rtsep.offline.diarisation.places import may_be_places
from rtsep.offline.diarisation.segmentation import LocalSpeakers, SegmentationModel, local_speakers
from rtsep.offline.diarisation.speech_frames import SpeechFrames, denoised, speech_frames
from rtsep.offline.diarisation.windows import windows_of
from rtsep.offline.first_pass import find_microphones, first_pass
from rtsep.offline.tracks import SourceTrack
from rtsep.simulation.sources import LONG_VOICES, whole_source
from rtsep.speech.denoiser import Speech
from training.audio.readers import decoded, readers
from training.audio.synthesis import RATE
from training.diarisation.conversations import Conversation, Setting, random_conversation
from training.voice.prosody import PITCH_SPREAD, with_pitch

_IN_ONE_CHANNEL: tuple[Setting, ...] = ("studio", "telephone", "table")


class Example(NamedTuple):
    audio: Floats
    speaking: Booleans
    powers: Floats
    """These three are a `Conversation`'s."""
    frames: SpeechFrames
    windows: Sequence[LocalSpeakers]
    tracks: Sequence[SourceTrack]


class Examples(NamedTuple):
    """Where voices decide, what ships is fitted only on people whom its embedding never heard."""

    of_everyone: list[Example]
    of_unheard: list[Example]
    in_stereo: list[Example]
    """Of unheard people taking turns, and of anyone all at once."""


def made_examples(audio: Path, work: Path, segmentation: SegmentationModel) -> Examples:
    kept, left_out = readers(audio, work)
    sounds = list(decoded(audio / "sounds", work / "sounds.npz").values())
    unheard = [*left_out.values(), *(whole_source(name, RATE) for name in LONG_VOICES)]
    everyone = [*kept.values(), *unheard]

    def made(voices: Sequence[Floats], settings: Sequence[Setting], count: int, seed: int) -> list[Example]:
        chosen = ((settings[k % len(settings)], np.random.default_rng(seed + k)) for k in range(count))
        return [_example(random_conversation(voices, sounds, *each), segmentation) for each in chosen]

    in_stereo = made(unheard, ["stereo"], 64, 20_000) + made(everyone, ["at once"], 30, 30_000)
    in_stereo += made(unheard, ["call"], 14, 60_000)
    of_unheard = made(unheard, _IN_ONE_CHANNEL, 80, 10_000)
    of_unheard += made(unheard, ["headsets"], 40, 40_000) + made(unheard, ["faint"], 40, 50_000)
    return Examples(made(everyone, _IN_ONE_CHANNEL, 80, 0), of_unheard, in_stereo)


def tracks_of(audio: Floats) -> list[SourceTrack]:
    if audio.shape[1] == 1:
        return []
    given = AudioInput(RATE, 2, lambda: [audio])
    return may_be_places(first_pass(given, find_microphones(given, Settings()), Settings(), []).tracks)


def _example(conversation: Conversation, segmentation: SegmentationModel) -> Example:
    audio = conversation.audio
    windows = [local_speakers(window, segmentation) for window in windows_of([audio])]
    frames = speech_frames(lively(list(denoised([audio])), np.random.default_rng(len(audio))))
    return Example(*conversation, frames, windows, tracks_of(audio))


def lively(speeches: Sequence[Speech], rng: np.random.Generator) -> Iterator[Speech]:
    """With the pitch moved anew every second or two."""
    start = 0
    while phrase := speeches[start : (start := start + frames_in(rng.uniform(0.7, 2.5)))]:
        powers = with_pitch(np.array([[each.band_power for each in phrase]]), np.exp(rng.normal(0, PITCH_SPREAD, 1)))[0]
        yield from (each._replace(band_power=own) for each, own in zip(phrase, powers, strict=True))
