"""iCPA names a cricket and a violin within a second (Otazu and Leibold 2011, Fig. 6)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._plots import GREY, decibels, heat, label, panels
from rtsep.papers.otazu import _cpa as cpa
from rtsep.papers.otazu._common import found_share, show_scores
from rtsep.simulation.sources import INSTRUMENTS, source, whole_source
from rtsep.what.features import centred, unit_rows
from rtsep.what.presence import DensePresence, Dictionary

_RATE, _WINDOW, _HOP = 22050, 220, 110
_ATOMS = 400
_RIDGE = 1 / 5e-4
_LEVEL_RMS = 0.1
_STARTS_SECONDS = {"cricket": 0.0, "violin": 2.58}
"""The violin holds a C5 there."""
_PRESENT = (100, 300)


def run(quick: bool) -> Result:
    takes = [source(name, _RATE, 1.0, start_seconds) for name, start_seconds in _STARTS_SECONDS.items()]
    takes = [_LEVEL_RMS * take / take.std() for take in takes]
    atoms = _music_atoms()
    atoms[list(_PRESENT)] = [unit_rows(centred(_spectrogram(take).mean(axis=0))) for take in takes]
    spectrogram = _spectrogram(takes[0] + takes[1])
    step = 3 if quick else 1
    observations = centred(spectrogram)[::step]
    kalman, live = cpa.KalmanCpa(atoms, _RIDGE / step), DensePresence(Dictionary(atoms), _RIDGE / step, 1.0)
    history = np.empty((2, len(observations), _ATOMS))
    for moment, observation in enumerate(observations):
        kalman.update(observation)
        live.update(observation)
        history[:, moment] = kalman.theta, live.theta
    ranks = np.sum(history >= history[..., list(_PRESENT)].min(axis=-1, keepdims=True), axis=-1)
    measure = "the worse rank after 1 s"
    claims = [
        Claim("A cricket and a violin are the top two of 400 atoms", measure, ranks[0, -1], most=2),
        Claim("They are for the engine's iCPA too", measure, ranks[1, -1], most=2),
    ]
    figure, axes = panels(2, 3)
    times_seconds, frequencies_khz = np.arange(len(spectrogram)) * _HOP / _RATE, fft.rfftfreq(_WINDOW, 1000 / _RATE)
    heat(axes[0], times_seconds, frequencies_khz, decibels(spectrogram.T, spectrogram.max()), "level (dB)", (-50, 0))
    label(axes[0], "The mixture", "time (s)", "frequency (kHz)")
    for atom, name in zip(_PRESENT, _STARTS_SECONDS, strict=True):
        axes[3].plot(frequencies_khz, atoms[atom], label=name)
    label(axes[3], "The two atoms", "frequency (kHz)", "magnitude less its mean")
    for column, (form, thetas) in enumerate(zip(("The paper's iCPA", "The engine's iCPA"), history, strict=True), 1):
        axes[column].plot(times_seconds[::step], np.delete(thetas, _PRESENT, axis=1), color=GREY, linewidth=0.4)
        axes[column].plot(times_seconds[::step], thetas[:, list(_PRESENT)], label=list(_STARTS_SECONDS))
        label(axes[column], form, "time (s)", "presence θ")
        show_scores(axes[3 + column], f"{form} after 1 s", thetas[-1], _PRESENT)
    numbers = {"times_seconds": times_seconds[::step], "worse_rank": ranks[0], "engine_worse_rank": ranks[1]}
    by_template = found_share(cpa.template_match(atoms, observations), _PRESENT)
    return Result(
        claims,
        {**numbers, "share_found_by_templates": by_template, "theta_present": history[:, -1, list(_PRESENT)]},
        figure,
    )


def _spectrogram(audio: Floats) -> Floats:
    return np.asarray(np.abs(fft.rfft(sliding_window_view(audio, _WINDOW)[::_HOP] * np.hanning(_WINDOW))), float)


def _music_atoms() -> Floats:
    """The first principal component of each of _ATOMS stretches of the other instruments."""
    music = np.concatenate([_spectrogram(whole_source(name, _RATE)) for name in INSTRUMENTS if name != "violin"])
    stretches = np.array_split(centred(music), _ATOMS)
    return np.array([np.linalg.eigh(stretch.T @ stretch)[1][:, -1] for stretch in stretches])
