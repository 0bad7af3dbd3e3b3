"""The dry recordings that ship with rtsep."""

from functools import lru_cache

import numpy as np
import soundfile
import soxr

from rtsep._bundled import bundled_path
from rtsep.dsp.arrays import Floats

LONG_VOICES = ("voice-en", "voice-fr", "voice-it", "voice-ru")
VOICES = (*LONG_VOICES, "voice-reader", "voice-cards", "voice-commands")
INSTRUMENTS = ("cello", "clarinet", "trumpet", "harp", "harpsichord", "violin")
LEVEL_RMS = 0.03


def source_names() -> list[str]:
    return sorted(path.stem for path in bundled_path("sources").glob("*.ogg"))


@lru_cache(maxsize=64)
def whole_source(name: str, sample_rate: int) -> Floats:
    """A shipped recording, (frames,), read-only."""
    audio, own_rate = soundfile.read(bundled_path("sources") / f"{name}.ogg", dtype="float32")
    resampled = np.array(soxr.resample(audio, own_rate, sample_rate))
    resampled.flags.writeable = False
    return resampled


def source(name: str, sample_rate: int, seconds: float, start_seconds: float = 0.0) -> Floats:
    """An excerpt (frames,) of a shipped recording, which repeats if it is too short."""
    frames = round(start_seconds * sample_rate) + np.arange(round(seconds * sample_rate))
    return whole_source(name, sample_rate).take(frames, mode="wrap")


def levelled(audio: Floats, gain_db: float = 0.0) -> Floats:
    """`audio` at the usual level of a source, plus `gain_db`."""
    return np.asarray(audio * (LEVEL_RMS * 10 ** (gain_db / 20) / audio.std()))
