"""Summaries that cannot be written now, as when another program has one open, are written later."""

import time
from collections.abc import Callable

from rtsep.errors import RtsepError
from rtsep.live._part import Part
from rtsep.store.atomic import is_in_use

LAST_WAIT_SECONDS = 5.0
_RETRY_SECONDS = 0.1
_QUIET_FAILURES = 3
"""A virus scanner lets go before this many saves, and is not worth a word."""
_MOST_PARTS = 8


class LateSummaries:
    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._finished: list[Part] = []
        self._failures = 0
        self._first_error: RtsepError | None = None

    def add(self, finished: Part) -> None:
        if finished.summary_error:
            self._finished.append(finished)
        if len(self._finished) > _MOST_PARTS:
            self._give_up(self._finished.pop(0))

    def catch_up(self, current: Part | None) -> None:
        """Try the finished parts again. `current` has just been saved."""
        for part in self._finished:
            part.summarise()
        self._finished = [part for part in self._finished if part.summary_error]
        error = next((part.summary_error for part in (*self._finished, current) if part and part.summary_error), None)
        self._failures = self._failures + 1 if error else 0
        if error and current and self._failures == _QUIET_FAILURES:
            self._tell(f"{_cause(error)}; the recording goes on, and that file is written as soon as it can be")

    def finish(self) -> RtsepError | None:
        """Wait a little for those that are left. Returns an error that names a file which stayed out of date."""
        for _ in range(round(LAST_WAIT_SECONDS / _RETRY_SECONDS)):
            if not any(part.summary_error and is_in_use(part.summary_error) for part in self._finished):
                break
            time.sleep(_RETRY_SECONDS)
            self.catch_up(None)
        for part in self._finished:
            self._give_up(part)
        return self._first_error

    def _give_up(self, part: Part) -> None:
        assert part.summary_error
        spare = part.summarise_elsewhere()
        sentence = f"{_cause(part.summary_error)}, so it is out of date; the audio is whole"
        sentence += f", and the summary is in {spare}" if spare else ""
        if self._first_error:
            self._tell(sentence)
        else:
            self._first_error = RtsepError(sentence)


def _cause(error: OSError) -> str:
    if is_in_use(error):
        return f"{error.filename} is open in another program, or read-only"
    return f"{error.filename} cannot be written ({error.strerror})"
