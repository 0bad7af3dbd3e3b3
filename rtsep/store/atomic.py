"""Small files that are either wholly old or wholly new, and the two steps that make them so on every system."""

import errno
import os
import secrets
import sys
import time
from contextlib import suppress
from pathlib import Path

PATIENCE_SECONDS = 1.0
"""Enough for a virus scanner or an indexer to let go of a file."""
_RETRY_SECONDS = 0.02


def write_atomically(path: Path, content: bytes, patience_seconds: float = PATIENCE_SECONDS) -> None:
    target = path.resolve()
    draft = target.with_name(f".rtsep-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            sync_to_drive(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        replace_patiently(draft, target, patience_seconds)
    except OSError as error:
        error.filename, error.filename2 = str(path), None  # the draft's name would tell the user nothing
        raise
    finally:
        with suppress(OSError):
            draft.chmod(0o600)  # Windows deletes no read-only file
        with suppress(OSError):
            draft.unlink()


def replace_patiently(source: Path, target: Path, patience_seconds: float = PATIENCE_SECONDS) -> None:
    """Windows neither moves nor replaces a file that another program has open, so this waits a little for it."""
    for _ in range(round(patience_seconds / _RETRY_SECONDS)):
        try:
            source.replace(target)
            return
        except OSError as error:
            if not is_in_use(error):
                raise
        time.sleep(_RETRY_SECONDS)
    source.replace(target)


def is_in_use(error: OSError) -> bool:
    """Whether an open file may be the cause. Other systems say EBUSY of a file on a Windows share."""
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def is_disk_full(error: OSError) -> bool:
    """Or the user's quota is used up, or a file is larger than the drive allows."""
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def sync_to_drive(*descriptors: int) -> None:
    """Make files of one drive outlast a power cut."""
    for descriptor in descriptors:
        os.fsync(descriptor)
    if sys.platform == "darwin":
        import fcntl

        # There fsync stops at the drive's cache. Emptying that is slow, and once serves every file.
        with suppress(OSError):  # network drives cannot
            fcntl.fcntl(descriptors[-1], fcntl.F_FULLFSYNC)
