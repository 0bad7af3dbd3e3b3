"""What libsndfile cannot read, through PyAV: M4A, MP3, the sound of a video, and damaged files."""

import itertools
from collections.abc import Generator, Iterator
from contextlib import suppress
from typing import Any

import av
import av.container
import numpy as np

from rtsep.audio._composite import SideBySide
from rtsep.audio._converter import converted
from rtsep.audio._extent import CUT_SHORT, missing_end
from rtsep.audio._mpeg import states_its_length
from rtsep.audio._timing import LONGEST_GAP_SECONDS, Piece, with_gaps
from rtsep.audio._window import Window
from rtsep.audio.decoder import CHUNK_FRAMES, AudioDecoder, NoSoundError, Warn, check_shape, check_track
from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError

# None of these refers to other files, as playlists do. With no protocol allowed, none could be opened anyway.
_FORMATS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dss,dts,dv,eac3,flac,flv,loas,matroska,mlp,mov,mp3,mpc,mpc8,mpeg,mpegts,"
    "mxf,nut,ogg,rm,shn,tak,truehd,tta,w64,wav,wv"
)
_OPTIONS = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
# Before release 19, PyAV refuses a file with a tag that is not UTF-8 unless it is told otherwise.
_LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
_LENGTH_SLACK_SECONDS = {"flac": 0.002, "wv": 0.002, "tta": 0.002, "ape": 0.2, "mov": 0.2, "mxf": 0.2, "mp3": 0.2}
"""The formats that state their length, and by how much a whole file may fall short of it."""
_BARE_STREAMS = ("aac", "ac3", "dts", "eac3", "loas", "mp3")
"""These have no timestamps but FFmpeg's count, which goes wrong when the rate changes."""
_CHANGEABLE = (*_BARE_STREAMS, "mpeg", "mpegts")
_FULL_BAND_RATE = 44100
_SURVEY_STEP_PACKETS = 8
_RUN_UP_SECONDS = 1.0
_NEAR_SECONDS = 5.0
_MOST_BAD_PACKETS_IN_A_ROW = 10000


def open_media(
    file: Window, name: str, warn: Warn, track: int | None = None, *, whole_wav: bool = False
) -> AudioDecoder:
    """Sound track number `track`; or else the default one, with the mono tracks beside it as further channels.

    With `whole_wav`, the length in a WAV header is ignored.
    """
    options = _OPTIONS | ({"ignore_length": "1"} if whole_wav else {})
    with _opened(file, name, options) as container:
        count, chosen = len(container.streams.audio), _chosen_index(container, name, track)
        indices = _mono_neighbours(container, chosen) if track is None else [chosen]
        starts_seconds = list(_picture_starts_seconds(container))
    tracks = {chosen: _Track(file, name, warn, options, chosen)}
    with suppress(InputError):  # a track with nothing in it is no partner
        sides = {index: tracks.get(index) or _Track(file, name, warn, options, index) for index in indices}
        if {(side.sample_rate, side.channel_count) for side in sides.values()} == {(tracks[chosen].sample_rate, 1)}:
            tracks = sides
    starts_seconds += [each.first_seconds for each in tracks.values()]
    for each in tracks.values():
        each.count_from(min(starts_seconds))
    if len(tracks) == 1:
        if count > 1 and track is None:
            warn(f"using sound track {chosen + 1} of {count}; --track N chooses another")
        return tracks[chosen]
    if count > 2:
        used = f"{indices[0] + 1} {'and' if len(indices) == 2 else 'to'} {indices[-1] + 1}"
        warn(f"using sound tracks {used} of {count} as channels; --track N chooses one")
    return SideBySide(list(tracks.values()))


def _opened(file: Window, name: str, options: dict[str, str]) -> av.container.InputContainer:
    try:
        container: av.container.InputContainer = av.open(file.part(), "r", container_options=options, **_LENIENT_TAGS)
    except (av.FFmpegError, ValueError):
        if file.at(4, 4) == b"ftyp":
            raise InputError(
                f"{name} is an MP4 or M4A file whose index is missing or damaged, as when a recording "
                "is cut short: copy it again, or repair it"
            ) from None
        if missing_end(file):
            raise InputError(f"{name} is cut short, and what is left cannot be read: copy it again") from None
        raise InputError(f"{name} is not audio that rtsep can read, or its header is damaged") from None
    return container


def _chosen_index(container: av.container.InputContainer, name: str, track: int | None) -> int:
    streams = container.streams.audio
    if not streams:
        raise NoSoundError(f"{name} has no sound track")
    check_track(name, track, len(streams))
    usable = [at for at, stream in enumerate(streams) if stream.codec_context is not None and track in (None, at + 1)]
    if not usable:
        raise InputError(f"{name} is not audio that rtsep can read: there is no decoder for its sound")
    return max(usable, key=lambda at: bool(streams[at].disposition & av.stream.Disposition.default))


def _mono_neighbours(container: av.container.InputContainer, index: int) -> list[int]:
    """The unbroken row of mono tracks of one rate that track `index` is in, or it alone."""

    def mono_rate(at: int) -> int:
        codec = container.streams.audio[at].codec_context
        return codec.sample_rate if codec is not None and codec.layout.nb_channels == 1 else 0

    rows = (list(row) for rate, row in itertools.groupby(range(len(container.streams.audio)), mono_rate) if rate)
    return next((row for row in rows if index in row), [index])


def _picture_starts_seconds(container: av.container.InputContainer) -> Iterator[float]:
    for video in container.streams.video:
        is_cover_art = video.disposition & av.stream.Disposition.attached_pic
        if video.start_time is not None and video.time_base and not is_cover_art:
            yield float(video.start_time * video.time_base)


class _Track:
    """One sound track. Lost sound is silence."""

    def __init__(self, file: Window, name: str, warn: Warn, options: dict[str, str], index: int) -> None:
        self._file, self._name, self._warn, self._options, self._index = file, name, warn, options, index
        with _opened(file, name, options) as container:
            stream = container.streams.audio[index]
            first = next(filter(None, _decoded(container, stream)), None)
            if first is None:
                raise InputError(f"{name} is not audio that rtsep can read: none of its sound can be decoded")
            self._format, self._first_rate = container.format.name.partition(",")[0], first.sample_rate
            self.sample_rate, self.channel_count = first.sample_rate, first.layout.nb_channels
            self.first_seconds = float(first.pts * stream.time_base) if first.pts and stream.time_base else 0.0
            self._own_seconds = float((stream.duration or 0) * (stream.time_base or 0))
            self._container_seconds = (container.duration or 0) / av.time_base
            if self._format in _CHANGEABLE and (self.channel_count == 1 or self.sample_rate < _FULL_BAND_RATE):
                for sample_rate, channel_count in _lasting_shapes(container, stream):
                    self.sample_rate = max(self.sample_rate, sample_rate)
                    self.channel_count = max(self.channel_count, min(channel_count, 2))
        check_shape(name, self.sample_rate, self.channel_count)
        self.count_from(self.first_seconds)

    def count_from(self, origin_seconds: float) -> None:
        """Make this timestamp frame 0."""
        is_near = self.first_seconds - origin_seconds <= LONGEST_GAP_SECONDS
        self._origin_seconds = origin_seconds if is_near else self.first_seconds
        lead_seconds = self.first_seconds - self._origin_seconds
        seconds = self._own_seconds + lead_seconds if self._own_seconds else self._container_seconds
        self.frames: int | None = max(0, round(seconds * self.sample_rate)) or None

    def chunks(self, start_frame: int) -> Generator[Float32, None, None]:
        end_frame = None
        for frame, samples in self._trimmed(self._from(start_frame)):
            end_frame = frame + len(samples)
            if end_frame > start_frame:
                yield samples[max(0, start_frame - frame) :]
        slack_seconds = _LENGTH_SLACK_SECONDS.get(self._format)
        is_stated = self._format != "mp3" or states_its_length(self._file)
        if (
            slack_seconds
            and is_stated
            and end_frame
            and end_frame < (self.frames or 0) - slack_seconds * self.sample_rate
        ):
            self._warn(f"{CUT_SHORT}: it ends after {end_frame / self.sample_rate:.1f} s")

    def _from(self, start_frame: int) -> Iterator[tuple[int, Float32]]:
        """Chunks and their first frames, from `start_frame` or earlier."""
        seconds = start_frame / self.sample_rate
        if seconds > _NEAR_SECONDS:
            chunks = self._placed(self._origin_seconds + seconds - _RUN_UP_SECONDS)
            if (first := next(chunks, None)) and first[0] <= start_frame:
                yield first
                yield from chunks
                return
            chunks.close()
        yield from self._placed(None)

    def _trimmed(self, chunks: Iterator[tuple[int, Float32]]) -> Iterator[tuple[int, Float32]]:
        """An MP4 says where the encoder's padding begins."""
        for (frame, samples), following in itertools.pairwise(itertools.chain(chunks, [None])):  # type: ignore[misc]
            is_padded = following is None and self._format == "mov" and self.frames and frame < self.frames
            yield frame, samples[: (self.frames or 0) - frame] if is_padded else samples

    def _placed(self, seek_seconds: float | None) -> Generator[tuple[int, Float32], None, None]:
        """Gives nothing if the file cannot tell where a seek led."""
        with _opened(self._file, self._name, self._options) as container:
            stream, start_seconds = container.streams.audio[self._index], self._origin_seconds
            pieces = self._pieces(container, stream)
            if seek_seconds is not None:
                try:
                    container.seek(int(seek_seconds / (stream.time_base or 1)), stream=stream)
                except (av.FFmpegError, OverflowError):
                    return
                if (first := next(pieces, None)) is None or first.stamp_seconds is None:
                    return
                pieces, start_seconds = (
                    itertools.chain([first._replace(follows_damage=False)], pieces),
                    first.stamp_seconds,
                )
            frame = round((start_seconds - self._origin_seconds) * self.sample_rate)
            for samples in converted(
                self._filled(pieces, start_seconds), self.sample_rate, self.channel_count, self._warn
            ):
                yield frame, samples
                frame += len(samples)

    def _filled(self, pieces: Iterator[Piece], start_seconds: float) -> Iterator[tuple[Float32, int]]:
        seconds = start_seconds - self._origin_seconds
        for gap_seconds, piece in with_gaps(pieces, start_seconds):
            if not len(piece.samples):
                self._warn(f"{CUT_SHORT}: it ends after {seconds:.1f} s")
                return
            if piece.follows_damage or (gap_seconds and seconds):
                self._warn(f"it is damaged: some sound is lost, first at {seconds:.1f} s")
            gap_frames = round(gap_seconds * piece.sample_rate)
            for start in range(0, gap_frames, CHUNK_FRAMES):
                shape = min(CHUNK_FRAMES, gap_frames - start), piece.samples.shape[1]
                yield np.zeros(shape, np.float32), piece.sample_rate
            yield piece.samples, piece.sample_rate
            seconds += gap_seconds + piece.seconds

    def _pieces(self, container: av.container.InputContainer, stream: av.AudioStream) -> Iterator[Piece]:
        """If the last of the sound cannot be decoded, an empty piece stands for it."""
        floats, bad_count, tick_seconds = _Floats(self.channel_count), 0, float(stream.time_base or 0)
        is_mpeg_audio = stream.codec_context.name.startswith(("mp2", "mp3"))
        for frame in _decoded(container, stream):
            if frame is None:
                bad_count += 1
                continue
            # After a change of rate, these decoders label one more frame with the old one.
            sample_rate = stream.codec_context.sample_rate if is_mpeg_audio else frame.sample_rate
            if self._format in _BARE_STREAMS and sample_rate != self._first_rate:
                tick_seconds = 0
            stamp_seconds = frame.pts * tick_seconds if frame.pts is not None and tick_seconds else None
            try:
                samples = floats.of(frame)
            except (av.FFmpegError, ValueError):
                bad_count += 1
                continue
            if len(samples):
                yield Piece(samples, sample_rate, stamp_seconds, bad_count > 0)
                bad_count = 0
        if bad_count > (self._format == "mp3"):  # programs append all kinds of notes to an MP3
            yield Piece(np.zeros((0, self.channel_count), np.float32), self.sample_rate, None)


def _decoded(
    container: av.container.InputContainer, stream: av.AudioStream, step_packets: int = 1
) -> Iterator[av.AudioFrame | None]:
    """None stands for sound that could not be decoded."""
    bad_in_a_row = 0
    try:
        for packet in itertools.islice(container.demux(stream), 0, None, step_packets):
            try:
                yield from (frame for frame in packet.decode() if isinstance(frame, av.AudioFrame))
                bad_in_a_row = 0
            except (av.FFmpegError, ValueError):
                yield None
                if (bad_in_a_row := bad_in_a_row + 1) > _MOST_BAD_PACKETS_IN_A_ROW:
                    return
    except av.FFmpegError:
        yield None
    except IndexError:  # older PyAV, when it is done, trips over tracks that were not there at the start
        return


def _lasting_shapes(container: av.container.InputContainer, stream: av.AudioStream) -> set[tuple[int, int]]:
    """The rates and channel counts in the rest of a track. One that is seen only once is taken for damage."""
    frames = filter(None, _decoded(container, stream, _SURVEY_STEP_PACKETS))
    shapes = ((frame.sample_rate, frame.layout.nb_channels) for frame in frames)
    return {shape for shape, following in itertools.pairwise(shapes) if shape == following}


class _Floats:
    """A frame's samples. Surround sound that begins within stereo is mixed down, or its centre would be lost."""

    def __init__(self, channel_count: int) -> None:
        self._channel_count = channel_count
        self._resamplers: dict[tuple[str, str, int], av.AudioResampler] = {}

    def of(self, frame: av.AudioFrame) -> Float32:
        layout = av.AudioLayout("stereo") if frame.layout.nb_channels > 2 >= self._channel_count else frame.layout
        kind = frame.format.name, frame.layout.name, frame.sample_rate
        if kind not in self._resamplers:
            self._resamplers = {kind: av.AudioResampler("flt", layout, frame.sample_rate)}
        frame.pts = None
        pieces = [piece.to_ndarray().ravel() for piece in self._resamplers[kind].resample(frame)]
        return np.concatenate([np.zeros(0), *pieces], dtype=np.float32).reshape(-1, layout.nb_channels)
