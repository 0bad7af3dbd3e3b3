"""Fetches a size of Whisper from OpenAI's own repository on Hugging Face."""

import errno
import io
import os
from pathlib import Path
from typing import Any

from huggingface_hub import hf_hub_download
from huggingface_hub.errors import HfHubHTTPError
from tqdm import tqdm

from rtsep.errors import InputError
from rtsep.words._conversion import SETTINGS_FILES, WEIGHTS_FILE
from rtsep.words.models import FetchProgress


class _CancelledError(BaseException):
    """Carries what `progress` raised past the hub's handlers, which retry, and past ours."""


def fetch(size: str, folder: Path, progress: FetchProgress | None) -> Path:
    repository = f"openai/whisper-{size}"
    endpoint = (os.environ.get("HF_ENDPOINT") or "https://huggingface.co").rstrip("/")  # the hub reads it only once
    try:
        for name in (*SETTINGS_FILES, WEIGHTS_FILE):
            bar = _bar_for(progress if name == WEIGHTS_FILE else None)
            hf_hub_download(repository, name, local_dir=folder, tqdm_class=bar, endpoint=endpoint)
    except _CancelledError as cancelled:
        raise cancelled.args[0] from None
    except Exception as error:  # the hub lets through those of whichever HTTP client it has
        advice = f"Try again, or get {repository} in another way and give its folder as the model"
        raise InputError(f"cannot fetch Whisper {size}: {_cause(error, folder)}. {advice}") from error
    return folder


def _cause(error: BaseException, folder: Path) -> str:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"there is no room in {folder.parents[1]}, and RTSEP_CACHE_DIR names another folder"
    for each in (error, error.__cause__):
        if isinstance(each, HfHubHTTPError):
            return f"Hugging Face answered {each.response.status_code}"
    return "Hugging Face cannot be reached"


def _bar_for(progress: FetchProgress | None) -> type:
    """The hub reports only to a tqdm. This one draws nothing."""

    class Bar(tqdm):  # type: ignore[misc]
        def __init__(self, **options: Any) -> None:  # noqa: ANN401
            super().__init__(total=options.get("total"), initial=options.get("initial", 0), file=io.StringIO())

        def update(self, n: float = 1) -> None:
            self.n += n
            try:
                if progress:
                    progress(self.n, self.total)
            except Exception as error:
                raise _CancelledError(error) from None

    return Bar
