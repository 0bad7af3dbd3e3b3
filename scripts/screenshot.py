"""Retakes docs/window.png and docs/timeline.png from the running window. It needs Xvfb."""

import argparse
import tempfile
from pathlib import Path

import rtsep
from benchmarks.meeting import SEATS_DEG, write_meeting
from benchmarks.window_run import DEMO, NO_OUTPUT, Choices, Input, Window, opened_window, run_until
from rtsep.corrections.corrected import Rename

_TELEPHONE_SECONDS = 9.3
_MEETING_SECONDS, _PLAYHEAD_SECONDS = 60, 35
_NAMES = dict(zip(SEATS_DEG.values(), ("English", "French", "Italian", "Russian", "Reader"), strict=True))


def _save(window: Window, path: Path) -> None:
    if not window.grab().save(str(path)):
        raise SystemExit(f"cannot write {path}")


def _show_demo(window: Window) -> None:
    """As its telephone rings. The second time round, the plots are full."""
    controller = window.controller
    controller.open(DEMO)
    run_until(window, lambda: controller.position_seconds > _TELEPHONE_SECONDS + 1)
    run_until(window, lambda: controller.position_seconds < _TELEPHONE_SECONDS)
    run_until(window, lambda: controller.position_seconds > _TELEPHONE_SECONDS)


def _show_meeting(window: Window, folder: Path) -> None:
    """With its people named."""
    controller = window.controller
    controller.open(Input(folder))
    run_until(window, lambda: controller.is_finished and controller.is_running)
    assert controller.document
    for stream in controller.overview.streams:
        for azimuth_deg, name in _NAMES.items():
            if stream.is_person and abs((stream.azimuth or 0) - azimuth_deg) < 10:
                controller.document.correct(Rename(stream.id, name))
    controller.play_from(_PLAYHEAD_SECONDS - 1)
    run_until(window, lambda: controller.position_seconds > _PLAYHEAD_SECONDS)


def _separated_meeting(scratch: Path) -> Path:
    write_meeting(scratch / "meeting.wav", _MEETING_SECONDS, 48000)
    settings = rtsep.load_preset("meeting").replace(rig="binaural")
    rtsep.process_file(scratch / "meeting.wav", scratch / "meeting", settings=settings, two_pass=True)
    return scratch / "meeting"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).resolve().parents[1] / "docs")
    parser.add_argument("--light", action="store_true", help="use the light theme")
    parser.add_argument("--scale", type=int, choices=(1, 2), default=2)
    parser.add_argument("--result", type=Path, help="show this output folder on the timeline")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.result or _separated_meeting(Path(scratch))
        with opened_window(
            Choices(output_device=NO_OUTPUT), "light" if arguments.light else "dark", arguments.scale
        ) as window:
            _show_demo(window)
            _save(window, arguments.output / "window.png")
            _show_meeting(window, folder)
            _save(window, arguments.output / "timeline.png")


if __name__ == "__main__":
    main()
