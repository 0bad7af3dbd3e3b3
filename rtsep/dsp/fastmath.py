"""Logarithms, powers and sigmoids by a float's bits and short series. Unlike the C library's, they vectorise."""

import numpy as np

from rtsep.dsp.kernel import inline

_ONE_AS_BITS = np.int32(127 << 23)
_OCTAVE_AS_BITS = np.float32(1 << 23)
_ROOT_HALF_AS_BITS = np.float32(0.5**0.5).view(np.int32)
_LN_2 = np.float32(np.log(2))


@inline
def rough_log2(value: np.float32) -> np.float32:
    """Exact at powers of two and linear between them, so at most 0.09 too low. Zero gives −127."""
    return np.float32(np.int32(np.float32(value).view(np.int32) - _ONE_AS_BITS)) / _OCTAVE_AS_BITS


@inline
def fine_log(value: np.float32) -> np.float32:
    """The natural logarithm of a positive number, to within 2e-5, by the series of artanh."""
    octaves = np.int32(np.int32(np.float32(value).view(np.int32) - _ROOT_HALF_AS_BITS) >> 23)
    near_one = np.int32(np.float32(value).view(np.int32) - np.int32(octaves << 23)).view(np.float32)
    s = (near_one - np.float32(1)) / (near_one + np.float32(1))
    return np.float32(octaves) * _LN_2 + s * (np.float32(2) + s * s * (np.float32(2 / 3) + s * s * np.float32(0.4)))


@inline
def rough_exp2(exponent: np.float32) -> np.float32:
    """The inverse of `rough_log2`, for exponents from −126 to 127."""
    return np.int32(np.int32(exponent * _OCTAVE_AS_BITS) + _ONE_AS_BITS).view(np.float32)


@inline
def rough_level(ratio: np.float32) -> np.float32:
    """A power ratio from −36 to +18 dB, as about −2 to 1."""
    return rough_log2(min(ratio, np.float32(64)) + np.float32(1 / 4096)) * np.float32(1 / 6)


@inline
def fine_tanh(value: np.float32) -> np.float32:
    """To within 1e-4, by Lambert's continued fraction."""
    x = min(np.float32(4.97), max(np.float32(-4.97), value))
    s = x * x
    above = np.float32(135135) + s * (np.float32(17325) + s * (np.float32(378) + s))
    return x * above / (np.float32(135135) + s * (np.float32(62370) + s * (np.float32(3150) + s * np.float32(28))))


@inline
def fine_sigmoid(value: np.float32) -> np.float32:
    return np.float32(0.5) + np.float32(0.5) * fine_tanh(np.float32(0.5) * value)
