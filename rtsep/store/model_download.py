"""Fetches a model. Only a whole file with the published checksum is ever put in place."""

import errno
import hashlib
import itertools
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import requests

from rtsep.errors import InputError
from rtsep.store.atomic import replace_patiently, write_atomically
from rtsep.store.models import Model

DownloadProgress = Callable[[int, int], None]
"""Gets the bytes done and the bytes in all. If it raises, the download stops and leaves nothing."""
_TIMEOUT_SECONDS = 30
_CHUNK_BYTES = 64 * 1024


def download_model(model: Model, progress: DownloadProgress | None = None) -> Path:
    """Fetch the published file, unless it is there. Another file in its place is kept, under a new name."""
    if model.is_published():
        return model.path
    with _writing(model.path):  # before the wait, and not after it
        model.path.parent.mkdir(parents=True, exist_ok=True)
        if not os.access(model.path.parent, os.W_OK):
            raise PermissionError(errno.EACCES, "the folder cannot be written to")
    content = _fetched(model, progress)
    with _writing(model.path):
        if model.is_there():
            _set_aside(model.path)
        write_atomically(model.path, content)
    return model.path


def _fetched(model: Model, progress: DownloadProgress | None) -> bytes:
    content = bytearray()
    try:
        with requests.get(model.url, stream=True, timeout=_TIMEOUT_SECONDS) as response:
            response.raise_for_status()
            for chunk in response.iter_content(_CHUNK_BYTES):
                content += chunk
                if len(content) > model.size_bytes:
                    break
                if progress:
                    progress(len(content), model.size_bytes)
    except requests.RequestException as error:
        cause = "the connection broke off" if content else _cause_of(error)
    else:
        if hashlib.sha256(content).hexdigest() == model.sha256:
            return bytes(content)
        cause = "what came has the wrong checksum"
    raise InputError(
        f"cannot fetch the {model.name} model: {cause}. Get {model.url} in another way, and save it as {model.path}"
    )


def _cause_of(error: requests.RequestException) -> str:
    if isinstance(error, ValueError) or error.request is None:  # as requests has it for an address that is none
        return "cannot reach its server at that address" + " (see HF_ENDPOINT)" * ("HF_ENDPOINT" in os.environ)
    server = urlsplit(error.request.url or "").hostname
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"{server} answered {error.response.status_code} {error.response.reason}".rstrip()
    if isinstance(error, requests.exceptions.SSLError):
        return f"no secure connection to {server} could be made (REQUESTS_CA_BUNDLE names other certificates)"
    if isinstance(error, requests.exceptions.ProxyError):
        return f"cannot reach {server} through the proxy"
    if isinstance(error, requests.Timeout):
        return f"{server} did not answer in {_TIMEOUT_SECONDS} s"
    return f"cannot reach {server}"


def _set_aside(path: Path) -> None:
    """It may be the user's own export."""
    names = (path.with_suffix(f".old{count or ''}{path.suffix}") for count in itertools.count())
    aside = next(name for name in names if not os.path.lexists(name))
    replace_patiently(path, aside)
    logging.getLogger("rtsep").info(f"The file that was at {path} is now {aside.name}.")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"{path.parent} is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write {path}: {cause}. RTSEP_MODELS_DIR names another folder") from None
