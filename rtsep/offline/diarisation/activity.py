"""Voice activity detection (VAD): whether anyone talks in each frame, and whether two do."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal, special

from rtsep.dsp.arrays import Booleans, Floats, Integers
from rtsep.offline.diarisation.frame_classifier import in_context
from rtsep.offline.diarisation.grid import bridged, frames_in, without_short_runs
from rtsep.offline.diarisation.segmentation import CHANGE_FRAMES, THRESHOLD, LocalSpeakers, averaged
from rtsep.offline.diarisation.speech_frames import SpeechFrames

_SHORTEST_WORD_FRAMES = frames_in(0.15)
_HANGOVER_FRAMES, _SOFT_HANGOVER_FRAMES = frames_in(0.07), frames_in(0.22)
_SOFT_RATIO, _MURMUR_RATIO = 0.1, 0.005
_NEAR_FRAMES, _FAR_FRAMES = frames_in(3), frames_in(40)
_LEAST_RATIO, _LEAST_CHANGE = 1e-5, 0.3


class Activity(NamedTuple):
    """Arrays are (frames,), but for `changes`."""

    speech: Floats
    """The probability that someone talks."""
    overlap: Floats
    """That two do. It is 0 without the segmentation model."""
    changes: Integers
    """The frames at which the segmentation model hears another speaker take over."""
    cohesion: Floats
    """The lower it is, the likelier is a change of speaker that was not heard."""
    longest_frames: int
    """How long talk may go on before such a change must be allowed for."""
    pause_frames: int
    """A pause no longer than this is part of the turn. The segmentation model itself knows most hesitations."""

    @property
    def talkers(self) -> Integers:
        """How many talk."""
        return (self.speech > THRESHOLD) * (1 + (self.overlap > THRESHOLD).astype(np.int8))

    @property
    def talkers_in_turns(self) -> Integers:
        return np.where(self.as_turns(self.talkers > 0), np.maximum(self.talkers, 1), 0)

    def as_turns(self, talks: Booleans) -> Booleans:
        """With short pauses filled, and without sounds that are too short to be words."""
        return without_short_runs(bridged(talks, self.pause_frames), _SHORTEST_WORD_FRAMES)


def activity_of(speech: Floats, speech_power: Floats, windows: Sequence[LocalSpeakers]) -> Activity:
    """From the denoiser's `speech` probabilities and `SpeechFrames.speech_power`, and the segmentation's `windows`.

    The segmentation misses faint talk and whispers, and the denoiser takes murmur for talk, so both have a say.
    """
    speech = _with_hangover(speech, speech_power)
    if not windows:
        cohesion = ndimage.uniform_filter1d(speech_power.sum(axis=1), _SHORTEST_WORD_FRAMES)
        return Activity(speech, np.zeros_like(speech), np.zeros(0, np.int64), cohesion, frames_in(1.5), frames_in(0.6))
    segmented, overlap, change = averaged(windows, (window.activity for window in windows), (len(speech), 3)).T
    speech = (speech + segmented) / 2
    changes, _ = signal.find_peaks(change, _LEAST_CHANGE, distance=2 * CHANGE_FRAMES)
    return Activity(speech, overlap, changes, speech - change / _LEAST_CHANGE, frames_in(3), frames_in(0.3))


def _with_hangover(speech: Floats, speech_power: Floats) -> Floats:
    """Words begin and end in sounds that the denoiser misses. It misses more of soft or whispered talk."""
    speech = ndimage.maximum_filter1d(ndimage.minimum_filter1d(speech, _HANGOVER_FRAMES), _HANGOVER_FRAMES)
    nearby, usual = (ndimage.uniform_filter1d(speech_power, reach, axis=0) for reach in (frames_in(1), _FAR_FRAMES))
    is_soft = (nearby[:, 0] < _SOFT_RATIO * usual[:, 0]) & (nearby.sum(axis=1) > _MURMUR_RATIO * usual.sum(axis=1))
    soft = ndimage.maximum_filter1d(speech * is_soft, 2 * _SOFT_HANGOVER_FRAMES + 1)
    return np.asarray(np.maximum(ndimage.maximum_filter1d(speech, 2 * _HANGOVER_FRAMES + 1), soft))


def speech_features(frames: SpeechFrames) -> Iterator[Floats]:
    """Each is (frames,). The denoiser keeps breath and murmur, so its speech is also set against the talk around it."""
    spoken = frames.speech_power.sum(axis=1) + 1e-30
    nearby = np.maximum(ndimage.uniform_filter1d(spoken, _NEAR_FRAMES), 1e-30)
    usual = np.maximum(ndimage.uniform_filter1d(spoken, _FAR_FRAMES), 1e-30)
    yield from in_context(special.logit(np.clip(frames.probability, 0.002, 0.998)))
    for ratio in (spoken / nearby, spoken / usual, spoken / (frames.power + 1e-20), frames.speech_power[:, 0] / usual):
        yield from in_context(np.log(ratio + _LEAST_RATIO))
