"""Speed and memory, as shares of real time on one core and as ratios in one run."""

import dataclasses
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
import soundfile
import soxr

import rtsep
from benchmarks import peers
from benchmarks.corpus import CORPUS
from benchmarks.meeting import meeting_of_four
from benchmarks.scaling import command_cost
from benchmarks.scenes import Part, Truth, build_scene
from benchmarks.tables import Table
from rtsep.dsp.arrays import Floats
from rtsep.dsp.stft import Transform
from rtsep.papers.otazu._cpa import KalmanCpa
from rtsep.rigs.builtin import kemar
from rtsep.separation.code import SparseCode
from rtsep.separation.separator import Separator
from rtsep.simulation.sources import VOICES, source_names
from rtsep.simulation.variety import varied_source
from rtsep.speech.denoiser import Denoiser
from rtsep.store.everyday_file import load_everyday_model
from rtsep.what.features import FEATURE_COUNT, centred, unit_rows
from rtsep.what.library import library_of, sounds_of
from rtsep.what.presence import DensePresence, Dictionary
from rtsep.what.recogniser import Recogniser
from rtsep.where.binaural.encoder import bundled_encoder
from rtsep.where.binaural.epochs import EPOCH_SECONDS
from rtsep.where.binaural.reader import AzimuthReader
from rtsep.where.binaural.store import decoder_of
from rtsep.where.locator import Locator
from rtsep.who.manager import SourceManager

THREE_TALKERS = (Part("voice-en", 50), Part("voice-it", 0), Part("voice-ru", -45))
RATE, SECONDS = 48000, 12
HEAD = rtsep.Settings(rig="binaural")
_ROUNDS = 3
_FIRST_BLOCK = "import numpy, rtsep; rtsep.Engine(48000).process(numpy.random.default_rng(0).normal(size=(2048, 2)))"
# The time of a stage that another calls is taken out of the other's.
_STAGES = {
    "spectra and synthesis": ((Transform, "analyse"), (Transform, "synthesise")),
    "speech network": ((Denoiser, "step"),),
    "direction map and tracker": ((Locator, "step"),),
    "binaural code": ((Locator, "_ask_code"),),
    "who is who": ((SourceManager, "step"),),
    "L1 code": ((SparseCode, "powers"), (SparseCode, "rebuild")),
    "features, mask estimator and Wiener filter": ((Separator, "separate"),),
    "beamformer and fusion": ((Separator, "refine"),),
    "cleaning": ((Separator, "clean"),),
    "efficient code and iCPA": ((Recogniser, "listen"), (Recogniser, "adapt")),
    "the rest": ((rtsep.Engine, "process"),),
}


def speed() -> Iterator[Table]:
    scene = build_scene(THREE_TALKERS, SECONDS, sample_rate=RATE)
    with tempfile.TemporaryDirectory() as scratch:
        yield _against_peers(scene, Path(scratch))
        yield Table("costs", ("three talkers at 48 kHz", ""), list(_costs(scene, Path(scratch))))
    yield _stages(scene)


def growth() -> Iterator[Table]:
    scene, places = build_scene(THREE_TALKERS, SECONDS, sample_rate=RATE), (60, -60, 10, -15, 35, -38)
    trials = [("three talkers, 48 kHz, 12 labels", scene, HEAD, None)]
    trials += [
        ("rig `auto`", scene, rtsep.Settings(), None),
        ("8 ms of latency", scene, HEAD.replace(latency_ms=8), None),
    ]
    for count in (1, 2, 4, 6):
        crowd = build_scene([Part(VOICES[k], places[k]) for k in range(count)], SECONDS, sample_rate=RATE)
        trials.append(
            (f"{count} fixed direction{'s' * (count > 1)}", crowd, HEAD.replace(azimuths=places[:count]), None)
        )
    for rate in (16000, 96000, 192000):
        trials.append((f"{rate / 1000:g} kHz", _resampled(scene, rate), HEAD, None))
    libraries = [(f"{count:,} labels", scene, HEAD, _library(count)) for count in (100, 1000)]
    if (models := CORPUS.parent / "models").is_dir():
        with patch.dict(os.environ, RTSEP_MODELS_DIR=str(models)):
            everyday = load_everyday_model()
        for name, sounds in (("12", rtsep.load_library("bundled")), ("1,000", libraries[-1][3])):
            libraries.append(
                (f"{name} labels and the everyday model", scene, HEAD, library_of(sounds_of(sounds), everyday))
            )
    rows = []
    for name, truth, settings, library in (*trials, *libraries):
        seconds = _block_seconds(rtsep.Engine(truth.sample_rate, settings, sounds=library), truth)
        rows.append([name, f"{seconds.sum() / SECONDS:.3f}", f"{1000 * np.percentile(seconds, 99):.1f}"])
    yield Table("growth", ("in blocks of 8 ms", "share of real time", "99th percentile, ms"), rows)


def _against_peers(scene: Truth, folder: Path) -> Table:
    """A short file's time is taken from a long one's, which leaves out what every file costs, such as its picture."""
    meeting = meeting_of_four(5 * SECONDS, RATE)
    for repeats in (1, 5):
        soundfile.write(folder / f"{repeats}.wav", np.tile(scene.mixture, (repeats, 1)), RATE, "FLOAT")
        soundfile.write(folder / f"meeting-{repeats}.wav", meeting[: repeats * SECONDS * RATE], RATE, "FLOAT")
    narrow = _resampled(scene, 16000)
    two = dataclasses.replace(narrow, images=narrow.images[:2])

    def on_files(settings: rtsep.Settings, *, two_pass: bool, name: str = "") -> float:
        short, long = (
            _seconds(
                rtsep.process_file,
                folder / f"{name}{repeats}.wav",
                folder / "results",
                settings=settings,
                two_pass=two_pass,
            )
            for repeats in (1, 5)
        )
        return (long - short) / 4

    trials: dict[str, Callable[[], float]] = {
        "ILRMA, 16 kHz, two sources": lambda: _seconds(peers.ilrma, two),
        "rtsep live, 48 kHz, files written": lambda: on_files(HEAD, two_pass=False),
        "a meeting of four, the same way": lambda: on_files(HEAD, two_pass=False, name="meeting-"),
        "rtsep in two passes, 48 kHz, files written": lambda: on_files(HEAD, two_pass=True),
    }
    rtsep.separate(scene.mixture[: 3 * RATE], RATE, settings=HEAD, two_pass=True)  # which loads the kernels
    # A shared machine's pace drifts, so each trial is compared with the runs of FastMNMF2 just before and after it.
    yardsticks, seconds = [_seconds(peers.fastmnmf2, narrow)], []
    for trial in [*trials.values()] * _ROUNDS:
        seconds.append(trial())
        yardsticks.append(_seconds(peers.fastmnmf2, narrow))
    ratios = np.convolve(yardsticks, [0.5, 0.5], "valid") / seconds
    shares, ratios = (np.reshape(each, (_ROUNDS, -1)).T for each in (np.divide(seconds, SECONDS), ratios))
    rows = [["FastMNMF2, 16 kHz", f"{np.median(yardsticks) / SECONDS:.3f}", "1"]]
    for name, share, ratio in zip(trials, shares, ratios, strict=True):
        rows.append([name, f"{np.median(share):.3f}", f"{np.median(ratio):.1f} ({min(ratio):.1f} to {max(ratio):.1f})"])
    return Table("speed", ("three talkers", "share of real time", "times as fast as FastMNMF2"), rows)


def _costs(scene: Truth, folder: Path) -> Iterator[tuple[str, str]]:
    times_ms = 1000 * np.percentile(_block_seconds(rtsep.Engine(RATE, HEAD), scene), [50, 99, 100])
    yield "time for a hop of 8 ms: median, 99th percentile, worst", "{:.2f}, {:.2f}, {:.1f} ms".format(*times_ms)
    soundfile.write(folder / "blip.wav", scene.mixture[:RATE], RATE)
    starts: dict[str, Callable[[], float]] = {
        "importing NumPy, Numba and OSQP, and nothing else": lambda: _python_seconds("import numpy, numba, osqp"),
        "a warm start, until the engine has taken its first block": lambda: _python_seconds(_FIRST_BLOCK),
        "`rtsep process` on one second, from start to exit": lambda: command_cost(folder / "blip.wav").seconds,
    }
    times = np.array([[start() for start in starts.values()] for _ in range(_ROUNDS)])
    for name, own, ratios in zip(starts, times.T, (times / times[:, :1]).T, strict=True):
        yield name, f"{np.median(own):.1f} s; ratio {np.median(ratios):.1f}"
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "no kernels")):
        first_seconds = command_cost(folder / "1.wav").seconds
    ratio = first_seconds / _seconds(peers.fastmnmf2, _resampled(scene, 16000))
    yield (
        f"the first run on {SECONDS} s, on {os.cpu_count()} cores",
        f"{first_seconds:.0f} s; {ratio:.1f} times FastMNMF2's time",
    )
    for name, options in (("live", ()), ("in two passes", ("--two-pass",))):
        yield f"peak memory on a minute, {name}", f"{command_cost(folder / '5.wav', *options).peak_megabytes:.0f} MB"
    yield "binaural encoder and decoder, if run on every epoch", f"{_binaural_share(scene):.3f} of real time"
    yield "one iCPA update, n = 400, f = 111", f"{_icpa_ratio():.0f} times as fast as the Kalman form in NumPy"


def _stages(scene: Truth) -> Table:
    spent = defaultdict[str, float](float)
    running = ["outside"]

    def timed(stage: str, method: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: object, **options: object) -> object:
            running.append(stage)
            began = time.perf_counter()
            result = method(*arguments, **options)
            seconds = time.perf_counter() - began
            spent[running.pop()] += seconds
            spent[running[-1]] -= seconds
            return result

        return call

    engine = rtsep.Engine(RATE, HEAD)
    with ExitStack() as patches:
        for stage, methods in _STAGES.items():
            for owner, name in methods:
                patches.enter_context(patch.object(owner, name, timed(stage, getattr(owner, name))))
        engine.process(scene.mixture)
    return Table("stages", ("stage", "µs a hop"), [[name, f"{8000 * spent[name] / SECONDS:.0f}"] for name in _STAGES])


def _seconds(call: Callable[..., object], *arguments: object, **options: object) -> float:
    began = time.process_time()
    call(*arguments, **options)
    return time.process_time() - began


def _python_seconds(code: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", code], check=True)
    return time.perf_counter() - began


def _block_seconds(engine: rtsep.Engine, scene: Truth) -> Floats:
    """The CPU time for each block of 8 ms. A first run loads the kernels."""
    engine.process(scene.mixture[: 3 * scene.sample_rate])
    engine.reset()
    return np.array([_seconds(engine.process, block) for block in np.array_split(scene.mixture, 125 * SECONDS)])


def _resampled(scene: Truth, sample_rate: int) -> Truth:
    mixture, *images = (
        soxr.resample(audio, scene.sample_rate, sample_rate) for audio in (scene.mixture, *scene.images)
    )
    return Truth(sample_rate, mixture, images)


def _library(count: int) -> rtsep.Library:
    """Past a hundred sounds, they repeat in other colours: that costs the engine the same, and is quicker to make."""
    library, names, rng = rtsep.Library(), source_names(), np.random.default_rng(0)
    for index in range(min(count, 100)):
        library.teach(f"sound {index}", varied_source(names[index % len(names)], 16000, 3, rng), 16000)
    sounds = []
    for index, sound in enumerate(sounds_of(library) * max(1, count // 100)):
        templates = sound.model.templates * (0.8 + 0.4 * rng.random(FEATURE_COUNT, np.float32))
        sounds.append(sound._replace(model=dataclasses.replace(sound.model, label=str(index), templates=templates)))
    return library_of(sounds)


def _seconds_per_call(call: Callable[[int], object], count: int) -> float:
    call(0)
    return _seconds(lambda: [call(index) for index in range(count)]) / count


def _binaural_share(scene: Truth) -> float:
    """An upper bound: the engine encodes only the epochs that have risen, and this encodes every one as well."""
    reader, history = AzimuthReader(RATE, EPOCH_SECONDS), np.ascontiguousarray(scene.mixture.T)
    decoder, epoch = decoder_of(kemar()), np.random.default_rng(0).normal(size=(2, 128)).astype(np.float32)

    def step(index: int) -> None:
        reader.listen(history[:, round(index * EPOCH_SECONDS * RATE) :][:, : RATE // 25].copy())
        decoder.posterior(bundled_encoder().response(epoch))

    return _seconds_per_call(step, 600) / EPOCH_SECONDS


def _icpa_ratio() -> float:
    rng = np.random.default_rng(0)
    atoms = unit_rows(centred(rng.random((400, 111))))
    observations = rng.normal(size=(2000, 2)) @ atoms[:2]
    singles = observations.astype(np.float32)
    kalman, fast = KalmanCpa(atoms, 1.0), DensePresence(Dictionary(atoms.astype(np.float32)), 1.0, 0.9)
    slow_seconds = _seconds_per_call(lambda index: kalman.update(observations[index]), 100)
    return slow_seconds / _seconds_per_call(lambda index: fast.update(singles[index]), 2000)
