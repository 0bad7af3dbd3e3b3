"""A burst of load: programs that only spin, several for each core, with the priority of rtsep's own."""

import os
import subprocess
import sys

_PER_CORE = 6
_SPIN = """
import contextlib, os, sys, time
with contextlib.suppress(OSError):
    os.setpriority(os.PRIO_PROCESS, 0, -10)
start, end = map(float, sys.argv[1:])
time.sleep(max(0, start - time.time()))
while time.time() < end:
    pass
"""


def start_burst(start_seconds: float, end_seconds: float) -> list[subprocess.Popen[bytes]]:
    """The times are as `time.time` gives them. Each program ends by itself."""
    command = [sys.executable, "-S", "-c", _SPIN, str(start_seconds), str(end_seconds)]
    return [subprocess.Popen(command, start_new_session=True) for _ in range(_PER_CORE * (os.cpu_count() or 1))]
