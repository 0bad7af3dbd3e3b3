"""What the figures share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtsep.dsp.arrays import Floats
from rtsep.results.palette import BACKGROUND_COLOUR, stream_colour

GREY = BACKGROUND_COLOUR
STYLE: dict[str, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={[stream_colour(number) for number in range(1, 8)]})",
    "legend.edgecolor": "0.85",
    "lines.markersize": 4,
}


def panels(rows: int, columns: int, height_inches: float = 3.1) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. `height_inches` is that of a row."""
    figure = Figure(figsize=(max(8, 3.9 * columns), height_inches * rows + 0.5), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def label(axes: Axes, title: str, x: str, y: str) -> None:
    """Name a finished panel and its axes, and whatever in it has a label."""
    axes.set(title=title, xlabel=x, ylabel=y)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8)


def heat(
    axes: Axes, x: Floats, y: Floats, values: Floats, unit: str, limits: tuple[float, float] | None = None
) -> None:
    """`values` (y, x) as colours, with a colour bar. Limits that are even about zero show sign as hue."""
    low, high = limits or (values.min(), values.max())
    colours = "RdBu_r" if low == -high else "magma"
    mesh = axes.pcolormesh(x, y, values, cmap=colours, vmin=low, vmax=high, shading="nearest")
    axes.figure.colorbar(mesh, ax=axes, label=unit)


def decibels(magnitudes: Floats, reference: float) -> Floats:
    return np.asarray(20 * np.log10(np.maximum(magnitudes / reference, 1e-6)))


def band(axes: Axes, x: Floats, samples: Floats, name: str) -> None:
    """The median of `samples` (x, repeats), with the quartiles shaded."""
    low, middle, high = np.percentile(samples, [25, 50, 75], axis=1)
    (line,) = axes.plot(x, middle, "o-", label=name)
    axes.fill_between(x, low, high, color=line.get_color(), alpha=0.18, linewidth=0)
