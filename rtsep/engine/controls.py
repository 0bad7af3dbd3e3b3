"""What a live session and the window may do to a running engine. Call these on its thread, between blocks."""

from typing import NamedTuple

import numpy as np

from rtsep.engine.engine import Engine, assignment_of, pipeline_of
from rtsep.engine.results import Insight
from rtsep.what.features import BAND_EDGES_HZ, STEP_SECONDS
from rtsep.what.front_end import TAPS
from rtsep.what.library import Library, models_of
from rtsep.what.stage import EventDetector
from rtsep.where.births import AZIMUTHS_DEG

_SHOWN_UNIT_HZ = 1500.0


class PreparedSounds(NamedTuple):
    event_detector: EventDetector | None


def pin(engine: Engine, azimuth_deg: float) -> int:
    """Open a stream that stays at a direction, and return its id. It takes over from a tracked source there."""
    return assignment_of(engine).placed.pin(azimuth_deg)


def move_pin(engine: Engine, stream_id: int, azimuth_deg: float) -> None:
    assignment_of(engine).placed.move_pin(stream_id, azimuth_deg)


def unpin(engine: Engine, stream_id: int) -> None:
    assignment_of(engine).placed.unpin(stream_id)


def set_cleaning(engine: Engine, cleaning_db: float) -> None:
    """Change `Settings.cleaning_db` until the engine is reset."""
    pipeline_of(engine).separate.cleaning_db = engine.settings.replace(cleaning_db=cleaning_db).cleaning_db


def prepared_sounds(engine: Engine, library: Library) -> PreparedSounds:
    """The slow part of `listen_for`, which any thread may do. A result can be used once."""
    models = models_of(library)
    return PreparedSounds(EventDetector(models, pipeline_of(engine).transform) if models else None)


def listen_for(engine: Engine, sounds: PreparedSounds) -> None:
    """Change the library. Events under way end; streams keep their ids, and are named afresh."""
    pipeline_of(engine).listen_for(sounds.event_detector)


def insight(engine: Engine) -> Insight:
    pipeline = pipeline_of(engine)
    codes = pipeline.separate.separator.coefficients()
    shown = {
        source.stream.id: source for source in pipeline.who.active.placed if source.stream.id and source.key in codes
    }
    field, centres_hz = np.zeros((TAPS, 0)), BAND_EDGES_HZ[:0]
    if pipeline.what.event_detector:
        fields = pipeline.what.event_detector.recogniser.fields
        centres_hz = BAND_EDGES_HZ[1 : len(fields.spectral) + 1]
        field = np.outer(fields.temporal, fields.spectral[np.searchsorted(centres_hz, _SHOWN_UNIT_HZ)])
    return Insight(
        map_azimuths_deg=AZIMUTHS_DEG.copy(),
        direction_map=pipeline.where.tracker.direction_map(),
        code={stream_id: codes[source.key] for stream_id, source in shown.items()},
        code_azimuths_deg={stream_id: source.azimuth_deg or 0.0 for stream_id, source in shown.items()},
        field_frequencies_hz=centres_hz.copy(),
        field_lags_seconds=STEP_SECONDS * np.arange(TAPS),
        receptive_field=field,
    )
