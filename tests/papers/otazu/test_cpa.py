import tracemalloc

import numpy as np
import pytest

from rtsep.papers.otazu._cpa import KalmanCpa, batch_cpa, wide_cpa
from rtsep.what.features import centred, unit_rows
from rtsep.what.presence import DensePresence, Dictionary, WidePresence, presence_for


def scene(atom_count, features, observations, present, seed=0):
    rng = np.random.default_rng(seed)
    atoms = unit_rows(centred(rng.random((atom_count, features))))
    return atoms, rng.normal(size=(observations, len(present))) @ atoms[present]


def test_the_fast_form_equals_the_kalman_form_and_batch_cpa():
    atoms, observations = scene(40, 24, 60, [3, 17])
    observations += np.random.default_rng(1).normal(0, 0.05, observations.shape)
    kalman, fast = KalmanCpa(atoms, 0.5), DensePresence(Dictionary(atoms), 0.5, 1.0, non_negative=False)
    for observation in observations:
        kalman.update(observation)
        fast.update(observation)
    fast.refine(2000)
    assert kalman.theta.min() < 0
    for theta in (kalman.theta, batch_cpa(atoms, observations, 0.5), wide_cpa(atoms, observations, 0.5, 1e-12)):
        np.testing.assert_allclose(fast.theta, theta, rtol=0, atol=1e-8)


def test_observations_that_share_a_sweep_make_the_same_equations():
    atoms, observations = scene(43, 24, 60, [3, 17])
    singly, in_threes = (DensePresence(Dictionary(atoms), 0.5, 0.9) for _ in range(2))
    for three in observations.reshape(-1, 3, 24):
        in_threes.update(three)
        for observation in three:
            singly.update(observation)
    assert in_threes.theta[[3, 17]] == pytest.approx(singly.theta[[3, 17]], abs=0.05)
    for presence in (singly, in_threes):
        presence.refine(500)
    np.testing.assert_allclose(in_threes.theta, singly.theta, atol=1e-9)


@pytest.mark.parametrize(("atom_count", "kind"), [(400, DensePresence), (3000, WidePresence)])
def test_sounds_come_and_go_and_a_present_one_is_sure(atom_count, kind):
    atoms, first = scene(atom_count, 111, 80, [3, 17])
    presence = presence_for(Dictionary(atoms), 0.01, 0.9)
    assert type(presence) is kind
    for observations, present in ((first, [3, 17]), (scene(atom_count, 111, 80, [5, 200])[1], [5, 200])):
        for observation in observations:
            presence.update(observation)
        assert list(np.flatnonzero(presence.theta > 0.5)) == present
        assert presence.theta.min() >= 0
        assert presence.deviations(0.1)[present].max() < 0.5 * np.median(presence.deviations(0.1))


def test_the_papers_68000_atoms_run_in_under_2_gb():
    tracemalloc.start()
    atoms, observations = scene(68000, 400, 10, [123, 45678])
    theta = wide_cpa(atoms, observations, 1.0)
    running = presence_for(Dictionary(atoms), 1.0, 1.0)
    for observation in observations[:8]:
        running.update(observation)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    for found in (theta, running.theta):
        assert sorted(np.argsort(found)[-2:]) == [123, 45678]
    assert peak_bytes < 2e9
