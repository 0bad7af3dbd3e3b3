"""Takes a lesson in someone's voice from the turns in which they talk alone."""

import numpy as np

from rtsep.corrections.corrected import Corrected
from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError
from rtsep.results.spans import Spans, total_seconds, united, without
from rtsep.results.speakers import title_of

_LEAST_SECONDS, _MOST_SECONDS = 5.0, 55.0
_SHORTEST_PIECE_SECONDS, _LONGEST_PIECE_SECONDS = 0.5, 8.0


def lone_turns(corrected: Corrected, stream_id: int) -> Spans:
    """When a source sounds and no other person does. What a machine adds is left to the separation."""
    shown = corrected.by_source()
    others = united(span for each in shown.streams if each.is_person and each.id != stream_id for span in each.active)
    alone = without(shown.stream(stream_id).active, others)
    return tuple((start, end) for start, end in alone if end - start >= _SHORTEST_PIECE_SECONDS)


def voice_sample(corrected: Corrected, stream_id: int) -> Float32:
    """(frames, channels), from the longest lone turns. A long one gives only its middle, so that there are several."""
    shown, rate = corrected.by_source(), corrected.result.sample_rate
    turns = lone_turns(corrected, stream_id)
    if (seconds := total_seconds(turns)) < _LEAST_SECONDS:
        who = title_of(shown.stream(stream_id))
        raise InputError(f"{who} talks alone for only {seconds:.1f} s, and a voice takes {_LEAST_SECONDS:g} s to learn")
    longest_seconds = max(_LONGEST_PIECE_SECONDS, _MOST_SECONDS / len(turns))
    pieces, left_seconds = [], _MOST_SECONDS
    for start, end in sorted(turns, key=lambda span: span[0] - span[1]):
        length_seconds = min(end - start, longest_seconds, left_seconds)
        if length_seconds >= _SHORTEST_PIECE_SECONDS:
            frame = round((start + end - length_seconds) / 2 * rate)
            pieces.append(shown.audio([stream_id], frame, round(length_seconds * rate))[stream_id])
            left_seconds -= length_seconds
    return np.concatenate(pieces)
