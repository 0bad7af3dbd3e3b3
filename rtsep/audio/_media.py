"""What libsndfile cannot read, through PyAV: M4A, MP3, the sound of a video, and damaged files."""

import io
import itertools
from collections.abc import Callable, Generator, Iterator
from typing import Any, BinaryIO

import av
import av.container
import numpy as np

from rtsep.audio.decoder import CHUNK_FRAMES, NoSoundError, check_shape, check_track
from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError

# None of these refers to other files, as playlists do. With no protocol allowed, none could be opened anyway.
_FORMATS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dss,dts,dv,eac3,flac,flv,loas,matroska,mlp,mov,mp3,mpc,mpc8,mpeg,mpegts,"
    "mxf,nut,ogg,rm,shn,tak,truehd,tta,w64,wav,wv"
)
_OPTIONS = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
_LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
_STATING_THEIR_LENGTH = ("mov", "flac", "wv", "tta", "ape")
_EXACT_SECONDS = 0.002
_JITTER_SECONDS = 0.2
_LONGEST_GAP_SECONDS = 60
_RUN_UP_SECONDS = 1.0
_NEAR_SECONDS = 5.0
_MOST_BAD_PACKETS_IN_A_ROW = 10000


class _Nameless:
    """A file with no name for FFmpeg to judge it by."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self.tell, self._file = file.read, file.tell, file

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError, OverflowError):  # a damaged index points anywhere
            return -1


class Media:
    """A file's sound track. Time zero is the start of the picture, if there is one, and lost sound is silence."""

    def __init__(
        self,
        file: BinaryIO,
        name: str,
        warn: Callable[[str], None],
        *,
        track: int | None = None,
        whole_wav: bool = False,
    ) -> None:
        """With `whole_wav`, the length in a WAV header is ignored."""
        self._file, self._name, self._warn = file, name, warn
        self._number = track
        self._options = _OPTIONS | ({"ignore_length": "1"} if whole_wav else {})
        with self._opened() as container:
            stream = self._track(container)
            first = next(filter(None, self._decoded(container, stream)), None)
            if first is None:
                raise InputError(f"{name} is not audio that rtsep can read: none of its sound can be decoded")
            self.sample_rate, self.channel_count = first.sample_rate, first.layout.nb_channels
            check_shape(name, self.sample_rate, self.channel_count)
            if (count := len(container.streams.audio)) > 1 and track is None:
                number = container.streams.audio.index(stream) + 1
                warn(f"using sound track {number} of {count}; --track N chooses another")
            self._layout, self._format = first.layout, container.format.name.partition(",")[0]
            first_seconds = float(first.pts * stream.time_base) if first.pts and stream.time_base else 0.0
            self._origin_seconds = min([first_seconds, *_picture_starts_seconds(container)])
            if first_seconds - self._origin_seconds > _LONGEST_GAP_SECONDS:
                self._origin_seconds = first_seconds
            if stream.duration and stream.time_base:
                seconds = float(stream.duration * stream.time_base) + first_seconds - self._origin_seconds
            else:
                seconds = (container.duration or 0) / av.time_base
            self.frames: int | None = max(0, round(seconds * self.sample_rate)) or None

    def chunks(self, start_frame: int) -> Generator[Float32, None, None]:
        end_frame = None
        for frame, samples in self._trimmed(self._from(start_frame)):
            end_frame = frame + len(samples)
            if end_frame > start_frame:
                yield samples[max(0, start_frame - frame) :]
        is_stated = self.frames and self._format in _STATING_THEIR_LENGTH
        if is_stated and end_frame and end_frame < (self.frames or 0) - _JITTER_SECONDS * self.sample_rate:
            self._warn(f"it is cut short: it ends after {end_frame / self.sample_rate:.1f} s")

    def _from(self, start_frame: int) -> Iterator[tuple[int, Float32]]:
        """Pieces and their first frames, from `start_frame` or earlier."""
        seconds = start_frame / self.sample_rate
        if seconds > _NEAR_SECONDS:
            pieces = self._placed(self._origin_seconds + seconds - _RUN_UP_SECONDS)
            if (first := next(pieces, None)) and first[0] <= start_frame:
                yield first
                yield from pieces
                return
            pieces.close()
        yield from self._placed(None)

    def _trimmed(self, pieces: Iterator[tuple[int, Float32]]) -> Iterator[tuple[int, Float32]]:
        """An MP4 says where the encoder's padding begins."""
        for (frame, samples), following in itertools.pairwise(itertools.chain(pieces, [None])):  # type: ignore[misc]
            is_padded = following is None and self._format == "mov" and self.frames and frame < self.frames
            yield frame, samples[: (self.frames or 0) - frame] if is_padded else samples

    def _placed(self, seek_seconds: float | None) -> Generator[tuple[int, Float32], None, None]:
        """Gives nothing if the file cannot tell where a seek led."""
        with self._opened() as container:
            track, converter = self._track(container), _Converter(self._layout, self.sample_rate)
            time_base, origin_seconds = track.time_base, self._origin_seconds
            if seek_seconds is not None:
                try:
                    container.seek(int(seek_seconds / (time_base or 1)), stream=track)
                except (av.FFmpegError, OverflowError):
                    return
            position, filled, is_unsure = (0 if seek_seconds is None else None), 0, True
            for frame in self._decoded(container, track):
                if frame is None:
                    is_unsure = True
                    if position is not None:
                        self._tell_of_damage(position)
                    continue
                if frame.pts is not None and time_base:
                    stamp = round((float(frame.pts * time_base) - origin_seconds) * self.sample_rate)
                    position = stamp if position is None else position
                    gap = stamp - position
                    exact = is_unsure or self._format == "flac"
                    # The silence that timestamps can ask for is bounded, or a small file could run for days.
                    if gap < 0 or filled + gap > _LONGEST_GAP_SECONDS * self.sample_rate + position - filled:
                        origin_seconds += gap / self.sample_rate if abs(gap) > self.sample_rate else 0
                    elif gap > (_EXACT_SECONDS if exact else _JITTER_SECONDS) * self.sample_rate:
                        if position:
                            self._tell_of_damage(position)
                        for start in range(position, stamp, CHUNK_FRAMES):
                            yield start, np.zeros((min(CHUNK_FRAMES, stamp - start), self.channel_count), np.float32)
                        position, filled = stamp, filled + gap
                if position is None:
                    return
                is_unsure = False
                try:
                    samples = converter.samples(frame)
                except (av.FFmpegError, ValueError):
                    self._tell_of_damage(position)
                    continue
                yield position, samples
                position += len(samples)

    def _tell_of_damage(self, frame: int) -> None:
        self._warn(f"it is damaged: some sound is lost, first at {frame / self.sample_rate:.1f} s")

    def _opened(self) -> av.container.InputContainer:
        self._file.seek(0)
        is_mp4 = self._file.read(8)[4:] == b"ftyp"
        self._file.seek(0)
        try:
            return av.open(_Nameless(self._file), "r", container_options=self._options, **_LENIENT_TAGS)
        except (av.FFmpegError, ValueError):
            if is_mp4:
                raise InputError(
                    f"{self._name} is an MP4 or M4A file whose index is missing or damaged, as when a recording "
                    "is cut short: copy it again, or repair it"
                ) from None
            raise InputError(f"{self._name} is not audio that rtsep can read, or its header is damaged") from None

    def _track(self, container: av.container.InputContainer) -> av.AudioStream:
        if not container.streams.audio:
            raise NoSoundError(f"{self._name} has no sound track")
        check_track(self._name, self._number, len(container.streams.audio))
        tracks = container.streams.audio if self._number is None else [container.streams.audio[int(self._number) - 1]]
        usable = [track for track in tracks if track.codec_context is not None]
        if not usable:
            raise InputError(f"{self._name} is not audio that rtsep can read: there is no decoder for its sound")
        return max(usable, key=lambda track: bool(track.disposition & av.stream.Disposition.default))

    @staticmethod
    def _decoded(container: av.container.InputContainer, track: av.AudioStream) -> Iterator[av.AudioFrame | None]:
        """None stands for sound that could not be decoded."""
        bad_in_a_row = 0
        try:
            for packet in container.demux(track):
                try:
                    yield from (frame for frame in packet.decode() if isinstance(frame, av.AudioFrame))
                    bad_in_a_row = 0
                except (av.FFmpegError, ValueError):
                    yield None
                    if (bad_in_a_row := bad_in_a_row + 1) > _MOST_BAD_PACKETS_IN_A_ROW:
                        return
        except (av.FFmpegError, IndexError):  # PyAV knows only the tracks that were there at the start
            yield None


def _picture_starts_seconds(container: av.container.InputContainer) -> Iterator[float]:
    for video in container.streams.video:
        is_cover_art = video.disposition & av.stream.Disposition.attached_pic
        if video.start_time is not None and video.time_base and not is_cover_art:
            yield float(video.start_time * video.time_base)


class _Converter:
    """To floats, with the first frame's rate and channels: a broadcast may change them on the way."""

    def __init__(self, layout: av.AudioLayout, sample_rate: int) -> None:
        self._layout, self._sample_rate = layout, sample_rate
        self._resamplers: dict[tuple[str, str, int], av.AudioResampler] = {}

    def samples(self, frame: av.AudioFrame) -> Float32:
        kind = frame.format.name, frame.layout.name, frame.sample_rate
        if kind not in self._resamplers:
            self._resamplers = {kind: av.AudioResampler("flt", self._layout, self._sample_rate)}
        frame.pts = None
        pieces = [piece.to_ndarray().ravel() for piece in self._resamplers[kind].resample(frame)]
        return np.concatenate([np.zeros(0), *pieces], dtype=np.float32).reshape(-1, self._layout.nb_channels)
