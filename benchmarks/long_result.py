"""Opens the result of an hour's meeting in the window, scrolls and zooms it while it plays, and works on its words.

The result is a minute's real one, repeated, with made-up words. It takes up to 10 GB of the temporary folder.
"""

import argparse
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import cycle, pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.virtual_display import start_display

if TYPE_CHECKING:
    from benchmarks.window_run import Window

_MOST_OPENING_SECONDS, _LEAST_FRAMES_PER_SECOND, _MOST_MEMORY_MB = 3.0, 25, 600
_MOVING_SECONDS = 4.0
_WORD_COUNT, _MOST_ANSWER_MS = 10_000, 250
_SENTENCE = "Seven of the eleven people never opened the second letter, or so they say."
Row = tuple[str, str, bool | None]


def _measure(folder: Path, started_seconds: float, scale: int, display: str) -> Iterator[Row]:
    """In a process that has done nothing else, since its start and its memory count."""
    from PyQt6.QtWidgets import QApplication

    from benchmarks.window_run import NO_OUTPUT, Choices, Input, PaintCounter, opened_window, run_until

    with opened_window(Choices(output_device=NO_OUTPUT), "dark", scale, display) as window:
        controller, timeline, asked_seconds = window.controller, window.workspace.timeline, time.time()
        controller.open(Input(folder))
        run_until(window, lambda: controller.is_finished)
        painted = PaintCounter(timeline.lanes[0].track)
        timeline.lanes[0].track.update()
        run_until(window, lambda: painted.count)
        shown_seconds, cpu_seconds = time.time(), time.process_time()
        whole_seconds = controller.overview.end_seconds
        yield "the result", f"{whole_seconds / 60:.0f} min, {len(controller.overview.streams)} sources", None
        for what, seconds in (("the command's start", started_seconds), ("Open, in the window", asked_seconds)):
            took_seconds = shown_seconds - seconds
            yield f"from {what} to the drawn timeline", f"{took_seconds:.2f} s", took_seconds < _MOST_OPENING_SECONDS
        yield "the window's CPU time until then", f"{cpu_seconds:.2f} s", None
        controller.play_from(0)
        run_until(window, lambda: controller.position_seconds > 0)
        yield "from the command's start to playing", f"{time.time() - started_seconds:.2f} s", None

        def scrolling(length_seconds: float) -> Callable[[float], tuple[float, float]]:
            """Two screens a second, and back if the recording ends."""
            room_seconds = max(1.0, whole_seconds - length_seconds)
            return lambda at: (start := 2 * length_seconds * at % room_seconds, start + length_seconds)

        def zooming(at_seconds: float) -> tuple[float, float]:
            half_seconds = (
                whole_seconds / 2 * (0.05 / whole_seconds) ** math.sin(math.pi * at_seconds / _MOVING_SECONDS)
            )
            return whole_seconds / 2 - half_seconds, whole_seconds / 2 + half_seconds

        for what, shown_at in (
            ("scrolling 10 min", scrolling(600)),
            ("scrolling 1 min", scrolling(60)),
            ("scrolling 2 s", scrolling(2)),
            ("zooming from all to 50 ms and back", zooming),
        ):
            first_count, times = painted.count, [time.monotonic()]
            while (at_seconds := times[-1] - times[0]) < _MOVING_SECONDS:
                before = painted.count
                timeline.axis.show(*shown_at(at_seconds))
                timeline.lanes[0].track.update()
                while painted.count == before:
                    QApplication.processEvents()
                times.append(time.monotonic())
            rate = min(painted.count - first_count, len(times) - 1) / (times[-1] - times[0])
            worst_ms = 1000 * max(later - earlier for earlier, later in pairwise(times))
            yield (
                f"{what}: frames a second, slowest frame",
                f"{rate:.0f}, {worst_ms:.0f} ms",
                rate >= _LEAST_FRAMES_PER_SECOND,
            )
        yield from _measure_words(window)
        # Linux would count the parent's peak in ru_maxrss.
        peak_kb = next(line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line).split()[
            1
        ]
        memory_mb = int(peak_kb) * 1024 / 1e6
        yield "the window's peak memory", f"{memory_mb:.0f} MB", memory_mb < _MOST_MEMORY_MB


def _measure_words(window: "Window") -> Iterator[Row]:
    """Each from the command until the transcript is drawn again."""
    from rtsep.corrections.corrected import GiveWords, Rename, Reword

    view, correct = window.workspace.transcript, window.corrector.correct
    turns = [paragraph.turn for paragraph in view.text.page.paragraphs]
    if len(turns) < 2:
        return
    yield "the transcript", f"{sum(len(turn.words) for turn in turns)} words", None
    middle = turns[len(turns) // 2]
    other = next(turn for turn in turns if turn.stream != middle.stream)
    acts: dict[str, Callable[[], object]] = {
        "scrolling to its middle": lambda: view.text.bar.setValue(view.text.bar.maximum() // 2),
        "the first letter of a search": lambda: view.finder.field.setText("e"),
        "the next letter": lambda: view.finder.field.setText("ev"),
        "correcting a word": lambda: correct(Reword(other.words[:1], "corrected")),
        "giving a paragraph to another": lambda: correct(GiveWords(middle.words, other.stream)),
        "renaming a person": lambda: correct(Rename(other.stream, "Ann")),
    }
    for what, act in acts.items():
        started_seconds = time.monotonic()
        act()
        view.text.sheet.repaint()
        took_ms = 1000 * (time.monotonic() - started_seconds)
        yield what, f"{took_ms:.0f} ms", took_ms < _MOST_ANSWER_MS
    assert window.controller.document
    window.controller.document.undo_all()


def _add_words(folder: Path) -> None:
    """Spread evenly over the people's turns."""
    from rtsep.corrections.corrected import Corrected, Transcribed
    from rtsep.corrections.result import read_result
    from rtsep.corrections.saving import save_corrected
    from rtsep.results.transcript import Transcript, Word, in_order

    corrected, texts = Corrected.of(read_result(folder)), cycle(_SENTENCE.split())
    turns = [(stream.id, *span) for stream in corrected.streams if stream.is_person for span in stream.active]
    step_seconds = sum(end - start for _, start, end in turns) / _WORD_COUNT
    words = (
        Word(start + index * step_seconds, min(end, start + (index + 1) * step_seconds), next(texts), stream_id)
        for stream_id, start, end in turns
        for index in range(math.ceil((end - start) / step_seconds))
    )
    save_corrected(corrected.after(Transcribed(Transcript(language="en", model="none", words=in_order(words)))), folder)


def _build(folder: Path, minutes: float) -> None:
    import rtsep
    from benchmarks.meeting import repeat_result, write_meeting

    write_meeting(folder.with_name("minute.wav"), 60, 48000)
    settings = rtsep.load_preset("meeting").replace(rig="binaural")
    rtsep.process_file(folder.with_name("minute.wav"), folder.with_name("minute"), settings=settings, two_pass=True)
    repeat_result(folder.with_name("minute"), folder, 60 * minutes)
    _add_words(folder)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--folder", type=Path, help="measure this result, and build none")
    parser.add_argument("--scale", type=int, choices=(1, 2), default=1)
    parser.add_argument("--started", type=float, help=argparse.SUPPRESS)
    parser.add_argument("--display", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.started:
        rows = list(_measure(arguments.folder, arguments.started, arguments.scale, arguments.display))
        print("| a long result in the window | | target |\n|---|---|---|")
        for what, figure, is_met in rows:
            print(f"| {what} | {figure} | {'' if is_met is None else 'met' if is_met else 'MISSED'} |")
        return any(is_met is False for _, _, is_met in rows)
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch) / "long"
        if not arguments.folder:
            _build(folder, arguments.minutes)
        display = start_display(1400 * arguments.scale, 800 * arguments.scale)
        options = [
            f"--folder={folder}",
            f"--scale={arguments.scale}",
            f"--display={display}",
            f"--started={time.time()}",
        ]
        return subprocess.run([sys.executable, "-m", "benchmarks.long_result", *options]).returncode


if __name__ == "__main__":
    sys.exit(main())
