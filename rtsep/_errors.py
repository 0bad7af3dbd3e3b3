"""The exceptions that rtsep raises on purpose."""


class RtsepError(Exception):
    """Root of rtsep's own errors. The message names the cause, and the cure where there is one."""


class InputError(RtsepError):
    """A wrong call, or input that cannot be used: audio, a setting, a rig or a preset."""
