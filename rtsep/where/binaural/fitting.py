"""Fits a rig's decoder on the shipped sources, in rooms simulated through that rig."""

from collections.abc import Iterator

import numpy as np
from scipy import fft, signal

from rtsep.dsp.arrays import Float32, Floats
from rtsep.rigs.rig import Rig
from rtsep.simulation import variety
from rtsep.simulation.room import Room
from rtsep.simulation.sources import VOICES, source_names
from rtsep.where.binaural.decoder import Decoder, fit_decoder
from rtsep.where.binaural.encoder import Encoder, bundled_encoder
from rtsep.where.binaural.epochs import EPOCH_RATE, EPOCH_SAMPLES, OnsetWeight, resampling_matrix

EXAMPLES = 1200
_EXAMPLE_EPOCHS, _LEAD_IN_EPOCHS = 32, 8
_ROOMS = 8
_SHADE_SPREAD, _GAIN_SPREAD = 0.6, 0.15
_NEGLIGIBLE_WEIGHT = 0.15
_AT_EPOCH_RATE = resampling_matrix(EPOCH_RATE)


def simulated_takes(rig: Rig, count: int, rng: np.random.Generator) -> Iterator[tuple[Floats, float, float]]:
    """Short takes (frames, 2) at EPOCH_RATE, each with its azimuth and its room's liveness from 0 to 1."""
    names = [*VOICES, *VOICES, *rng.choice(source_names(), 6)]
    dry = np.concatenate([(take := variety.varied_source(name, EPOCH_RATE, 6, rng)) / take.std() for name in names])
    free_field = Room(rig, EPOCH_RATE, 0.0)
    echoes = []
    for _ in range(_ROOMS):
        room, azimuth_deg = variety.random_room(rig, EPOCH_RATE, rng, anechoic_share=0), rng.uniform(-90, 90)
        echo, direct = room.response(azimuth_deg)[: EPOCH_RATE // 4], room.direct_response(azimuth_deg)
        echo[: len(direct)] -= direct
        echoes.append(echo * np.sqrt(np.sum(direct**2) / np.sum(echo**2)))
    frames = (_EXAMPLE_EPOCHS + _LEAD_IN_EPOCHS + 1) * EPOCH_SAMPLES
    for _ in range(count):
        azimuth_deg, liveness = rng.uniform(-90, 90), max(0.0, rng.uniform(-0.2, 1))
        response = liveness * rng.choice([-1, 1]) * echoes[rng.integers(_ROOMS)]
        direct = _reshaded(free_field.direct_response(azimuth_deg), rng)
        response[: len(direct)] += direct
        start = rng.integers(len(dry) - frames)
        take = signal.fftconvolve(dry[start : start + frames, None], response, axes=0)[:frames]
        yield take + rng.normal(0, 0.005 * take.std(), take.shape), azimuth_deg, liveness


def _reshaded(response: Floats, rng: np.random.Generator) -> Floats:
    """Real heads and capsules keep to their model's delays better than to its levels, so the levels are varied."""
    spectra = fft.rfft(response, axis=0)
    ripples = np.array([np.interp(np.linspace(0, 9, len(spectra)), range(10), rng.normal(size=10)) for _ in range(2)])
    difference = np.log((np.abs(spectra[:, 0]) + 1e-6) / (np.abs(spectra[:, 1]) + 1e-6))
    change = _SHADE_SPREAD * (rng.normal() + ripples[0]) * np.clip(difference, -2, 2) + _GAIN_SPREAD * (
        rng.normal() + ripples[1]
    )
    return np.asarray(fft.irfft(spectra * np.exp(change[:, None] * [0.5, -0.5]), axis=0))


def whitened_epochs(take: Floats, whitening: Floats) -> Float32:
    """The epochs (count, 2, samples) of a take (frames, 2) at EPOCH_RATE."""
    matrix = (whitening @ _AT_EPOCH_RATE).astype(np.float32)
    windows = np.lib.stride_tricks.sliding_window_view(take.astype(np.float32), matrix.shape[1], axis=0)
    return np.ascontiguousarray(windows[::EPOCH_SAMPLES] @ matrix.T)


def decoder_for(rig: Rig, encoder: Encoder | None = None, examples: int = EXAMPLES) -> Decoder:
    encoder = encoder or bundled_encoder()
    rows = []
    for take, azimuth_deg, liveness in simulated_takes(rig, examples, np.random.default_rng(0)):
        epochs = whitened_epochs(take, encoder.first.whitening)
        weights = np.array(list(map(OnsetWeight(), epochs)))
        weights[:_LEAD_IN_EPOCHS] = 0
        used = np.flatnonzero(weights > _NEGLIGIBLE_WEIGHT * weights.max())
        if len(used):
            codes = [encoder.response(epochs[index]) for index in used]
            rows.append((np.average(codes, axis=0, weights=weights[used]), azimuth_deg, liveness))
    return fit_decoder(*(np.array(column) for column in zip(*rows, strict=True)))
