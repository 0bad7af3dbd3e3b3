"""A rig known by its impulse responses, such as a head."""

import numpy as np
from numpy import fft

from rtsep.dsp.arrays import Complexes, Floats
from rtsep.rigs.rig import Rig, packed_outer

_OVERSAMPLING = 4
_ONSET_SHARE_OF_PEAK = 0.2
_LOWEST_TRUSTED_HZ = 350.0


class MeasuredRig(Rig):
    """Responses between the measured directions are interpolated with their delays taken out."""

    def __init__(self, name: str, sample_rate: float, azimuths_deg: Floats, impulses: Floats, diffuse: Floats) -> None:
        """`impulses` is (azimuths, 2, taps). `diffuse` is packed, (4, bins), on an even grid from 0 Hz to Nyquist."""
        self.name = name
        order = np.argsort(azimuths_deg % 360)
        self._azimuths_deg = azimuths_deg[order] % 360
        impulses = impulses[order].astype(np.float64)
        size = _OVERSAMPLING * impulses.shape[-1]
        self._grid_hz = fft.rfftfreq(size, 1 / sample_rate)
        onsets_s = onset_samples(impulses) / sample_rate
        aligned = fft.rfft(impulses, size) * np.exp(2j * np.pi * onsets_s[..., None] * self._grid_hz)
        self._aligned = _with_modelled_bass(aligned, self._grid_hz)
        self._delays_s = onsets_s - onsets_s.mean(axis=1, keepdims=True)
        self._diffuse = diffuse
        self._diffuse_grid_hz = np.linspace(0, sample_rate / 2, diffuse.shape[-1])

    def responses(self, frequencies_hz: Floats, azimuths_deg: Floats) -> Complexes:
        measured = self._azimuths_deg
        after = np.searchsorted(measured, azimuths_deg % 360, side="right") % len(measured)
        before = after - 1
        share = ((azimuths_deg - measured[before]) % 360 / ((measured[after] - measured[before]) % 360))[:, None]
        delays_s = (1 - share) * self._delays_s[before] + share * self._delays_s[after]
        aligned = (1 - share[..., None]) * self._aligned[before] + share[..., None] * self._aligned[after]
        shift = np.exp(-2j * np.pi * delays_s[..., None] * frequencies_hz)
        return np.asarray(_resampled(aligned, self._grid_hz, frequencies_hz) * shift)

    def diffuse_field(self, frequencies_hz: Floats) -> Floats:
        field = _resampled(self._diffuse, self._diffuse_grid_hz, np.maximum(frequencies_hz, _LOWEST_TRUSTED_HZ)).real
        trusted = np.minimum(frequencies_hz / _LOWEST_TRUSTED_HZ, 1) ** 2
        field = trusted * field + (1 - trusted) * np.outer([1, 1, 1, 0], field[:2].mean(axis=0))
        field[2:, frequencies_hz > self._diffuse_grid_hz[-1]] = 0
        return np.asarray(field)


def onset_samples(impulses: Floats) -> Floats:
    """When each impulse response (..., taps) first nears its peak, to a fraction of a sample."""
    fine = np.abs(fft.irfft(fft.rfft(impulses), 8 * impulses.shape[-1]))
    return np.asarray(np.argmax(fine >= _ONSET_SHARE_OF_PEAK * fine.max(axis=-1, keepdims=True), axis=-1) / 8)


def mean_covariance(impulses: Floats, weights: Floats) -> Floats:
    """Weighted mean of h hᴴ over impulse responses (directions, 2, taps), packed as (4, taps + 1)."""
    spectra = fft.rfft(impulses, 2 * impulses.shape[-1])
    return np.asarray(np.average(packed_outer(spectra), axis=0, weights=weights))


def _with_modelled_bass(spectra: Complexes, grid_hz: Floats) -> Complexes:
    """Measured bass is mostly noise. Let the two sides (directions, 2, bins) grow alike toward 0 Hz instead."""
    edge = int(np.searchsorted(grid_hz, _LOWEST_TRUSTED_HZ))
    share = grid_hz[:edge] / grid_hz[edge]
    at_edge = spectra[..., edge, None] + 1e-20
    difference = np.log(at_edge[:, :1] / at_edge[:, 1:]) / 2 * np.array([[1], [-1]])
    level = np.exp(np.log(np.abs(at_edge)).mean())
    common = at_edge / np.exp(difference) / level
    modelled = level * np.exp(share**2 * (difference.real + np.log(np.abs(common))))
    modelled = modelled * np.exp(1j * share * (difference.imag + np.angle(common)))
    return np.concatenate([modelled, spectra[..., edge:]], axis=-1)


def _resampled(values: Complexes | Floats, grid_hz: Floats, frequencies_hz: Floats) -> Complexes:
    """Linear interpolation along the last axis of an even grid; the last value holds above it."""
    position = np.minimum(frequencies_hz / grid_hz[1], len(grid_hz) - 1)
    below = np.minimum(position.astype(int), len(grid_hz) - 2)
    share = position - below
    return np.asarray(values[..., below] * (1 - share) + values[..., below + 1] * share)
