"""From frames to the values of a `Diarisation`: the people's turns and names, and the sources that are nobody."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np
from scipy import optimize

from rtsep.dsp.arrays import Booleans, Integers
from rtsep.offline.diarisation.grid import FRAME_SECONDS, nearest_labels, runs
from rtsep.offline.diarisation.places import NO_PLACE, Places, on_frames
from rtsep.offline.diarisation.result import OtherSource, Turn
from rtsep.offline.diarisation.speech_frames import SpeechFrames
from rtsep.offline.tracks import FirstPass, SourceTrack
from rtsep.what.model import SoundModel
from rtsep.what.voices import TAUGHT_VOICE_LLR, taught_voice_llr

_CONVERSATION_SECONDS, _OWN_SOUND_SECONDS = 20.0, 2.0


def turns_of(
    speaking: Booleans, seats: Integers, places: Places, found: FirstPass, sounds: Sequence[SoundModel]
) -> tuple[Turn, ...]:
    """One person's. Where no track heard them, they are where they last or next were, or else where the talk is."""
    nearest = nearest_labels(seats if seats.max() != NO_PLACE else places.loudest)
    turns = []
    for start, end in runs(speaking).tolist():
        changes = start + 1 + np.flatnonzero(np.diff(nearest[start:end]))
        for first, last in itertools.pairwise([start, *changes.tolist(), end]):
            span = first * FRAME_SECONDS, last * FRAME_SECONDS
            rounds = np.arange(first, last) * FRAME_SECONDS // found.round_seconds
            if nearest[first] == NO_PLACE or found.has_direction.take(rounds.astype(int), mode="clip").mean() < 0.5:
                turns.append(Turn(*span))
            elif not _stays_as_it_is(track := places.tracks[nearest[first]], sounds):
                trajectory = track.trajectory(*span)
                assert trajectory
                turns.append(Turn(*span, float(np.median(trajectory.azimuths_deg)), trajectory))
    return tuple(turns)


def taught_labels(speaking: Booleans, frames: SpeechFrames, sounds: Sequence[SoundModel]) -> dict[int, str]:
    """By person, the taught voice that they are. No two are the same one."""
    taught = [sound for sound in sounds if sound.speaker_embedding]
    if not taught:
        return {}
    embeddings = [
        frames.embedding(np.flatnonzero(own), of_phrase=False) for own in speaking & (speaking.sum(axis=0) == 1)
    ]
    margins = np.array([[taught_voice_llr(own, sound) - TAUGHT_VOICE_LLR for sound in taught] for own in embeddings])
    pairs = zip(*optimize.linear_sum_assignment(np.maximum(margins, 0), maximize=True), strict=True)
    return {int(person): taught[voice].label for person, voice in pairs if margins[person, voice] > 0}


def other_sources(
    found: FirstPass, places: Places, counts: Integers, sounds: Sequence[SoundModel]
) -> tuple[OtherSource, ...]:
    """What is like a voice but is nobody's talk is mostly a cough or an echo, and needs more to get a stream."""
    has_talk = {track: talks.any() for track, talks in zip(places.tracks, places.talks, strict=True)}
    is_conversation = np.count_nonzero(counts) * FRAME_SECONDS >= _CONVERSATION_SECONDS
    others = []
    for track in found.tracks:
        other = track.as_other_source()
        active_seconds = on_frames(track, track.is_active, len(counts)) * FRAME_SECONDS
        if _stays_as_it_is(track, sounds):
            others.append(other)
        elif not (track in has_talk or track.is_voice or _is_named_talk(track, sounds)):
            is_scrap = is_conversation and active_seconds.sum() < _OWN_SOUND_SECONDS / 2
            others.append(dataclasses.replace(other, has_stream=other.has_stream and not is_scrap))
        elif track.is_placed and not has_talk.get(track):
            own_seconds = active_seconds[counts == 0].sum()
            has_stream = own_seconds >= _OWN_SOUND_SECONDS or not (is_conversation or track.is_voice)
            others.append(dataclasses.replace(other, label=None, is_voice=False, has_stream=has_stream))
    return tuple(others)


def _is_named_talk(track: SourceTrack, sounds: Sequence[SoundModel]) -> bool:
    return any(own.label == track.label and (own.is_class or own.speaker_embedding) for own in sounds)


def _stays_as_it_is(track: SourceTrack, sounds: Sequence[SoundModel]) -> bool:
    """The user fixed its stream or allowed it none, or it is a sound with a name of its own."""
    is_named = track.label is not None and not _is_named_talk(track, sounds)
    return track.is_fixed or (track.is_placed and not track.has_stream) or is_named
