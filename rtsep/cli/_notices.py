"""What the library logs about a wait, such as compiling, on its way to the user."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _Notices(logging.Handler):
    def __init__(self, tell: Callable[[str], None]) -> None:
        super().__init__()
        self._tell = tell
        self._told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._told:
            self._told.add(text)
            self._tell(text)


@contextmanager
def notices_to(tell: Callable[[str], None]) -> Iterator[None]:
    """Each notice is told once, however many processes give it."""
    logger, handler = logging.getLogger("rtsep"), _Notices(tell)
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
