"""What the binaural code's two layers have learned (Młynarski 2015, Fig. 2, 4 and 6)."""

import numpy as np
from matplotlib.axes import Axes
from scipy import fft

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim
from rtsep.papers._measures import cosine, rank_correlation
from rtsep.papers._plots import GREY, label
from rtsep.what.features import centred
from rtsep.where.binaural.encoder import PHASE_COUNT, Encoder
from rtsep.where.binaural.epochs import EPOCH_RATE, EPOCH_SAMPLES

_TIMES_MS = 1000 * np.arange(EPOCH_SAMPLES) / EPOCH_RATE
_FREQUENCIES_KHZ = fft.rfftfreq(8 * EPOCH_SAMPLES, 1000 / EPOCH_RATE)


_WEAK_PRIOR = (
    "The shipped second layer has half the paper's sparsity weight λ₂, so its units also code the noise that differs "
    "between the ears. Learned with the paper's weight, most units are alike in both."
)
_SHORT_TRAINING = (
    "The shipped second layer has had 900 updates against the paper's 250,000, on simulated rooms whose echoes "
    "scramble phases. Longer learning at the paper's λ₂ raises the share, though not to the bound."
)


def first_layer(encoder: Encoder, axes: list[Axes]) -> tuple[list[Claim], dict[str, object]]:
    """The claims about layer 1, drawn on two `axes`."""
    real, imaginary = np.split(encoder.first.basis, 2)
    times_ms, durations_ms = _centre_and_spread(real**2 + imaginary**2, _TIMES_MS)
    centres_khz, widths_khz = _centre_and_spread(np.abs(fft.rfft(real, 8 * EPOCH_SAMPLES)) ** 2, _FREQUENCIES_KHZ)
    trend = rank_correlation(centres_khz, durations_ms)
    claims = [Claim("Higher first-layer functions are shorter", "ρ of frequency and duration", trend, most=-0.3)]
    for row, index in enumerate(np.linspace(8, len(real) - 8, 7).astype(int)):
        scale = 0.45 / np.abs(real[index]).max()
        axes[0].plot(_TIMES_MS, row + scale * imaginary[index], color=GREY, linewidth=0.8)
        axes[0].plot(_TIMES_MS, row + scale * real[index], color="k", linewidth=0.8)
    label(axes[0], "Layer 1: real and Hilbert parts", "time (ms)", "example")
    axes[1].errorbar(times_ms, centres_khz, widths_khz, durations_ms, fmt=".", elinewidth=0.3)
    label(axes[1], "Layer 1: centres and spreads", "time (ms)", "frequency (kHz)")
    return claims, {"first_layer_centres_khz": centres_khz, "first_layer_durations_ms": durations_ms}


def second_layer(encoder: Encoder, axes: list[Axes]) -> tuple[list[Claim], dict[str, object]]:
    """The claims about layer 2, drawn on six `axes`."""
    left, right = np.split(encoder.basis[:, :-PHASE_COUNT], 2, axis=1)
    phases = encoder.basis[:, -PHASE_COUNT:]
    similarity = cosine(centred(left), centred(right))
    dominance = np.log(np.linalg.norm(np.exp(left), axis=1) / np.linalg.norm(np.exp(right), axis=1))  # eq. 17
    # Here z weighs the cosine and the sine, so the ear that leads has the smaller angle.
    left_lead = -phases.mean(axis=1) / np.abs(phases).max(axis=1)
    claims = [
        Claim(
            "Most units have like patterns in both ears",
            "share with BSI over 0.8",
            float(np.mean(similarity > 0.8)),
            least=0.75,
            if_not=_WEAK_PRIOR,
        ),
        Claim(
            "Almost every phase pattern takes a side",
            "share with a scaled mean beyond ±0.25",
            float(np.mean(np.abs(left_lead) > 0.25)),
            least=0.75,
            if_not=_SHORT_TRAINING,
        ),
        Claim(
            "The louder ear is the leading one",
            "ρ of level and phase preference",
            rank_correlation(dominance, left_lead),
            least=0.3,
        ),
    ]
    examples = np.argsort(left_lead)[[-len(left_lead) // 10, len(left_lead) // 10]]
    for panel, unit, side in zip(axes[:2], examples, ("left", "right"), strict=True):
        panel.plot(np.transpose([left[unit], right[unit]]), linewidth=0.9, label=["left ear", "right ear"])
        panel.margins(y=0.25)
        label(
            panel, f"Layer 2: B of a {side}-leading unit", "first-layer function, low to high", "log-amplitude weight"
        )
        axes[2].plot(-phases[unit], "o-", color="C2" if side == "left" else "C3", label=f"{side}-leading")
    axes[2].set_xticks(range(0, PHASE_COUNT, 5))
    axes[2].margins(y=0.25)
    label(axes[2], "Layer 2: ξ of the same two units", "phase channel, low to high", "phase weight (left is positive)")
    axes[3].hist(similarity, np.linspace(-1, 1, 21).tolist())
    label(axes[3], "Binaural similarity", "BSI", "units")
    axes[4].hist([dominance[left_lead > 0], dominance[left_lead <= 0]], 20, label=["left-leading", "right-leading"])
    label(axes[4], "Amplitude dominance", "BAD (left is positive)", "units")
    axes[5].hist(left_lead, np.linspace(-1, 1, 21).tolist())
    label(axes[5], "Phase preference", "scaled mean of ξ (left is positive)", "units")
    return claims, {"binaural_similarity": similarity, "amplitude_dominance": dominance, "left_lead": left_lead}


def _centre_and_spread(energies: Floats, along: Floats) -> tuple[Floats, Floats]:
    shares = energies / energies.sum(axis=1, keepdims=True)
    centres = shares @ along
    return centres, np.sqrt(shares @ along**2 - centres**2)
