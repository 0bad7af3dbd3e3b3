"""The fitted parts of diarisation, which `training.diarisation` makes."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from rtsep._bundled import bundled_arrays
from rtsep.offline.diarisation.clustering import Clustering
from rtsep.offline.diarisation.frame_classifier import Classifier
from rtsep.offline.diarisation.voices import VoiceSpace


class Decisions(NamedTuple):
    """For what ships, or for the downloaded models. The first goes with the VAD, the others with the embedding."""

    talk: Classifier
    space: VoiceSpace
    clustering: Clustering


@cache
def decisions(*, is_downloaded: bool) -> Decisions:
    prefix = "downloaded" if is_downloaded else "shipped"
    blend_nats = 2.0 * is_downloaded  # in the embedding that ships, real voices lie between others too
    clustering = Clustering(_part(prefix)["assignment"], Classifier(**_part(f"{prefix}.merger")), blend_nats)
    return Decisions(Classifier(**_part(f"{prefix}.talk")), VoiceSpace(**_part(f"{prefix}.space")), clustering)


@cache
def speech_classifier() -> Classifier:
    return Classifier(**_part("speech"))


def _part(name: str) -> Mapping[str, Any]:
    arrays = bundled_arrays("diarisation.npz")
    return {
        key.rpartition(".")[2]: array.astype(float) for key, array in arrays.items() if key.rpartition(".")[0] == name
    }
