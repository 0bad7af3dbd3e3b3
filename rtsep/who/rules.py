"""What the user has said about streams."""

from typing import Protocol

MOST_SOURCES = 8


class Rules(Protocol):
    """The part of `Settings` that decides who has a stream."""

    @property
    def azimuths(self) -> tuple[float, ...] | None: ...

    @property
    def open_ranges(self) -> tuple[tuple[float, float], ...]: ...

    @property
    def max_sources(self) -> int: ...

    @property
    def hold_seconds(self) -> float: ...
