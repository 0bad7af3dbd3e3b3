"""Which Whisper: one of OpenAI's sizes, which is fetched and converted once, or a folder of the user's."""

import hashlib
import logging
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

import filelock

from rtsep.errors import InputError
from rtsep.store.user_folders import cache_folder
from rtsep.text.typed import plain, suggestion, typed_path

SIZES = {"tiny": 151, "base": 290, "small": 967, "medium": 3060, "large-v3-turbo": 1620, "large-v3": 3090}
"""The megabytes that are fetched for each."""
DEFAULT_MODEL = "small"
"""On real calls it is clearly better than `base`, and the next size is three times as large again."""
FetchProgress = Callable[[float, float | None], None]
"""It gets the bytes done and in all."""
_OTHER_NAMES = {"turbo": "large-v3-turbo", "large": "large-v3"}
_CONVERTED, _ORIGINAL = "model.bin", "model.safetensors"


def missing_extra() -> str | None:
    """What to tell the user, if transcribing needs something that is not installed."""
    if all(map(find_spec, ("faster_whisper", "safetensors"))):
        return None
    return "transcribing needs the extra 'words': in rtsep's folder, run pip install '.[words]'"


def is_fetched(size: str) -> bool:
    return (_home() / size / _CONVERTED).is_file()


def chosen_model(model: str | os.PathLike[str]) -> str | Path:
    """A key of `SIZES`, or a folder that holds a model. Text that names a size is that size, so write ./small."""
    if isinstance(model, str):
        word = plain(model).lower()
        if (size := _OTHER_NAMES.get(word, word)) in SIZES:
            return size
    folder = typed_path(model)
    if not os.fspath(model) or not os.path.isdir(folder):  # noqa: PTH112 (this raises nothing)
        raise InputError(f"the model {str(model)!r} is neither a folder nor a size: {suggestion(str(model), SIZES)}")
    if not any((folder / name).is_file() for name in (_CONVERTED, _ORIGINAL)):
        raise InputError(
            f"{folder} holds no Whisper model: it has neither {_ORIGINAL} nor faster-whisper's {_CONVERTED}"
        )
    if not (folder / "tokenizer.json").is_file():  # faster-whisper would fetch one unasked
        raise InputError(f"the model in {folder} lacks its tokenizer.json")
    return folder.resolve()


def ready_model(model: str | Path, progress: FetchProgress | None = None) -> Path:
    """The folder from which faster-whisper loads a `chosen_model`. If `progress` raises, the fetching stops."""
    if advice := missing_extra():
        raise InputError(advice)
    if isinstance(model, Path) and (model / _CONVERTED).is_file():
        return model
    folder = _home() / (model if isinstance(model, str) else _cache_name(model))
    if not (folder / _CONVERTED).is_file():
        with _workplace(folder, progress) as workplace:
            if not (folder / _CONVERTED).is_file():  # another process may just have made it
                _make(model, workplace, progress).rename(_cleared(folder))
    return folder


def _home() -> Path:
    return cache_folder() / "whisper"


def _cache_name(folder: Path) -> str:
    status = (folder / _ORIGINAL).stat()
    return hashlib.sha256(repr((str(folder), status.st_size, status.st_mtime_ns)).encode()).hexdigest()[:16]


def _make(model: str | Path, workplace: Path, progress: FetchProgress | None) -> Path:
    from rtsep.words._conversion import convert
    from rtsep.words._fetching import fetch

    if isinstance(model, str):
        logging.getLogger("rtsep").info(f"Fetching Whisper {model} from Hugging Face ({SIZES[model]} MB), once only.")
        model = fetch(model, workplace / "original", progress)
    convert(model, workplace / "converted")
    return workplace / "converted"


@contextmanager
def _workplace(folder: Path, progress: FetchProgress | None) -> Iterator[Path]:
    """An empty folder beside `folder`, which one process has at a time."""
    workplace, lock = folder.with_name(f".{folder.name}"), filelock.FileLock(folder.with_name(f".{folder.name}.lock"))
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        while not lock.is_locked:
            with suppress(filelock.Timeout):
                lock.acquire(timeout=0.5)
            if progress and not lock.is_locked:
                progress(0, None)
        _cleared(workplace).mkdir()
    except OSError as error:
        lock.release()
        raise InputError(f"cannot write to {_home()}: {error.strerror}. RTSEP_CACHE_DIR names another folder") from None
    try:
        yield workplace
    finally:
        _cleared(workplace)
        lock.release()


def _cleared(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    return folder
