"""Speed, as shares of real time on one core and as ratios in one run."""

import time
from collections.abc import Callable, Iterator

import numpy as np

import rtsep
from benchmarks.scenes import Part, Truth, build_scene
from rtsep.binaural._decoder import Decoder
from rtsep.binaural._encoder import bundled_encoder
from rtsep.binaural._epochs import EPOCH_SECONDS
from rtsep.binaural._reader import AzimuthReader
from rtsep.binaural._store import decoder_of
from rtsep.rigs._builtin import kemar
from rtsep.simulation._sources import source_names
from rtsep.simulation._variety import varied_source
from rtsep.what._cpa import KalmanCpa
from rtsep.what._features import centred, unit_rows
from rtsep.what._presence import DensePresence, Dictionary

THREE_TALKERS = (Part("voice-en", 50), Part("voice-it", 0), Part("voice-ru", -45))
SECONDS = 12


def share_of_real_time(engine: rtsep.Engine, scene: Truth) -> float:
    """Fed in blocks of 8 ms, as it is live. The first pass compiles and warms the caches; the second is timed."""
    block_frames = scene.sample_rate // 125
    for seconds in (3, SECONDS):
        engine.reset()
        began = time.process_time()
        for start in range(0, seconds * scene.sample_rate, block_frames):
            engine.process(scene.mixture[start : start + block_frames])
    return (time.process_time() - began) / SECONDS


def seconds_per_call(call: Callable[[int], object], count: int) -> float:
    call(0)
    began = time.process_time()
    for index in range(count):
        call(index)
    return (time.process_time() - began) / count


def speed() -> Iterator[tuple[str, str]]:
    scenes = {rate: build_scene(THREE_TALKERS, SECONDS, sample_rate=rate) for rate in (48000, 16000)}
    head = rtsep.Settings(rig="binaural")
    for name, rate, settings, sounds in (
        ("48 kHz", 48000, head, None),
        ("48 kHz, rig auto", 48000, rtsep.Settings(), None),
        ("48 kHz, 8 ms of latency", 48000, head.replace(latency_ms=8), None),
        ("48 kHz, 100 labels", 48000, head, _library(100)),
        ("16 kHz", 16000, head, None),
    ):
        share = share_of_real_time(rtsep.Engine(rate, settings, sounds=sounds), scenes[rate])
        yield f"engine, three talkers, {name}", f"{share:.3f} of real time"
    yield "binaural encoder and decoder, on every epoch", f"{_binaural_share(scenes[48000]):.3f} of real time"
    yield "one iCPA update, n = 400, f = 111", f"{_icpa_ratio():.0f} times as fast as the Kalman form in NumPy"


def _library(count: int) -> rtsep.Library:
    library, names, rng = rtsep.Library(), source_names(), np.random.default_rng(0)
    for index in range(count):
        library.teach(f"sound {index}", varied_source(names[index % len(names)], 16000, 3, rng), 16000)
    return library


def _binaural_share(scene: Truth) -> float:
    """An upper bound: the engine encodes only the epochs that have risen, and this encodes every one as well."""
    reader, history = AzimuthReader(scene.sample_rate, EPOCH_SECONDS), np.ascontiguousarray(scene.mixture.T)
    decoder: Decoder = decoder_of(kemar())
    epoch = np.random.default_rng(0).normal(size=(2, 128)).astype(np.float32)

    def step(index: int) -> None:
        reader.listen(history[:, : round((index + 2) * EPOCH_SECONDS * scene.sample_rate)])
        decoder.posterior(bundled_encoder().response(epoch))

    return seconds_per_call(step, 600) / EPOCH_SECONDS


def _icpa_ratio() -> float:
    rng = np.random.default_rng(0)
    atoms = unit_rows(centred(rng.random((400, 111))))
    observations = rng.normal(size=(2000, 2)) @ atoms[:2]
    singles = observations.astype(np.float32)
    kalman, fast = KalmanCpa(atoms, 1.0), DensePresence(Dictionary(atoms.astype(np.float32)), 1.0, 0.9)
    slow_seconds = seconds_per_call(lambda index: kalman.update(observations[index]), 100)
    return slow_seconds / seconds_per_call(lambda index: fast.update(singles[index]), 2000)
