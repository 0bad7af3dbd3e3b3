"""Speed, as shares of real time on one core."""

import time
from collections.abc import Iterator

import rtsep
from benchmarks.scenes import Part, Truth, build_scene

Rows = Iterator[tuple[str, str]]
THREE_TALKERS = (Part("voice-en", 50), Part("voice-it", 0), Part("voice-ru", -45))
SECONDS = 20


def share_of_real_time(engine: rtsep.Engine, scene: Truth) -> float:
    """Fed in blocks of 8 ms, as it is live. The first pass compiles and warms the caches; the second is timed."""
    block_frames = scene.sample_rate // 125
    for seconds in (4, SECONDS):
        engine.reset()
        began = time.process_time()
        for start in range(0, seconds * scene.sample_rate, block_frames):
            engine.process(scene.mixture[start : start + block_frames])
    return (time.process_time() - began) / SECONDS


def speed() -> Rows:
    for sample_rate, latency_ms in ((48000, 16), (48000, 8), (16000, 16)):
        scene = build_scene(THREE_TALKERS, SECONDS, sample_rate=sample_rate)
        engine = rtsep.Engine(sample_rate, rtsep.Settings(rig="binaural", latency_ms=latency_ms))
        name = f"three talkers, {sample_rate // 1000} kHz, {latency_ms} ms"
        yield name, f"{share_of_real_time(engine, scene):.3f} of real time"
