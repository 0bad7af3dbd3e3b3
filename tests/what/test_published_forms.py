import numpy as np
from scipy import fft

from rtsep.papers.otazu._cpa import batch_cpa, normal_cpa
from rtsep.what.efficient import causal_field, minimum_phase, spectrotemporal_field
from rtsep.what.features import unit_rows


def test_the_normal_equations_equal_batch_cpa():
    rng = np.random.default_rng(0)
    atoms, observations = unit_rows(rng.normal(size=(30, 12))), rng.normal(size=(20, 12))
    np.testing.assert_allclose(normal_cpa(atoms, observations, 0.5), batch_cpa(atoms, observations, 0.5), atol=1e-10)


def test_mirrored_zeros_and_the_cepstrum_give_the_same_known_filter():
    taps = np.convolve([1, -0.9, 0.4], [1, -0.9, 0.4])
    gains = np.abs(fft.rfft(taps, 1024))
    np.testing.assert_allclose(causal_field(gains, 2), taps, atol=1e-9)
    np.testing.assert_allclose(minimum_phase(gains, 5), taps, atol=1e-6)


def test_separable_gains_give_a_separable_field():
    across, along = np.abs(fft.rfft([0.2, 1, 0.2], 16)), np.abs(fft.rfft([1, 1, 0.25], 64))
    expected = np.zeros((16, 3))
    expected[7:10] = np.outer([0.2, 1, 0.2], [1, 1, 0.25])
    np.testing.assert_allclose(spectrotemporal_field(np.outer(across, along), 1), expected, atol=1e-9)
