import numpy as np
import pytest

from rtsep.papers.mlynarski._class_decoder import ClassDecoder, information_bits


@pytest.mark.parametrize(
    ("confusion", "bits"),
    [(np.eye(18), np.log2(18)), (np.full((4, 4), 0.25), 0), (np.kron(np.eye(2), np.full((2, 2), 0.5)), 1)],
)
def test_information(confusion, bits):
    assert information_bits(confusion) == pytest.approx(bits)


def test_classes_that_differ_only_in_covariance_are_told_apart():
    codes = np.random.default_rng(0).normal(size=(2, 2000, 2)) * np.array([[[5, 0.5]], [[0.5, 5]]])
    assert np.diag(ClassDecoder(codes[:, :1000]).confusion(codes[:, 1000:])).min() > 0.9


def test_averaging_tells_close_means_apart():
    codes = np.random.default_rng(0).normal(size=(2, 6400, 1)) + np.array([0, 1])[:, None, None]
    decoder, held_out = ClassDecoder(codes[:, :3200]), codes[:, 3200:]
    assert np.diag(decoder.confusion(held_out)) == pytest.approx([0.69, 0.69], abs=0.04)
    assert np.diag(decoder.confusion(held_out.reshape(2, 100, 32, 1).mean(axis=2), 32)).min() > 0.97
