"""What a live session and the window may do to a running engine. Call these on its thread, between blocks."""

from typing import NamedTuple

import numpy as np

from rtsep.engine.engine import Engine
from rtsep.engine.results import Insight
from rtsep.what.features import BAND_EDGES_HZ, STEP_SECONDS
from rtsep.what.front_end import TAPS
from rtsep.what.library import Library, models_of
from rtsep.what.recogniser import Recogniser
from rtsep.where.tracker import AZIMUTHS_DEG

_SHOWN_UNIT_HZ = 1500.0


class PreparedSounds(NamedTuple):
    recogniser: Recogniser | None


def pin(engine: Engine, azimuth_deg: float) -> int:
    """Open a stream that stays at a direction, and return its id. It takes over from a tracked source there."""
    return engine._pipeline.placed.pin(azimuth_deg)


def move_pin(engine: Engine, stream_id: int, azimuth_deg: float) -> None:
    engine._pipeline.placed.move_pin(stream_id, azimuth_deg)


def unpin(engine: Engine, stream_id: int) -> None:
    engine._pipeline.placed.unpin(stream_id)


def prepared_sounds(engine: Engine, library: Library) -> PreparedSounds:
    """The slow part of `listen_for`, which any thread may do. A result can be used once."""
    models = models_of(library)
    return PreparedSounds(Recogniser(models, engine._transform.frequencies_hz) if models else None)


def listen_for(engine: Engine, sounds: PreparedSounds) -> None:
    """Change the library. Events under way end; streams keep their ids, and are named afresh."""
    engine._models = list(sounds.recogniser.models) if sounds.recogniser else []
    engine._pipeline.listen_for(sounds.recogniser)


def insight(engine: Engine) -> Insight:
    pipeline = engine._pipeline
    codes = pipeline.separator.coefficients()
    shown = {voice.stream_id: voice for voice in pipeline.placed.voices if voice.stream_id and voice.key in codes}
    field, centres_hz = np.zeros((TAPS, 0)), BAND_EDGES_HZ[:0]
    if pipeline.recogniser:
        fields = pipeline.recogniser.fields
        centres_hz = BAND_EDGES_HZ[1 : len(fields.spectral) + 1]
        field = np.outer(fields.temporal, fields.spectral[np.searchsorted(centres_hz, _SHOWN_UNIT_HZ)])
    return Insight(
        map_azimuths_deg=AZIMUTHS_DEG.copy(),
        direction_map=pipeline.locator.tracker.direction_map(),
        code={stream_id: codes[voice.key] for stream_id, voice in shown.items()},
        code_azimuths_deg={stream_id: voice.azimuth_deg or 0.0 for stream_id, voice in shown.items()},
        field_frequencies_hz=centres_hz.copy(),
        field_lags_seconds=STEP_SECONDS * np.arange(TAPS),
        receptive_field=field,
    )
