"""Streams' ids, and whether two sources are one person."""

import itertools
import math
from collections.abc import Sequence

from rtsep.speech.similarity import channel_llr, same_speaker_llr
from rtsep.who.source import Source

LEAST_SECONDS = 3.0
"""Of lone speech, before a voice is compared with another."""
STRAY_SECONDS = 0.8
"""So much speech may be put down to someone who has left."""
SAME_SPEAKER_LLR = 3.3
"""In nats. Most newcomers are new people, and a wrong guess gives two people one file."""
TURN_SECONDS, MOST_ABSENCE_LLR = 3.0, 2.6
"""Some people do say their piece and then keep quiet, so silence alone is never enough."""
_DOUBT_SECONDS = 20.0
_SAME_PAN_DEG = 30.0


class StreamIds:
    def __init__(self) -> None:
        self.same_as: dict[int, int] = {}
        """By id, the earliest stream of the same source. It is replaced, and never changed."""
        self._counter = itertools.count(1)
        self._bequest: tuple[Source, float, int] | None = None

    def new(self) -> int:
        return next(self._counter)

    def join(self, later: int | None, earlier: int | None) -> None:
        if later and earlier:
            self.same_as = {key: earlier if own == later else own for key, own in self.same_as.items()} | {
                later: earlier
            }

    def bequeath(self, source: Source, pan_deg: float) -> None:
        """Input that seems to have no direction may only have had one source so far, as a call has.

        Its place is the mean of all its pans, since the last ones already lean towards whoever speaks next.
        """
        _, mean_deg, count = self._bequest if self._bequest and self._bequest[0] is source else (source, 0.0, 0)
        self._bequest = source, mean_deg + (pan_deg - mean_deg) / (count + 1), count + 1

    def inherited(self, azimuth_deg: float) -> int | None:
        """The stream of the voice that was heard there before the input showed a direction."""
        if self._bequest is None or abs(azimuth_deg - self._bequest[1]) > _SAME_PAN_DEG:
            return None
        (source, *_), self._bequest = self._bequest, None
        return source.stream.give_up()


def are_different_speakers(first: Source, second: Source) -> bool:
    is_known = min(first.voice.seconds, second.voice.seconds) >= LEAST_SECONDS
    return is_known and same_speaker_llr(first.voice.embedding, second.voice.embedding) < -SAME_SPEAKER_LLR / 2


def earlier_self(newer: Source, voices: Sequence[Source]) -> Source | None:
    """The source that has this one's voice, and has been silent ever since this one spoke first."""
    if newer.voice.seconds < LEAST_SECONDS:
        return None
    before = newer.voice.others_before
    since = {other: other.voice.seconds - before.get(other.key, 0.0) for other in voices}
    llr = {
        other: same_speaker_llr(newer.voice.embedding, other.voice.embedding)
        + _absence_llr(other.voice.seconds / (sum(before.values()) + _DOUBT_SECONDS), sum(since.values()))
        for other in voices
        if (other.stream.id or 0) < (newer.stream.id or 0)
        and other.voice.seconds >= LEAST_SECONDS
        and since[other] < STRAY_SECONDS
    }
    best = max(llr, key=llr.__getitem__, default=None)
    if best is None or llr[best] <= SAME_SPEAKER_LLR:
        return None
    others = [
        each.voice.embedding for each in voices if each not in (newer, best) and each.voice.seconds >= LEAST_SECONDS
    ]
    return (
        best
        if llr[best] - channel_llr(newer.voice.embedding, best.voice.embedding, others) > SAME_SPEAKER_LLR
        else None
    )


def _absence_llr(share: float, talk_seconds: float) -> float:
    """That someone who had this share of the talk has left their seat, if so much has gone by without them."""
    return min(MOST_ABSENCE_LLR, 2 * math.log1p(share * max(0.0, talk_seconds) / TURN_SECONDS))
