"""Compiles every kernel before a device opens: the first use of one can take seconds."""

import numpy as np
import soundfile
import soxr

from rtsep._bundled import bundled_path
from rtsep.engine.engine import Engine
from rtsep.what.library import Library

_SECONDS = 2.5


def warm_up(engine: Engine, sounds: Library | None) -> None:
    """Run engines like `engine` on the demo: with directions, and without, as when a channel dies."""
    with soundfile.SoundFile(bundled_path("demo.flac")) as file:
        demo = soxr.resample(
            file.read(round(_SECONDS * file.samplerate), "float32"), file.samplerate, engine.sample_rate
        )
    without_direction = np.repeat(demo[:, :1], engine.channel_count, axis=1)
    if engine.channel_count == 2:
        # Two directions, so that the beamformer is sure to run. The tracker listens all the same.
        Engine(engine.sample_rate, engine.settings.replace(azimuths=(40, -40)), sounds=sounds).process(demo)
    # The bundled sounds and no fixed streams, so that something is sure to be separated by name.
    tracking = engine.settings.replace(azimuths=None)
    Engine(engine.sample_rate, tracking, channel_count=engine.channel_count).process(without_direction)
    engine.process(without_direction[: engine.sample_rate])
    engine.reset()
