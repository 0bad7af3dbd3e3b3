import numpy as np

from rtsep.offline.turns import Piece, levels


def test_the_levels_go_down_to_one_person_and_pass_through_the_true_turns():
    rng = np.random.default_rng(0)
    voices, owners = rng.normal(size=(3, 96)), np.repeat(rng.permutation(np.arange(12) % 3), 20)
    pieces = [Piece(0.4 * k, 0.4 * k + 0.3, voices[who] + rng.normal(0, 1.5, 96), 0.3) for k, who in enumerate(owners)]
    found = list(levels(pieces))
    assert (found[-1].labels.max(), found[-1].closest) == (0, None)
    three = next(level.labels for level in found if level.labels.max() == 2)
    assert len(set(zip(three, owners, strict=True))) == 3
