"""From people's streams to their words, on every core."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import TypeVar

import numpy as np

from rtsep.corrections.corrected import Corrected
from rtsep.dsp.arrays import Float32
from rtsep.results.scene import Stream
from rtsep.results.spans import total_seconds
from rtsep.results.transcript import Word, in_order
from rtsep.words import THREAD_NAME
from rtsep.words._inventions import skipped, without_inventions
from rtsep.words._leaks import without_leaks
from rtsep.words._voice import levelled, padded_turns, speech_in, voice
from rtsep.words._whisper import Whisper
from rtsep.words._windows import Window, windows_of

_MOST_WORKERS = 4
"""Each needs memory of its own. Further cores share the work on one window."""
_MOST_LANGUAGE_WINDOWS = 5
_TELL_SECONDS = 0.25
T = TypeVar("T")


class Hearing:
    """One run over one recording. `tell` gets the share done, several times a second, and may raise to stop it."""

    def __init__(self, corrected: Corrected, model: Path, cores: int, tell: Callable[[float], None]) -> None:
        self._corrected, self._model, self._cores, self._tell = corrected, model, cores, tell
        self._done_share = 0.0
        self._is_over = threading.Event()

    def words(self, people: Sequence[Stream], language: str | None) -> tuple[list[Word], str | None]:
        """In order of time, and their language, which is found if it is None."""
        powers = self._corrected.powers()
        windows = [window for person in people for window in self._windows(person, powers[person.id])]
        if not windows:
            return [], language
        worker_count = _worker_count(self._cores, len(windows))
        whisper = Whisper(self._model, worker_count, self._cores // worker_count)
        pool, words = ThreadPoolExecutor(worker_count, THREAD_NAME), []
        try:
            if language is None:
                finding = pool.submit(whisper.language_of, self._language_samples(windows))
                language = str(next(self._finished([finding])).result())
            else:
                whisper.check_language(language)
            tasks = {pool.submit(self._words_in, window, whisper, language): window for window in windows}
            all_seconds = sum(window.seconds for window in windows)
            for task in self._finished(list(tasks)):
                task.result()  # an error stops the rest at once
                self._done_share += tasks[task].seconds / all_seconds
            words = [word for task in tasks for word in task.result()]
        finally:
            self._is_over.set()
            pool.shutdown(wait=False, cancel_futures=True)  # a window cannot be stopped, and nobody need wait for it
        return without_leaks(in_order(words), self._corrected, powers), language

    def _windows(self, person: Stream, powers: Float32) -> list[Window]:
        turns = padded_turns(person, self._corrected.result.duration_seconds)
        return windows_of(person.id, speech_in(self._corrected, person.id, turns, lambda: self._tell(0.0)), powers)

    def _finished(self, tasks: Sequence[Future[T]]) -> Iterator[Future[T]]:
        waiting = set(tasks)
        while waiting:
            done, waiting = wait(waiting, _TELL_SECONDS, FIRST_COMPLETED)
            yield from done
            self._tell(min(self._done_share, 1.0))

    def _language_samples(self, windows: Sequence[Window]) -> Iterator[Float32]:
        """The fullest windows, wherever they are: a greeting at the start may be in another language."""
        for window in sorted(windows, key=lambda window: -window.seconds)[:_MOST_LANGUAGE_WINDOWS]:
            if not self._is_over.is_set():
                yield self._audio(window)

    def _words_in(self, window: Window, whisper: Whisper, language: str) -> list[Word]:
        def heard(part: Window) -> list[Word]:
            return part.placed(without_inventions(whisper.words(self._audio(part), language, part.stream_id)))

        words = heard(window)
        rest = skipped(window.pieces, words)
        if 0 < total_seconds(rest) < window.seconds and not self._is_over.is_set():
            words += heard(Window(window.stream_id, rest))
        return words

    def _audio(self, window: Window) -> Float32:
        return levelled(np.concatenate([voice(self._corrected, window.stream_id, piece) for piece in window.pieces]))


def _worker_count(cores: int, window_count: int) -> int:
    """The most that leave the fewest cores idle."""
    return max(range(1, min(_MOST_WORKERS, cores, window_count) + 1), key=lambda count: (-(cores % count), count))
