"""Separation needs the head to filter the sources differently (Asari et al. 2006, Fig. 5)."""

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._plots import band, label, panels
from rtsep.papers.asari import _common as asari

_ANGLES_DEG, _FEW_ANGLES_DEG = np.array([0.0, 5, 10, 20, 40, 60, 90, 120]), np.array([0.0, 5, 120])


def run(quick: bool) -> Result:
    angles_deg = _FEW_ANGLES_DEG if quick else _ANGLES_DEG
    notes = asari.trumpet_and_two_harps(34, np.random.default_rng(0))
    scenes = notes[:, 28:29] if quick else notes[:, 8::20]
    cases = {"Recorded notes": (scenes, asari.MISFIT), "Notes made of atoms": (asari.as_atoms(scenes), "")}
    figure, axes = panels(1, 2, 4.2)
    claims: list[Claim] = []
    numbers: dict[str, object] = {"angles_deg": angles_deg}
    for panel, (case, (sources, doubt)) in zip(axes, cases.items(), strict=True):
        snr_db = _sweep(sources, angles_deg)
        numbers[case] = medians_db = {kind: np.median(values, axis=1) for kind, values in snr_db.items()}
        sparse_db = medians_db["sparse"]
        lead_db, rise_db = sparse_db[0] - medians_db["equal shares"][0], sparse_db[-1] - sparse_db[0]
        growth_db = sparse_db[-1] - sparse_db[1]
        claims += [
            Claim(f"{case} do not separate at 0°", "SNR over equal shares, dB", lead_db, most=0),
            Claim(
                f"{case} separate better as the angle grows",
                "SNR at 120° over that at 5°, dB",
                growth_db,
                least=3,
                if_not=doubt,
            ),
            Claim(f"{case} separate much better at 120°", "SNR over that at 0°, dB", rise_db, least=3, if_not=doubt),
        ]
        for kind, values in snr_db.items():
            band(panel, angles_deg, values, kind)
        label(panel, case, "angle between the sources (°)", "SNR (dB), with quartiles")
    return Result(claims, numbers, figure)


def _sweep(notes: Floats, angles_deg: Floats) -> dict[str, Floats]:
    """Each method's SNR (angles, scenes). The scenes lie all round the head."""
    rng = np.random.default_rng(0)
    pilot, scenes = np.split(notes, [4])
    noise_share = asari.best_noise_share(asari.ear_for(asari.MUSIC), pilot)
    measured = []
    for scene, centre_deg in zip(scenes, np.linspace(0, 360, len(scenes), endpoint=False), strict=True):
        places = rng.permutation([-1, 0, 1])
        for angle_deg in angles_deg:
            ear = asari.ear_for(asari.MUSIC, centre_deg + angle_deg * places)
            measured.append(asari.snrs_db(ear, scene, asari.sparse_codes(ear, ear.hear(scene), noise_share)))
    return {kind: np.reshape([one[kind] for one in measured], (len(scenes), -1)).T for kind in measured[0]}
