"""Who is separated, and who has a stream."""

from collections.abc import Iterator, Sequence

from rtsep.engine.settings import MOST_SOURCES, Settings
from rtsep.errors import InputError
from rtsep.rigs.rig import in_front
from rtsep.where.track import Track
from rtsep.who.source import Voice

_UNLISTED_VOICES = 2
_PAUSE_SECONDS = 1.5
_UNLISTED_HOLD_SECONDS = 5.0
_NEAR_FIXED_GATES = 1.6
_SAME_PLACE_GATES = 0.7
_RANGE_MARGIN_DEG = 5.0


class Roster:
    """A source with no stream is separated all the same, or it would leak into the streams that there are."""

    def __init__(self, settings: Settings, stream_ids: Iterator[int], *, stereo: bool) -> None:
        fixed_deg = (settings.azimuths or ()) if stereo else ()
        self.has_fixed_streams = bool(fixed_deg)
        self._stereo = stereo
        self._open_ranges = settings.open_ranges if stereo and not fixed_deg else ()
        self._hold_seconds = settings.hold_seconds
        self._capacity = 0 if fixed_deg else settings.max_sources
        self._stream_ids = stream_ids
        self._fixed = [
            Voice(-1 - index, azimuth_deg, stream_id=next(stream_ids), open=True, gain=1.0)
            for index, azimuth_deg in enumerate(fixed_deg)
        ]
        self._waiting = {
            span: Voice(-1 - index, sum(span) / 2, stream_id=next(stream_ids), open=True, gain=1.0)
            for index, span in enumerate(dict.fromkeys(self._open_ranges))
        }
        self._tracked: dict[int, Voice] = {}
        self.voices: list[Voice] = [*self._fixed, *self._waiting.values()]
        """Those to separate now."""

    def update(self, tracks: Sequence[Track], now_seconds: float) -> None:
        self._tracked = {track.key: self._tracked.get(track.key) or self._voice_for(track) for track in tracks}
        by_recency = sorted(tracks, key=lambda track: -track.active_seconds)
        wanted: list[Track] = []
        for track in by_recency:
            if self._is_wanted(track, wanted, now_seconds):
                wanted.append(track)
        for voice in self.voices:
            voice.open &= voice.track is None or voice.track in wanted
        for track in wanted:
            self._tracked[track.key].azimuth_deg = track.azimuth_deg
            if not self._tracked[track.key].open and now_seconds - track.active_seconds < _PAUSE_SECONDS:
                self._try_to_open(track, wanted, now_seconds)

        candidates = [self._tracked[track.key] for track in wanted]
        unlisted = [voice for voice in candidates if not voice.open][:_UNLISTED_VOICES]
        kept = [voice for voice in self.voices if voice.is_streaming or voice in unlisted]
        self.voices = kept + [voice for voice in candidates if voice not in kept and (voice.open or voice in unlisted)]

    def pin(self, azimuth_deg: float) -> int:
        """Add a fixed direction, and return its stream's id."""
        if not self._stereo:
            raise InputError("the input has one channel, so there is no direction to pin")
        if len(self._fixed) >= MOST_SOURCES:
            raise InputError(f"there is no room for more than {MOST_SOURCES} pinned streams: remove one")
        azimuth_deg, stream_id = in_front(azimuth_deg), next(self._stream_ids)
        self._fixed.append(Voice(-stream_id, azimuth_deg, stream_id=stream_id, open=True))
        self.voices = [*self.voices, self._fixed[-1]]
        return stream_id

    def move_pin(self, stream_id: int, azimuth_deg: float) -> None:
        self._pinned(stream_id).azimuth_deg = in_front(azimuth_deg)

    def unpin(self, stream_id: int) -> None:
        voice = self._pinned(stream_id)
        voice.open = False
        self._fixed.remove(voice)

    def _pinned(self, stream_id: int) -> Voice:
        for voice in self._fixed:
            if voice.stream_id == stream_id:
                return voice
        raise InputError(f"stream {stream_id} is not pinned")

    def _voice_for(self, track: Track) -> Voice:
        for low, high in self._waiting:
            if low - _RANGE_MARGIN_DEG <= track.azimuth_deg <= high + _RANGE_MARGIN_DEG:
                voice = self._waiting.pop((low, high))
                voice.track = track
                return voice
        return Voice(track.key, track.azimuth_deg, track)

    def _is_held_open(self, track: Track) -> bool:
        margin = _RANGE_MARGIN_DEG
        return any(low - margin <= track.azimuth_deg <= high + margin for low, high in self._open_ranges)

    def _is_wanted(self, track: Track, more_recent: Sequence[Track], now_seconds: float) -> bool:
        voice = self._tracked[track.key]
        if voice.open:
            if now_seconds - max(track.active_seconds, voice.loud_seconds) > self._hold_seconds:
                return self._is_held_open(track)
        elif now_seconds - track.active_seconds > (_UNLISTED_HOLD_SECONDS if voice in self.voices else _PAUSE_SECONDS):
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
            if not leaving or now_seconds - leaving[-1].active_seconds < _PAUSE_SECONDS:
                return
            self._tracked[leaving[-1].key].open = False
        voice = self._tracked[track.key]
        voice.open = True
        voice.stream_id = voice.stream_id or next(self._stream_ids)
