"""The figure in scene.png: who sounded when and where."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from rtsep._arrays import Floats
from rtsep._palette import BACKGROUND_COLOUR, stream_colour
from rtsep._wording import clock, counted, printable, shortened, side
from rtsep.files._summary import Scene, Stream
from rtsep.files._timeline import Column

_RANGE_DB = 36.0
_MOST_LANES, _MOST_LABELS = 12, 8
_WIDEST_DEG = 6.5
_BADGE_SHARE = 0.04
_TICK_SECONDS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 86400)
_STYLE: dict[Any, object] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 10,
    "axes.titlelocation": "left",
}


def save_figure(path: Path, title: str, scene: Scene, columns: Sequence[Column]) -> None:
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        _figure(title, scene, columns).savefig(path, dpi=110, format="png")


def _figure(title: str, scene: Scene, columns: Sequence[Column]) -> Figure:
    longest = sorted(scene.streams, key=lambda stream: sum(start - end for start, end in stream.active))
    lanes = sorted(longest[:_MOST_LANES], key=lambda stream: (stream.azimuth is None, -(stream.azimuth or 0)))
    labels = sorted({event.label for event in scene.events}, key=lambda label: -scene.presence.get(label, 0))
    labels = labels[:_MOST_LABELS]
    placed = any(stream.azimuth is not None for stream in scene.streams)
    heights = [2.7] * placed + [0.42 * (len(lanes) + 1)] + [0.3 * len(labels)] * bool(labels)
    total = sum(heights) + 0.45 * len(heights) + 0.95
    figure = Figure(figsize=(10.5, total))
    margins = {"left": 0.245, "right": 0.965, "top": 1 - 0.8 / total, "bottom": 0.6 / total}
    gap = 0.45 / float(np.mean(heights))
    panels = figure.subplots(len(heights), squeeze=False, sharex=True, height_ratios=heights, gridspec_kw=margins)[:, 0]
    figure.subplots_adjust(hspace=gap)
    heading = f"{shortened(printable(title), 50)}: {counted(len(scene.streams), 'source')}"
    figure.text(0.012, 1 - 0.3 / total, heading, size=13, weight="bold")
    rig = f"rig {shortened(printable(scene.rig), 30)}{' (estimated)' if scene.rig_estimated else ''}"
    figure.text(0.965, 1 - 0.3 / total, rig, color="0.35", ha="right")

    times = np.array([column.end_seconds for column in columns])
    levels_db = {stream.id: _levels_db(stream, columns) for stream in scene.streams}
    background_db = np.array([column.background_level_db for column in columns])
    top_db = max(levels.max(initial=-100) for levels in (background_db, *levels_db.values()))
    loudness = {key: np.clip(1 + (levels - top_db) / _RANGE_DB, 0, 1) for key, levels in levels_db.items()}
    if placed:
        _draw_directions(panels[0], scene, lanes, columns, times, loudness)
    _draw_lanes(panels[int(placed)], lanes, times, loudness, np.clip(1 + (background_db - top_db) / _RANGE_DB, 0, 1))
    if len(lanes) < len(scene.streams):
        panels[int(placed)].set_title(f"the {len(lanes)} longest of {len(scene.streams)}", loc="right", size=9)
    if labels:
        _draw_presence(panels[-1], labels, scene, columns, times)
    _label_time(panels[-1], max(scene.duration, 0.1))
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(axis="x", color="0.92")
        panel.set_axisbelow(True)
    return figure


def _levels_db(stream: Stream, columns: Sequence[Column]) -> Floats:
    return np.array([c.streams[stream.id].level_db if stream.id in c.streams else -120.0 for c in columns])


def _draw_directions(
    panel: Axes,
    scene: Scene,
    lanes: Sequence[Stream],
    columns: Sequence[Column],
    times: Floats,
    loudness: dict[int, Floats],
) -> None:
    """Only the streams that have a lane are numbered: a short one at its side, so that it still shows."""
    for stream in scene.streams:
        states = [column.streams.get(stream.id) for column in columns]
        azimuths = np.array([np.nan if not state or state.azimuth is None else state.azimuth for state in states])
        active = np.array([bool(state and state.active) for state in states])
        if stream.azimuth is None or np.isnan(azimuths).all():
            continue
        colour, width = stream_colour(stream.id), (0.6 + _WIDEST_DEG * loudness[stream.id] ** 2) * active
        panel.plot(times, azimuths, color=colour, lw=0.7, ls=":")
        panel.fill_between(times, azimuths - width, azimuths + width, color=colour, lw=0)
        alone = active & ~np.roll(active, 1) & ~np.roll(active, -1)  # one column has no width to fill
        panel.vlines(times[alone], (azimuths - width)[alone], (azimuths + width)[alone], color=colour, lw=1.2)
        if stream not in lanes:
            continue
        first = int(np.argmax(~np.isnan(azimuths)))
        badge = {"boxstyle": "circle,pad=0.25", "fc": "white", "ec": colour, "lw": 1.5}
        is_short = active.sum() < _BADGE_SHARE * len(times)
        seconds = times[first] + is_short * _BADGE_SHARE * scene.duration * (-1 if first > len(times) / 2 else 1.5) / 2
        panel.text(seconds, azimuths[first], str(stream.id), ha="center", va="center", size=9, bbox=badge)
    panel.set(ylim=(-98, 98), title="Where (thicker is louder)", ylabel="azimuth")
    panel.set_yticks([90, 45, 0, -45, -90], [side(azimuth) for azimuth in (90, 45, 0, -45, -90)])
    panel.grid(axis="y", color="0.92")


def _draw_lanes(
    panel: Axes, lanes: Sequence[Stream], times: Floats, loudness: dict[int, Floats], background: Floats
) -> None:
    rows = [(_name(stream), loudness[stream.id], stream_colour(stream.id)) for stream in lanes]
    rows.append(("background", background, BACKGROUND_COLOUR))
    for row, (_, heights, colour) in enumerate(rows):
        panel.fill_between(times, row - 0.45 * heights**2, row + 0.45 * heights**2, color=colour, lw=0.5)
        panel.axhline(row, color=colour, lw=0.5)
    panel.set(ylim=(len(rows) - 0.5, -0.5), title=f"Level of each stream (top {_RANGE_DB:g} dB)")
    panel.set_yticks(range(len(rows)), [name for name, _, _ in rows])


def _name(stream: Stream) -> str:
    parts = [str(stream.id), shortened(stream.label or "", 15), "" if stream.azimuth is None else side(stream.azimuth)]
    return " · ".join(filter(None, parts))


def _draw_presence(panel: Axes, labels: Sequence[str], scene: Scene, columns: Sequence[Column], times: Floats) -> None:
    for row, label in enumerate(labels):
        scores = np.array([column.presence.get(label, 0.0) for column in columns])
        spans = [(event.start, event.end - event.start) for event in scene.events if event.label == label]
        panel.broken_barh(spans, (row - 0.42, 0.84), color="#dcd3ee")
        panel.fill_between(times, row + 0.42, row + 0.42 - 0.84 * scores, color="#54428e", lw=0)
    panel.set(ylim=(len(labels) - 0.5, -0.5), title="What (presence from 0 to 1; events are shaded)")
    panel.set_yticks(range(len(labels)), [shortened(label, 26) for label in labels])


def _label_time(panel: Axes, duration_seconds: float) -> None:
    step = next((step for step in _TICK_SECONDS if duration_seconds / step <= 10), _TICK_SECONDS[-1])
    panel.xaxis.set_major_locator(MultipleLocator(step))
    unit = "s" if duration_seconds < 120 else "min:s" if duration_seconds < 3600 else "h:min:s"
    if unit != "s":
        panel.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: clock(seconds)))
    panel.set(xlim=(0, duration_seconds), xlabel=f"time ({unit})")
