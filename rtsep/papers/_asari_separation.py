"""One ear separates a trumpet from two harps that play the same note (Asari et al. 2006, Fig. 2, 3 and 6)."""

import numpy as np
from matplotlib.figure import Figure

from rtsep._arrays import Floats
from rtsep.papers import _asari as asari
from rtsep.papers._claims import Claim, Result
from rtsep.papers._measures import cosine
from rtsep.papers._plots import GREY, decibels, heat, label, panels
from rtsep.separation._one_ear import FRAME_SECONDS, OneEar, dense_code

_PARTS = ("trumpet, left", "harp, ahead", "the same harp, right")
_HARMONIC_SEMITONES = np.round(12 * np.log2(np.arange(1, 7)))


def run(quick: bool) -> Result:
    ear = asari.ear_for(asari.MUSIC, quick)
    atoms = np.concatenate([asari.recording(name, quick).atoms for name in asari.MUSIC])
    notes = asari.trumpet_and_two_harps(14 if quick else 30, quick, np.random.default_rng(0))
    sampled = notes[:, 8 :: 24 if quick else 8]
    pilot, scenes = np.split(sampled, [4])
    noise_share = asari.best_noise_share(ear, pilot)
    heard = ear.hear(scenes)
    codes = {
        "sparse": asari.sparse_codes(ear, heard, noise_share),
        "engine's solver": asari.live_codes(ear, heard),
        "dense": dense_code(ear.features, heard),
    }
    snrs_db = {kind: asari.snr_db(ear.sources(code), scenes) for kind, code in codes.items()}
    snrs_db["equal shares"] = asari.snr_db(asari.equal_shares(ear, heard), scenes)
    summed = asari.sparse_codes(ear, ear.gains * scenes, noise_share).sum(axis=-2)
    likeness = {kind: float(np.median(cosine(code, summed))) for kind, code in codes.items()}
    median_db = {kind: float(np.median(values)) for kind, values in snrs_db.items()}
    claims = [
        Claim("NMF atoms are notes", "median share of energy on six harmonics", _harmonic_share(atoms), least=0.8),
        Claim("One ear separates three sources, two of them alike", "median SNR, dB", median_db["sparse"], least=6),
        Claim("So it does with the engine's solver", "median SNR, dB", median_db["engine's solver"], least=6),
        Claim("The mixture's sparse code is near the sum of the single ones", "cosine", likeness["sparse"], least=0.8),
        Claim("Its dense code is not", "cosine with that sum", likeness["dense"], most=0.5),
    ]
    typical = np.argsort(snrs_db["sparse"])[len(scenes) // 2]
    shown = {"Sum of the single sparse codes": summed, "The mixture's sparse code": codes["sparse"]}
    shown["The mixture's dense code"] = codes["dense"]
    note = notes[len(pilot) + typical, :: 4 if quick else 1]
    figure = _draw(ear, atoms, note, noise_share, {title: code[typical, 0] for title, code in shown.items()}, snrs_db)
    numbers = {"dictionary_shape": ear.features.shape, "noise_share": noise_share, "median_snr_db": median_db}
    return Result(claims, {**numbers, "snr_db": snrs_db, "cosine_with_summed_codes": likeness}, figure)


def _harmonic_share(atoms: Floats) -> float:
    """The energy within a semitone of the first six harmonics of the fundamental that suits each atom best."""
    above = asari.SEMITONES - asari.SEMITONES[:, None]
    combs = np.abs(above[..., None] - _HARMONIC_SEMITONES).min(axis=-1) <= 1
    return float(np.median((atoms**2 @ combs.T).max(axis=1)))


def _draw(
    ear: OneEar, atoms: Floats, note: Floats, noise_share: float, codes: dict[str, Floats], snrs_db: dict[str, Floats]
) -> Figure:
    figure, axes = panels(3, 4)
    heard = ear.hear(note)
    separated = ear.sources(asari.sparse_codes(ear, heard, noise_share))
    times_ms = np.linspace(0, 1000 * FRAME_SECONDS * asari.NOTE_FRAMES, len(note), endpoint=False)
    spectrograms = {f"Source: {part}": note[:, i] for i, part in enumerate(_PARTS)}
    spectrograms["The median scene at the left ear"] = heard / ear.gains.mean()
    spectrograms |= {f"Separated: {part}": separated[:, i] for i, part in enumerate(_PARTS)}
    for panel, (title, magnitudes) in zip(axes, spectrograms.items(), strict=False):
        heat(panel, times_ms, asari.SEMITONES, decibels(magnitudes.T, note.max()), "level (dB)", (-35, 0))
        asari.tick_octaves(panel.yaxis)
        label(panel, title, "time (ms)", "frequency (Hz)")
    for place, values in enumerate(snrs_db.values()):
        axes[7].plot(place + np.linspace(-0.2, 0.2, len(values)), values, "o")
    axes[7].set_xticks(range(len(snrs_db)), [kind.replace(" ", "\n") for kind in snrs_db])
    label(axes[7], "Every scene", "code", "SNR (dB)")
    by_peak = np.concatenate([own[np.argsort(own.argmax(axis=1))] for own in np.split(atoms, len(asari.MUSIC))])
    heat(axes[8], np.arange(len(atoms), dtype=float), asari.SEMITONES, decibels(by_peak.T, 1), "level (dB)", (-35, 0))
    axes[8].set_xticks(np.arange(7, len(atoms), asari.RANK), asari.MUSIC, fontsize=7, rotation=20)
    asari.tick_octaves(axes[8].yaxis)
    label(axes[8], "NMF atoms", "atom", "frequency (Hz)")
    for panel, (title, code) in zip(axes[9:], codes.items(), strict=True):
        panel.vlines(np.arange(len(code)), 0, code)
        for edge in (len(atoms), 2 * len(atoms)):
            panel.axvline(edge - 0.5, color=GREY, linestyle=":")
        label(panel, title, "unit (left, ahead, right)", "activity in one frame")
    axes[10].sharey(axes[9])
    return figure
