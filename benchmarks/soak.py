"""A long live run on a private PulseAudio, with a meeting in noise, recording, listening and the terminal view.

Delay is measured, not reported: one recording holds the room and the output, and they are cross-correlated.
"""

import argparse
import multiprocessing
import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing, redirect_stderr
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import soundfile

import rtsep
from benchmarks.burst import start_burst
from benchmarks.sound_server import SAMPLE_RATE, SoundServer
from rtsep.dsp.arrays import Floats

HOP_SECONDS = 0.008
_LOOP_SECONDS, _PASS_THROUGH_SECONDS = 60, 14
_PROBE_SECONDS = 2
_BURST_START_SHARE = 0.25
_Result = TypeVar("_Result")


class Run(NamedTuple):
    hop_times_seconds: Floats
    memory_mb: Floats
    dropouts: int
    underruns: int
    most_streams: int
    notices: list[str]
    buffers_seconds: tuple[float | None, float | None]
    faults_after_burst: tuple[int, int]
    """Dropouts and underruns, from a probe's length after it."""


def _pass_through(seconds: float, buffers_seconds: tuple[float, float]) -> None:
    import sounddevice

    def copy(heard: Floats, played: Floats, *_: object) -> None:
        played[:] = heard

    options = {"channels": 2, "latency": buffers_seconds, "callback": copy}
    with sounddevice.Stream(SAMPLE_RATE, round(HOP_SECONDS * SAMPLE_RATE), ("room_in", "vmic_out"), **options):
        time.sleep(seconds)


def _listen(seconds: float, folder: Path, burst_seconds: float = 0) -> Run:
    from rtsep.cli._live_run import worker_first
    from rtsep.cli._live_view import LiveView

    os.environ["FORCE_COLOR"] = "1"
    hop_times, hops = np.full(round(2 * seconds / HOP_SECONDS), np.nan, np.float32), 0
    memory_mb, notices, most_streams = [], list[str](), 0
    session = rtsep.LiveSession(
        "room_in",
        output_device="vmic_out",
        sample_rate=SAMPLE_RATE,
        mix=rtsep.Mix(keep=["speech"], lower_db=10),
        folder=folder,
        duration_seconds=seconds,
    )
    with Path(os.devnull).open("w") as nowhere, redirect_stderr(nowhere), session, ExitStack() as stack:
        start_seconds, earlier = time.time() + _BURST_START_SHARE * seconds, (0, 0)
        for program in start_burst(start_seconds, start_seconds + burst_seconds) if burst_seconds else ():
            stack.callback(program.wait)
            stack.callback(program.kill)
        stack.enter_context(worker_first())
        view = LiveView(session, draws=True)
        for update in session:
            view.show(update)
            hop_times[hops : hops + len(update.hop_times_seconds)] = update.hop_times_seconds
            hops += len(update.hop_times_seconds)
            notices += update.notices
            most_streams = max([most_streams, *(len(report.streams) for report in update.reports)])
            memory_mb.append(_private_megabytes())
            if time.time() < start_seconds + burst_seconds + _PROBE_SECONDS:
                earlier = update.dropouts, update.underruns
        view.close()
    counts = update.dropouts, update.underruns, most_streams
    later = update.dropouts - earlier[0], update.underruns - earlier[1]
    return Run(hop_times[:hops], np.array(memory_mb), *counts, notices, session.buffers_seconds, later)


def _private_megabytes() -> float:
    """Resident memory falls as the system takes back idle pages of libraries, and could hide a leak."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return sum(int(line.split()[1]) for line in lines if line.startswith(("RssAnon", "VmSwap"))) / 1000


def _delays_ms(path: Path) -> Floats:
    """How far the output lags the room, in each two seconds from its start. NaN where it was not there throughout."""
    both = np.memmap(path, np.float32, "r", shape=(path.stat().st_size // 16, 4))
    size, delays = _PROBE_SECONDS * SAMPLE_RATE, list[float]()
    taper = np.hanning(size)  # or the two windows' edges would correlate best
    for start in range(0, len(both) - size, size):
        room, played = both[start : start + size, 0], both[start : start + size, 2]
        if played[:100].any() and played[-100:].any():
            cross = np.fft.rfft(taper * played, 2 * size) * np.fft.rfft(taper * room, 2 * size).conj()
            delays.append(int(np.fft.irfft(cross / (np.abs(cross) + 1e-12))[:size].argmax()))
        elif delays:
            delays.append(np.nan)
    return np.array([1000 * frames / SAMPLE_RATE for frames in delays])


def _measured(scene: Path, task: Callable[..., _Result], *arguments: object) -> tuple[_Result, Floats]:
    """Runs `task` in a process of its own while `scene` plays. Returns its result and the delays."""
    path = scene.with_suffix(".raw")
    with closing(SoundServer(one_clock=True)) as server:
        os.environ.update(server.environment)
        server.record("both.monitor", path)
        server.play(scene)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            result = pool.submit(task, *arguments).result()
    return result, _delays_ms(path)


def _write_scene(path: Path, seconds: float) -> None:
    from benchmarks.meeting import meeting_of_four

    loop = meeting_of_four(_LOOP_SECONDS, SAMPLE_RATE)
    with soundfile.SoundFile(path, "w", SAMPLE_RATE, 2, "PCM_16", format="RF64") as file:
        for _ in range(round(seconds / _LOOP_SECONDS) + 2):
            file.write(loop)


def _cpu_ticks() -> Floats:
    """User, nice, system, idle, waiting for I/O, two kinds of interrupt, and steal."""
    return np.array(Path("/proc/stat").read_text().split()[1:9], float)


def _early_and_late(values: Floats) -> tuple[float, float]:
    """The medians of the second tenth and of the last."""
    tenth = max(1, len(values) // 10)
    return float(np.median(values[tenth : 2 * tenth])), float(np.median(values[-tenth:]))


def _burst_rows(
    run: Run, probes_ms: Floats, seconds: float, burst_seconds: float
) -> Iterator[tuple[str, str, bool | None]]:
    start, end = (round((_BURST_START_SHARE * seconds + each) / _PROBE_SECONDS) for each in (0, burst_seconds))
    before_ms = np.nanmedian(probes_ms[start // 2 : start - 1])
    late = np.flatnonzero(probes_ms[end:] > before_ms + 1000 * HOP_SECONDS)
    back = late[-1] + 1 if len(late) else 0
    is_back = bool(np.isfinite(probes_ms[end + back :]).any())
    yield "delay: before the burst, most", f"{before_ms:.1f}, {np.nanmax(probes_ms[start:]):.1f} ms", None
    yield "time until it stays within a hop of that", f"{back * _PROBE_SECONDS} s" if is_back else "never", is_back
    yield "after the burst: dropouts, underruns", "{}, {}".format(*run.faults_after_burst), None
    yield "delay in ms, every 2 s from the burst on", " ".join(f"{each:.0f}" for each in probes_ms[start:][:60]), None


def soak(seconds: float, burst_seconds: float = 0) -> Iterator[tuple[str, str, bool | None]]:
    """Rows of what, its figure, and whether it meets its target if it has one."""
    with tempfile.TemporaryDirectory() as scratch:
        scene = Path(scratch) / "scene.wav"
        _write_scene(scene, seconds)
        ticks = _cpu_ticks()
        run, probes_ms = _measured(scene, _listen, seconds, Path(scratch) / "recording", burst_seconds)
        ticks = _cpu_ticks() - ticks
        _, plain_ms = _measured(scene, _pass_through, _PASS_THROUGH_SECONDS, run.buffers_seconds)
    delays_ms, plain_ms = probes_ms[~np.isnan(probes_ms)], plain_ms[~np.isnan(plain_ms)]
    median, high, worst = 1000 * np.percentile(run.hop_times_seconds, [50, 99, 100])
    early_mb, late_mb = _early_and_late(run.memory_mb)
    early_ms, late_ms = _early_and_late(delays_ms)
    added_ms = float(np.median(delays_ms) - np.median(plain_ms))
    yield "streams at once", str(run.most_streams), run.most_streams >= 3
    yield "dropouts", str(run.dropouts), run.dropouts == 0
    yield "playback underruns", str(run.underruns), None
    yield (
        "time per hop: median, 99th percentile, worst",
        f"{median:.2f}, {high:.2f}, {worst:.1f} ms",
        bool(high < 500 * HOP_SECONDS),
    )
    yield "private memory: early, late", f"{early_mb:.1f}, {late_mb:.1f} MB", late_mb <= 1.05 * early_mb
    yield "buffers that held: input, output", ", ".join(f"{1000 * (s or 0):.0f} ms" for s in run.buffers_seconds), None
    yield "delay: early, late", f"{early_ms:.1f}, {late_ms:.1f} ms", abs(late_ms - early_ms) <= 1000 * HOP_SECONDS
    yield (
        "delay: least, median, most",
        "{:.1f}, {:.1f}, {:.1f} ms".format(*np.percentile(delays_ms, [0, 50, 100])),
        None,
    )
    if burst_seconds:
        yield from _burst_rows(run, probes_ms, seconds, burst_seconds)
    yield "delay of a plain pass-through", f"{np.median(plain_ms):.1f} ms", None
    yield "delay that rtsep adds to it", f"{added_ms:.1f} ms", added_ms <= 26
    yield (
        "the machine's CPU time: busy, withheld by its host",
        f"{ticks[[0, 1, 2, 5, 6]].sum() / ticks.sum():.0%}, {ticks[7] / ticks.sum():.0%}",
        None,
    )
    for notice, count in Counter(run.notices).items():
        yield f"notice, {count} ×", notice, None


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--burst-seconds", type=float, default=0, help="load all cores, a quarter into the run")
    arguments = parser.parse_args()
    rows = list(soak(60 * arguments.minutes, arguments.burst_seconds))
    print("| soak | | target |\n|---|---|---|")
    for what, figure, is_met in rows:
        print(f"| {what} | {figure} | {'' if is_met is None else 'met' if is_met else 'MISSED'} |")
    sys.exit(any(is_met is False for _, _, is_met in rows))
