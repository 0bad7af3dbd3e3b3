import numpy as np

from rtsep.offline._overlap import overlap, trust


def test_a_change_is_dropped_only_where_it_harms_a_lone_source():
    second = np.arange(48000) // 16000
    true = np.random.default_rng(0).normal(size=(2, 2, 48000)).astype(np.float32)
    true[1] *= second == 2
    leak = 0.05 * true[0]
    guesses = true + np.array([-leak, leak])
    mending = true - guesses
    weights = trust(true.sum(axis=0), guesses, np.where(second == 0, mending, -4 * mending))
    np.testing.assert_allclose(weights[[8000, 24000, 40000]], [1, 0, 1], atol=0.06)
    assert overlap(true[..., :32000]) == 0
    assert overlap(true[..., 32000:]) > 0.9
