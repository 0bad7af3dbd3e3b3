"""The exceptions that rtsep raises on purpose."""


class RtsepError(Exception):
    """Root of rtsep's own errors. The message names the cause, and the cure where there is one."""


class InputError(RtsepError):
    """A wrong call, or input that cannot be used: audio, a setting, a rig or a preset."""


class ModelError(RtsepError):
    """An optional model's file is of no use. What ships can take its place."""


def sentence_for(error: BaseException) -> str:
    """Any exception, in words for the user."""
    if isinstance(error, RtsepError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error.strerror or error)
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    return f"rtsep failed with {type(error).__name__}: {error}"
