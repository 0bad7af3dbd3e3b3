"""`rtsep papers`."""


def papers() -> None:
    """Reproduce the five papers' experiments."""
    raise NotImplementedError
