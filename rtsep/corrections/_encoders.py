"""Writes audio, block by block, in the formats that can be exported."""

from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
import soundfile

from rtsep.audio.wav_writer import WavWriter
from rtsep.dsp.arrays import Float32
from rtsep.errors import RtsepError

_AAC_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_AAC_BITS_PER_SAMPLE = 2


class Layout(NamedTuple):
    sample_rate: int
    channel_count: int
    time_reference: int | None


def _write_wav(path: Path, layout: Layout, blocks: Iterable[Float32]) -> None:
    with closing(WavWriter(path, *layout)) as writer:
        for block in blocks:
            writer.write(writer.frames, block)


def _write_flac(path: Path, layout: Layout, blocks: Iterable[Float32]) -> None:
    try:
        with soundfile.SoundFile(path, "w", layout.sample_rate, layout.channel_count, "PCM_24", format="FLAC") as flac:
            for block in blocks:
                flac.write(block)
    except soundfile.LibsndfileError as error:
        raise RtsepError(f"cannot write FLAC in {path.parent} ({error.error_string}): is the disk full?") from None


def _write_m4a(path: Path, layout: Layout, blocks: Iterable[Float32]) -> None:
    """At a rate that every player takes. The encoder resamples."""
    channels = "stereo" if layout.channel_count == 2 else "mono"
    rate = layout.sample_rate if layout.sample_rate in _AAC_RATES else _AAC_RATES[-1]
    with path.open("xb") as file, av.open(file, "w", format="ipod") as container:
        stream = container.add_stream("aac", rate=rate, layout=channels)
        stream.bit_rate = _AAC_BITS_PER_SAMPLE * rate * layout.channel_count
        done_frames = 0
        for block in blocks:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block.T), format="fltp", layout=channels)
            frame.sample_rate, frame.pts = layout.sample_rate, done_frames
            container.mux(stream.encode(frame))
            done_frames += len(block)
        container.mux(stream.encode(None))


WRITERS: dict[str, Callable[[Path, Layout, Iterable[Float32]], None]] = {
    "wav": _write_wav,
    "flac": _write_flac,
    "m4a": _write_m4a,
}
