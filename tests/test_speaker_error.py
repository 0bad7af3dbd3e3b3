"""The measure behind the figures on conversations, on cases that can be worked out by hand."""

import pytest

from benchmarks.conversations import Conversation

ANN, BOB = [(0, 10.5)], [(20, 30.5)]
"""The collars leave 10 s of each."""


@pytest.mark.parametrize(
    ("found", "count", "error"),
    [
        ([BOB, ANN], 2, (0, 0, 0)),
        ([[(0.2, 10.7)], BOB], 2, (0, 0, 0)),
        ([], 0, (1, 0, 0)),
        ([ANN], 1, (0.5, 0, 0)),
        ([ANN + BOB], 1, (0, 0, 0.5)),
        ([ANN, BOB, [(12, 14)]], 2, (0, 0.1, 0)),
        ([ANN, BOB, [(1, 5)]], 3, (0, 0.2, 0)),
    ],
)
def test_each_kind_of_error(found, count, error):
    assert Conversation([ANN, BOB], 40).score(found) == (2, count, pytest.approx(error))


def test_talk_that_overlaps_counts_for_both():
    assert Conversation([ANN, ANN], 40).score([ANN]).error == (0.5, 0, 0)
