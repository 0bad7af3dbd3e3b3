"""From an output folder to its transcript."""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from rtsep.corrections.corrected import Corrected, Transcribed
from rtsep.corrections.result import read_result
from rtsep.corrections.saving import Progress, save_corrected
from rtsep.errors import InputError
from rtsep.results.names import TRANSCRIPT
from rtsep.results.transcript import Transcript, one_line
from rtsep.results.transcript_files import stored_transcript
from rtsep.words.languages import language_code
from rtsep.words.models import DEFAULT_MODEL, FetchProgress, chosen_model, missing_extra, ready_model

_LOGGER = logging.getLogger("rtsep")


@dataclass(frozen=True)
class Transcriber:
    """A checked choice of model and language, which can be sent to another process."""

    model: str | Path
    """A size, or a folder."""
    language: str | None
    cores: int | None = None
    """None is all of them."""

    @classmethod
    def of(cls, model: str | os.PathLike[str] | None, language: str | None) -> Self:
        chosen = cls(chosen_model(DEFAULT_MODEL if model is None else model), language_code(language))
        if advice := missing_extra():
            raise InputError(advice)
        return chosen

    @property
    def model_name(self) -> str:
        return self.model if isinstance(self.model, str) else one_line(self.model.name)

    def has_done(self, folder: Path) -> bool:
        """Whether an output folder has a transcript from this model, and in this language."""
        try:
            transcript = stored_transcript(folder / TRANSCRIPT, (folder / TRANSCRIPT).read_bytes())
        except (OSError, InputError):
            return False
        return transcript.model == self.model_name and self.language in (None, transcript.language)

    def transcript_of(
        self, corrected: Corrected, progress: Progress | None = None, fetch_progress: FetchProgress | None = None
    ) -> Transcript:
        """Nothing is written. `progress` gets the recording's seconds done and in all. Either may raise, to stop it."""
        from rtsep.words._hearing import Hearing

        seconds, sources = corrected.result.duration_seconds, corrected.by_source()

        def tell(share: float) -> None:
            if progress:
                progress(share * seconds, seconds)

        hearing = Hearing(sources, ready_model(self.model, fetch_progress), self.cores or core_count(), tell)
        words, language = hearing.words([stream for stream in sources.streams if stream.is_person], self.language)
        tell(1.0)
        return Transcript(language=language, model=self.model_name, words=tuple(words))

    def add_words(self, folder: Path, progress: Progress | None, warn: Callable[[str], object]) -> Transcript:
        """`warn` gets sentences on the files that are of no use, and on those that were kept under another name."""
        corrected = Corrected.of(read_result(folder))
        if not os.access(folder, os.W_OK):
            raise InputError(f"cannot write to {folder}: copy it to a place of your own, and transcribe it there")
        for sentence in corrected.result.warnings:
            warn(sentence)
        corrected = corrected.after(Transcribed(self.transcript_of(corrected, progress)))
        for sentence in save_corrected(corrected, folder):
            warn(sentence)
        assert corrected.transcript
        return corrected.transcript


def transcribe(
    folder: str | os.PathLike[str],
    *,
    model: str | os.PathLike[str] = DEFAULT_MODEL,
    language: str | None = None,
    progress: Progress | None = None,
) -> Transcript:
    """Write down what each person of an output folder says, as transcript.json, .txt, .srt and .vtt in it.

    `model` is a size of Whisper, which is fetched when first asked for, or a folder that holds one.
    `language` is a code such as `en`, or an English name. By default it is found by listening.
    `progress` is called with the seconds done and in all; if it raises, the folder stays as it was.
    Words that the user has typed are kept. It needs the extra `words`, and memory does not grow with the length.
    """
    return Transcriber.of(model, language).add_words(Path(folder), progress, _LOGGER.warning)


def transcribed(
    corrected: Corrected, model: str, language: str | None, *, progress: Progress, fetch_progress: FetchProgress
) -> Transcript:
    """Of a result with corrections that may not be saved yet. Nothing is written."""
    return Transcriber.of(model, language).transcript_of(corrected, progress, fetch_progress)


def core_count() -> int:
    """Those that this process may use. OMP_NUM_THREADS sets it, as for other numerical programs."""
    if (wanted := os.environ.get("OMP_NUM_THREADS", "")).isdecimal() and int(wanted):
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
