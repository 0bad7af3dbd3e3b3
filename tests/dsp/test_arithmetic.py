import numpy as np
import pytest

from rtsep.dsp.fastmath import fine_log
from rtsep.dsp.fourier import Fourier
from rtsep.dsp.matrix import multiply


@pytest.mark.parametrize("size", [128, 256, 512, 1125, 1408, 1536, 2800, 3072, 4096])
def test_the_fourier_transform_equals_numpys(size):
    rng = np.random.default_rng(size)
    frames, window = rng.normal(size=(3, 2, size + 5)).astype(np.float32), rng.random(size, np.float32)
    expected = np.fft.rfft(frames[..., 5:] * window).reshape(6, -1)
    fourier, spectra = Fourier(size), np.stack([expected.real, expected.imag], axis=1).reshape(3, 4, -1)
    np.testing.assert_allclose(fourier.forward(frames, window, 0, size // 2 + 1), spectra, atol=1e-4)
    np.testing.assert_allclose(fourier.forward(frames, window, 7, 21), spectra[..., 7:28], atol=1e-4)
    for kept in (size, size // 4, 21):
        back = fourier.inverse(spectra.astype(np.float32), window[:kept])
        np.testing.assert_allclose(back, (frames[..., 5:] * window)[..., -kept:] * window[:kept], atol=1e-5)


@pytest.mark.parametrize(("rows", "columns"), [(1, 8), (5, 23), (12, 64)])
def test_the_matrix_product_equals_numpys_and_stays_in_its_array(rows, columns):
    rng = np.random.default_rng(0)
    weights, inputs, biases = (rng.normal(size=size).astype(np.float32) for size in ((rows, 7), (7, columns), rows))
    room = np.full((3, rows, columns), 9, np.float32)
    multiply(weights, inputs, biases, 0.0, room[1])
    np.testing.assert_allclose(room[1], np.maximum(weights @ inputs + biases[:, None], 0), atol=1e-5)
    assert (room[::2] == 9).all()


def test_the_fine_logarithm_is_as_close_as_it_says():
    values = np.geomspace(1e-20, 1e20, 999, dtype=np.float32)
    np.testing.assert_allclose([fine_log(value) for value in values], np.log(values.astype(float)), atol=2e-5)
