"""`rtsep gui`."""


def gui() -> None:
    """Open the desktop window."""
    raise NotImplementedError
