import numpy as np
import pytest
from scipy import optimize

from rtsep.papers.asari._one_ear import BANDS_HZ, OneEar, dense_code, semitone_spectrogram, sparse_code
from rtsep.rigs.builtin import kemar
from rtsep.separation.nmf import best_atoms, learn_atoms
from rtsep.separation.solver import L1Solver


@pytest.fixture
def ear():
    return OneEar(np.random.default_rng(0).random((40, 75)) ** 4, kemar(), np.array([90.0, 0.0, -90.0]))


@pytest.mark.parametrize("band", [12, 36, 72])
def test_a_tone_shows_in_its_band_at_its_time_and_amplitude(band):
    times = np.arange(32000) / 8000
    spectrogram = semitone_spectrogram(0.3 * np.sin(2 * np.pi * BANDS_HZ[band] * times) * (times > 2))
    np.testing.assert_allclose(spectrogram[600], 0.3 * np.eye(75)[band], atol=0.003)
    assert spectrogram[200].max() < 0.003


def test_only_the_sparse_code_recovers_sparse_sources(ear):
    code = np.zeros(120)
    code[[3, 50, 90]] = 1.0, 0.5, 2.0
    heard = ear.hear(ear.sources(code))
    np.testing.assert_allclose(sparse_code(ear.features, heard), code, atol=1e-6)
    dense = dense_code(ear.features, heard)
    np.testing.assert_allclose(ear.features @ dense, heard, atol=1e-9)
    assert np.linalg.norm(dense) < np.linalg.norm(code)
    assert np.abs(dense).sum() > 1.5 * np.abs(code).sum()


def test_the_noise_bound_is_spent_on_a_smaller_code(ear):
    heard = np.random.default_rng(1).random(75)
    code = sparse_code(ear.features, heard, 0.1)
    assert np.abs(ear.features @ code - heard).sum() == pytest.approx(0.1 * heard.sum())
    assert np.abs(code).sum() < np.abs(sparse_code(ear.features, heard)).sum()
    assert not sparse_code(ear.features, np.zeros(75), 0.1).any()


def test_the_engines_solver_picks_the_programmes_units(ear):
    heard = ear.features[:, [3, 55]] @ [1.0, 0.7]
    live = L1Solver(ear.features.T @ ear.features, 0.01).solve(heard @ ear.features)
    assert set(np.argsort(live)[-2:]) == set(np.argsort(sparse_code(ear.features, heard, 0.01))[-2:]) == {3, 55}


def test_restarts_keep_the_start_that_fits_best():
    rng = np.random.default_rng(0)
    data = rng.random((60, 4)) ** 4 @ rng.random((4, 20)) ** 4
    starts = [learn_atoms(data, 4, iterations=20, seed=seed) for seed in range(5)]
    misfits = [sum(optimize.nnls(atoms.T, frame)[1] for frame in data) for atoms in starts]
    np.testing.assert_array_equal(best_atoms(data, 4, iterations=20, restarts=5), starts[np.argmin(misfits)])
