"""Heads and other two-microphone rigs from SOFA files (AES69)."""

import contextlib
import io
import math
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import sofar
from numpy.typing import ArrayLike
from scipy import fft

from rtsep.dsp.arrays import Floats
from rtsep.errors import InputError
from rtsep.rigs.measured import MeasuredRig, mean_covariance, onset_samples
from rtsep.rigs.rig import Rig

MOST_SOFA_VALUES = 100_000_000
MOST_SOFA_DIRECTIONS = 70_000
_KEPT_SECONDS, _LEAD_IN_SECONDS = 0.007, 0.0005
_LEVEL_WITHIN_DEG = 3.0


def read_sofa(path: Path) -> Rig:
    try:
        _check_header(path)
        sofa = _load(path)
        directions, rate = _directions(sofa), float(np.ravel(sofa.Data_SamplingRate)[0])
        impulses = np.asarray(sofa.Data_IR, np.float64).reshape(len(directions), 2, -1)
        delays = np.broadcast_to(np.asarray(sofa.Data_Delay, np.float64), impulses.shape[:2])
        if not (np.isfinite(impulses.sum() + delays.sum() + directions.sum()) and impulses.any() and 4000 < rate < 1e6):
            raise InputError("its responses, positions or sample rate are empty or impossible")
        if len(impulses) * 4 * _KEPT_SECONDS * rate > MOST_SOFA_VALUES:  # a few taps each would be padded to that
            raise InputError(f"it has too many measurements for a sample rate of {rate:g} Hz")
        return _rig(path.name, rate, directions, _direct_parts(impulses, delays, rate))
    except InputError as error:
        raise InputError(f"SOFA file {path}: {error}") from None
    except (OSError, ValueError, AttributeError, KeyError, IndexError, TypeError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{path} is damaged, or is not a SOFA file ({cause})") from None


def _check_header(path: Path) -> None:
    with netCDF4.Dataset(path) as file:
        if "Data.IR" not in file.variables:
            raise InputError(f"it holds {getattr(file, 'DataType', 'no SOFA')} data, not impulse responses")
        shape = file["Data.IR"].shape
        if len(shape) < 3:
            raise InputError(f"its impulse responses are shaped {shape}, not (measurements, receivers, samples)")
        if shape[1] != 2:
            raise InputError(f"it has {shape[1]} receivers, and a rig needs two")
        if len(shape) > 3 and shape[3] != 1:
            raise InputError("it has several emitters for each measurement, and a rig needs one")
        if shape[0] > MOST_SOFA_DIRECTIONS:
            raise InputError(f"it has {shape[0]:,} measurements, and rtsep takes at most {MOST_SOFA_DIRECTIONS:,}")
        if sum(math.prod(variable.shape) for variable in file.variables.values()) > MOST_SOFA_VALUES:
            raise InputError(f"it holds more than {MOST_SOFA_VALUES:,} values")
        if any(np.dtype(variable.dtype).itemsize > 8 for variable in file.variables.values()):
            raise InputError("it holds values that are neither numbers nor text")


def _load(path: Path) -> Any:  # noqa: ANN401
    """Many published files bend the standard, so they are not verified. sofar insists on the suffix."""
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()), tempfile.TemporaryDirectory() as scratch:
        warnings.simplefilter("ignore")
        named = path if path.suffix == ".sofa" else shutil.copyfile(path, Path(scratch, "rig.sofa"))
        return sofar.read_sofa(str(named), verify=False, verbose=False)


def _directions(sofa: Any) -> Floats:  # noqa: ANN401
    """Unit vectors (measurements, 3) to the source: ahead, left, up. Either the source or the listener may turn."""
    offsets = _cartesian(sofa.SourcePosition, sofa.SourcePosition_Type)
    offsets = offsets - _cartesian(sofa.ListenerPosition, sofa.ListenerPosition_Type)
    views = _cartesian(getattr(sofa, "ListenerView", [1, 0, 0]), getattr(sofa, "ListenerView_Type", "cartesian"))
    level = (offsets[:, 0] + 1j * offsets[:, 1]) * np.exp(-1j * np.arctan2(views[:, 1], views[:, 0]))
    turned = np.stack(np.broadcast_arrays(level.real, level.imag, offsets[:, 2]), axis=1)
    return np.asarray(turned / (np.linalg.norm(turned, axis=1, keepdims=True) + 1e-12))


def _cartesian(positions: ArrayLike, kind: str) -> Floats:
    rows = np.asarray(positions, np.float64).reshape(-1, 3)
    if kind.lower() != "spherical":
        return rows
    azimuth, elevation = np.radians(rows[:, :2].T)
    unit = np.stack([np.cos(azimuth) * np.cos(elevation), np.sin(azimuth) * np.cos(elevation), np.sin(elevation)], 1)
    return np.asarray(unit * rows[:, 2:])


def _direct_parts(impulses: Floats, delays: Floats, rate: float) -> Floats:
    """The first milliseconds of each pair of responses, with `Data.Delay` (in samples) put back in."""
    taps, lead_in = 2 * round(_KEPT_SECONDS * rate / 2), round(_LEAD_IN_SECONDS * rate)
    padded = np.pad(impulses, ((0, 0), (0, 0), (lead_in, taps)))
    loudness = np.abs(impulses).max(axis=1)
    starts = np.argmax(loudness >= 0.1 * loudness.max(axis=1, keepdims=True), axis=1)
    pieces = np.take_along_axis(padded, (starts[:, None] + np.arange(taps))[:, None], axis=2)
    spectra = fft.rfft(pieces * np.minimum(1, np.arange(taps)[::-1] / (taps / 8)), 2 * taps)
    lags = delays - delays.min(axis=1, keepdims=True)
    return np.asarray(fft.irfft(spectra * np.exp(-2j * np.pi * lags[..., None] * fft.rfftfreq(2 * taps)))[..., :taps])


def _rig(name: str, rate: float, directions: Floats, impulses: Floats) -> Rig:
    tilt_deg = np.abs(np.degrees(np.arcsin(directions[:, 2])))
    level = np.flatnonzero(tilt_deg <= tilt_deg.min() + _LEVEL_WITHIN_DEG)
    level = level[np.argsort(tilt_deg[level], kind="stable")]
    onsets = onset_samples(impulses[level])
    notes = []
    if np.dot(onsets[:, 1] - onsets[:, 0], directions[level, 1]) < 0:
        directions = directions * [1, -1, 1]
        notes.append(f"the delays in {name} contradict its azimuths, so its left and right were exchanged")
    azimuths_deg = np.degrees(np.arctan2(directions[level, 1], directions[level, 0]))
    lateral_deg = np.degrees(np.arcsin(directions[level, 1]))
    if len(np.unique(lateral_deg.round())) < 3 or lateral_deg.min() > -20 or lateral_deg.max() < 20:
        raise InputError("it needs three or more directions around the horizontal plane, on both sides")
    # A half that was not measured is taken to mirror the other.
    mirrored_deg = 180 - azimuths_deg
    missing = np.abs((mirrored_deg[:, None] - np.unique(azimuths_deg.round()) + 180) % 360 - 180).min(axis=1) > 20
    around_deg, rows = np.concatenate([azimuths_deg, mirrored_deg[missing]]), np.concatenate([level, level[missing]])
    _, first = np.unique(np.round(around_deg) % 360, return_index=True)
    # Over a sphere, the leftward part of a direction is spread evenly.
    _, strip, counts = np.unique(np.round(4.49 * directions[:, 1]), return_inverse=True, return_counts=True)
    rig = MeasuredRig(
        name, rate, around_deg[first], impulses[rows[first]], mean_covariance(impulses, 1 / counts[strip])
    )
    rig.notes = tuple(notes)
    return rig
