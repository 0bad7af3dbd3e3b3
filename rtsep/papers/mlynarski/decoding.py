"""Position is in the population, not in single units, and tuning depends on the sound (Młynarski 2015, Fig. 9, 10)."""

import numpy as np
from matplotlib.axes import Axes

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._measures import rank_correlation
from rtsep.papers._plots import GREY, heat, label, panels
from rtsep.papers.mlynarski import _common as mlynarski
from rtsep.papers.mlynarski._class_decoder import ClassDecoder, information_bits
from rtsep.papers.mlynarski._common import AZIMUTH_LABEL, POSITIONS_DEG
from rtsep.where.binaural.encoder import UNIT_COUNT, bundled_encoder

_UNITS = (1, 4, 16, 64, 128, UNIT_COUNT)
_AVERAGED = (1, 4, 16, 32)
_FITTED_SHARE = 0.8


def run(quick: bool) -> Result:
    codes = mlynarski.noise_codes(quick)
    figure, axes = panels(2, 4)
    decoding, decoding_numbers = _decoding(codes, axes[:4])
    speech = mlynarski.circle_codes(bundled_encoder(), "voice-en", 300 if quick else 1000)
    identity, identity_numbers = _identity(codes, speech, axes[4:])
    return Result(decoding + identity, decoding_numbers | identity_numbers, figure)


def _decoding(codes: Floats, axes: list[Axes]) -> tuple[list[Claim], dict[str, object]]:
    rng = np.random.default_rng(0)
    fitted, held_out = np.split(codes, [round(_FITTED_SHARE * codes.shape[1])], axis=1)
    singles = [
        information_bits(ClassDecoder(fitted[..., [unit]]).confusion(held_out[..., [unit]]))
        for unit in range(UNIT_COUNT)
    ]
    # Each test example is the mean of so many held-out epochs (eq. 30), and every epoch is in as many examples.
    tests = {
        epochs: np.mean(
            [np.roll(held_out, shift, axis=1) for shift in rng.permutation(held_out.shape[1])[:epochs]], axis=0
        )
        for epochs in _AVERAGED
    }
    order = rng.permutation(UNIT_COUNT)
    confusions = {}
    for count in _UNITS:
        decoder = ClassDecoder(fitted[..., order[:count]])
        for epochs, means in tests.items():
            confusions[count, epochs] = decoder.confusion(means[..., order[:count]], epochs)
    bits = {epochs: [information_bits(confusions[count, epochs]) for count in _UNITS] for epochs in _AVERAGED}
    median_bits = float(np.median(singles))
    claims = [
        Claim("One unit carries about 0.2 bit of position", "median, bit", median_bits, 0.05, 0.4),
        Claim("More units carry more", "ρ of units and information", rank_correlation(_UNITS, bits[1]), least=0.9),
        Claim("Averaged over 32 epochs, all units near 4.17 bits", "bit", bits[32][-1], least=4),
    ]
    axes[0].hist(singles, 25)
    axes[0].axvline(median_bits, color="k", label="median")
    label(axes[0], "Single units, single epochs", "information about position (bit)", "units")
    for epochs, curve in bits.items():
        axes[1].semilogx(_UNITS, curve, "o-", label=f"mean of {epochs}")
    axes[1].axhline(np.log2(len(POSITIONS_DEG)), color=GREY, linestyle=":")
    label(axes[1], "Populations; dotted is errorless", "units", "information about position (bit)")
    for panel, epochs, title in zip(axes[2:], (1, 16), ("one epoch", "mean of 16 epochs"), strict=True):
        heat(panel, POSITIONS_DEG, POSITIONS_DEG, confusions[UNIT_COUNT, epochs].T, "share of decisions", (0, 1))
        panel.set(xticks=range(-180, 181, 90), yticks=range(-180, 181, 90), xlim=(180, -180))
        label(panel, f"All units, {title}", f"true {AZIMUTH_LABEL}", "decoded azimuth (°)")
    return claims, {"single_unit_bits": singles, "units": _UNITS, "bits_by_epochs_averaged": bits}


def _identity(noise: Floats, speech: Floats, axes: list[Axes]) -> tuple[list[Claim], dict[str, object]]:
    by_noise, by_speech = noise.mean(axis=1), speech.mean(axis=1)
    change = np.sqrt(np.mean((by_noise - by_speech) ** 2, axis=0))
    chance = np.sqrt(sum(codes.var(axis=1).mean(axis=0) / codes.shape[1] for codes in (noise, speech)))
    ratios = change / (chance + 1e-20)
    claims = [
        Claim(
            "Tuning depends on the sound too",
            "median change over its standard error",
            float(np.median(ratios)),
            least=3,
        )
    ]
    quartiles = {"lower quartile": UNIT_COUNT // 4, "median": UNIT_COUNT // 2, "upper quartile": 3 * UNIT_COUNT // 4}
    for panel, (name, place) in zip(axes, quartiles.items(), strict=False):
        unit = np.argsort(ratios)[place]
        panel.plot(
            POSITIONS_DEG, np.transpose([by_noise[:, unit], by_speech[:, unit]]), "o-", label=["noise", "speech"]
        )
        panel.set(xticks=range(-180, 181, 90), xlim=(180, -180))
        label(panel, f"The unit with the {name} change", AZIMUTH_LABEL, "mean response")
    axes[3].hist(ratios, 25)
    label(axes[3], "Change from noise to speech", "RMS change over its standard error", "units")
    return claims, {"change_over_standard_error": ratios}
