"""Sparse codes separate better than dense ones, the more so for sparser sources (Asari et al. 2006, Fig. 4)."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._measures import rank_correlation
from rtsep.papers._plots import band, label, panels
from rtsep.papers.asari import _common as asari
from rtsep.papers.asari._one_ear import BANDS_HZ, active

_INDEX_NOISE_SHARE = 0.1
_GROUPS = 5
_FEW_CALLS = "Most of these recordings last a few seconds, so even a sparsely coded call is coded by the wrong atoms."


class Mixtures(NamedTuple):
    noise_share: float
    frame_indices: Floats
    """Each single frame's sparseness index: its active units over its dimensions."""
    mixture_indices: Floats
    """The sum of that over a mixture's three frames."""
    snr_db: dict[str, Floats]


def run(quick: bool) -> Result:
    found = {ensemble: _mixtures(names, quick) for ensemble, names in asari.ENSEMBLES.items()}
    claims = []
    for ensemble, (_, _, indices, snr_db) in found.items():
        gain_db = float(np.median(snr_db["sparse"] - snr_db["dense"]))
        trend = rank_correlation(indices, snr_db["sparse"])
        claims += [
            Claim(f"Sparse beats dense for {ensemble}", "median gain in SNR, dB", gain_db, least=1),
            Claim(
                f"Sparser sources separate better for {ensemble}",
                "ρ of sparseness index and SNR",
                trend,
                most=-0.15,
                if_not=_FEW_CALLS if ensemble == "natural sounds" else "",
            ),
        ]
    lead_db = min(float(np.median(own.snr_db["sparse"] - own.snr_db["equal shares"])) for own in found.values())
    claims.append(
        Claim(
            "All three kinds of sound separate well",
            "least median gain over equal shares, dB",
            lead_db,
            least=0,
            if_not=asari.MISFIT,
        )
    )
    numbers: dict[str, object] = {
        ensemble: {
            "median_sparseness_index": np.median(mixtures.frame_indices),
            "median_snr_db": {kind: np.median(values) for kind, values in mixtures.snr_db.items()},
            **mixtures._asdict(),
        }
        for ensemble, mixtures in found.items()
    }
    return Result(claims, numbers, _draw(found))


def _mixtures(names: tuple[str, ...], quick: bool) -> Mixtures:
    rng = np.random.default_rng(0)
    ear = asari.ear_for(names)
    pool = np.concatenate([asari.unheard_frames(name, 6 if quick else 30, rng) for name in names])
    alone = asari.sparse_codes(ear, ear.gains[1] * pool, _INDEX_NOISE_SHARE)
    indices = active(alone).sum(axis=1) / len(BANDS_HZ)
    picks = np.array([rng.choice(len(pool), 3, replace=False) for _ in range(63 if quick else 400)])
    pilot, picks = np.split(picks, [len(picks) // 20])
    noise_share = asari.best_noise_share(ear, pool[pilot][:, None])
    scenes = pool[picks][:, None]
    snr_db = asari.snrs_db(ear, scenes, asari.sparse_codes(ear, ear.hear(scenes), noise_share))
    return Mixtures(noise_share, indices, indices[picks].sum(axis=1), snr_db)


def _draw(found: dict[str, Mixtures]) -> Figure:
    figure, axes = panels(2, len(found))
    for top, bottom, (ensemble, mixtures) in zip(axes, axes[len(found) :], found.items(), strict=False):
        groups = np.argsort(mixtures.mixture_indices).reshape(_GROUPS, -1)
        for kind, values in mixtures.snr_db.items():
            band(top, mixtures.mixture_indices[groups].mean(axis=1), values[groups], kind)
        label(top, f"Mixtures of {ensemble}", "summed sparseness index (lower is sparser)", "SNR (dB), with quartiles")
        bottom.hist(mixtures.frame_indices, np.linspace(0, 1, 26).tolist())
        label(bottom, f"Single frames of {ensemble}", "sparseness index", "frames")
        bottom.locator_params(axis="y", integer=True)
    return figure
