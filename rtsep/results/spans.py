"""Sets of times, as spans (start, end) in seconds that are in order and apart."""

from collections.abc import Iterable

Span = tuple[float, float]
Spans = tuple[Span, ...]


def united(spans: Iterable[Span]) -> Spans:
    """`spans` may overlap, and be in any order."""
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        elif end > start:
            found.append((start, end))
    return tuple(found)


def within(spans: Iterable[Span], stretch: Span) -> Spans:
    return united((max(start, stretch[0]), min(end, stretch[1])) for start, end in spans)


def without(spans: Iterable[Span], others: Spans) -> Spans:
    found: list[Span] = []
    for start, end in spans:
        for other_start, other_end in within(others, (start, end)):
            found.append((start, other_start))
            start = other_end
        found.append((start, end))
    return united(found)


def bridged(spans: Iterable[Span], pause_seconds: float) -> Spans:
    """Joined across the pauses that are shorter than `pause_seconds`."""
    found: list[Span] = []
    for start, end in united(spans):
        if found and start - found[-1][1] < pause_seconds:
            start = found.pop()[0]
        found.append((start, end))
    return tuple(found)


def total_seconds(spans: Iterable[Span]) -> float:
    return sum(end - start for start, end in spans)
