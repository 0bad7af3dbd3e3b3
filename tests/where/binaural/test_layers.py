import numpy as np
import pytest
from scipy import signal

from rtsep.simulation.sources import source
from rtsep.where.binaural import layers
from rtsep.where.binaural.encoder import FULL_STEPS, PHASE_COUNT, bundled_encoder
from rtsep.where.binaural.fitting import whitened_epochs

RNG = np.random.default_rng(0)


def assert_gradient(energy, point, gradient):
    numeric = np.zeros(np.shape(point))
    for index in np.ndindex(numeric.shape):
        step = np.zeros_like(numeric)
        step[index] = 1e-6
        numeric[index] = (energy(point + step) - energy(point - step)) / 2e-6
    np.testing.assert_allclose(gradient, numeric, rtol=1e-5, atol=1e-6)


def test_the_real_codes_gradients():
    coefficients, epochs, basis = RNG.normal(size=(3, 5)), RNG.normal(size=(3, 7)), RNG.normal(size=(5, 7))
    _, by_coefficients, by_basis = layers.real_energy(coefficients, epochs, basis)
    assert_gradient(lambda c: layers.real_energy(c, epochs, basis)[0], coefficients, by_coefficients)
    assert_gradient(lambda b: layers.real_energy(coefficients, epochs, b)[0], basis, by_basis)


def test_the_first_layers_gradient():
    z, epoch, basis, gradient = RNG.normal(size=10), RNG.normal(size=7), RNG.normal(size=(10, 7)), np.empty(10)
    layers.first_gradient(z, epoch, basis, gradient)
    assert_gradient(lambda point: layers.first_energy(point, epoch, basis), z, gradient)


@pytest.mark.parametrize("w", [0.7, 1.35])
def test_the_second_layers_gradients(w):
    s, observed, basis = RNG.normal(size=6), RNG.normal(size=11), RNG.normal(size=(6, 11))
    by_s, by_made = np.empty(6), np.empty(11)
    by_w = layers.second_gradient(s, w, observed, basis, 3, by_s, by_made)
    assert_gradient(lambda point: layers.second_energy(point, w, observed, basis, 3), s, by_s)
    assert_gradient(lambda point: layers.second_energy(s, point, observed, basis, 3), np.array(w), by_w)
    assert_gradient(lambda point: layers.second_energy(s, w, observed, point, 3), basis, np.outer(s, by_made))


def test_the_shipped_model_has_the_papers_form():
    encoder = bundled_encoder()
    real, imag = np.split(encoder.first.basis, 2)
    assert (real.shape, encoder.basis.shape) == ((128, 128), (256, 256 + 20))
    np.testing.assert_allclose(imag, signal.hilbert(real).imag, atol=1e-5)
    assert np.abs(np.fft.rfft(real[encoder.first._phased], 8000)).argmax(axis=1).max() < 800


def test_inference_lowers_the_energy_and_ignores_level():
    encoder, dry = bundled_encoder(), source("voice-en", 8000, 0.5, 30)
    epoch = whitened_epochs(np.stack([dry, 0.5 * np.roll(dry, 3)], axis=1), encoder.first.whitening)[20]
    observed = encoder.first.observe(epoch)
    found = [layers.infer_second(observed, encoder.basis, PHASE_COUNT, encoder.rate, n) for n in (0, 6, FULL_STEPS)]
    energies = [layers.second_energy(s, w, observed, encoder.basis, PHASE_COUNT) for s, w in found]
    assert energies[0] > energies[1] > energies[2]
    np.testing.assert_allclose(encoder.encode(epoch * np.float32(1e-4)), encoder.encode(epoch), atol=1e-3)
