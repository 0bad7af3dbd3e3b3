"""Runs the separator through a scene, and draws bins: their features, what their scores act on, and the truth."""

from collections import defaultdict

import numpy as np

from rtsep.dsp.arrays import Float32, Integers
from rtsep.dsp.cells import FINE_HZ
from rtsep.dsp.stft import Transform
from rtsep.offline import refinement
from rtsep.offline.frames import each_spectrum
from rtsep.separation.network import MlpWeights
from rtsep.separation.post_filter import GAIN
from rtsep.separation.separator import Networks, Separator
from rtsep.speech.denoiser import Denoiser
from training.audio.synthesis import RATE
from training.separation.errors import Examples
from training.separation.scenes import Scene

TRANSFORM = Transform(RATE, 0.016)
BINS_PER_SCENE = 5000
LOUDNESS_EXPONENT = 0.75
"""A bin is drawn in proportion to its power to this exponent: between counting energy and counting bins."""
EVENNESS = {
    "mask_estimator": (0.01, 0.3),
    "fusion": (0.002, 0.4),
    "post_filter": (0.001, 0.4),
    "refinement": (0.0003, 0.4),
}
"""A scene is scaled by (its error + the first) to the minus second. At 0.5 that would count decibels, so that what
is well separated already is not spoiled."""
_DRAWN_HOPS = 3
_Rows = tuple[Float32, Float32, Float32, Float32]
"""Features, givens, truths, and the errors of a plain choice; each (rows, count, bins)."""


def live_examples(scene: Scene, networks: Networks, rng: np.random.Generator) -> tuple[dict[str, Examples], Float32]:
    """By network, those that the scene has for it. Also the finished audio, (classes, 2, frames)."""
    separator, finder = Separator(TRANSFORM, scene.rig, networks), Denoiser(TRANSFORM)
    whole, cleaned = (np.pad(each, ((0, 0), (0, 0), (TRANSFORM.size, 0))) for each in (scene.images, scene.cleaned))
    mixture, ends = (
        whole.sum(axis=0),
        range(TRANSFORM.size + TRANSFORM.hop_frames, whole.shape[2], TRANSFORM.hop_frames),
    )
    spectra = np.array([TRANSFORM.analyse(mixture[:, end - TRANSFORM.size : end]) for end in ends])
    drawn = _draw(spectra[::_DRAWN_HOPS, :, : np.sum(TRANSFORM.frequencies_hz < FINE_HZ)], rng)
    found: dict[str, list[_Rows]] = defaultdict(list)
    tails, audio = np.zeros((len(whole), TRANSFORM.hop_frames, 2), np.float32), []
    for hop, (end, spectrum) in enumerate(zip(ends, spectra, strict=True)):
        seconds, history = hop * TRANSFORM.hop_seconds, mixture[:, end - TRANSFORM.size : end].copy()
        speech = finder.hear(hop, spectrum)
        if hop % _DRAWN_HOPS == 0:
            separator.set_sources(scene.targets_at(seconds))
        bins, scales = drawn[hop // _DRAWN_HOPS]
        images = separator.separate(spectrum, speech.gains)
        first = images[..., bins] / scales
        unmixed = separator.refine(history, spectrum)
        second = images[..., bins] / scales
        separator.clean(spectrum, speech.gains, 0.0, images)
        audio.append(TRANSFORM.synthesise(images, tails))
        if hop % _DRAWN_HOPS:
            continue
        truth, clean = (
            np.array([TRANSFORM.analyse(image[:, end - TRANSFORM.size : end])[:, bins] for image in each]) / scales
            for each in (whole, cleaned)
        )
        features = _inputs_at(bins, separator.features, separator.frame_features)
        found["mask_estimator"].append((features, separator.covariances[..., bins], truth, first - truth))
        if unmixed:
            low = bins < separator.fusion.features.shape[2]
            givens = np.concatenate([first[..., low], unmixed.spectra[..., bins[low]] / scales[low]])
            features = _inputs_at(bins[low], separator.fusion.features, separator.fusion.frame_features)
            found["fusion"].append((features, givens, truth[..., low], (first - truth)[..., low]))
        features = _inputs_at(bins, separator.post_filter.features, separator.post_filter.frame_features)
        rest = np.delete(second, separator.voice_rows, axis=0).sum(axis=0)
        for own, row in zip(features, separator.voice_rows, strict=True):
            found["post_filter"].append(
                (own[None], np.stack([second[row], rest]), clean[[row]], own[GAIN] * second[[row]] - clean[[row]])
            )
    return {name: _joined(name, rows) for name, rows in found.items()}, np.concatenate(audio[1:], axis=1).swapaxes(1, 2)


def refinement_examples(scene: Scene, guesses: Float32, weights: MlpWeights, rng: np.random.Generator) -> Examples:
    """The live separator's audio, `guesses`, takes the first stage's place."""
    truths = np.array(list(each_spectrum(scene.cleaned[..., : guesses.shape[-1]], refinement.FRAME_SAMPLES)))
    fusion, found = refinement.new_fusion(len(guesses) - 1, weights), []
    drawn = _draw(truths.sum(axis=1), rng)
    for frame, truth, (bins, scales) in zip(refinement.frames(guesses), truths, drawn, strict=True):
        images, truth = frame.images[..., bins] / scales, truth[..., bins] / scales
        fusion.improve(*frame)
        givens = np.concatenate([images, frame.unmixed.spectra[..., bins] / scales])
        found.append((_inputs_at(bins, fusion.features, fusion.frame_features), givens, truth, images - truth))
    return _joined("refinement", found)


def _draw(spectra: Float32, rng: np.random.Generator) -> list[tuple[Integers, Float32]]:
    """Of spectra (hops, 4, bins): for each hop, the indices of the bins drawn, and their amplitudes."""
    power = np.sum(spectra**2, axis=1)
    speech_probability = power**LOUDNESS_EXPONENT
    drawn = [
        np.repeat(np.arange(len(row)), row)
        for row in rng.poisson(speech_probability * (BINS_PER_SCENE / speech_probability.sum()))
    ]
    return [(bins, np.sqrt(row[bins])) for bins, row in zip(drawn, power, strict=True)]


def _inputs_at(bins: Integers, features: Float32, frame_features: Float32) -> Float32:
    """All that a network is given in `bins`, (count, inputs, bins), in the order that `score` takes it."""
    return np.concatenate([features[..., bins], np.repeat(frame_features[..., None], len(bins), axis=-1)], axis=1)


def _joined(name: str, hops: list[_Rows]) -> Examples:
    features, givens, truths, errors = (
        np.concatenate(parts, axis=-1).swapaxes(0, 1) for parts in zip(*hops, strict=True)
    )
    least_error, exponent = EVENNESS[name]
    scale = np.float32((np.sum(errors**2) / max(1, errors.shape[-1]) + least_error) ** -exponent)
    return Examples(features, givens if name == "mask_estimator" else scale * givens, scale * truths)
