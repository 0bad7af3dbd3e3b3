"""The sources that have a direction: those that are tracked, and those that the user fixed."""

import math
from collections.abc import Sequence

from rtsep.errors import InputError
from rtsep.rigs.rig import in_front
from rtsep.where.track import Track
from rtsep.who._identity import StreamIds, are_different_speakers, earlier_self
from rtsep.who._inactivity import InactivityDetector
from rtsep.who.rules import MOST_SOURCES, Rules
from rtsep.who.source import Source
from rtsep.who.stream import SourceStream

_UNLISTED_SOURCES = 2
_PAUSE_SECONDS = 1.5
_UNLISTED_HOLD_SECONDS = 5.0
_NEAR_FIXED_GATES = 1.6
_RANGE_MARGIN_DEG = 5.0
_COMPARING_SECONDS = 1.0


class PlacedSources:
    """A source with no stream is separated all the same, or it would leak into the streams that there are."""

    def __init__(self, rules: Rules, ids: StreamIds, *, stereo: bool, compares_voices: bool) -> None:
        fixed_deg = (rules.azimuths or ()) if stereo else ()
        self.has_fixed_streams = bool(fixed_deg)
        self._stereo = stereo
        self._open_ranges = rules.open_ranges if stereo and not fixed_deg else ()
        self._hold_seconds = rules.hold_seconds
        self._capacity = 0 if fixed_deg else rules.max_sources
        self._ids = ids
        self._fixed = [
            Source(-1 - index, azimuth_deg, stream=SourceStream(ids.new()))
            for index, azimuth_deg in enumerate(fixed_deg)
        ]
        self._waiting = {
            span: Source(-1 - index, sum(span) / 2, stream=SourceStream(ids.new()))
            for index, span in enumerate(dict.fromkeys(self._open_ranges))
        }
        self._tracked: dict[Track, Source] = {}
        self._inactivity = InactivityDetector()
        self._compared_seconds = 0.0 if compares_voices else math.inf
        self.sources: list[Source] = [*self._fixed, *self._waiting.values()]
        """Those that have a stream, and those that are separated without one."""

    def update(self, tracks: Sequence[Track], now_seconds: float, speaker: Source | None) -> None:
        known = self._tracked
        self._tracked = {track: known.pop(track) if track in known else self._source_for(track) for track in tracks}
        for track, source in known.items():
            self._merge(track, source)
        if speaker and not speaker.voice.others_before:
            speaker.voice.others_before = {each.key: each.voice.seconds for each in self._tracked.values()}
        if now_seconds - self._compared_seconds >= _COMPARING_SECONDS:
            self._compared_seconds = now_seconds
            self._compare_voices()
        wanted = [
            track
            for track in sorted(tracks, key=lambda track: -track.active_seconds)
            if self._is_wanted(track, now_seconds)
        ]
        for source in self.sources:
            if source.track and source.track not in wanted:
                source.stream.close()
        for track in wanted:
            self._tracked[track].azimuth_deg = track.azimuth_deg
            if not self._tracked[track].stream.is_open and now_seconds - track.active_seconds < _PAUSE_SECONDS:
                self._try_to_open(track, wanted, now_seconds)

        candidates = [self._tracked[track] for track in wanted]
        self._inactivity.update({track: self._tracked[track] for track in wanted}, now_seconds)
        unlisted = [source for source in candidates if not (source.stream.is_open or source.is_inactive)][
            :_UNLISTED_SOURCES
        ]
        kept = [source for source in self.sources if source.stream.is_in_use or source in unlisted]
        self.sources = kept + [
            source for source in candidates if source not in kept and (source.stream.is_open or source in unlisted)
        ]

    def pin(self, azimuth_deg: float) -> int:
        """Add a fixed direction, and return its stream's id."""
        if not self._stereo:
            raise InputError("the input has one channel, so there is no direction to pin")
        if len(self._fixed) >= MOST_SOURCES:
            raise InputError(f"there is no room for more than {MOST_SOURCES} pinned streams: remove one")
        azimuth_deg, stream_id = in_front(azimuth_deg), self._ids.new()
        self._fixed.append(Source(-stream_id, azimuth_deg, stream=SourceStream(stream_id, fades_in=True)))
        self.sources = [*self.sources, self._fixed[-1]]
        return stream_id

    def move_pin(self, stream_id: int, azimuth_deg: float) -> None:
        self._pinned(stream_id).azimuth_deg = in_front(azimuth_deg)

    def unpin(self, stream_id: int) -> None:
        source = self._pinned(stream_id)
        source.stream.close()
        self._fixed.remove(source)

    def _pinned(self, stream_id: int) -> Source:
        for source in self._fixed:
            if source.stream.id == stream_id:
                return source
        raise InputError(f"stream {stream_id} is not pinned")

    def _source_for(self, track: Track) -> Source:
        for low, high in self._waiting:
            if low - _RANGE_MARGIN_DEG <= track.azimuth_deg <= high + _RANGE_MARGIN_DEG:
                source = self._waiting.pop((low, high))
                source.track = track
                return source
        return Source(track.key, track.azimuth_deg, track)

    def _merge(self, gone: Track, newer: Source) -> None:
        """A track has ended. If it went into another, the source that has the earlier stream goes on with that."""
        track = gone.merged_into
        while track and track.merged_into:
            track = track.merged_into
        if track not in self._tracked:
            return
        older = self._tracked[track]
        if are_different_speakers(older, newer):  # one has taken the other's seat
            kept, ended = sorted((older, newer), key=lambda source: -source.speech_score.spoke_seconds)
        else:
            kept, ended = sorted((older, newer), key=lambda source: (not source.stream.id, source.stream.id or 0))
            kept.voice.add(ended.voice)
            ended.merged_into = kept
            self._ids.join(ended.stream.id, kept.stream.id)
        kept.track, ended.track, self._tracked[track] = track, gone, kept

    def _compare_voices(self) -> None:
        """Someone who has changed seats gets their stream back. Their old seat is then anyone's."""
        voices = [source for source in self._tracked.values() if source.stream.id and source.speech_score.is_voice]
        for newer in voices:
            older = earlier_self(newer, voices) if newer.stream.is_open and not newer.stream.is_handing_over else None
            if older and older.stream.id and newer.stream.id and not older.stream.is_audible:
                self._ids.join(newer.stream.id, older.stream.id)
                newer.stream.take_over(older.stream)
                newer.voice.take_over(older.voice)
                return

    def _is_held_open(self, track: Track) -> bool:
        margin = _RANGE_MARGIN_DEG
        return any(low - margin <= track.azimuth_deg <= high + margin for low, high in self._open_ranges)

    def _is_wanted(self, track: Track, now_seconds: float) -> bool:
        source = self._tracked[track]
        if source.stream.is_open:
            last_seconds = max(track.active_seconds, source.loud_seconds, source.speech_score.spoke_seconds)
            if now_seconds - last_seconds > self._hold_seconds:
                return self._is_held_open(track)
        elif now_seconds - track.active_seconds > (
            _UNLISTED_HOLD_SECONDS if source in self.sources else _PAUSE_SECONDS
        ):
            return False
        return all(track.distance(each.azimuth_deg or 0.0, now_seconds) >= _NEAR_FIXED_GATES for each in self._fixed)

    def _try_to_open(self, track: Track, by_recency: Sequence[Track], now_seconds: float) -> None:
        holders = [other for other in by_recency if self._tracked[other].stream.is_open]
        if len(holders) >= self._capacity:
            leaving = [holder for holder in holders if not self._is_held_open(holder)]
            paused = [holder for holder in leaving if now_seconds - holder.active_seconds >= _PAUSE_SECONDS]
            noises = [holder for holder in leaving if not self._tracked[holder].speech_score.is_voice]
            # A voice need not wait for a noise to pause.
            leaving = paused or (noises if self._tracked[track].speech_score.is_voice else [])
            if not leaving:
                return
            self._tracked[leaving[-1]].stream.close()
        source = self._tracked[track]
        source.stream.open(source.stream.id or self._ids.inherited(track.azimuth_deg) or self._ids.new())
