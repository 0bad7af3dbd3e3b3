"""Leaves the sources that are silent out of the separation.

They would only collect the others' echoes, and they would cost as much as those that sound.
"""

from collections.abc import Mapping
from weakref import WeakKeyDictionary

from rtsep.where.track import Track
from rtsep.who.source import Source

VOICE_SECONDS, SOUND_SECONDS = 0.4, 1.5
"""How long others must go on without it, before it is inactive."""
OVERLAPPING_SECONDS = 10.0
"""So much longer for one that always sounds together with others, which may hide its onsets."""
RIVAL_SUPPORT = 10.0
_NOW_SECONDS, _OVERLAP_STEP, _FIRST_OVERLAP = 0.15, 0.008, 0.3


class InactivityDetector:
    """Only others make a source inactive, and only other voices a voice. So the last to speak is ready to go on."""

    def __init__(self) -> None:
        self._overlaps: WeakKeyDictionary[Source, float] = WeakKeyDictionary()
        """The share of each one's recent sound in which another source sounded too."""

    def update(self, sources: Mapping[Track, Source], now_seconds: float) -> None:
        sounding = [track for track in sources if now_seconds - track.active_seconds < _NOW_SECONDS]
        spoken_seconds = max(
            (track.active_seconds for track, source in sources.items() if source.is_voice), default=0.0
        )
        for track, source in sources.items():
            overlap = self._overlaps.get(source, _FIRST_OVERLAP)
            if track in sounding:
                overlap += _OVERLAP_STEP * ((len(sounding) > 1) - overlap)
                self._overlaps[source] = overlap
            if source.is_voice:
                spare_seconds = spoken_seconds - track.active_seconds - VOICE_SECONDS
            else:
                last_seconds = max(track.active_seconds, source.loud_seconds * track.is_awake(now_seconds))
                spare_seconds = now_seconds - last_seconds - SOUND_SECONDS
            may_be_hidden = source.is_voice or bool(sounding)  # a sound that went on would be loud in a pause
            is_outlasted = source.is_inactive or spare_seconds > OVERLAPPING_SECONDS * overlap**2 * may_be_hidden
            source.set_inactive(is_outlasted and track.rival_support > RIVAL_SUPPORT * (not source.is_inactive))
