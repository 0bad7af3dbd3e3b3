"""A diarisation from the first pass alone: its tracks give the turns, and its embeddings tell the people apart."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from rtsep.offline.diarisation._people import Part, embedding_of_person, people_of
from rtsep.offline.diarisation.result import Diarisation, Span, Speaker, Turn
from rtsep.offline.tracks import FirstPass, SourceTrack
from rtsep.what.model import SoundModel
from rtsep.what.voices import known_voice

_TURN_TAKING_SECONDS, _WORD_SECONDS, _VOICE_SHARE = 20.0, 0.5, 0.2
_EMBEDDING_LAG_SECONDS, _RUN_UP_SECONDS = 0.1, 0.5
_SHARED_PROBABILITY = 0.35


def diarise(found: FirstPass, models: Sequence[SoundModel], speaker_count: int | None) -> Diarisation:
    by_label = {model.label: model for model in models}
    takes_turns = sum(map(_alone_seconds, found.tracks)) >= _TURN_TAKING_SECONDS
    tracks = [
        dataclasses.replace(track, has_stream=False) if takes_turns and _is_hollow(track, by_label) else track
        for track in found.tracks
    ]
    voices = [track for track in tracks if _is_anyone(track, by_label)]
    speakers = []
    for person in people_of(voices, speaker_count):
        turns = sorted((turn for part in person for turn in _turns(part)), key=lambda turn: turn.start_seconds)
        embedding = embedding_of_person(person)
        taught = known_voice(embedding, models)
        if turns:
            speakers.append(Speaker(tuple(turns), embedding.vector, taught.label if taught else None))
    others = tuple(track.as_other_source() for track in tracks if track not in voices)
    return Diarisation(tuple(speakers), others, found.microphones, found.covariances)


def _alone_seconds(track: SourceTrack) -> float:
    return sum(piece.seconds for piece in track.pieces)


def _is_hollow(track: SourceTrack, models: dict[str, SoundModel]) -> bool:
    """Where people take turns, what sounds like a voice but never says a word of its own is a cough or a reflection."""
    has_a_name = track.label is not None and not models[track.label].is_class
    is_wordless = _alone_seconds(track) < _WORD_SECONDS and track.voice_share > _VOICE_SHARE
    return track.is_placed and not track.is_fixed and is_wordless and not has_a_name


def _is_anyone(track: SourceTrack, models: dict[str, SoundModel]) -> bool:
    """A stream that the user fixed stays as it is, and so does that of a sound with a name of its own."""
    if track.is_fixed or not track.has_stream or not track.is_voice:
        return False
    if track.label is None:
        return not any(model.is_class for model in models.values())
    model = models[track.label]
    return model.is_class or (track.is_placed and model.speaker_embedding is not None)


def _turns(part: Part) -> Iterator[Turn]:
    spans = np.array(part.track.active_spans()).reshape(-1, 2)
    for held in _held_spans(part):
        for start, end in np.clip(spans, *held)[(spans[:, 1] > held[0]) & (spans[:, 0] < held[1])].tolist():
            trajectory = part.track.trajectory(start, end)
            yield Turn(start, end, float(np.median(trajectory.azimuths_deg)) if trajectory else None, trajectory)


def _held_spans(part: Part) -> list[Span]:
    """When the track is this person's. A pause goes to the one before, but for the next one's run-up."""
    if part.chances is None:
        return [(0.0, np.inf)]
    starts, ends = np.array([piece[:2] for piece in part.track.pieces]).T - _EMBEDDING_LAG_SECONDS
    borders = np.array([0.0, *np.maximum((ends[:-1] + starts[1:]) / 2, starts[1:] - _RUN_UP_SECONDS), np.inf])
    is_own = part.chances > _SHARED_PROBABILITY
    is_own[part.pieces] = True
    edges = np.flatnonzero(np.diff(is_own, prepend=False, append=False)).reshape(-1, 2)
    return [(start, end) for start, end in borders[edges].tolist()]
