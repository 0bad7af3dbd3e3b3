"""The sources that have a direction: those that are tracked, and those that the user fixed."""

from collections.abc import Iterator, Sequence

from rtsep.errors import InputError
from rtsep.rigs.rig import in_front
from rtsep.where.track import Track
from rtsep.who.rules import MOST_SOURCES, Rules
from rtsep.who.source import Source

_UNLISTED_SOURCES = 2
_PAUSE_SECONDS = 1.5
_UNLISTED_HOLD_SECONDS = 5.0
_NEAR_FIXED_GATES = 1.6
_SAME_PLACE_GATES = 0.7
_RANGE_MARGIN_DEG = 5.0


class PlacedRoster:
    """A source with no stream is separated all the same, or it would leak into the streams that there are."""

    def __init__(self, rules: Rules, stream_ids: Iterator[int], *, stereo: bool) -> None:
        fixed_deg = (rules.azimuths or ()) if stereo else ()
        self.has_fixed_streams = bool(fixed_deg)
        self._stereo = stereo
        self._open_ranges = rules.open_ranges if stereo and not fixed_deg else ()
        self._hold_seconds = rules.hold_seconds
        self._capacity = 0 if fixed_deg else rules.max_sources
        self._stream_ids = stream_ids
        self._fixed = [
            Source(-1 - index, azimuth_deg, stream_id=next(stream_ids), open=True, gain=1.0)
            for index, azimuth_deg in enumerate(fixed_deg)
        ]
        self._waiting = {
            span: Source(-1 - index, sum(span) / 2, stream_id=next(stream_ids), open=True, gain=1.0)
            for index, span in enumerate(dict.fromkeys(self._open_ranges))
        }
        self._tracked: dict[int, Source] = {}
        self.sources: list[Source] = [*self._fixed, *self._waiting.values()]
        """Those to separate now."""

    def update(self, tracks: Sequence[Track], now_seconds: float) -> None:
        self._tracked = {track.key: self._tracked.get(track.key) or self._source_for(track) for track in tracks}
        by_recency = sorted(tracks, key=lambda track: -track.active_seconds)
        wanted: list[Track] = []
        for track in by_recency:
            if self._is_wanted(track, wanted, now_seconds):
                wanted.append(track)
        for source in self.sources:
            source.open &= source.track is None or source.track in wanted
        for track in wanted:
            self._tracked[track.key].azimuth_deg = track.azimuth_deg
            if not self._tracked[track.key].open and now_seconds - track.active_seconds < _PAUSE_SECONDS:
                self._try_to_open(track, wanted, now_seconds)

        candidates = [self._tracked[track.key] for track in wanted]
        unlisted = [source for source in candidates if not source.open][:_UNLISTED_SOURCES]
        kept = [source for source in self.sources if source.is_streaming or source in unlisted]
        self.sources = kept + [
            source for source in candidates if source not in kept and (source.open or source in unlisted)
        ]

    def pin(self, azimuth_deg: float) -> int:
        """Add a fixed direction, and return its stream's id."""
        if not self._stereo:
            raise InputError("the input has one channel, so there is no direction to pin")
        if len(self._fixed) >= MOST_SOURCES:
            raise InputError(f"there is no room for more than {MOST_SOURCES} pinned streams: remove one")
        azimuth_deg, stream_id = in_front(azimuth_deg), next(self._stream_ids)
        self._fixed.append(Source(-stream_id, azimuth_deg, stream_id=stream_id, open=True))
        self.sources = [*self.sources, self._fixed[-1]]
        return stream_id

    def move_pin(self, stream_id: int, azimuth_deg: float) -> None:
        self._pinned(stream_id).azimuth_deg = in_front(azimuth_deg)

    def unpin(self, stream_id: int) -> None:
        source = self._pinned(stream_id)
        source.open = False
        self._fixed.remove(source)

    def _pinned(self, stream_id: int) -> Source:
        for source in self._fixed:
            if source.stream_id == stream_id:
                return source
        raise InputError(f"stream {stream_id} is not pinned")

    def _source_for(self, track: Track) -> Source:
        for low, high in self._waiting:
            if low - _RANGE_MARGIN_DEG <= track.azimuth_deg <= high + _RANGE_MARGIN_DEG:
                source = self._waiting.pop((low, high))
                source.track = track
                return source
        return Source(track.key, track.azimuth_deg, track)

    def _is_held_open(self, track: Track) -> bool:
        margin = _RANGE_MARGIN_DEG
        return any(low - margin <= track.azimuth_deg <= high + margin for low, high in self._open_ranges)

    def _is_wanted(self, track: Track, more_recent: Sequence[Track], now_seconds: float) -> bool:
        source = self._tracked[track.key]
        if source.open:
            if (
                now_seconds - max(track.active_seconds, source.loud_seconds, source.voicing.spoke_seconds)
                > self._hold_seconds
            ):
                return self._is_held_open(track)
        elif now_seconds - track.active_seconds > (
            _UNLISTED_HOLD_SECONDS if source in self.sources else _PAUSE_SECONDS
        ):
            return False
        if any(track.distance(fixed.azimuth_deg or 0.0, now_seconds) < _NEAR_FIXED_GATES for fixed in self._fixed):
            return False
        # Someone who walks onto a silent source's place would otherwise be split between two streams.
        silent = now_seconds - track.active_seconds > _PAUSE_SECONDS
        return not (
            silent and any(track.distance(other.azimuth_deg, now_seconds) < _SAME_PLACE_GATES for other in more_recent)
        )

    def _try_to_open(self, track: Track, by_recency: Sequence[Track], now_seconds: float) -> None:
        holders = [other for other in by_recency if self._tracked[other.key].open]
        if len(holders) >= self._capacity:
            leaving = [holder for holder in holders if not self._is_held_open(holder)]
            paused = [holder for holder in leaving if now_seconds - holder.active_seconds >= _PAUSE_SECONDS]
            noises = [holder for holder in leaving if not self._tracked[holder.key].voicing.is_voice]
            # A voice need not wait for a noise to pause.
            leaving = paused or (noises if self._tracked[track.key].voicing.is_voice else [])
            if not leaving:
                return
            self._tracked[leaving[-1].key].open = False
        source = self._tracked[track.key]
        source.open = True
        source.stream_id = source.stream_id or next(self._stream_ids)
