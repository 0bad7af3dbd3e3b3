"""Writes audio, block by block, in the formats that can be exported."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np
import soundfile
from av.audio.stream import AudioStream
from av.container import OutputContainer
from numpy.typing import NDArray

from rtsep.audio.wav_writer import WavWriter
from rtsep.corrections.order import Format
from rtsep.dsp.arrays import Float32
from rtsep.errors import RtsepError

_LOSSY_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_AAC_BITS_PER_SAMPLE = 2
_MP3_BITS_PER_SECOND = {32000: 96_000, 16000: 64_000, 0: 32_000}
"""For each channel, from this sample rate up. They are constant, so that editors find their place exactly."""


class Layout(NamedTuple):
    sample_rate: int
    channel_count: int
    time_reference: int | None

    @property
    def channels(self) -> str:
        """As FFmpeg names them."""
        return "stereo" if self.channel_count == 2 else "mono"


def suffix_of(audio_format: Format) -> str:
    return "wav" if audio_format.startswith("wav") else audio_format


def _write_float_wav(path: Path, layout: Layout, blocks: Iterable[Float32]) -> None:
    with closing(WavWriter(path, *layout)) as writer:
        for block in blocks:
            writer.write(writer.frames, block)


def _write_integer_wav(path: Path, layout: Layout, blocks: Iterable[Float32], bits: int) -> None:
    """A Broadcast WAV if there is a timecode, and RF64 from 4 GB on."""
    options = {"rf64": "auto", "fflags": "+bitexact", "write_bext": str(int(layout.time_reference is not None))}
    with path.open("xb") as file, av.open(file, "w", format="wav", container_options=options) as container:
        if layout.time_reference is not None:
            container.metadata.update(originator="rtsep", time_reference=str(layout.time_reference))
        stream = container.add_stream(f"pcm_s{bits}le", rate=layout.sample_rate, layout=layout.channels)
        assert isinstance(stream, AudioStream)
        _encode(container, stream, layout, "s32", _quantised(blocks, bits))


def _quantised(blocks: Iterable[Float32], bits: int) -> Iterator[NDArray[np.int32]]:
    """In the top bits, with triangular dither. Digital silence stays silent."""
    rng, full_scale = np.random.default_rng(0), 2 ** (bits - 1)
    for block in blocks:
        steps = np.rint(block.astype(np.float64) * full_scale + rng.triangular(-1, 0, 1, block.shape) * (block != 0))
        yield np.clip(steps, -full_scale, full_scale - 1).astype(np.int32) << (32 - bits)


def _write_flac(path: Path, layout: Layout, blocks: Iterable[Float32]) -> None:
    try:
        with soundfile.SoundFile(path, "w", layout.sample_rate, layout.channel_count, "PCM_24", format="FLAC") as flac:
            for block in blocks:
                flac.write(block)
    except soundfile.LibsndfileError as error:
        raise RtsepError(f"cannot write FLAC in {path.parent} ({error.error_string}): is the disk full?") from None


def _write_m4a(path: Path, layout: Layout, blocks: Iterable[Float32]) -> None:
    with path.open("xb") as file, av.open(file, "w", format="ipod") as container:
        stream = container.add_stream("aac", rate=_lossy_rate(layout), layout=layout.channels)
        stream.bit_rate = _AAC_BITS_PER_SAMPLE * stream.rate * layout.channel_count
        _encode(container, stream, layout, "flt", blocks)


def _write_mp3(path: Path, layout: Layout, blocks: Iterable[Float32]) -> None:
    with path.open("xb") as file, av.open(file, "w", format="mp3") as container:
        stream = container.add_stream("mp3", rate=_lossy_rate(layout), layout=layout.channels)
        each = next(bits for least_rate, bits in _MP3_BITS_PER_SECOND.items() if stream.rate >= least_rate)
        stream.bit_rate = each * layout.channel_count
        _encode(container, stream, layout, "flt", blocks)


def _lossy_rate(layout: Layout) -> int:
    """One that every player takes. The encoder resamples."""
    return layout.sample_rate if layout.sample_rate in _LOSSY_RATES else _LOSSY_RATES[-1]


def _encode(
    container: OutputContainer, stream: AudioStream, layout: Layout, sample_format: str, blocks: Iterable[NDArray[Any]]
) -> None:
    done_frames = 0
    for block in blocks:
        frame = av.AudioFrame.from_ndarray(block.reshape(1, -1), format=sample_format, layout=layout.channels)
        frame.sample_rate, frame.pts = layout.sample_rate, done_frames
        container.mux(stream.encode(frame))
        done_frames += len(block)
    container.mux(stream.encode(None))


WRITERS: dict[Format, Callable[[Path, Layout, Iterable[Float32]], None]] = {
    "wav16": partial(_write_integer_wav, bits=16),
    "wav24": partial(_write_integer_wav, bits=24),
    "wav": _write_float_wav,
    "flac": _write_flac,
    "m4a": _write_m4a,
    "mp3": _write_mp3,
}
