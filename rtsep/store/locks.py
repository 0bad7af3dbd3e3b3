"""Locks between processes, where the drive has them."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

_NO_LOCKS = (errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)
"""What `flock` says on NFS without its lock daemon, and on some SMB and FUSE drives."""


@contextmanager
def locked(path: Path, *, wait: bool) -> Iterator[bool]:
    """Yields False on a drive with no locks, where the work goes on without one.

    Unless it may `wait`, it raises `TimeoutError` if another process has the lock.
    """
    lock = filelock.FileLock(path)
    try:
        lock.acquire(blocking=wait)
    except NotImplementedError:  # older releases of filelock turn ENOSYS into this
        pass
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    try:
        yield lock.is_locked
    finally:
        lock.release()
