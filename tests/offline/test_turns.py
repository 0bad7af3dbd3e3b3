import numpy as np

from rtsep.offline.diarisation.turns import Piece, chances_of, levels


def test_the_levels_go_down_to_one_person_and_pass_through_the_true_turns():
    rng = np.random.default_rng(0)
    voices, owners = rng.normal(size=(3, 96)), np.repeat(rng.permutation(np.arange(12) % 3), 20)
    pieces = [Piece(0.4 * k, 0.4 * k + 0.3, voices[who] + rng.normal(0, 1.5, 96), 0.3) for k, who in enumerate(owners)]
    found = list(levels(pieces))
    assert (found[-1].labels.max(), found[-1].closest) == (0, None)
    three = next(level.labels for level in found if level.labels.max() == 2)
    assert len(set(zip(three, owners, strict=True))) == 3


def test_a_short_turn_is_found_once_the_people_are_known_and_an_overlap_is_shared():
    rng, owners = np.random.default_rng(0), np.repeat([0, 1, 0, 1, 0], [20, 20, 10, 3, 10])
    voices = rng.normal(size=(2, 96)) + rng.normal(size=96)
    vectors = voices[owners] + rng.normal(0, 0.7, (len(owners), 96))
    vectors[20] = voices.mean(axis=0)
    pieces = [Piece(0.3 * k, 0.3 * k + 0.3, vector, 0.3) for k, vector in enumerate(vectors)]
    chances = chances_of(pieces, np.repeat([0, 1, 0], [20, 20, 23]))
    assert np.allclose(chances.sum(axis=1), 1)
    assert np.array_equal(np.delete(chances.argmax(axis=1), 20), np.delete(owners, 20))
    assert 0.2 < chances[20, 0] < 0.8
    assert not chances[5:15, 1].any()
