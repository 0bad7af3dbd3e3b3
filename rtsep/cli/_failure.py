"""Any exception, as one line and an exit status."""

import os
from typing import NamedTuple

from rtsep.errors import InputError, RtsepError, sentence_for


class Failure(NamedTuple):
    message: str
    status: int


def failure_of(error: Exception, subject: str = "") -> Failure:
    """`subject` is what was being worked on. With RTSEP_TRACEBACK set, an unexpected error is raised again."""
    if isinstance(error, RtsepError):
        return Failure(str(error), 2 if isinstance(error, InputError) else 1)
    cause = sentence_for(error)
    if not isinstance(error, OSError | MemoryError):
        if os.environ.get("RTSEP_TRACEBACK"):
            raise error
        cause += ". Set RTSEP_TRACEBACK=1 to see where."
    return Failure(f"{subject}: {cause}" if subject else cause, 1)
