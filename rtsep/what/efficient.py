"""Efficient coding (Zhao and Zhaoping 2011): the filter that carries most information for least output power."""

import numpy as np
from numpy import fft

from rtsep.dsp.arrays import Floats

_CEPSTRUM_SIZE = 1024
_DEEPEST_GAIN = 1e-3


def efficient_gains(signal: Floats, noise: float, trade_off: float, output_noise: float = 1.0) -> Floats:
    """The gain g of each decorrelated component with power `signal` (eq. 6). `trade_off` is the paper's λ.

    The printed equation has a misplaced factor; this is the form that minimises eq. 7.
    """
    weakness = noise / np.maximum(signal, 1e-12 * noise)
    root = np.sqrt(1 + 2 * trade_off * weakness / (np.log(2) * output_noise))
    return np.asarray(np.sqrt(output_noise / noise * np.maximum((1 + root) / (2 * (1 + weakness)) - 1, 0)))


def coding_cost(gains: Floats, signal: Floats, noise: float, trade_off: float, output_noise: float = 1.0) -> Floats:
    """Each component's output power less λ times its information in bits (eq. 7)."""
    information = np.log2(1 + gains**2 * signal / (gains**2 * noise + output_noise)) / 2
    return np.asarray(gains**2 * (signal + noise) + output_noise - trade_off * information)


def spectral_fields(correlation: Floats, noise: float, trade_off: float) -> Floats:
    """K = Kₒ⁻¹ g Kₒ, (bands, bands), for a signal with `correlation`. Row i is unit i's receptive field."""
    powers, components = np.linalg.eigh(correlation)
    return np.asarray((components * efficient_gains(powers, noise, trade_off)) @ components.T)


def minimum_phase(gains: Floats, taps: int) -> Floats:
    """The causal filter (taps,) of least delay whose gains, from 0 Hz to Nyquist, are `gains` (eq. 9 and 10)."""
    fine = np.interp(np.linspace(0, 1, _CEPSTRUM_SIZE // 2 + 1), np.linspace(0, 1, len(gains)), gains)
    cepstrum = fft.irfft(np.log(np.maximum(fine, _DEEPEST_GAIN * fine.max() + 1e-30)))
    cepstrum[1 : _CEPSTRUM_SIZE // 2] *= 2
    cepstrum[_CEPSTRUM_SIZE // 2 + 1 :] = 0
    return np.asarray(fft.irfft(np.exp(fft.rfft(cepstrum)))[:taps])


def temporal_field(spectrum: Floats, noise: float, trade_off: float, taps: int) -> Floats:
    """The causal receptive field (taps,) for a signal whose modulation power, from 0 Hz to Nyquist, is `spectrum`."""
    return minimum_phase(efficient_gains(spectrum, noise, trade_off), taps)


def causal_field(gains: Floats, half_span: int) -> Floats:
    """`minimum_phase` as published, (2 `half_span` + 1,): cut the even filter, and mirror its zeros into the circle.

    `gains` run from 0 Hz to Nyquist, and there are more of them than `half_span` + 1.
    """
    even = fft.irfft(gains)[np.arange(-half_span, half_span + 1)]
    zeros = np.roots(even)
    outside = zeros[np.abs(zeros) > 1, None]
    # Each mirrored zero is an all-pass factor. Multiplying the polynomial out again would lose all precision.
    delays = np.exp(-2j * np.pi * fft.rfftfreq(len(even)))
    turns = np.prod((delays - outside.conj()) / (1 - outside * delays), axis=0)
    field = fft.irfft(fft.rfft(even) * turns, len(even))
    return np.asarray(field * np.sign(field.sum()))


def spectrotemporal_field(gains: Floats, half_span: int) -> Floats:
    """The field (bands, taps) of eq. 10: even about the middle band, and a `causal_field` for each ripple.

    `gains` (ripples, rates) run from 0 to Nyquist along both modulation axes, and bands = 2 (ripples − 1).
    """
    by_ripple = np.array([causal_field(row, half_span) for row in gains])
    return np.asarray(fft.fftshift(fft.irfft(by_ripple, axis=0), axes=0))
