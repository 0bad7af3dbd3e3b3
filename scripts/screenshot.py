"""Retakes docs/window.png and docs/timeline.png from the running window. It needs Xvfb, and fetches Whisper `base`."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import soundfile

import rtsep
from benchmarks.window_run import DEMO, NO_OUTPUT, Choices, Input, Window, opened_window, run_until
from rtsep.corrections.corrected import Rename
from rtsep.rigs.builtin import kemar
from rtsep.simulation.room import Room
from rtsep.simulation.sources import levelled, source

_TELEPHONE_SECONDS = 9.3
_SAMPLE_RATE, _MEETING_SECONDS, _PLAYHEAD_SECONDS = 16000, 50, 22.3
_SEATS_DEG = {"voice-en": 50, "voice-reader": 5, "voice-cards": -35, "telephone": -75}
_NAMES = {"voice-en": "Allison", "voice-reader": "Reader", "voice-cards": "Dealer"}
_TURNS = (
    ("voice-en", 0.4, (0.0, 7.35)),
    ("voice-reader", 8.0, (0.0, 7.1)),
    ("voice-cards", 15.2, (0.0, 4.6)),
    ("voice-en", 20.0, (14.2, 19.45)),
    ("voice-reader", 23.6, (7.1, 15.39)),
    ("telephone", 28.0, (0.0, 4.0)),
    ("voice-cards", 32.3, (6.15, 9.65)),
    ("voice-en", 35.4, (62.5, 69.15)),
    ("voice-reader", 42.4, (15.39, 21.44)),
)
"""Each recording, when it starts in the meeting, and its whole sentences, all in seconds."""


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
    """With its people named, and its words as Whisper wrote them."""
    controller = window.controller
    controller.open(Input(folder))
    run_until(window, lambda: controller.is_finished and controller.is_running)
    assert controller.document
    for stream in controller.overview.streams:
        for voice, name in _NAMES.items():
            if stream.is_person and abs((stream.azimuth or 0) - _SEATS_DEG[voice]) < 10:
                controller.document.correct(Rename(stream.id, name))
    controller.play_from(_PLAYHEAD_SECONDS - 1)
    run_until(window, lambda: controller.position_seconds > _PLAYHEAD_SECONDS)


def _transcribed_meeting(scratch: Path) -> Path:
    """The shipped English voices, around a head in a simulated room."""
    room, frames = Room(kemar(), _SAMPLE_RATE, 0.3), _MEETING_SECONDS * _SAMPLE_RATE
    mixture = levelled(room.diffuse_noise(frames, np.random.default_rng(0)), -40)
    for name, at_seconds, (start_seconds, end_seconds) in _TURNS:
        said = levelled(source(name, _SAMPLE_RATE, end_seconds - start_seconds, start_seconds))
        before = round(at_seconds * _SAMPLE_RATE)
        mixture += room.image(np.pad(said, (before, frames - before - len(said))), _SEATS_DEG[name])
    soundfile.write(scratch / "meeting.wav", mixture, _SAMPLE_RATE, "FLOAT")
    settings = rtsep.load_preset("meeting").replace(rig="binaural")
    rtsep.process_file(scratch / "meeting.wav", scratch / "meeting", settings=settings, two_pass=True)
    rtsep.transcribe(scratch / "meeting", model="base")
    return scratch / "meeting"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).resolve().parents[1] / "docs")
    parser.add_argument("--light", action="store_true", help="use the light theme")
    parser.add_argument("--scale", type=int, choices=(1, 2), default=2)
    parser.add_argument("--result", type=Path, help="show this output folder on the timeline")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.result or _transcribed_meeting(Path(scratch))
        with opened_window(
            Choices(output_device=NO_OUTPUT), "light" if arguments.light else "dark", arguments.scale
        ) as window:
            _show_demo(window)
            _save(window, arguments.output / "window.png")
            _show_meeting(window, folder)
            _save(window, arguments.output / "timeline.png")


if __name__ == "__main__":
    main()
