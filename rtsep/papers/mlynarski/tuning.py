"""The binaural code's bases, and its two opponent channels (Młynarski 2015, Fig. 2, 4 and 6 to 8)."""

import numpy as np
from matplotlib.axes import Axes
from scipy.cluster.vq import kmeans, vq

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._measures import cosine
from rtsep.papers._plots import label, panels
from rtsep.papers.mlynarski import _common as mlynarski
from rtsep.papers.mlynarski._bases import first_layer, second_layer
from rtsep.papers.mlynarski._common import AZIMUTH_LABEL, POSITIONS_DEG
from rtsep.what.features import centred
from rtsep.where.binaural.encoder import Encoder, bundled_encoder

_PEAK_SHARE = 0.75
_EDGES_DEG = np.arange(-180.0, 181.0, 20.0)


_RIPPLES = (
    "The midline is the commonest place, and both cluster means are steepest there. But most single curves have a "
    "steeper ripple elsewhere, likely because KEMAR's level differences do not grow steadily with the angle. "
    "Learning layer 2 anew does not change that."
)


def run(quick: bool) -> Result:
    encoder = bundled_encoder()
    figure, axes = panels(3, 4)
    first, first_numbers = first_layer(encoder, axes[:2])
    second, second_numbers = second_layer(encoder, axes[2:8])
    tuning, numbers = opponent_channels(mlynarski.scaled_curves(mlynarski.noise_codes(quick)), axes[8:])
    # A control: how much of the tuning does a second layer show that has learned nothing?
    shuffled = Encoder(encoder.first, np.random.default_rng(0).permuted(encoder.basis, axis=0))
    control, _ = opponent_channels(
        mlynarski.scaled_curves(mlynarski.circle_codes(shuffled, "noise", 40 if quick else 600)), panels(1, 4)[1]
    )
    numbers["with_a_shuffled_second_layer"] = {claim.statement: claim.value for claim in control}
    return Result(first + second + tuning, first_numbers | second_numbers | numbers, figure)


def opponent_channels(curves: Floats, axes: list[Axes]) -> tuple[list[Claim], dict[str, object]]:
    """The claims about tuning `curves` (units, positions), drawn on four `axes`."""
    centres = kmeans(curves, 2, seed=0)[0][[0, -1]]
    centres = centres[np.argsort(-centres @ np.sin(np.radians(POSITIONS_DEG)))]
    prefers_left = vq(curves, centres)[0] == 0
    peaks_deg = np.degrees(np.angle((curves >= _PEAK_SHARE) @ np.exp(1j * np.radians(POSITIONS_DEG))))
    # The steepest rise toward the preferred side, which the curves have in front of the head.
    rises = (np.roll(curves, -1, axis=1) - curves) * np.where(prefers_left, 1, -1)[:, None]
    steepest_deg = _EDGES_DEG[1:][rises.argmax(axis=1)]
    off_side_deg = np.abs((peaks_deg - np.where(prefers_left, 90, -90) + 180) % 360 - 180)
    smaller_share = float(min(prefers_left.mean(), 1 - prefers_left.mean()))
    claims = [
        Claim("Units fall into two clusters of like size, 118 and 138", "the smaller share", smaller_share, least=0.35),
        Claim("The clusters are opponent", "correlation of their means", float(cosine(*centred(centres))), most=-0.8),
        Claim("Tuning peaks near ±90°", "median distance, degrees", float(np.median(off_side_deg)), most=30),
        Claim(
            "Slopes are steepest near the midline",
            "median distance, degrees",
            float(np.median(np.abs(steepest_deg))),
            most=20,
            if_not=_RIPPLES,
        ),
    ]
    for kind, (side, members) in enumerate({"left": prefers_left, "right": ~prefers_left}.items()):
        axes[kind].plot(POSITIONS_DEG, curves[members].T, color=f"C{kind}", linewidth=0.4, alpha=0.35)
        axes[kind].plot(POSITIONS_DEG, centres[kind], "k", linewidth=2)
        label(axes[kind], f"The {members.sum()} units of the {side} cluster", AZIMUTH_LABEL, "scaled mean response")
        axes[2].hist(peaks_deg[members], _EDGES_DEG.tolist(), alpha=0.6, label=side)
        axes[3].hist(steepest_deg[members], (_EDGES_DEG + 10).tolist(), alpha=0.6, label=side)
    label(axes[2], "Centroids of the peaks", AZIMUTH_LABEL, "units")
    label(axes[3], "Steepest slopes", AZIMUTH_LABEL, "units")
    for panel in axes:
        panel.set(xticks=range(-180, 181, 90), xlim=(190, -190))
    numbers = {"positions_deg": POSITIONS_DEG, "cluster_means": centres, "units_preferring_left": prefers_left.sum()}
    return claims, {**numbers, "peaks_deg": peaks_deg, "steepest_slopes_deg": steepest_deg}
