import numpy as np
import pytest

from rtsep.rigs.builtin import ORTF, XY, builtin_rig

FREQUENCIES_HZ = np.linspace(0, 96000, 769)


@pytest.mark.parametrize("name", ["binaural", "pair:0.02", "pair:1", "xy", "ortf"])
def test_covariances_are_valid_at_every_frequency(name):
    rig = builtin_rig(name)
    direct = rig.direct_covariances(FREQUENCIES_HZ, np.arange(-90, 91, 7.5))
    for a, d, real, imag in (rig.diffuse_covariance(FREQUENCIES_HZ), *direct):
        np.testing.assert_allclose(a + d, 2, rtol=1e-5)
        assert np.min(a * d - real**2 - imag**2) > -1e-5


@pytest.mark.parametrize("name", ["binaural", "pair:0.1", "xy", "ortf"])
def test_a_source_on_the_left_is_louder_or_earlier_on_the_left(name):
    left, right, _, lead = builtin_rig(name).direct_covariances(np.array([500.0]), np.array([40.0]))[0, :, 0]
    assert left >= right
    assert lead >= 0
    assert left - right + lead > 0.3


@pytest.mark.parametrize("rig", [XY, ORTF, builtin_rig("pair:0.3")])
def test_the_diffuse_field_is_the_mean_over_the_sphere(rig):
    arrivals = np.random.default_rng(0).normal(size=(200000, 3))
    arrivals /= np.linalg.norm(arrivals, axis=1, keepdims=True)
    splay, frequencies_hz = np.radians(rig.splay_deg), np.array([0.0, 400.0, 1500.0])
    left, right = (
        1 - rig.directivity + rig.directivity * arrivals @ [np.cos(splay), side * np.sin(splay), 0] for side in (1, -1)
    )
    cross = (left * right) @ np.cos(2 * np.pi * np.outer(arrivals[:, 1] * rig.spacing_m / 343, frequencies_hz))
    np.testing.assert_allclose(rig.diffuse_covariance(frequencies_hz)[2], cross / (left @ left), atol=0.01)
