"""Starts rtsep's own small programs, out of reach of the terminal's Ctrl-C: that is for the session to act on."""

import subprocess
import sys
from collections.abc import Sequence


def start_program(module: str, *arguments: str, descriptors: Sequence[int] = ()) -> subprocess.Popen[bytes]:
    """With pipes to its standard input and output. It inherits `descriptors`."""
    flags = 0
    if sys.platform == "win32":
        # A console sends Ctrl-C and Ctrl-Break to all its programs, so this one gets a hidden console of its own.
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # ALSA and JACK chatter there
        pass_fds=descriptors,
        start_new_session=True,
        creationflags=flags,
    )
