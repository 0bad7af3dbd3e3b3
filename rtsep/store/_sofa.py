"""Heads and other two-microphone rigs from SOFA files (AES69)."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy import fft

from rtsep.dsp.arrays import Floats
from rtsep.errors import InputError
from rtsep.rigs.measured import MeasuredRig, mean_covariance, onset_samples
from rtsep.rigs.rig import Rig
from rtsep.store._netcdf import NetCdf, Variable, open_netcdf

MOST_SOFA_VALUES = 100_000_000
MOST_SOFA_DIRECTIONS = 70_000
_KEPT_SECONDS, _LEAD_IN_SECONDS = 0.007, 0.0005
_LEVEL_WITHIN_DEG = 3.0


def read_sofa(path: Path) -> Rig:
    try:
        with open_netcdf(path, most_bytes=8 * MOST_SOFA_VALUES) as sofa:
            _check_header(sofa)
            directions, rate = _directions(sofa.variables), float(sofa.variables["Data.SamplingRate"].read().flat[0])
            impulses = sofa.variables["Data.IR"].read()
            impulses = impulses.reshape(impulses.shape[:3])
            delays = sofa.variables["Data.Delay"].read() if "Data.Delay" in sofa.variables else np.zeros(1)
        if len(directions) not in (1, len(impulses)):
            raise InputError(f"it has {len(impulses):,} measurements but {len(directions):,} positions")
        directions = np.broadcast_to(directions, (len(impulses), 3))
        delays = np.broadcast_to(delays.reshape(len(delays), -1), impulses.shape[:2])
        if not (np.isfinite(impulses.sum() + delays.sum() + directions.sum()) and impulses.any() and 4000 < rate < 1e6):
            raise InputError("its responses, positions or sample rate are empty or impossible")
        if len(impulses) * 4 * _KEPT_SECONDS * rate > MOST_SOFA_VALUES:  # a few taps each would be padded to that
            raise InputError(f"it has too many measurements for a sample rate of {rate:g} Hz")
        return _rig(path.name, rate, directions, _direct_parts(impulses, delays, rate))
    except InputError as error:
        raise InputError(f"SOFA file {path}: {error}") from None
    except (OSError, ValueError, LookupError, TypeError, RuntimeError, OverflowError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{path} is damaged, or is not a SOFA file ({cause})") from None


def _check_header(sofa: NetCdf) -> None:
    if "Data.IR" not in sofa.variables:
        raise InputError(f"it holds {sofa.text('DataType') or 'no SOFA'} data, not impulse responses")
    shape = sofa.variables["Data.IR"].shape
    if len(shape) < 3:
        raise InputError(f"its impulse responses are shaped {shape}, not (measurements, receivers, samples)")
    if shape[1] != 2:
        raise InputError(f"it has {shape[1]} receivers, and a rig needs two")
    if math.prod(shape[3:]) != 1:
        raise InputError("it has several emitters for each measurement, and a rig needs one")
    if shape[0] > MOST_SOFA_DIRECTIONS:
        raise InputError(f"it has {shape[0]:,} measurements, and rtsep takes at most {MOST_SOFA_DIRECTIONS:,}")
    if sum(variable.value_count for variable in sofa.variables.values()) > MOST_SOFA_VALUES:
        raise InputError(f"it holds more than {MOST_SOFA_VALUES:,} values")
    if not all(variable.is_plain for variable in sofa.variables.values()):
        raise InputError("it holds values that are neither numbers nor text")
    for name in ("SourcePosition", "Data.SamplingRate"):
        if name not in sofa.variables:
            raise InputError(f"it has no {name}")


def _directions(variables: Mapping[str, Variable]) -> Floats:
    """Unit vectors (measurements, 3) to the source: ahead, left, up. Either the source or the listener may turn.

    Many published files bend the standard, so a listener who is not described is at the origin, and looks ahead.
    """
    offsets = _cartesian(variables["SourcePosition"])
    if "ListenerPosition" in variables:
        offsets = offsets - _cartesian(variables["ListenerPosition"])
    views = _cartesian(variables["ListenerView"]) if "ListenerView" in variables else np.eye(1, 3)
    level = (offsets[:, 0] + 1j * offsets[:, 1]) * np.exp(-1j * np.arctan2(views[:, 1], views[:, 0]))
    turned = np.stack(np.broadcast_arrays(level.real, level.imag, offsets[:, 2]), axis=1)
    return np.asarray(turned / (np.linalg.norm(turned, axis=1, keepdims=True) + 1e-12))


def _cartesian(positions: Variable) -> Floats:
    rows = positions.read().reshape(-1, 3)
    kind = positions.text("Type") or ("spherical" if "degree" in positions.text("Units") else "cartesian")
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
