"""Which streams are people."""

from rtsep.engine.results import StreamState
from rtsep.results.scene import SPEECH

_LEAST_SHARE = 0.5


class TalkTally:
    """Finding a voice takes a moment, so one that was a voice for most of its sound is a person."""

    def __init__(self) -> None:
        self._spoken_reports = self._active_reports = 0

    def add(self, state: StreamState) -> None:
        self._active_reports += state.active
        self._spoken_reports += state.active and state.is_voice

    def is_person(self, label: str | None) -> bool:
        return label == SPEECH or self._spoken_reports > _LEAST_SHARE * self._active_reports
