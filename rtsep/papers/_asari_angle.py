"""Separation needs the head to filter the sources differently (Asari et al. 2006, Fig. 5)."""

from collections import defaultdict

import numpy as np

from rtsep.papers import _asari as asari
from rtsep.papers._claims import Claim, Result
from rtsep.papers._measures import rank_correlation
from rtsep.papers._plots import band, label, panels
from rtsep.separation._one_ear import dense_code

_ANGLES_DEG = np.array([0.0, 5, 10, 20, 40, 60, 90, 120])


def run(quick: bool) -> Result:
    rng = np.random.default_rng(0)
    notes = asari.trumpet_and_two_harps(16 if quick else 34, quick, rng)
    pilot, scenes = np.split(notes[:, 8 :: 48 if quick else 12], [4])
    noise_share = asari.best_noise_share(asari.ear_for(asari.MUSIC, quick), pilot)
    measured = defaultdict(list)
    for scene, centre_deg in zip(scenes, np.linspace(0, 360, len(scenes), endpoint=False), strict=True):
        places = rng.permutation([-1, 0, 1])
        for angle_deg in _ANGLES_DEG:
            ear = asari.ear_for(asari.MUSIC, quick, centre_deg + angle_deg * places)
            heard = ear.hear(scene)
            codes = asari.sparse_codes(ear, heard, noise_share)
            measured["sparse"].append(asari.snr_db(ear.sources(codes), scene))
            measured["engine's solver"].append(asari.snr_db(ear.sources(asari.live_codes(ear, heard)), scene))
            measured["dense"].append(asari.snr_db(ear.sources(dense_code(ear.features, heard)), scene))
            measured["equal shares"].append(asari.snr_db(asari.equal_shares(ear, heard), scene))
    snr_db = {kind: np.reshape(values, (len(scenes), -1)).T for kind, values in measured.items()}
    medians_db = {kind: np.median(values, axis=1) for kind, values in snr_db.items()}
    sparse_db = medians_db["sparse"]
    trend = rank_correlation(_ANGLES_DEG[1:], sparse_db[1:])
    claims = [
        Claim(
            "Separation fails at 0°", "SNR over equal shares, dB", sparse_db[0] - medians_db["equal shares"][0], most=0
        ),
        Claim("It improves with the angle", "ρ of angle and SNR, from 5° on", trend, least=0.7),
        Claim(
            "Far apart is much better than together", "SNR at 120° over 0°, dB", sparse_db[-1] - sparse_db[0], least=3
        ),
    ]
    figure, (axes,) = panels(1, 1, 4.5)
    for kind, values in snr_db.items():
        band(axes, _ANGLES_DEG, values, kind)
    label(axes, "A trumpet and two harps, all round the head", "angle between sources (°)", "SNR (dB), with quartiles")
    return Result(claims, {"noise_share": noise_share, "angles_deg": _ANGLES_DEG, "median_snr_db": medians_db}, figure)
