"""scene.png: who sounded when and where. Drawn by hand, which saves over a tenth of a short run against Matplotlib."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtsep.dsp.arrays import Floats
from rtsep.engine.results import Report
from rtsep.results._sheet import Sheet, Text
from rtsep.results._timeline import Column, Timeline
from rtsep.results.palette import BACKGROUND_COLOUR, stream_colour
from rtsep.results.scene import Scene, Stream
from rtsep.text.wording import clock, counted, printable, shortened, side

_RANGE_DB = 36.0
_MOST_LANES, _MOST_LABELS = 12, 8
_EDGE_DEG, _WIDEST_DEG = 98.0, 6.5
_TICK_SECONDS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 86400)
_GRID_COLOUR, _QUIET_COLOUR, _EVENT_COLOUR, _PRESENCE_COLOUR = "#ebebeb", "#595959", "#dcd3ee", "#54428e"
# In pixels.
_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM, _GAP = 1155, 283, 1115, 87, 62, 50
_WHERE_HEIGHT, _LANE_HEIGHT, _LABEL_HEIGHT, _BADGE_RADIUS = 297, 46, 33, 10


class _Time(NamedTuple):
    """The axis that all panels share."""

    duration_seconds: float
    columns: Sequence[Column]

    def x(self, seconds: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * min(1.0, max(0.0, seconds / self.duration_seconds))

    @property
    def xs(self) -> Floats:
        return np.array([self.x(column.end_seconds) for column in self.columns])

    @property
    def ticks_seconds(self) -> list[float]:
        step = next((step for step in _TICK_SECONDS if self.duration_seconds / step <= 10), _TICK_SECONDS[-1])
        return [step * index for index in range(int(self.duration_seconds / step + 1e-6) + 1)]


def columns_of(reports: Iterable[Report]) -> list[Column]:
    timeline = Timeline()
    for report in reports:
        timeline.add(report, 0.0)
    return timeline.columns


def draw_scene(path: Path, title: str, scene: Scene, columns: Sequence[Column]) -> None:
    scene_sheet(title, scene, columns).save(path)


def scene_sheet(title: str, scene: Scene, columns: Sequence[Column]) -> Sheet:
    longest = sorted(scene.streams, key=lambda stream: sum(start - end for start, end in stream.active))
    lanes = sorted(longest[:_MOST_LANES], key=lambda stream: (stream.azimuth is None, -(stream.azimuth or 0)))
    labels = sorted({event.label for event in scene.events}, key=lambda label: (-scene.presence.get(label, 0), label))
    labels = labels[:_MOST_LABELS]
    placed = any(stream.azimuth is not None for stream in scene.streams)
    lanes_top = _TOP + placed * (_WHERE_HEIGHT + _GAP)
    labels_top = lanes_top + _LANE_HEIGHT * (len(lanes) + 1) + _GAP
    bottom = labels_top + (_LABEL_HEIGHT * len(labels) if labels else -_GAP)
    sheet, time = Sheet(_WIDTH, bottom + _BOTTOM), _Time(max(scene.duration, 0.1), columns)
    heading = f"{shortened(printable(title), 50)}: {counted(len(scene.streams), 'source')}"
    rig = f"rig {shortened(printable(scene.rig), 30)}{' (estimated)' if scene.rig_estimated else ''}"
    sheet.texts.append(Text(heading, (14, 33), "ls", 20, bold=True))
    if placed:
        sheet.texts.append(Text(rig, (_RIGHT, 33), "rs", colour=_QUIET_COLOUR))

    levels_db = {stream.id: _levels_db(stream, columns) for stream in scene.streams}
    levels_db[0] = np.array([column.background_level_db for column in columns])
    top_db = max(levels.max(initial=-100) for levels in levels_db.values())
    loudness = {key: np.clip(1 + (levels - top_db) / _RANGE_DB, 0, 1) ** 2 for key, levels in levels_db.items()}
    if placed:
        _draw_directions(sheet, time, scene, lanes, loudness)
    _draw_lanes(sheet, time, lanes_top, lanes, loudness)
    if len(lanes) < len(scene.streams):
        sheet.texts.append(Text(f"the {len(lanes)} longest of {len(scene.streams)}", (_RIGHT, lanes_top - 9), "rs", 14))
    if labels:
        _draw_presence(sheet, time, labels_top, labels, scene)
    _label_time(sheet, time, bottom)
    return sheet


def _levels_db(stream: Stream, columns: Sequence[Column]) -> Floats:
    return np.array([c.streams[stream.id].level_db if stream.id in c.streams else -120.0 for c in columns])


def _draw_panel(
    sheet: Sheet, time: _Time, top: int, height: int, title: str, rows: Sequence[tuple[float, str]]
) -> None:
    """Each of the `rows` is a height and its name."""
    for x in (round(time.x(seconds)) for seconds in time.ticks_seconds):
        sheet.line([(x, top), (x, top + height)], _GRID_COLOUR)
        sheet.line([(x, top + height), (x, top + height + 5)], "black")
    sheet.line([(_LEFT, top), (_LEFT, top + height), (_RIGHT, top + height)], "black")
    sheet.texts.append(Text(title, (_LEFT, top - 9), "ls", 18))
    for y, name in rows:
        sheet.line([(_LEFT - 5, round(y)), (_LEFT, round(y))], "black")
        sheet.texts.append(Text(printable(name), (_LEFT - 10, round(y)), "rm"))


def _fill(sheet: Sheet, xs: Floats, uppers: Floats, lowers: Floats, colour: str) -> None:
    if len(xs) == 1:  # one column has no width to fill
        sheet.line([(xs[0], uppers[0]), (xs[0], lowers[0])], colour, 2)
    elif len(xs):
        sheet.polygon([*zip(xs, uppers, strict=True), *zip(xs[::-1], lowers[::-1], strict=True)], colour)


def _runs(flags: NDArray[np.bool_]) -> Iterator[slice]:
    for start, end in np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2):
        yield slice(start, end)


def _draw_directions(
    sheet: Sheet, time: _Time, scene: Scene, lanes: Sequence[Stream], loudness: dict[int, Floats]
) -> None:
    """Only the streams that have a lane are numbered: a short one at its side, so that it still shows."""
    pixels_per_deg, middle, xs = _WHERE_HEIGHT / 2 / _EDGE_DEG, _TOP + _WHERE_HEIGHT / 2, time.xs
    rows = [(middle - pixels_per_deg * azimuth, side(azimuth)) for azimuth in (90, 45, 0, -45, -90)]
    for y, _ in rows:
        sheet.line([(_LEFT, round(y)), (_RIGHT, round(y))], _GRID_COLOUR)
    _draw_panel(sheet, time, _TOP, _WHERE_HEIGHT, "Where (azimuth; thicker is louder)", rows)
    badges = []
    for stream in scene.streams:
        states = [column.streams.get(stream.id) for column in time.columns]
        azimuths = np.array([np.nan if not state or state.azimuth is None else state.azimuth for state in states])
        known, colour = ~np.isnan(azimuths), stream_colour(stream.id)
        if stream.azimuth is None or not known.any():
            continue
        active = known & np.array([bool(state and state.active) for state in states])
        ys, widths = middle - pixels_per_deg * azimuths, pixels_per_deg * (0.6 + _WIDEST_DEG * loudness[stream.id])
        for run in _runs(known):
            for x in np.arange(xs[run][0], xs[run][-1], 3):
                y = float(np.interp(x, xs[run], ys[run]))
                sheet.line([(float(x), y), (float(x) + 1, y)], colour)
        for run in _runs(active):
            _fill(sheet, xs[run], (ys - widths)[run], (ys + widths)[run], colour)
        if stream in lanes:
            first = int(np.argmax(known))
            is_short = active.mean() * (_RIGHT - _LEFT) < 3 * _BADGE_RADIUS
            shift = is_short * _BADGE_RADIUS * (-1.5 if first > len(xs) / 2 else 2.5)
            badges.append((stream.id, (xs[first] + shift, ys[first])))
    for stream_id, centre in badges:
        sheet.ring(centre, _BADGE_RADIUS + 2 * (stream_id > 9), stream_colour(stream_id))
        sheet.texts.append(Text(str(stream_id), (centre[0] + 0.5, centre[1] + 0.5), "mm", 13))


def _draw_lanes(sheet: Sheet, time: _Time, top: int, lanes: Sequence[Stream], loudness: dict[int, Floats]) -> None:
    """The background's `loudness` has the key 0."""
    names = [*map(_name, lanes), "background"]
    rows = [(top + _LANE_HEIGHT * (row + 0.5), name) for row, name in enumerate(names)]
    _draw_panel(sheet, time, top, _LANE_HEIGHT * len(rows), f"Level of each stream (top {_RANGE_DB:g} dB)", rows)
    for (y, _), key in zip(rows, [*(stream.id for stream in lanes), 0], strict=True):
        colour, heights = stream_colour(key) if key else BACKGROUND_COLOUR, 0.45 * _LANE_HEIGHT * loudness[key]
        sheet.line([(_LEFT + 1, y), (_RIGHT, y)], colour, 0.7)
        _fill(sheet, time.xs, y - heights, y + heights, colour)


def _name(stream: Stream) -> str:
    parts = [
        str(stream.id),
        shortened(stream.name or stream.label or "", 15),
        "" if stream.azimuth is None else side(stream.azimuth),
    ]
    return " · ".join(filter(None, parts))


def _draw_presence(sheet: Sheet, time: _Time, top: int, labels: Sequence[str], scene: Scene) -> None:
    rows = [(top + _LABEL_HEIGHT * (row + 0.5), shortened(label, 26)) for row, label in enumerate(labels)]
    _draw_panel(sheet, time, top, _LABEL_HEIGHT * len(rows), "What (presence from 0 to 1; events are shaded)", rows)
    half, xs = 0.42 * _LABEL_HEIGHT, time.xs
    for (y, _), label in zip(rows, labels, strict=True):
        for start, end in ((time.x(event.start), time.x(event.end)) for event in scene.events if event.label == label):
            sheet.polygon([(start, y - half), (end, y - half), (end, y + half), (start, y + half)], _EVENT_COLOUR)
        scores = np.array([column.presence.get(label, 0.0) for column in time.columns])
        for run in _runs(scores > 0):
            _fill(sheet, xs[run], y + half - 2 * half * scores[run], np.full_like(xs[run], y + half), _PRESENCE_COLOUR)


def _label_time(sheet: Sheet, time: _Time, bottom: int) -> None:
    unit = "s" if time.duration_seconds < 120 else "min:s" if time.duration_seconds < 3600 else "h:min:s"
    for seconds in time.ticks_seconds:
        sheet.texts.append(Text(f"{seconds:g}" if unit == "s" else clock(seconds), (time.x(seconds), bottom + 9), "ma"))
    sheet.texts.append(Text(f"time ({unit})", ((_LEFT + _RIGHT) / 2, bottom + 30), "ma"))
