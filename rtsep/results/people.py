"""Which streams are people.

`speech` always is. A library does not say whether a taught label is a voice, so that goes by how its stream sounds.
"""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from rtsep.engine.results import Report, StreamState
from rtsep.results.scene import SPEECH

if TYPE_CHECKING:
    from rtsep.what.model import SoundModel

_FEWEST_VOICE_TEMPLATES = 8
"""Only a restless sound is given so many."""
_LEAD_DB = 6.0
_TALK_PRESENCE = 0.15


def restless_labels(models: Iterable["SoundModel"]) -> frozenset[str]:
    """The taught labels that could be voices."""
    return frozenset(
        model.label for model in models if model.taught and len(model.templates) >= _FEWEST_VOICE_TEMPLATES
    )


class TalkTally:
    """How present `speech` is while one stream stands out from all the others."""

    def __init__(self) -> None:
        self._presence_sum = 0.0
        self._reports = 0

    def add(self, state: StreamState, report: Report) -> None:
        others_db = (other.level_db for other in report.streams if other.id != state.id)
        if state.active and state.level_db > max(others_db, default=-200) + _LEAD_DB:
            self._presence_sum += report.presence.get(SPEECH, 1.0)
            self._reports += 1

    def is_person(self, label: str | None, restless: Collection[str]) -> bool:
        """Where nothing speaks against it, as with a library that lacks `speech`, a restless label is a voice."""
        return label == SPEECH or (label in restless and self._presence_sum >= _TALK_PRESENCE * self._reports)
