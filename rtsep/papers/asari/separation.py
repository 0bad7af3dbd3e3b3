"""One ear separates a trumpet from two harps that play the same note (Asari et al. 2006, Fig. 2, 3 and 6)."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._measures import cosine
from rtsep.papers._plots import GREY, decibels, heat, label, panels
from rtsep.papers.asari import _common as asari
from rtsep.papers.asari._one_ear import FRAME_SECONDS, OneEar, dense_code

_PARTS = ("trumpet, left", "harp, ahead", "same harp, right")
_HARMONIC_SEMITONES = np.round(12 * np.log2(np.arange(1, 7)))
_PILOT_SCENES = 4
_WEAK_TAGS = "The dense code spreads over all units, but it too is largest on the atoms that sound."
_OTHER_PROGRAMME = "Its fixed penalty shrinks the code by more than the directions differ, even without misfit."


class Case(NamedTuple):
    noise_share: float
    snr_db: dict[str, Floats]
    codes: dict[str, Floats]
    """(scenes, frames, units). "summed" adds the sparse codes of the sources heard one at a time."""
    typical: int
    """The scene of median SNR."""

    def median_db(self, kind: str) -> float:
        return float(np.median(self.snr_db[kind]))

    def likeness(self, kind: str) -> float:
        return float(np.median(cosine(self.codes[kind], self.codes["summed"])))


def run(quick: bool) -> Result:
    ear = asari.ear_for(asari.MUSIC)
    atoms = np.concatenate([asari.recording(name).atoms for name in asari.MUSIC])
    notes = asari.trumpet_and_two_harps(30, np.random.default_rng(0))
    fitted = asari.as_atoms(notes)
    real, ideal = (_separate(ear, scenes[:, 24:25] if quick else scenes[:, 8::8]) for scenes in (notes, fitted))
    snr, live = "median SNR, dB", "engine's solver"
    claims = [
        Claim("NMF atoms are notes", "median share of energy on six harmonics", _harmonic_share(atoms), least=0.8),
        Claim(
            "One ear separates three recorded notes, two of them the same",
            snr,
            real.median_db("sparse"),
            least=6,
            if_not=asari.MISFIT,
        ),
        Claim("The engine's solver separates them", snr, real.median_db(live), least=6, if_not=_OTHER_PROGRAMME),
        Claim("It separates those notes when they are made of atoms", snr, ideal.median_db("sparse"), least=6),
        Claim(
            "The mixture's sparse code is near the sum of the single ones", "cosine", real.likeness("sparse"), least=0.8
        ),
        Claim(
            "The dense code is far from that sum",
            "cosine with that sum",
            real.likeness("dense"),
            most=0.5,
            if_not=_WEAK_TAGS,
        ),
    ]
    figure, axes = panels(4, 4, 2.8)
    recorded, made = (scenes[_PILOT_SCENES + real.typical, :: 6 if quick else 1] for scenes in (notes, fitted))
    for row, (title, spectra) in enumerate(
        {
            "Source": recorded,
            "Separated": ear.sources(asari.sparse_codes(ear, ear.hear(recorded), real.noise_share)),
            "If made of atoms": ear.sources(asari.sparse_codes(ear, ear.hear(made), ideal.noise_share)),
        }.items()
    ):
        for place, part in enumerate(_PARTS):
            _show_spectrogram(axes[4 * row + place], f"{title}: {part}", spectra[:, place] / recorded.max())
    _show_spectrogram(axes[3], "The mixture at the left ear", ear.hear(recorded) / ear.hear(recorded).max())
    _show_snrs(axes[7], "All scenes, as recorded", real)
    _show_snrs(axes[11], "All scenes, made of atoms", ideal)
    _show_codes(axes[12:], atoms, real)
    numbers: dict[str, object] = {
        name: {
            "noise_share": case.noise_share,
            "snr_db": case.snr_db,
            "cosine_with_summed_codes": {kind: case.likeness(kind) for kind in ("sparse", "dense")},
        }
        for name, case in {"recorded": real, "made_of_atoms": ideal}.items()
    }
    return Result(claims, {"dictionary_shape": ear.features.shape, **numbers}, figure)


def _separate(ear: OneEar, notes: Floats) -> Case:
    pilot, scenes = np.split(notes, [_PILOT_SCENES])
    noise_share = asari.best_noise_share(ear, pilot)
    codes = {
        "summed": asari.sparse_codes(ear, ear.gains * scenes, noise_share).sum(axis=-2),
        "sparse": asari.sparse_codes(ear, ear.hear(scenes), noise_share),
        "dense": dense_code(ear.features, ear.hear(scenes)),
    }
    snr_db = asari.snrs_db(ear, scenes, codes["sparse"])
    return Case(noise_share, snr_db, codes, int(np.argsort(snr_db["sparse"])[len(scenes) // 2]))


def _harmonic_share(atoms: Floats) -> float:
    """The energy within a semitone of the first six harmonics of the fundamental that suits each atom best."""
    above = asari.SEMITONES - asari.SEMITONES[:, None]
    combs = np.abs(above[..., None] - _HARMONIC_SEMITONES).min(axis=-1) <= 1
    return float(np.median((atoms**2 @ combs.T).max(axis=1)))


def _show_spectrogram(axes: Axes, title: str, magnitudes: Floats) -> None:
    times_ms = np.linspace(0, 1000 * FRAME_SECONDS * asari.NOTE_FRAMES, len(magnitudes), endpoint=False)
    heat(axes, times_ms, asari.SEMITONES, decibels(magnitudes.T, 1), "level (dB)", (-35, 0))
    asari.tick_octaves(axes.yaxis)
    label(axes, title, "time (ms)", "frequency (Hz)")


def _show_snrs(axes: Axes, title: str, case: Case) -> None:
    for place, values in enumerate(case.snr_db.values()):
        axes.plot(place + np.linspace(-0.2, 0.2, len(values)), values, "o")
    axes.set_xticks(range(len(case.snr_db)), [kind.replace(" ", "\n") for kind in case.snr_db])
    label(axes, title, "method", "SNR (dB)")


def _show_codes(axes: list[Axes], atoms: Floats, case: Case) -> None:
    by_peak = np.concatenate([own[np.argsort(own.argmax(axis=1))] for own in np.split(atoms, len(asari.MUSIC))])
    heat(axes[0], np.arange(len(atoms), dtype=float), asari.SEMITONES, decibels(by_peak.T, 1), "level (dB)", (-35, 0))
    axes[0].set_xticks(np.arange(7, len(atoms), asari.RANK), asari.MUSIC, fontsize=7, rotation=20)
    asari.tick_octaves(axes[0].yaxis)
    label(axes[0], "NMF atoms", "atom", "frequency (Hz)")
    titles = ("Sum of the single sparse codes", "The mixture's sparse code", "The mixture's dense code")
    for panel, title, codes in zip(axes[1:], titles, case.codes.values(), strict=True):
        panel.vlines(np.arange(codes.shape[-1]), 0, codes[case.typical, 0])
        for edge in (len(atoms), 2 * len(atoms)):
            panel.axvline(edge - 0.5, color=GREY, linestyle=":")
        label(panel, title, "unit (left, ahead, right)", "activity in one frame")
