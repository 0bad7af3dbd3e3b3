"""A source's stream: its id, whether it is open, and its fades. The synthesis only applies what is decided here."""

from typing import NamedTuple

FADE_IN_SECONDS, FADE_OUT_SECONDS = 0.024, 0.1


class Fade(NamedTuple):
    """A stream's gain over one hop. `before` and `after` are places on a raised cosine, from 0 to 1."""

    stream_id: int
    before: float
    after: float


class Route(NamedTuple):
    """Where one hop of a source's image goes. What is left of it goes to the background."""

    own: Fade | None
    former: Fade | None
    """The stream that it had until just now, which still takes a part."""


class SourceStream:
    def __init__(self, stream_id: int | None = None, *, fades_in: bool = False) -> None:
        """With an id, it is open."""
        self.id, self.is_open = stream_id, stream_id is not None
        self._gain = float(self.is_open and not fades_in)
        self._former: tuple[int, float] | None = None

    @property
    def is_audible(self) -> bool:
        return self._gain > 0

    @property
    def is_in_use(self) -> bool:
        """Whether it is open, or still fading out."""
        return self.is_open or self._gain > 0

    @property
    def is_handing_over(self) -> bool:
        return self._former is not None

    def open(self, stream_id: int) -> None:
        self.id, self.is_open = stream_id, True

    def close(self) -> None:
        self.is_open = False

    def resume(self) -> None:
        """Its source is active again. The first frame's window is fade enough."""
        if self.is_open and not self._gain:
            self._gain = 1.0

    def give_up(self) -> int | None:
        """Close at once, and return the id for another source to take."""
        stream_id, self.id, self.is_open, self._gain = self.id, None, False, 0.0
        return stream_id

    def take_over(self, earlier: "SourceStream") -> None:
        """Cross-fade into the stream of a silent source that proved to be the same person."""
        assert self.id
        self._former = (self.id, 1.0) if self._gain else None
        self.id = earlier.give_up()

    def advance(self, hop_seconds: float, *, is_inactive: bool) -> Route:
        """Move the fades on by one hop."""
        own = former = None
        if self.id is not None and self.is_in_use:
            step = hop_seconds / (FADE_IN_SECONDS if self.is_open and not is_inactive else -FADE_OUT_SECONDS)
            own = Fade(self.id, self._gain, min(1.0, max(0.0, self._gain + step)))
            self._gain = own.after
        if self._former:
            stream_id, before = self._former
            former = Fade(stream_id, before, max(0.0, before - hop_seconds / FADE_OUT_SECONDS))
            self._former = (stream_id, former.after) if former.after else None
        return Route(own, former)
