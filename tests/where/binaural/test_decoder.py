import numpy as np
import pytest

import rtsep
from benchmarks.azimuth import decoder_error_deg
from benchmarks.scenes import Part, build_scene


@pytest.mark.parametrize(("room", "most_deg"), [("anechoic-head", 5), ("office-head", 10)])
def test_the_decoder_alone_locates_a_talker_on_another_head(corpus, room, most_deg):
    assert decoder_error_deg(corpus, room) <= most_deg


@pytest.mark.parametrize("rig", ["binaural", "pair:0.1", "xy", "auto"])
@pytest.mark.parametrize("azimuth_deg", [-40, 25])
def test_reports_carry_the_decoders_reading(rig, azimuth_deg):
    scene = build_scene([Part("voice-fr", azimuth_deg)], 3, rig=rig.replace("auto", "binaural"), rt60_seconds=0.2)
    readings = [
        report.binaural
        for report in rtsep.separate(scene.mixture, 16000, settings=rtsep.Settings(rig=rig)).reports[10:]
    ]
    assert np.median([reading.azimuth for reading in readings]) == pytest.approx(azimuth_deg, abs=12)
    chance = 7 / 61  # of the decoder's classes, those within 10°
    assert 2 * chance < np.median([reading.confidence for reading in readings]) <= 1
    assert np.sign(np.median([reading.left - reading.right for reading in readings])) == np.sign(azimuth_deg)


def test_silence_has_no_reading():
    assert rtsep.separate(np.zeros((8000, 2)), 16000).reports[-1].binaural.azimuth is None
