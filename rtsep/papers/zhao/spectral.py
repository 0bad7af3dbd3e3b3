"""Spectral receptive fields adapt to the input's SNR and correlations (Zhao and Zhaoping 2011, Fig. 3 to 5)."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._plots import GREY, heat, label, panels
from rtsep.papers.zhao import _common as zhao
from rtsep.what import efficient

_CHANNELS = np.arange(1.0, 251)
_UNIT = 119
_HIGH, _USUAL, _LOW = 20.0, 2.0, 0.2
_SHORT, _LONG = 10, 20


class Code(NamedTuple):
    correlation: Floats
    powers: Floats
    """Of the principal components, the strongest first."""
    gains: Floats
    """What `fields` does to each of those."""
    fields: Floats

    @property
    def width(self) -> float:
        return zhao.half_width(self.fields[_UNIT])


def run(quick: bool) -> Result:  # noqa: ARG001
    by_level = {intensity: _code(intensity, zhao.USUAL_LENGTH) for intensity in (_HIGH, _USUAL, _LOW)}
    by_length = {(level, length): _code(level, length) for level in (_USUAL, _LOW) for length in (_SHORT, _LONG)}
    high, usual, low = by_level.values()
    shape = "first gain over the peak"
    weakening = zhao.inhibition(low.fields[_UNIT]) / zhao.inhibition(high.fields[_UNIT])
    widening = min(by_length[level, _LONG].width / by_length[level, _SHORT].width for level in (_USUAL, _LOW))
    claims = [
        Claim("The gain is band-pass at I_F = 2", shape, zhao.lowest_over_peak(usual.gains), most=zhao.BAND_PASS_MOST),
        Claim(
            "It peaks where signal and noise are about equal", "SNR there", usual.powers[usual.gains.argmax()], 0.5, 2
        ),
        Claim("It is low-pass at I_F = 0.2", shape, zhao.lowest_over_peak(low.gains), least=zhao.LOW_PASS_LEAST),
        Claim("Fields widen as the SNR falls", "width at I_F = 0.2 over 20", low.width / high.width, least=1.2),
        Claim("Their inhibition weakens", "depth at I_F = 0.2 over 20", weakening, most=0.8),
        Claim("They widen with longer correlations", "width at L = 20 over 10, the lesser", widening, least=1.2),
    ]
    codes = {(level, zhao.USUAL_LENGTH): code for level, code in by_level.items()} | by_length
    numbers: dict[str, object] = {
        f"I_F={level:g} L={length}": {"width_channels": code.width, "gains": code.gains, "field": code.fields[_UNIT]}
        for (level, length), code in codes.items()
    }
    return Result(claims, numbers, _draw(by_level, by_length))


def _code(intensity: float, length: int) -> Code:
    """For the ensemble of eq. 11 to 13."""
    mixing = ((250 - _CHANNELS) / 300 + 0.1)[:, None] * zhao.smoothing(_CHANNELS[:, None] - _CHANNELS, length)
    correlation = intensity * mixing @ mixing.T
    fields = efficient.spectral_fields(correlation, zhao.NOISE, zhao.TRADE_OFF)
    powers, components = np.linalg.eigh(correlation)
    return Code(correlation, powers[::-1], np.diag(components.T @ fields @ components)[::-1], fields)


def _draw(by_level: dict[float, Code], by_length: dict[tuple[float, int], Code]) -> Figure:
    figure, axes = panels(3, 3)
    usual = by_level[_USUAL]
    heat(axes[0], _CHANNELS, _CHANNELS, usual.correlation, "correlation")
    label(axes[0], "The input, I_F = 2 and L = 14", "channel", "channel")
    for unit in (50, 100, 150, 200):
        axes[1].plot(_CHANNELS, usual.fields[unit - 1])
    label(axes[1], "The fields of units 50, 100, 150 and 200", "channel", "weight")
    components = np.linalg.eigh(usual.correlation)[1]
    for k in (1, 10, 30):
        axes[2].plot(_CHANNELS, components[:, -k], linewidth=1, label=f"k = {k}")
    label(axes[2], "Principal components", "channel", "weight")
    rows = (
        ("as the SNR falls", {f"I_F = {level:g}": code for level, code in by_level.items()}),
        (
            "by correlation length",
            {f"I_F = {level:g}, L = {length}": code for (level, length), code in by_length.items()},
        ),
    )
    for (powers, gains, fields), (title, codes) in zip((axes[3:6], axes[6:]), rows, strict=True):
        for name, code in codes.items():
            powers.semilogy(_CHANNELS[:100], code.powers[:100])
            gains.plot(_CHANNELS[:100], code.gains[:100], label=name)
            fields.plot(_CHANNELS[_UNIT - 30 : _UNIT + 31], code.fields[_UNIT, _UNIT - 30 : _UNIT + 31])
        powers.axhline(zhao.NOISE, color=GREY, linestyle=":", label="noise")
        label(powers, f"Signal power {title}", "component k", "power")
        label(gains, f"Gain {title}", "component k", "gain")
        label(fields, f"Unit 120 {title}", "channel", "weight")
    return figure
