"""Runs the separator through a scene, and draws bins from it: their cues, what their scores act on, and the truth."""

from collections import defaultdict

import numpy as np

from rtsep.dsp.arrays import Float32, Integers
from rtsep.dsp.cells import FINE_HZ
from rtsep.dsp.stft import Transform
from rtsep.offline import hindsight
from rtsep.offline.frames import each_spectrum
from rtsep.separation.cleaner import GAIN
from rtsep.separation.network import Weights
from rtsep.separation.separator import Networks, Separator
from rtsep.speech.finder import SpeechFinder
from training.audio.synthesis import RATE
from training.separation.errors import Examples
from training.separation.scenes import Scene

TRANSFORM = Transform(RATE, 0.016)
BINS_PER_SCENE = 5000
LOUDNESS_EXPONENT = 0.75
"""A bin is drawn in proportion to its power to this exponent: between counting energy and counting bins."""
EVENNESS = {"weigher": (0.01, 0.3), "blender": (0.002, 0.4), "cleaner": (0.001, 0.4), "hindsight": (0.0003, 0.4)}
"""A scene is scaled by (its error + the first) to the minus second. At 0.5 that would count decibels, so that what
is well separated already is not spoiled."""
_DRAWN_HOPS = 3
_Rows = tuple[Float32, Float32, Float32, Float32]
"""Cues, givens, truths, and the errors of a plain choice; each (rows, count, bins)."""


def live_examples(scene: Scene, networks: Networks, rng: np.random.Generator) -> tuple[dict[str, Examples], Float32]:
    """By network, those that the scene has for it. Also the finished audio, (classes, 2, frames)."""
    separator, finder = Separator(TRANSFORM, scene.rig, networks), SpeechFinder(TRANSFORM)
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
        cues = _inputs_at(bins, separator.cues, separator.frame_cues)
        found["weigher"].append((cues, separator.covariances[..., bins], truth, first - truth))
        if unmixed:
            low = bins < separator.blender.cues.shape[2]
            givens = np.concatenate([first[..., low], unmixed.spectra[..., bins[low]] / scales[low]])
            cues = _inputs_at(bins[low], separator.blender.cues, separator.blender.frame_cues)
            found["blender"].append((cues, givens, truth[..., low], (first - truth)[..., low]))
        cues = _inputs_at(bins, separator.cleaner.cues, separator.cleaner.frame_cues)
        rest = np.delete(second, separator.voice_rows, axis=0).sum(axis=0)
        for own, row in zip(cues, separator.voice_rows, strict=True):
            found["cleaner"].append(
                (own[None], np.stack([second[row], rest]), clean[[row]], own[GAIN] * second[[row]] - clean[[row]])
            )
    return {name: _joined(name, rows) for name, rows in found.items()}, np.concatenate(audio[1:], axis=1).swapaxes(1, 2)


def hindsight_examples(scene: Scene, guesses: Float32, weights: Weights, rng: np.random.Generator) -> Examples:
    """The live separator's audio, `guesses`, takes the first stage's place."""
    truths = np.array(list(each_spectrum(scene.cleaned[..., : guesses.shape[-1]], hindsight.FRAME_SAMPLES)))
    blender, found = hindsight.new_blender(len(guesses) - 1, weights), []
    drawn = _draw(truths.sum(axis=1), rng)
    for frame, truth, (bins, scales) in zip(hindsight.frames(guesses), truths, drawn, strict=True):
        images, truth = frame.images[..., bins] / scales, truth[..., bins] / scales
        blender.improve(*frame)
        givens = np.concatenate([images, frame.unmixed.spectra[..., bins] / scales])
        found.append((_inputs_at(bins, blender.cues, blender.frame_cues), givens, truth, images - truth))
    return _joined("hindsight", found)


def _draw(spectra: Float32, rng: np.random.Generator) -> list[tuple[Integers, Float32]]:
    """Of spectra (hops, 4, bins): for each hop, the indices of the bins drawn, and their amplitudes."""
    power = np.sum(spectra**2, axis=1)
    chance = power**LOUDNESS_EXPONENT
    drawn = [np.repeat(np.arange(len(row)), row) for row in rng.poisson(chance * (BINS_PER_SCENE / chance.sum()))]
    return [(bins, np.sqrt(row[bins])) for bins, row in zip(drawn, power, strict=True)]


def _inputs_at(bins: Integers, cues: Float32, frame_cues: Float32) -> Float32:
    """All that a network is given in `bins`, (count, inputs, bins), in the order that `score` takes it."""
    return np.concatenate([cues[..., bins], np.repeat(frame_cues[..., None], len(bins), axis=-1)], axis=1)


def _joined(name: str, hops: list[_Rows]) -> Examples:
    cues, givens, truths, errors = (np.concatenate(parts, axis=-1).swapaxes(0, 1) for parts in zip(*hops, strict=True))
    least_error, exponent = EVENNESS[name]
    scale = np.float32((np.sum(errors**2) / max(1, errors.shape[-1]) + least_error) ** -exponent)
    return Examples(cues, givens if name == "weigher" else scale * givens, scale * truths)
