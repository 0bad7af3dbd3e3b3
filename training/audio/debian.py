"""Fetches Debian's packages and unpacks them, without installing anything, and reads their audio."""

import subprocess
from pathlib import Path

import av
import numpy as np
import soundfile

from rtsep.dsp.arrays import Floats

Recording = tuple[Floats, int]


def unpacked(package: str, folder: Path) -> Path:
    """The package's `usr/share`. One that is already in `folder` is not fetched again."""
    if not (folder / package).is_dir():
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["apt-get", "download", package], cwd=folder, check=True)
        subprocess.run(["dpkg-deb", "-x", max(folder.glob(f"{package}_*.deb")), folder / package], check=True)
    return folder / package / "usr/share"


def read(path: Path, most_seconds: float = 1e4) -> Recording:
    """The first channel of a file, and its rate. Of a longer one, the middle."""
    if path.suffix == ".raw":
        return np.fromfile(path, "<i2") / 32768, 16000
    if path.suffix == ".g722":
        with av.open(str(path), "r", format="g722") as container:
            pieces = [frame.to_ndarray()[0] for frame in container.decode(audio=0)]
        return np.concatenate([np.zeros(0), *pieces]) / 32768, 16000
    with soundfile.SoundFile(path) as file:
        frames = min(file.frames, round(most_seconds * file.samplerate))
        file.seek((file.frames - frames) // 2)
        return file.read(frames, always_2d=True)[:, 0], file.samplerate
