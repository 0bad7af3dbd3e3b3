"""Fetching models in a terminal: the bar, the credits, and the one offer of the voice models."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from rtsep.cli._bar import bar
from rtsep.cli._console import console, note, warn
from rtsep.errors import InputError
from rtsep.store.models import (
    VOICE_MODELS_GAIN,
    Model,
    megabytes,
    missing_packages,
    missing_voice_models,
    take_the_offer,
)


def fetch(model: Model) -> None:
    """With a bar on a terminal. Raises `InputError` with the cause."""
    from rtsep.store.model_download import download_model

    note(f"Fetching {model.title} ({megabytes([model])}; {model.licence}; {model.credit})")
    with bar(model.file_name, in_bytes=True) as progress:
        download_model(model, progress)


def fetch_whisper(model: str | Path) -> None:
    """Unless it is there. Raises `InputError` with the cause."""
    from rtsep.words.models import is_fetched, ready_model

    if isinstance(model, Path) or is_fetched(model):
        ready_model(model)
        return
    with bar(f"Whisper {model}", in_bytes=True) as progress:
        ready_model(model, progress)


def offer_voice_models() -> None:
    """Before a run in two passes, if they are missing. Whatever comes of it, the run goes on."""
    missing = missing_voice_models()
    if not missing:
        return
    gain = f"The voice models ({megabytes(missing)}) {VOICE_MODELS_GAIN}"
    if _somebody_can_answer() and take_the_offer():
        if _agrees(f"{gain}. Fetch them now?"):
            _fetch_or_warn(missing)
        else:
            note("rtsep will not ask again. rtsep models download fetches them at any time.")
    else:
        note(f"{gain}: rtsep models download fetches them. {needed_packages_words()}".rstrip())


def needed_packages_words() -> str:
    """Empty unless the voice models lack something to run in."""
    return f"To run, the voice models need pip install {' '.join(names)}" if (names := missing_packages()) else ""


def _fetch_or_warn(models: Sequence[Model]) -> None:
    try:
        for model in models:
            fetch(model)
    except InputError as error:
        warn(f"{error}. This run goes on without it, and rtsep models download tries again")


def _somebody_can_answer() -> bool:
    try:
        if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
            return False
        if sys.platform == "win32":
            return _is_windows_console(sys.stdin.fileno())
        # A shell's background job would be stopped as soon as it read.
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (OSError, ValueError):
        return False


if sys.platform == "win32":

    def _is_windows_console(descriptor: int) -> bool:
        """There `isatty` is true of NUL too."""
        import ctypes
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))


def _agrees(question: str) -> bool:
    console(stderr=True).print(f"{question} [y/N] ", end="", soft_wrap=True)
    try:
        return sys.stdin.readline().strip().lower() in ("y", "yes")
    except (OSError, UnicodeError):
        return False
