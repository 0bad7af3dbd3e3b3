"""When talk comes from each of the first pass's tracks."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from rtsep.dsp.arrays import Booleans, Floats, Integers
from rtsep.offline.diarisation.activity import Activity
from rtsep.offline.diarisation.frame_classifier import Classifier, in_context
from rtsep.offline.diarisation.grid import FRAME_SECONDS, frames_in
from rtsep.offline.tracks import SourceTrack

NO_PLACE = -1
_LEAD_FRAMES, _USUAL_FRAMES, _NEARBY_FRAMES = frames_in(0.25), frames_in(20), frames_in(1)
_LEAST_RATIO, _LEAST_VOICE_SHARE = 1e-4, 0.2


class Places(NamedTuple):
    """A place is the index of a track."""

    tracks: Sequence[SourceTrack]
    talks: Booleans
    """(places, frames)."""
    loudest: Integers
    """(frames,): of the places that talk, the one with the most speech, or `NO_PLACE`."""

    def azimuth_deg(self, place: int, frames: Integers) -> float:
        track = self.tracks[place]
        return float(np.median(track.azimuth_deg.take(_rounds(track, frames), mode="clip")))


def may_be_places(tracks: Sequence[SourceTrack]) -> list[SourceTrack]:
    return [track for track in tracks if track.is_placed and track.voice_share > _LEAST_VOICE_SHARE]


def places_of(tracks: Sequence[SourceTrack], activity: Activity, classifier: Classifier) -> Places:
    """A track that the first pass did not take for a voice never talks, though it may explain some of the speech."""
    frame_count = len(activity.speech)
    talks = np.zeros((len(tracks), frame_count), bool)
    loudest, most_power = np.full(frame_count, NO_PLACE, np.int16), np.full(frame_count, -np.inf)
    for place, (track, features) in enumerate(zip(tracks, talk_features(tracks, activity), strict=True)):
        if not track.is_voice:
            continue
        talks[place] = activity.as_turns((classifier.probabilities(features) > 0.5) & may_talk(track, frame_count))
        power = ndimage.uniform_filter1d(on_frames(track, track.speech_power, frame_count), _LEAD_FRAMES)
        leads = talks[place] & (power > most_power)
        loudest[leads], most_power[leads] = place, power[leads]
    return Places(tracks, talks, loudest)


def near_voices(tracks: Sequence[SourceTrack], frame_count: int) -> Booleans:
    """The frames around those in which the first pass heard something like a voice, with or without a direction."""
    is_near = np.zeros(frame_count, bool)
    for track in tracks:
        if track.voice_share > _LEAST_VOICE_SHARE:
            is_near |= may_talk(track, frame_count)
    return is_near


def may_talk(track: SourceTrack, frame_count: int) -> Booleans:
    """The frames within a second of one in which the first pass heard it."""
    is_heard = on_frames(track, track.is_active | track.is_observed, frame_count) > 0
    return np.asarray(ndimage.maximum_filter1d(is_heard, 2 * _NEARBY_FRAMES))


def talk_features(tracks: Sequence[SourceTrack], activity: Activity) -> Iterator[Iterator[Floats]]:
    """For each track, features that are each (frames,)."""
    frame_count = len(activity.speech)
    all_spoken = sum(
        (on_frames(track, track.speech_power, frame_count) for track in tracks), np.full(frame_count, 1e-30)
    )
    usual = np.maximum(ndimage.uniform_filter1d(all_spoken, _USUAL_FRAMES), 1e-30)

    def features(track: SourceTrack) -> Iterator[Floats]:
        spoken, power = (on_frames(track, each, frame_count) for each in (track.speech_power, track.power))
        is_active, is_observed = (on_frames(track, each, frame_count) for each in (track.is_active, track.is_observed))
        for values in (
            spoken / all_spoken,
            np.log(spoken / usual + _LEAST_RATIO),
            is_active,
            is_observed,
            *activity[:2],
        ):
            yield from in_context(values)
        yield ndimage.uniform_filter1d(np.minimum(spoken / (power + 1e-30), 1), _LEAD_FRAMES)
        yield ndimage.uniform_filter1d(is_observed, _USUAL_FRAMES)
        yield np.full(frame_count, track.voice_share)

    return map(features, tracks)


def on_frames(track: SourceTrack, values: Floats | Booleans, frame_count: int) -> Floats:
    """One of its arrays on the grid, (frames,). It is 0 before and after the track."""
    return np.pad(values.astype(float), 1).take(_rounds(track, np.arange(frame_count)) + 1, mode="clip")


def _rounds(track: SourceTrack, frames: Integers) -> Integers:
    return ((frames + 0.5) * (FRAME_SECONDS / track.round_seconds)).astype(np.int64) - track.first_round
