"""Fits the two decisions that are made for each frame: whether anyone talks, and whether talk comes from a track."""

from collections.abc import Iterable, Sequence

import numpy as np

from rtsep.dsp.arrays import Booleans, Floats
from rtsep.offline.diarisation.activity import Activity, speech_features
from rtsep.offline.diarisation.frame_classifier import Classifier
from rtsep.offline.diarisation.places import may_talk, talk_features
from training.decisions import fitted_decision
from training.diarisation.examples import Example
from training.diarisation.truth import true_places

_EVERY_FRAMES = 3


def fitted_speech(examples: Sequence[Example]) -> Classifier:
    return _fitted((_rows(speech_features(each.frames)), each.speaking.sum(axis=0) > 0) for each in examples)


def fitted_talk(examples: Sequence[Example], activities: Sequence[Activity]) -> Classifier:
    parts = []
    for example, activity in zip(examples, activities, strict=True):
        seats = true_places(example)
        for place, features in enumerate(talk_features(example.tracks, activity)):
            is_judged = may_talk(example.tracks[place], seats.shape[1])
            parts.append((_rows(features)[is_judged], (seats == place).any(axis=0)[is_judged]))
    return _fitted(parts)


def _rows(features: Iterable[Floats]) -> Floats:
    return np.array(list(features), np.float32).T


def _fitted(parts: Iterable[tuple[Floats, Booleans]]) -> Classifier:
    rows, truths = (np.concatenate([each[::_EVERY_FRAMES] for each in side]) for side in zip(*parts, strict=True))
    return Classifier(**fitted_decision(rows, truths, np.ones(len(rows)), units=24, steps=3000, noise=0.15))
