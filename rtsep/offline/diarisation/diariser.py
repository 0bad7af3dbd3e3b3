"""The steps of diarisation, in order."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.engine.settings import Settings
from rtsep.offline.audio_input import AudioInput, Progress
from rtsep.offline.diarisation.activity import activity_of, speech_features
from rtsep.offline.diarisation.campplus import EmbeddingModel, campplus_embeddings
from rtsep.offline.diarisation.clustering import cluster
from rtsep.offline.diarisation.decisions import decisions, speech_classifier
from rtsep.offline.diarisation.evidence import Evidence
from rtsep.offline.diarisation.places import may_be_places, near_voices, places_of
from rtsep.offline.diarisation.reconstruction import seats_of, speaking_frames
from rtsep.offline.diarisation.relations import relations_of
from rtsep.offline.diarisation.result import Diarisation, Speaker
from rtsep.offline.diarisation.segmentation import SegmentationModel, local_speakers
from rtsep.offline.diarisation.segments import segments_of
from rtsep.offline.diarisation.sources import other_sources, taught_labels, turns_of
from rtsep.offline.diarisation.speech_frames import denoised, speech_frames
from rtsep.offline.diarisation.voices import shipped_embeddings
from rtsep.offline.diarisation.windows import resampled, windows_of
from rtsep.offline.tracks import FirstPass
from rtsep.what.model import SoundModel


class Networks(NamedTuple):
    """The downloaded models. What ships stands in for each that is None."""

    segmentation: SegmentationModel | None = None
    embedding: EmbeddingModel | None = None


class Costs(NamedTuple):
    """Of each reading of the input, as `Progress` counts them. One that is not needed costs 0."""

    denoiser: float
    segmentation: float
    embedding: float


def costs_of(networks: Networks) -> Costs:
    return Costs(14.0, 20.0 * bool(networks.segmentation), 18.0 * bool(networks.embedding))


def diarise(
    audio: AudioInput,
    found: FirstPass,
    settings: Settings,
    sounds: Sequence[SoundModel],
    networks: Networks,
    progress: Progress,
) -> Diarisation:
    """Who talks when and where, and what else there is. It has `settings.speakers` people, if there is talk enough."""

    def read(cost: float) -> Iterator[Float32]:
        return resampled(progress.counted(audio, cost).blocks(), audio.sample_rate)

    # Is anyone talking, and from which of the tracks?
    costs, segmentation = costs_of(networks), networks.segmentation
    frames = speech_frames(denoised(read(costs.denoiser)))
    windows = (
        [local_speakers(each, segmentation) for each in windows_of(read(costs.segmentation))] if segmentation else []
    )
    speech = speech_classifier().probabilities(speech_features(frames))
    speech *= near_voices(found.tracks, len(speech))  # the denoiser alone takes many an instrument for a voice
    activity = activity_of(speech, frames.speech_power, windows)
    places = places_of(may_be_places(found.tracks), activity, decisions(is_downloaded=bool(segmentation)).talk)

    # Segments that are one person's each, and their embeddings.
    segments = segments_of(activity, places)
    if networks.embedding:
        embeddings = campplus_embeddings(windows_of(read(costs.embedding)), segments, networks.embedding)
    else:
        embeddings = shipped_embeddings(frames, segments)

    # Who is who, and when each one talks.
    speakers: list[Speaker] = []
    if segments:
        _, space, clustering = decisions(is_downloaded=bool(networks.embedding))
        evidence = Evidence(segments, space.voices(*embeddings), relations_of(segments, windows, places), places)
        labels = cluster(evidence, clustering, settings.speakers)
        seats = seats_of(segments, labels, places)
        speaking = speaking_frames(segments, labels, windows, seats, activity)
        names = taught_labels(speaking, frames, sounds)
        for person, embedding in enumerate(evidence.means(np.eye(len(seats))[labels])):
            if turns := turns_of(speaking[person], seats[person], places, found, sounds):
                speakers.append(Speaker(turns, embedding, names.get(person)))
    speakers.sort(key=lambda speaker: speaker.turns[0].start_seconds)
    return Diarisation(
        tuple(speakers),
        other_sources(found, places, activity.talkers_in_turns, sounds),
        found.microphones,
        found.covariances,
    )
