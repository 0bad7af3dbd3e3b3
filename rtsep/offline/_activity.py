"""From when each source sounds to when it is separated: a little before and after, and whenever nobody else sounds.

A source that is silent while others go on would only collect their echoes. Spans are arrays (count, 2) of seconds.
"""

import itertools
from collections.abc import Iterable

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.offline.diarisation.result import Span

LEAD_SECONDS, TAIL_SECONDS = 0.25, 0.4
FIRST_LEAD_SECONDS, MASKED_LEAD_SECONDS, MASKED_TAIL_SECONDS = 1.0, 4.0, 10.0
"""No diarisation is sure when a source starts or stops under others. These are for one that always overlaps."""
_MASKED_OVERLAP = 0.35
_NEAR_SECONDS = 3.0
_SHORTEST_INACTIVE_SECONDS = 0.6


def united(spans: Iterable[Span | Floats], gap_seconds: float = 0.0) -> Floats:
    """In order, and more than `gap_seconds` apart."""
    found: list[list[float]] = []
    for start, end in sorted((float(start), float(end)) for start, end in spans):
        if found and start <= found[-1][1] + gap_seconds:
            found[-1][1] = max(found[-1][1], end)
        else:
            found.append([start, end])
    return np.array(found, float).reshape(-1, 2)


def without(spans: Floats, holes: Floats) -> Floats:
    """Both are in order and apart."""
    edges = np.unique([*spans.flat, *holes.flat])
    return united(span for span in itertools.pairwise(edges) if covers(spans, span[0]) and not covers(holes, span[0]))


def covers(spans: Floats, seconds: float) -> bool:
    """The spans are in order and apart."""
    return bool(spans.reshape(-1).searchsorted(seconds, "right") % 2)


def present_spans(own: Floats, others: Floats, hold_seconds: float) -> Floats:
    """When a source is there at all: from before its first sound, until it has been silent for `hold_seconds`."""
    is_masked = _overlaps(own, others)[:, 0] > _MASKED_OVERLAP
    leads_seconds = np.where(is_masked, MASKED_LEAD_SECONDS, FIRST_LEAD_SECONDS)
    return united(zip((own[:, 0] - leads_seconds).tolist(), (own[:, 1] + hold_seconds).tolist(), strict=True))


def inactive_spans(own: Floats, others: Floats, rivals: Floats) -> Floats:
    """When a source is left out of the separation. Only its `rivals`, who are some of the `others`, bring that on."""
    overlaps = _overlaps(own, others)[:, 1]
    tails_seconds = TAIL_SECONDS + MASKED_TAIL_SECONDS * (overlaps * np.minimum(1, 2 * overlaps)) ** 2
    next_rival_seconds = np.append(rivals[:, 0], np.inf)[rivals[:, 1].searchsorted(own[:, 1] + TAIL_SECONDS)]
    starts = np.maximum(own[:, 1] + tails_seconds, next_rival_seconds)
    ends = np.append(own[1:, 0], np.inf)[: len(own)] - LEAD_SECONDS
    return np.asarray(np.column_stack([starts, ends])[ends > starts + _SHORTEST_INACTIVE_SECONDS])


def _overlaps(own: Floats, others: Floats) -> Floats:
    """(count, 2): the overlapped share of a source's next few seconds of sound at each start, and last at each end."""
    if not (len(own) and len(others)):
        return np.zeros_like(own)
    edges_seconds = np.unique([*own.flat, *others.flat])
    middles_seconds, lengths_seconds = (edges_seconds[:-1] + edges_seconds[1:]) / 2, np.diff(edges_seconds)
    is_own, is_other = (spans.reshape(-1).searchsorted(middles_seconds) % 2 for spans in (own, others))
    # Two clocks: one runs while the source sounds, and one while another does too.
    sounded = np.append(0, np.cumsum(lengths_seconds * is_own))
    overlapped = np.append(0, np.cumsum(lengths_seconds * is_own * is_other))
    at_edges = np.interp(own, edges_seconds, sounded)
    reach = np.array([_NEAR_SECONDS, -_NEAR_SECONDS])
    near = np.interp(at_edges + reach, sounded, overlapped) - np.interp(at_edges, sounded, overlapped)
    return np.asarray(near / reach)
