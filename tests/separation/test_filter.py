import numpy as np
import pytest

from rtsep.dsp.cells import FINE_HZ, Cells
from rtsep.rigs.rig import packed_outer
from rtsep.separation import post_filter
from rtsep.separation._wiener import wiener_filter
from rtsep.separation.features import FEATURE_COUNT, FRAME_FEATURE_COUNT
from rtsep.separation.fusion import CHOICE_COUNT, fuse
from rtsep.separation.network import Network, bundled_weights, softmax
from rtsep.separation.nmf import learn_atoms
from training.separation.errors import Examples, fusion_error, mask_estimator_error, post_filter_error


def random_covariances(rng, count, bins):
    vectors = rng.normal(size=(3, count, 2, bins)) + 1j * rng.normal(size=(3, count, 2, bins))
    return packed_outer(vectors).mean(axis=0), np.einsum("nkaf,nkbf->kfab", vectors, vectors.conj()) / 3


def test_the_wiener_filter_equals_its_matrix_form():
    rng = np.random.default_rng(0)
    packed, matrices = random_covariances(rng, 3, 37)
    spectrum, variances = rng.normal(size=(4, 37)), rng.uniform(0.1, 1, (3, 37))
    images = np.empty((3, 4, 37), np.float32)
    wiener_filter(*(np.ascontiguousarray(array, np.float32) for array in (spectrum, packed, variances)), 37, images)
    scaled = variances[..., None, None] * matrices
    expected = scaled @ np.linalg.inv(scaled.sum(axis=0)) @ (spectrum[::2] + 1j * spectrum[1::2]).T[..., None]
    np.testing.assert_allclose(images[:, ::2] + 1j * images[:, 1::2], expected[..., 0].swapaxes(1, 2), atol=1e-4)


def test_in_the_treble_eight_bins_share_one_wiener_filter():
    rng, cells = np.random.default_rng(0), Cells(np.arange(45) * FINE_HZ / 15.5)
    packed = np.ascontiguousarray(random_covariances(rng, 3, len(cells.widths))[0], np.float32)
    spectrum, variances = rng.random((4, 45), np.float32), 0.1 + rng.random((3, len(cells.widths)), np.float32)
    images, expected = np.empty((2, 3, 4, 45), np.float32)
    wiener_filter(spectrum, packed, variances, cells.fine, images)
    wiener_filter(spectrum, *(each.repeat(cells.widths.astype(int), -1) for each in (packed, variances)), 45, expected)
    assert cells.widths.tolist() == [1] * 16 + [8, 8, 8, 5]
    np.testing.assert_allclose(images, expected, atol=1e-5)


def test_the_mask_estimator_is_the_network_that_was_trained():
    rng = np.random.default_rng(0)
    weights, features = (
        bundled_weights("mask_estimator.npz"),
        rng.normal(0, 0.3, (3, FEATURE_COUNT + FRAME_FEATURE_COUNT, 300)).astype(np.float32),
    )
    features[:, FEATURE_COUNT:] = features[:, FEATURE_COUNT:, :1]
    given = np.ones(300, np.float32), features[:, :FEATURE_COUNT].copy(), features[:, FEATURE_COUNT:, 0].copy()
    masks = np.empty((3, 300), np.float32)
    softmax(Network(weights, 3, 300, 240).score(*given).reshape(3, 300), masks)
    first = np.maximum(weights.first @ features + weights.first_bias[:, None], 0)
    scores = 2 ** (weights.last[0] @ np.maximum(weights.second @ first + weights.second_bias[:, None], 0))
    np.testing.assert_allclose(masks, scores / scores.sum(axis=0), rtol=0.07)


def test_loud_bins_are_scored_most_often_and_silent_ones_are_not_forgotten():
    rng = np.random.default_rng(0)
    network, power = Network(bundled_weights("mask_estimator.npz"), 1, 160, 80), np.float32(np.arange(160) < 32)
    frame_features, history = np.zeros((1, FRAME_FEATURE_COUNT), np.float32), []
    for _ in range(41):
        history.append(
            network.score(power, rng.random((1, FEATURE_COUNT, 160), np.float32), frame_features)[0, 0].copy()
        )
    renewed = np.diff(history, axis=0) != 0
    assert (renewed.sum(axis=1) == 80).all()
    assert renewed[:, :32].all()
    assert renewed.reshape(10, 4, 160).any(axis=1).all()


def test_the_filter_is_the_one_that_was_trained():
    rng = np.random.default_rng(0)
    covariances, truths = random_covariances(rng, 3, 48)[0], rng.normal(size=(3, 4, 48)).astype(np.float32)
    scores, masks, images = whole_scores(rng, 3, 48), np.empty((3, 48), np.float32), np.empty_like(truths)
    softmax(scores, masks)
    wiener_filter(truths.sum(axis=0), np.float32(covariances), masks, 48, images)
    expected = mask_estimator_error(scores[None], Examples(None, covariances.swapaxes(0, 1), truths.swapaxes(0, 1)))
    assert np.sum((images - truths) ** 2) / 48 == pytest.approx(expected, rel=1e-3)


def whole_scores(rng, *shape):
    """The kernels' powers of two are exact at these."""
    return rng.integers(-3, 4, shape).astype(np.float32)


def test_the_blend_is_the_one_that_was_trained_and_adds_up_to_the_input():
    rng = np.random.default_rng(0)
    images, long, truths = (rng.normal(size=(count, 4, 50)).astype(np.float32) for count in (3, 2, 3))
    truths[0] += images.sum(axis=0) - truths.sum(axis=0)
    scores = whole_scores(rng, 2, CHOICE_COUNT + 1, 50)
    batch = Examples(None, np.concatenate([images, long]).swapaxes(0, 1), truths.swapaxes(0, 1))
    expected = fusion_error(scores.swapaxes(0, 1), batch)
    fuse(truths.sum(axis=0), long, scores, images)
    assert np.sum((images - truths) ** 2) / 50 == pytest.approx(expected, rel=1e-4)
    np.testing.assert_allclose(images.sum(axis=0), truths.sum(axis=0), atol=1e-5)


def test_the_cleaning_is_the_one_that_was_trained_and_adds_up_to_the_input():
    rng = np.random.default_rng(0)
    images, truth = rng.normal(size=(3, 4, 50)).astype(np.float32), rng.normal(size=(4, 1, 50))
    scores, features = (
        whole_scores(rng, 1, post_filter.CHOICE_COUNT + 1, 50),
        rng.random((1, post_filter.FEATURE_COUNT, 50), np.float32),
    )
    before = images.copy()
    expected = post_filter_error(
        scores.swapaxes(0, 1),
        Examples(features.swapaxes(0, 1), np.stack([before[2], before[0] + before[1]], axis=1), truth),
    )
    post_filter.apply_choices(scores, features[0, post_filter.GAIN], features, 0.0, np.array([2]), images)
    assert np.sum((images[2] - truth[:, 0]) ** 2) / 50 == pytest.approx(expected, rel=1e-4)
    np.testing.assert_allclose(images.sum(axis=0), before.sum(axis=0), atol=1e-5)


def test_nmf_finds_the_parts_of_its_data():
    rng = np.random.default_rng(0)
    parts = np.kron(np.eye(3), np.ones(4)) / 2
    atoms = learn_atoms((rng.random((200, 3)) * (rng.random((200, 3)) < 0.5)) @ parts, 3)
    assert (atoms @ parts.T).max(axis=0).min() > 0.99
