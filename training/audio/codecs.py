"""What telephone lines and thrifty codecs do to speech."""

import io

import numpy as np
import soundfile
import soxr

from rtsep.dsp.arrays import Float32
from training.audio.synthesis import RATE

TELEPHONE_RATE = 8000
# Each is a container and an encoding.
_TELEPHONE_CODECS = [("WAV", "ULAW"), ("WAV", "GSM610"), ("WAV", "GSM610"), ("OGG", "OPUS")]
_WIDE_CODECS = [("MP3", "MPEG_LAYER_III")]


def through_codec(audio: Float32, rng: np.random.Generator, *, telephone: bool) -> Float32:
    """Mono `audio` at `RATE`, encoded at a low bit rate and decoded. It keeps its length, but not its level."""
    codecs, rate = (_TELEPHONE_CODECS, TELEPHONE_RATE) if telephone else (_WIDE_CODECS, RATE)
    container, encoding = codecs[rng.integers(len(codecs))]
    scaled = soxr.resample(audio * (rng.uniform(0.1, 0.9) / (np.abs(audio).max() + 1e-9)), RATE, rate)
    compression = None if container == "WAV" else rng.uniform(0.9, 0.99)
    soundfile.write(file := io.BytesIO(), scaled, rate, encoding, format=container, compression_level=compression)
    file.seek(0)
    decoded = soxr.resample(soundfile.read(file, dtype="float32")[0], rate, RATE)
    return np.resize(decoded, len(audio))
