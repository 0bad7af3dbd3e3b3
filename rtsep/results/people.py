"""Which streams are people."""

from rtsep.engine.results import StreamState
from rtsep.results.scene import SPEECH

_SURE_REPORTS = 30


def is_talker(spoken_reports: int, active_reports: int) -> bool:
    """Amid talk a bark may pass for speech, but only for a moment. In noise a voice may take a while to be found."""
    return spoken_reports > active_reports / (4 if spoken_reports > _SURE_REPORTS else 2)


class TalkTally:
    def __init__(self) -> None:
        self._spoken_reports = self._active_reports = 0

    def add(self, state: StreamState) -> None:
        self._active_reports += state.active
        self._spoken_reports += state.active and state.is_voice

    def is_person(self, label: str | None) -> bool:
        return label == SPEECH or is_talker(self._spoken_reports, self._active_reports)
