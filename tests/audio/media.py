"""Makes small files in the formats that people bring."""

from fractions import Fraction

import av
import numpy as np

from rtsep.audio.reader import AudioReader

LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}


def encode(path, audio, rate, codec, *, container=None, video=False, delay_seconds=0.0, tracks=1, options=None):
    """Through FFmpeg's encoders. With `video` there is a picture, and the sound starts `delay_seconds` into it."""
    layout = LAYOUTS[audio.shape[1]]
    with av.open(str(path), "w", format=container, options=options or {}) as file:
        picture = file.add_stream("mpeg4", rate=5) if video else None
        sounds = [file.add_stream(codec, rate=rate, layout=layout) for _ in range(tracks)]
        if picture:
            picture.width = picture.height = 16
            for index in range(5 * len(audio) // rate + 1):
                frame = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))
                frame.pts, frame.time_base = index, Fraction(1, 5)
                file.mux(picture.encode(frame))
            file.mux(picture.encode(None))
        for sound in sounds:
            sound.bit_rate = 128000
            if codec in ("wavpack", "tta"):  # they would take 8 bits
                sound.format = "s16p" if codec == "wavpack" else "s16"
            frame = av.AudioFrame.from_ndarray(
                np.ascontiguousarray(audio, "f4").reshape(1, -1), format="flt", layout=layout
            )
            frame.sample_rate, frame.pts, frame.time_base = rate, round(delay_seconds * rate), Fraction(1, rate)
            file.mux([*sound.encode(frame), *sound.encode(None)])
    return path


def read(path, channels=None):
    """The samples, and the warnings as one text."""
    with AudioReader(path, channels) as reader:
        return np.concatenate(list(reader.blocks())), "\n".join(reader.warnings)


def noise(frames, channels=2):
    """On the grid of 16 bits, so that every lossless format keeps it exactly."""
    return (np.random.default_rng(0).integers(-8000, 8000, (frames, channels)) / 32768).astype(np.float32)
