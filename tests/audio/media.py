"""Makes small files in the formats that people bring."""

from fractions import Fraction

import av
import numpy as np
import soundfile

from rtsep.audio.reader import AudioReader

LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}
PACKET_FRAMES = 256
KINDS = {
    **dict.fromkeys(("a.wav", "a.rf64", "a.w64", "a.aiff", "a.caf", "a.au", "a.flac", "a.ogg")),
    **{"a.mp3": "libmp3lame", "bare.mp3": "libmp3lame", "a.mp2": "mp2", "a.aac": "aac", "a.ac3": "ac3"},
    **{"a.ts": "aac", "a.m2ts": "ac3", "a.mpg": "mp2", "a.flv": "aac", "a.m4a": "aac", "a.avi": "pcm_s16le"},
    **{"a.mka": "flac", "live.mka": "flac", "a.oga": "flac", "a.wv": "wavpack", "a.tta": "tta", "a.wma": "wmav2"},
}
"""File names, and the codec that `saved` takes for each."""


def encode(
    path, audio, rate, codec, *, container=None, video=False, delay_seconds=0.0, tracks=1, options=None, title=None
):
    """Through FFmpeg's encoders. With `video` there is a picture, and the sound starts `delay_seconds` into it."""
    layout = LAYOUTS[audio.shape[1]]
    with av.open(str(path), "w", format=container, options=options or {}) as file:
        picture = file.add_stream("mpeg4", rate=5) if video else None
        sounds = [file.add_stream(codec, rate=rate, layout=layout) for _ in range(tracks)]
        if title:
            for tagged in (file, *sounds):
                tagged.metadata["title"] = title
        if picture:
            picture.width = picture.height = 16
            for index in range(5 * len(audio) // rate + 1):
                frame = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))
                frame.pts, frame.time_base = index, Fraction(1, 5)
                file.mux(picture.encode(frame))
            file.mux(picture.encode(None))
        for sound in sounds:
            sound.codec_context.bit_rate = 128000
            if codec in ("wavpack", "tta"):  # they would take 8 bits
                sound.codec_context.format = "s16p" if codec == "wavpack" else "s16"
            frame = _frame(audio, rate, round(delay_seconds * rate))
            file.mux([*sound.encode(frame), *sound.encode(None)])
    return path


def film(path, tracks, codec, *, container=None, edit=list, options=None):
    """A video. `tracks` are samples and their rates, and `edit` may drop or restamp each one's packets."""
    with av.open(str(path), "w", format=container, options=options or {}) as file:
        picture = file.add_stream("mpeg2video", rate=25)
        picture.width = picture.height = 16
        sounds = [file.add_stream(codec, rate=rate, layout=LAYOUTS[audio.shape[1]]) for audio, rate in tracks]
        packets = []
        for index in range(25 * len(tracks[0][0]) // tracks[0][1]):
            frame = av.VideoFrame(16, 16, "yuv420p")
            for plane in frame.planes:
                plane.update(bytes(plane.buffer_size))
            frame.pts, frame.time_base = index, Fraction(1, 25)
            packets += picture.encode(frame)
        packets += picture.encode(None)
        for sound, (audio, rate) in zip(sounds, tracks, strict=True):
            own = []
            for start in range(0, len(audio), PACKET_FRAMES):
                own += sound.encode(_frame(audio[start : start + PACKET_FRAMES], rate, start))
            packets += edit([*own, *sound.encode(None)])
        file.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def _frame(audio, rate, start_frame):
    samples = np.ascontiguousarray(audio, "f4").reshape(1, -1)
    frame = av.AudioFrame.from_ndarray(samples, format="flt", layout=LAYOUTS[audio.shape[1]])
    frame.sample_rate, frame.pts, frame.time_base = rate, start_frame, Fraction(1, rate)
    return frame


def saved(path, audio, rate, codec):
    """By FFmpeg with a `codec`, and by libsndfile without."""
    if codec:
        options = {"movflags": "faststart"} if path.suffix == ".m4a" else {}
        options |= {"live": "1"} if path.stem == "live" else {}
        options |= {"write_xing": "0", "id3v2_version": "0"} if path.stem == "bare" else {}
        return encode(path, audio, rate, codec, options=options)
    soundfile.write(path, audio, rate)
    return path


def read(path, channels=None, track=None):
    """The samples, and the warnings as one text."""
    with AudioReader(path, channels, track=track) as reader:
        return np.concatenate(list(reader.blocks())), "\n".join(reader.warnings)


def noise(frames, channels=2):
    """On the grid of 16 bits, so that every lossless format keeps it exactly."""
    return (np.random.default_rng(0).integers(-8000, 8000, (frames, channels)) / 32768).astype(np.float32)
