"""From recordings to a rig file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rtsep._errors import InputError
from rtsep.files._reader import AudioReader
from rtsep.files._rig_file import check_replaceable, save_rig
from rtsep.where._calibration import Calibration, Take, calibrate, check_azimuths

_MOST_SECONDS = 60


def calibrate_from_files(
    paths: Sequence[Path], azimuths_deg: Sequence[float], output: Path, channels: Sequence[int] | None
) -> Calibration:
    check_azimuths(azimuths_deg)
    check_replaceable(output)
    takes = [_take(path, azimuth_deg, channels) for path, azimuth_deg in zip(paths, azimuths_deg, strict=True)]
    calibration = calibrate(output.name, takes)
    save_rig(calibration.rig, output)
    return calibration


def _take(path: Path, azimuth_deg: float, channels: Sequence[int] | None) -> Take:
    with AudioReader(path, channels) as reader:
        audio = np.concatenate([block for block, _ in zip(reader.blocks(), range(_MOST_SECONDS), strict=False)])
    if reader.channel_count != 2 or reader.sample_rate < 8000:
        raise InputError(f"{path}: calibration needs two channels, at 8 kHz or more")
    try:
        return Take(audio, reader.sample_rate, azimuth_deg)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
