"""The terminal view of a live session. Where there is no terminal, it prints what changes."""

import textwrap

from rich.cells import set_cell_size
from rich.live import Live
from rich.segment import Segment, Segments
from rich.style import Style

from rtsep.cli._console import console, note, warn
from rtsep.engine.intake import WARNINGS
from rtsep.engine.results import Report
from rtsep.live.session import LiveSession
from rtsep.live.update import LiveUpdate
from rtsep.results.palette import BACKGROUND_COLOUR, stream_colour
from rtsep.text.wording import clock, counted, printable, shortened, side

_NEEDS_STEREO = (
    ": talkers stay together, and sounds are told apart only by name. A MacBook's own microphone is mono, as are "
    "most headsets; plug in a stereo USB microphone or recorder, and choose it with --device"
)
_DEVICE_CURES = {
    "zeros": "; check that the microphone is not muted, and that the system lets this program use it",
    "mono": _NEEDS_STEREO,
    "identical": _NEEDS_STEREO,  # a sound server gives a mono microphone as two channels
}
_NAME_CELLS, _MAP_CELLS, _METER_CELLS = 14, 19, 12
_METER_RANGE_DB = 60.0
_LOAD_SMOOTHING = 0.2
_WARNING_REPORTS = 3


class LiveView:
    def __init__(self, session: LiveSession, *, draws: bool, is_replay: bool = False) -> None:
        self.last: LiveUpdate | None = None
        self._session = session
        self._cures = {} if is_replay else _DEVICE_CURES
        self._is_quiet = not draws
        self._live: Live | None = None
        if draws and console(stderr=True).is_terminal:
            self._live = Live(console=console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False)
        self._report: Report | None = None
        self._load = 0.0
        self._warning_ages: dict[str, int] = {}
        self._warned: set[str] = set()
        self._names: dict[int, str | None] = {}

    def show(self, update: LiveUpdate) -> None:
        self.last = update
        self._load += _LOAD_SMOOTHING * (update.load - self._load)
        for notice in update.notices:
            warn(notice)
        for report in update.reports:
            self._tell_of_warnings(report)
            if not self._live and not self._is_quiet:
                self._tell_of_streams(report)
            self._report = report
        if self._live and self._report:
            self._live.start()
            self._live.update(self._picture(self._report, update), refresh=True)

    def close(self) -> None:
        if self._live:
            self._live.stop()
            for code in sorted(self._warned):
                warn(f"during the run, {self._sentence(code)}")

    def _sentence(self, code: str) -> str:
        return WARNINGS[code] + self._cures.get(code, "")

    def _tell_of_warnings(self, report: Report) -> None:
        for code, age in self._warning_ages.items():
            if code not in report.warnings and age >= _WARNING_REPORTS and not self._live:
                note(f"{clock(report.time, 1)} cleared: {WARNINGS[code]}")
        self._warning_ages = {code: self._warning_ages.get(code, 0) + 1 for code in report.warnings}
        for code, age in self._warning_ages.items():
            if age == _WARNING_REPORTS:
                self._warned.add(code)
                if not self._live:
                    warn(self._sentence(code))

    def _tell_of_streams(self, report: Report) -> None:
        for state in report.streams:
            if state.id not in self._names or state.label not in (None, self._names[state.id]):
                self._names[state.id] = state.label
                note(f"{clock(report.time, 1)} stream {state.id}: {state.label or 'unnamed'}, {side(state.azimuth)}")

    def _picture(self, report: Report, update: LiveUpdate) -> Segments:
        """Plain lines: a rich Table takes most of a hop to lay out, and the worker shares the interpreter."""
        lines = [(_row("id", "name", "azimuth", "left          right", "level"), "bold")]
        for state in report.streams:
            name = shortened(printable(state.label or "-"), _NAME_CELLS)
            row = _row(str(state.id), name, side(state.azimuth), _place(state.azimuth), _meter(state.level_db))
            lines.append((row, stream_colour(state.id) + ("" if state.active else " dim")))
        lines.append((_row("", "background", "", "", _meter(report.background_level_db)), BACKGROUND_COLOUR))
        sounding = sorted(report.sounding, key=lambda label: -report.presence[label])
        present = ", ".join(f"{label} {report.presence[label]:.2f}" for label in sounding) or "nothing known"
        status = [
            clock(report.time) + (" recording" if self._session.is_recording else ""),
            f"rig {report.rig}",
            f"load {self._load:.0%}",
            f"delay {1000 * update.delay_seconds:.0f} ms",
            counted(update.dropouts, "dropout"),
        ]
        lines += [(printable(f"Present: {present}"), "none"), (printable(" · ".join(status)), "dim")]
        for code in report.warnings:
            wrapped = textwrap.wrap(self._sentence(code), max(20, console(stderr=True).width - 2))
            lines += [(line, "yellow") for line in wrapped]
        return Segments([Segment(f"  {text}", Style.parse(style)) for text, style in lines], new_lines=True)


def _row(stream_id: str, name: str, azimuth: str, place: str, level: str) -> str:
    return f"{stream_id:<3} {set_cell_size(name, _NAME_CELLS)}  {azimuth:<12}  {place:<{_MAP_CELLS}}  {level}"


def _place(azimuth_deg: float | None) -> str:
    if azimuth_deg is None:
        return ""
    cell = round((90 - azimuth_deg) / 180 * (_MAP_CELLS - 1))
    return "─" * cell + "●" + "─" * (_MAP_CELLS - 1 - cell)


def _meter(level_db: float) -> str:
    cells = round(_METER_CELLS * min(1, max(0, 1 + level_db / _METER_RANGE_DB)))
    return f"{level_db:4.0f} dB {'█' * cells:<{_METER_CELLS}}"
