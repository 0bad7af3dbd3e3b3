"""Who said what: Whisper (Radford and others 2023) on each person's stream.

Start with `transcribing`. `models` and `languages` load nothing heavy, and need no extra.
"""

import os

THREAD_NAME = "rtsep-whisper"
"""How those of Whisper's threads begin. After a stop they still finish the 30 s that they are hearing."""

# These are read when the libraries load. Nothing is reported to their makers, and a download by plain HTTP, unlike
# one by Xet, can be cancelled.
for _variable in ("ORT_DISABLE_TELEMETRY", "HF_HUB_DISABLE_TELEMETRY", "HF_HUB_DISABLE_XET"):
    os.environ.setdefault(_variable, "1")
