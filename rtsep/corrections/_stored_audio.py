"""The audio files of an output folder, and which of them still line up with the recording."""

from pathlib import Path
from typing import NamedTuple

from rtsep.corrections._wav_file import WavFile, wav_file
from rtsep.errors import InputError
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.names import BACKGROUND, stream_file_name
from rtsep.results.scene import Scene
from rtsep.text.wording import counted


class StoredAudio(NamedTuple):
    files: dict[int, WavFile]
    faults: dict[int, str]
    """By id, why a stream is not in `files`."""
    frames: int
    channel_count: int


def audio_file_name(stream_id: int) -> str:
    return BACKGROUND if stream_id == BACKGROUND_ID else stream_file_name(stream_id)


def read_audio(folder: Path, scene: Scene, *, is_live: bool) -> StoredAudio:
    files, faults = {}, {}
    for stream_id in (BACKGROUND_ID, *(stream.id for stream in scene.streams)):
        try:
            files[stream_id] = wav_file(folder / audio_file_name(stream_id))
        except InputError as error:
            faults[stream_id] = str(error)
    own = [file for file in files.values() if file.has_own_header]
    channel_count = next((min(2, file.channel_count) for file in (*own, *files.values())), 2)
    # A live recording that crashed has files of several lengths, which all start together.
    frames = max(file.frames for file in own) if is_live and own else round(scene.duration * scene.sample_rate)
    for stream_id, file in files.items():
        if file.sample_rate != scene.sample_rate:
            faults[stream_id] = f"{file.path} has {file.sample_rate} Hz, and the recording {scene.sample_rate} Hz"
        elif file.channel_count != channel_count:
            channels = counted(file.channel_count, "channel")
            faults[stream_id] = f"{file.path} has {channels}, and the recording {channel_count}"
        elif not (0 <= file.frames - frames <= file.most_padding_frames or (is_live and file.has_own_header)):
            lengths = [f"{each / scene.sample_rate:.3f} s ({each} samples)" for each in (file.frames, frames)]
            faults[stream_id] = f"{file.path} is {lengths[0]} long, and the recording {lengths[1]}"
    return StoredAudio({key: file for key, file in files.items() if key not in faults}, faults, frames, channel_count)
