import numpy as np
import pytest

import rtsep
from benchmarks.measures import si_sdr_db
from benchmarks.scenes import Part, build_scene
from rtsep.engine.controls import insight, listen_for, move_pin, pin, prepared_sounds, unpin
from rtsep.results.summary import SceneTally
from rtsep.simulation.sources import source

RATE = 16000


@pytest.fixture(scope="module")
def scene():
    return build_scene([Part("voice-en", 40), Part("violin", -35)], 8)


def second(engine, scene, start, count=1):
    return engine.process(scene.mixture[start * RATE : (start + count) * RATE])


def test_a_pin_gets_the_source_that_it_is_dragged_to_and_hands_it_back(scene):
    engine = rtsep.Engine(RATE, rtsep.Settings(rig="binaural"))
    talker = next(state.id for state in second(engine, scene, 0, 2).reports[-1].streams if state.azimuth > 0)
    pinned = pin(engine, 85)
    assert {state.id: state.azimuth for state in second(engine, scene, 2).reports[-1].streams}[pinned] == 85
    move_pin(engine, pinned, 40)
    second(engine, scene, 3)
    output = second(engine, scene, 4, 2)
    heard = slice(output.start_frame, output.start_frame + len(output.background))
    wanted = scene.images[0][heard]
    assert talker not in output.streams
    assert si_sdr_db(output.streams[pinned], wanted) > si_sdr_db(scene.mixture[heard], wanted) + 5
    unpin(engine, pinned)
    ids = {state.id for state in second(engine, scene, 6, 2).reports[-1].streams}
    assert talker in ids
    assert pinned not in ids


def test_pins_that_cannot_be_are_refused():
    with pytest.raises(rtsep.InputError, match="one channel"):
        pin(rtsep.Engine(RATE, channel_count=1), 0)
    engine = rtsep.Engine(RATE)
    with pytest.raises(rtsep.InputError, match="out of range"):
        pin(engine, 91)
    with pytest.raises(rtsep.InputError, match="not pinned"):
        unpin(engine, 3)
    for azimuth in range(-70, 71, 20):
        pin(engine, azimuth)
    with pytest.raises(rtsep.InputError, match="no room"):
        pin(engine, 0)


def test_a_sound_taught_midway_names_the_stream_that_is_there(scene):
    library = rtsep.Library()
    engine = rtsep.Engine(RATE, rtsep.Settings(rig="binaural"), sounds=library)
    violin = next(state for state in second(engine, scene, 0, 3).reports[-1].streams if state.azimuth < 0)
    assert violin.label is None
    library.teach("fiddle", scene.images[1][: 3 * RATE], RATE)
    library.teach("bird", source("bird", RATE, 3), RATE)
    listen_for(engine, prepared_sounds(engine, library))
    assert {state.id: state.label for state in second(engine, scene, 3, 3).reports[-1].streams}[violin.id] == "fiddle"
    listen_for(engine, prepared_sounds(engine, rtsep.Library()))
    output = second(engine, scene, 6)
    assert "fiddle" in {event.label for event in output.events}
    assert {state.label for state in output.reports[-1].streams} == {None}


def test_a_summary_covers_every_label_that_was_listened_for(scene):
    engine, library = rtsep.Engine(RATE), rtsep.Library()
    tally = SceneTally(engine)
    tally.add(second(engine, scene, 0, 2))
    library.teach("fiddle", scene.images[1][: 3 * RATE], RATE)
    listen_for(engine, prepared_sounds(engine, library))
    tally.add(second(engine, scene, 2, 3))
    presence = tally.scene().presence
    assert min(presence["fiddle"], presence["violin"]) > 0.2 > presence["telephone"]


def test_insight_shows_where_the_sound_is_and_a_sparse_code(scene):
    engine = rtsep.Engine(RATE, rtsep.Settings(rig="binaural"))
    assert not insight(engine).direction_map.any()
    ids = {state.id for state in second(engine, scene, 0, 3).reports[-1].streams}
    seen = insight(engine)
    assert np.abs(seen.map_azimuths_deg[seen.direction_map.argmax()] - np.array([40, -35])).min() < 8
    assert set(seen.code) == ids
    code = np.concatenate(list(seen.code.values()))
    assert 0 < np.mean(code > 0.01 * code.max()) < 0.5
    assert seen.receptive_field.shape == (len(seen.field_lags_seconds), len(seen.field_frequencies_hz))
