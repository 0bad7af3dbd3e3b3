"""Causal temporal and spectrotemporal receptive fields (Zhao and Zhaoping 2011, Fig. 6 and 7)."""

import numpy as np
from matplotlib.axes import Axes
from scipy import fft

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._measures import relative_error
from rtsep.papers._plots import heat, label, panels
from rtsep.papers.zhao import _common as zhao
from rtsep.what import efficient
from rtsep.what.features import unit_rows

_HALF_SPAN, _SIZE = 64, 1024
_INTENSITIES = (2.0, 0.2)
_ENSEMBLES = ((60.0, 4.0), (500.0, 4.0), (500.0, 3.2))
"""I_F, and Ω₀ = ω₀."""
_MODULATIONS = np.arange(129) / 4
_SHOWN_MODULATIONS, _SHOWN_BANDS, _SHOWN_TAPS = 37, 24, 40
_SHAPE = "gain at 0 over the peak"
_RINGING = "It grows, but by less than the bound: the sharp edge of eq. 8 makes even the low-pass field ring."


def run(quick: bool) -> Result:  # noqa: ARG001
    figure, axes = panels(3, 3)
    in_time, time_numbers = _temporal(axes[:3])
    in_both, both_numbers = _spectrotemporal(axes[3:6], axes[6:])
    return Result(in_time + in_both, time_numbers | both_numbers, figure)


def _temporal(axes: list[Axes]) -> tuple[list[Claim], dict[str, object]]:
    lags = np.arange(-_HALF_SPAN, _HALF_SPAN + 1)
    shape = np.abs(fft.rfft(zhao.smoothing(lags.astype(float), zhao.USUAL_LENGTH), _SIZE)) ** 2
    fields, transfers, errors, likeness = {}, [], [], []
    for intensity in _INTENSITIES:
        name = f"I_F = {intensity:g}"
        gains = efficient.efficient_gains(intensity * shape, zhao.NOISE, zhao.TRADE_OFF)
        fields[name] = efficient.causal_field(gains, _HALF_SPAN)
        live = efficient.temporal_field(intensity * shape, zhao.NOISE, zhao.TRADE_OFF, len(lags))
        likeness.append(float(np.correlate(unit_rows(live), unit_rows(fields[name]), "full").max()))
        transfers.append(np.abs(fft.rfft(fields[name], _SIZE)))
        errors.append(relative_error(transfers[-1], gains))
        axes[0].plot(lags, fft.irfft(gains)[lags], label=name)
        axes[1].plot(fields[name][:_HALF_SPAN])
        axes[1].plot(live[:_HALF_SPAN], ":", color=axes[1].lines[-1].get_color())
        axes[2].plot(fft.rfftfreq(_SIZE)[: _SIZE // 5], transfers[-1][: _SIZE // 5])
        axes[2].plot(fft.rfftfreq(_SIZE)[: _SIZE // 5], gains[: _SIZE // 5], "k:", linewidth=1)
    label(axes[0], "Acausal temporal fields", "lag (steps)", "weight")
    label(axes[1], "Causal forms, with the engine's dotted", "lag (steps)", "weight")
    label(axes[2], "Their gains, with eq. 6 dotted", "modulation (cycles per step)", "gain")
    outermost = max(float(np.abs(np.roots(field)).max()) for field in fields.values())
    high, low = map(zhao.lowest_over_peak, transfers)
    claims = [
        Claim("A causal field has the efficient gains", "relative error", max(errors), most=0.05),
        Claim("It has minimum phase", "radius of the outermost zero", outermost, most=1.01),
        Claim("The engine's field has the same shape", "peak of the cross-correlation", min(likeness), least=0.9),
        Claim("The field is band-pass at I_F = 2", _SHAPE, high, most=zhao.BAND_PASS_MOST),
        Claim("It turns low-pass at I_F = 0.2", _SHAPE, low, least=zhao.LOW_PASS_LEAST),
    ]
    return claims, {"temporal_fields": fields}


def _power(intensity: float, corner: float) -> Floats:
    """Eq. 15 at _MODULATIONS. Its norm is the sum over whole modulation frequencies."""

    def decay(at: Floats) -> Floats:
        return np.asarray(np.exp(-(np.abs(at[:, None] / corner) ** 3) - 1.8 * np.abs(at / corner) ** 3))

    return np.asarray(intensity * decay(_MODULATIONS) / decay(np.arange(-20.0, 21)).sum())


def _spectrotemporal(transfer_axes: list[Axes], field_axes: list[Axes]) -> tuple[list[Claim], dict[str, object]]:
    measured = {}
    for above, below, (intensity, corner) in zip(transfer_axes, field_axes, _ENSEMBLES, strict=True):
        name = f"I_F = {intensity:g}, Ω₀ = ω₀ = {corner:g}"
        gains = efficient.efficient_gains(_power(intensity, corner), zhao.NOISE, zhao.TRADE_OFF)
        field = efficient.spectrotemporal_field(gains, _HALF_SPAN)
        transfer = np.abs(fft.fft2(field, (len(field), len(field))))[:_SHOWN_MODULATIONS, :_SHOWN_MODULATIONS]
        measured[name] = {
            "gain_at_zero_over_peak": zhao.lowest_over_peak(transfer),
            "excitatory_area": float(np.sum(field > field.max() / 2)),
            "inhibition": zhao.inhibition(field),
        }
        shown = _MODULATIONS[:_SHOWN_MODULATIONS]
        heat(above, shown, shown, transfer, "gain")
        label(above, f"Transfer, {name}", "temporal modulation ω", "spectral modulation Ω")
        bands = np.arange(-_SHOWN_BANDS, _SHOWN_BANDS + 1)
        middle = field[len(field) // 2 + bands, :_SHOWN_TAPS] / field.max()
        heat(below, np.arange(_SHOWN_TAPS, dtype=float), bands.astype(float), middle, "weight over the peak", (-1, 1))
        label(below, f"Field, {name}", "lag (steps)", "bands from the preferred one")
    faint, loud, broad = measured.values()
    zero, area = "gain_at_zero_over_peak", "excitatory_area"
    claims = [
        Claim("The modulation transfer is low-pass at I_F = 60", _SHAPE, faint[zero], least=zhao.LOW_PASS_LEAST),
        Claim("It is band-pass at I_F = 500", _SHAPE, loud[zero], most=zhao.BAND_PASS_MOST),
        Claim("The excitatory region then shrinks", "area at 500 over 60", loud[area] / faint[area], most=0.8),
        Claim(
            "Inhibition grows with I_F",
            "depth at 500 over 60",
            loud["inhibition"] / faint["inhibition"],
            least=1.2,
            if_not=_RINGING,
        ),
        Claim("Longer correlations widen the region", "area at Ω₀ = 3.2 over 4", broad[area] / loud[area], least=1.2),
    ]
    return claims, {"spectrotemporal_fields": measured}
