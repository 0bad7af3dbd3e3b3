"""The soak with the window open and all its views showing: a meeting on a private PulseAudio, one talker soloed
and played, and all of it recorded. A frame counts when the dial and a spectrogram have both been painted."""

import argparse
import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from PyQt6.QtCore import Qt

from benchmarks.soak import _cpu_ticks, _early_and_late, _write_scene
from benchmarks.sound_server import SoundServer
from benchmarks.window_run import MICROPHONE, Choices, PaintCounter, Window, opened_window, run_until
from rtsep.mixing.faders import BACKGROUND_ID

_LEAST_FRAMES_PER_SECOND = 25
_STEP_SECONDS = 2.0
Row = tuple[str, str, bool | None]


def _memory_mb(process_id: int) -> float:
    return int(Path(f"/proc/{process_id}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def _watch(window: Window, seconds: float) -> Iterator[Row]:
    controller, workspace = window.controller, window.workspace
    assert controller.host
    counters = [PaintCounter(each) for each in (workspace.where, workspace.streams.strips[BACKGROUND_ID].trace)]
    notices = Counter[str]()
    controller.heard.connect(lambda news: notices.update(filter(None, [getattr(news, "sentence", None)])))
    samples, most_streams = [], 0
    ticks, began_seconds, began_cpu_seconds = _cpu_ticks(), time.monotonic(), time.process_time()
    while (now_seconds := time.monotonic()) < began_seconds + seconds:
        memory_mb = map(_memory_mb, (os.getpid(), controller.host.process_id))
        samples.append((now_seconds, min(counter.count for counter in counters), *memory_mb))
        most_streams = max(most_streams, len(controller.history.streams))
        run_until(window, lambda: time.monotonic() > samples[-1][0] + _STEP_SECONDS)
    cpu_share, ticks = (time.process_time() - began_cpu_seconds) / seconds, _cpu_ticks() - ticks
    times, frames, window_mb, engine_mb = np.array(samples).T
    rates, last = np.diff(frames) / np.diff(times), controller.history.frame
    assert last
    live_docks = [dock for dock in workspace.docks.values() if dock.view is not workspace.transcript]
    shown = sum(dock.isVisible() for dock in live_docks)
    yield "views showing", str(shown), shown == len(live_docks)
    yield "streams at once", str(most_streams), most_streams >= 3
    yield (
        "frames a second: mean, and in the worst 2 s",
        f"{rates.mean():.1f}, {rates.min():.1f}",
        bool(rates.min() >= _LEAST_FRAMES_PER_SECOND),
    )
    yield "dropouts", str(last.dropouts), last.dropouts == 0
    yield "playback underruns", str(last.underruns), None
    for name, values in (("window", window_mb), ("engine", engine_mb)):
        early_mb, late_mb = _early_and_late(values)
        yield f"the {name}'s memory: early, late", f"{early_mb:.1f}, {late_mb:.1f} MB", late_mb / early_mb <= 1.05
    yield "the window's share of one core", f"{cpu_share:.0%}", None
    yield "the machine's CPU time: idle, withheld", f"{ticks[3] / ticks.sum():.0%}, {ticks[7] / ticks.sum():.0%}", None
    for notice, count in notices.items():
        yield f"notice, {count} ×", notice, None


def soak_window(seconds: float) -> list[Row]:
    """Rows of what, its figure, and whether it meets its target if it has one."""
    with tempfile.TemporaryDirectory() as scratch, closing(SoundServer()) as server:
        scene = Path(scratch) / "scene.wav"
        _write_scene(scene, seconds)
        os.environ.update(server.environment)
        with opened_window(Choices(device="room_in", output_device="vmic_out"), "dark") as window:
            controller = window.controller
            controller.preferences.has_headphones = True
            controller.open(MICROPHONE, recording_folder=Path(scratch) / "recording")
            run_until(window, lambda: controller.recording_folder)
            server.play(scene)
            window.workspace.show_models(True)
            # Beside the models, and not behind the streams, so that it is drawn too.
            window.workspace.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, window.workspace.docks["timeline"])
            run_until(window, lambda: controller.history.streams)
            controller.listening.toggle_solo(min(controller.history.streams))
            return list(_watch(window, seconds))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    rows = soak_window(60 * parser.parse_args().minutes)
    print("| soak with the window | | target |\n|---|---|---|")
    for what, figure, is_met in rows:
        print(f"| {what} | {figure} | {'' if is_met is None else 'met' if is_met else 'MISSED'} |")
    sys.exit(any(is_met is False for _, _, is_met in rows))
