"""diarisation.npz: every fitted decision of diarisation, for the networks that ship and for the downloaded ones."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.offline.diarisation.activity import Activity, activity_of, speech_features
from rtsep.offline.diarisation.campplus import campplus_embeddings
from rtsep.offline.diarisation.decisions import Decisions
from rtsep.offline.diarisation.evidence import Evidence
from rtsep.offline.diarisation.frame_classifier import Classifier
from rtsep.offline.diarisation.places import places_of
from rtsep.offline.diarisation.relations import relations_of
from rtsep.offline.diarisation.segments import Segment, segments_of
from rtsep.offline.diarisation.voices import Embeddings, shipped_embeddings
from rtsep.offline.diarisation.windows import windows_of
from rtsep.store.voice_models import load_voice_models
from training.diarisation.clusters import Labelled, fitted_clustering, fitted_space
from training.diarisation.examples import Example, made_examples
from training.diarisation.frames import fitted_speech, fitted_talk
from training.diarisation.truth import spoken_seconds

MERGING_NATS = {"shipped": 1.0, "downloaded": 0.5}
"""Added to the odds of each merger. Real talkers vary more, and a stream too many costs the user most."""
Embedder = Callable[[Example, Sequence[Segment]], Embeddings]


def build_diarisation(audio: Path, work: Path, presets: Path) -> None:
    segmentation, embedding, _ = load_voice_models()
    if not (segmentation and embedding):
        raise SystemExit("this part needs the voice models: run rtsep models download")
    of_everyone, of_unheard, in_stereo = made_examples(audio, work, segmentation)
    speech = fitted_speech([*of_unheard, *in_stereo])
    shipped = fitted_decisions(
        [each._replace(windows=()) for each in (*of_unheard, *in_stereo)],
        speech,
        lambda example, segments: shipped_embeddings(example.frames, segments),
    )
    downloaded = fitted_decisions(
        [*of_everyone, *in_stereo],
        speech,
        lambda example, segments: campplus_embeddings(windows_of([example.audio]), segments, embedding),
    )
    save(presets / "diarisation.npz", speech, shipped, downloaded)


def activity_in(example: Example, speech: Classifier) -> Activity:
    frames = example.frames
    return activity_of(speech.probabilities(speech_features(frames)), frames.speech_power, example.windows)


def fitted_decisions(examples: Sequence[Example], speech: Classifier, embed: Embedder) -> Decisions:
    activities = [activity_in(example, speech) for example in examples]
    talk, parts = fitted_talk(examples, activities), []
    for example, activity in zip(examples, activities, strict=True):
        if segments := segments_of(activity, places := places_of(example.tracks, activity, talk)):
            labelled = Labelled(*embed(example, segments), spoken_seconds(example, segments))
            parts.append((segments, labelled, relations_of(segments, example.windows, places), places))
    space = fitted_space([labelled for _, labelled, _, _ in parts])
    recordings = [
        (Evidence(segments, space.voices(*labelled[:2]), relations, places), labelled.spoken_seconds)
        for segments, labelled, relations, places in parts
    ]
    return Decisions(talk, space, fitted_clustering(recordings))


def save(path: Path, speech: Classifier, shipped: Decisions, downloaded: Decisions) -> None:
    parts: dict[str, Mapping[str, Floats]] = {"speech": speech._asdict()}
    for name, (talk, space, (assignment, merger, _)) in (("shipped", shipped), ("downloaded", downloaded)):
        parts |= {
            name: {"assignment": assignment},
            f"{name}.merger": merger._replace(last_bias=merger.last_bias + MERGING_NATS[name])._asdict(),
        }
        parts |= {f"{name}.talk": talk._asdict(), f"{name}.space": space._asdict()}
    arrays = {f"{name}.{key}": np.float32(array) for name, part in parts.items() for key, array in part.items()}
    np.savez_compressed(path, allow_pickle=False, **arrays)
