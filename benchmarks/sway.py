"""Two who talk at once in a real room: keeping still, and swaying as people do."""

from collections.abc import Iterator

import numpy as np
import soundfile
from scipy import ndimage, signal

import rtsep
from benchmarks.corpus import CORPUS, RATE, SECONDS
from benchmarks.scenes import Truth
from benchmarks.tables import Table
from rtsep.dsp.arrays import Floats
from rtsep.rigs.builtin import kemar
from rtsep.simulation.room import Room
from rtsep.simulation.sources import LONG_VOICES, levelled, source

PLACES_DEG = ((45, -30), (60, 0), (-60, -15), (20, -45))
_POSE_SECONDS = 2


def sway() -> Iterator[Table]:
    rows = []
    for title, sway_deg in (("keep still", 0), ("sway by 5° to either side", 5)):
        scenes = [_scene(number, sway_deg) for number in range(len(PLACES_DEG))]
        gains_db = [
            np.mean([scene.gains_db(rtsep.separate(scene.mixture, RATE, two_pass=twice)) for scene in scenes])
            for twice in (False, True)
        ]
        rows.append([title, *(f"{gain_db:.1f}" for gain_db in gains_db)])
    yield Table("sway", ("two at once in the office, dB cleaner", "live", "two passes"), rows)


def _scene(number: int, sway_deg: int) -> Truth:
    rng, frames, images = np.random.default_rng(number), SECONDS * RATE, []
    for k, place_deg in enumerate(PLACES_DEG[number], 2 * number):
        paths = sorted(CORPUS.glob("speech/*.flac"))
        dry = soundfile.read(paths[k], frames)[0] if paths else source(LONG_VOICES[k % 4], RATE, SECONDS)
        poses = rng.integers(-1, 2, SECONDS)[(np.arange(frames) + k * RATE // 3) // (_POSE_SECONDS * RATE)]
        parts = [(dry * ndimage.uniform_filter1d(1.0 * (poses == pose), RATE // 2), pose) for pose in (-1, 0, 1)]
        heard = [signal.oaconvolve(x[:, None], _response(place_deg + pose * sway_deg), axes=0) for x, pose in parts]
        images.append(levelled(np.sum([each[:frames] for each in heard], axis=0)))
    return Truth(RATE, (sum(images) + rng.normal(0, 3e-4, (frames, 2))).astype(np.float32), images)


def _response(azimuth_deg: int) -> Floats:
    paths = {int(path.stem): path for path in CORPUS.glob("rooms/office-head/*.flac")}
    return np.asarray(soundfile.read(paths[azimuth_deg])[0]) if paths else Room(kemar(), RATE).response(azimuth_deg)
