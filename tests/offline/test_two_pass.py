import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile

import rtsep
from benchmarks.measures import si_sdr_db
from benchmarks.scenes import Part, build_scene
from rtsep.offline import _stretches
from rtsep.offline.frames import audio_of, each_spectrum
from rtsep.simulation.sources import source

RATE = 16000
HEAD = rtsep.Settings(rig="binaural")


def both_ways(mixture, rate=RATE, **options):
    return [rtsep.separate(mixture, rate, two_pass=twice, **options) for twice in (False, True)]


@pytest.mark.parametrize("samples", [1, 255, 5000])
def test_the_frames_give_their_audio_back(samples):
    audio = np.random.default_rng(0).normal(size=(3, 2, samples)).astype(np.float32)
    np.testing.assert_allclose(audio_of(each_spectrum(audio, 1024), 3, samples, 1024), audio, atol=1e-5)


@pytest.mark.parametrize(("rate", "rig"), [(16000, "binaural"), (44100, "auto")])
def test_it_beats_the_live_engine_with_the_same_streams_that_still_add_up(rate, rig):
    scene = build_scene([Part("voice-en", 40), Part("voice-it", -30)], 8, sample_rate=rate)
    live, twice = both_ways(scene.mixture, rate, settings=rtsep.Settings(rig=rig))
    assert scene.gains_db(twice).mean() > scene.gains_db(live).mean() + 2
    assert sorted(stream.azimuth for stream in twice.scene.streams) == pytest.approx([-30, 40], abs=6)
    assert {(stream.label, stream.start) for stream in twice.scene.streams} == {("speech", 0)}
    assert {report.rig for report in twice.reports} == {"binaural"}
    np.testing.assert_allclose(sum(twice.streams.values()) + twice.background, scene.mixture, atol=1e-5)


def test_a_latecomers_first_words_are_whole_and_their_stream_starts_no_sooner_than_it_need():
    scene = build_scene([Part("voice-en", 40), Part("voice-it", -30, [(7, 11)])], 11)
    onset = np.s_[7 * RATE : round(7.4 * RATE)]
    live, twice = both_ways(scene.mixture, settings=HEAD)
    live_db, twice_db = (si_sdr_db(found.streams[2][onset], scene.images[1][onset]) for found in (live, twice))
    assert twice_db > live_db + 2
    assert twice_db > si_sdr_db(scene.mixture[onset], scene.images[1][onset]) + 5
    latecomer = twice.scene.streams[1]
    assert 2 < latecomer.start < 7
    assert latecomer.active[-1][0] == pytest.approx(7, abs=0.5)
    assert not twice.streams[2][: int(latecomer.start * RATE)].any()


def test_a_long_recording_is_held_a_stretch_at_a_time_and_joins_without_a_seam(monkeypatch):
    held_seconds = []

    def corrections(images, sample_rate):
        images = np.array(list(images))
        held_seconds.append(images.shape[1] / sample_rate)
        return np.full_like(images[1:], len(held_seconds))

    monkeypatch.setattr(_stretches, "corrections", corrections)
    silence = np.zeros((1000, 2), np.float32)
    outputs = [
        rtsep.Output(start_frame=start, streams={1: silence, 2: silence}, background=silence, reports=(), events=())
        for start in range(0, 100_000, 1000)
    ]
    result = list(_stretches.refined(outputs, 1000, {1, 2}))
    assert [output.start_frame for output in result] == [output.start_frame for output in outputs]
    assert 17 <= min(held_seconds) <= max(held_seconds) <= 21
    added = np.concatenate([output.streams[1] for output in result])
    assert (added[0, 0], added[-1, 0]) == (1, len(held_seconds))
    assert np.abs(np.diff(added, axis=0)).max() < 0.01
    np.testing.assert_allclose(np.concatenate([output.background for output in result]), -2 * added)


def test_one_channel_is_split_by_name_from_the_first_sample():
    bird, cello = source("bird", RATE, 4), source("cello", RATE, 4)
    mixture = bird / bird.std() / 30 + cello / cello.std() / 30
    library = rtsep.Library()
    library.teach("bird", bird, RATE)
    library.teach("cello", cello, RATE)
    found = rtsep.separate(mixture, RATE, sounds=library, two_pass=True)
    assert {(stream.label, stream.start) for stream in found.scene.streams} == {("bird", 0), ("cello", 0)}
    own = next(found.streams[stream.id] for stream in found.scene.streams if stream.label == "cello")
    assert si_sdr_db(own, cello) > 6


@pytest.mark.parametrize("frames", [1, 300, 3 * RATE])
@pytest.mark.parametrize("azimuths", [None, (30, -30)])
def test_silence_and_scraps_come_back_whole(frames, azimuths):
    mixture = np.zeros((frames, 2), np.float32)
    mixture[frames // 2] = (np.nan, 0.5)
    found = rtsep.separate(mixture, RATE, settings=rtsep.Settings(azimuths=azimuths), two_pass=True)
    assert len(found.streams) == len(azimuths or ())
    np.testing.assert_allclose(sum(found.streams.values()) + found.background, np.nan_to_num(mixture), atol=1e-5)


def test_the_command_takes_a_pipe_and_does_not_resume_from_one_pass(two_talkers, cli, tmp_path):
    path = tmp_path / "talk.wav"
    soundfile.write(path, two_talkers.mixture[: 3 * RATE], RATE, "FLOAT")
    options = ["-o", tmp_path, "--rig", "binaural"]
    assert cli("process", path, *options)[0] == 0
    assert cli("process", path, *options, "--two-pass", "--resume")[0] == 0
    assert json.loads((tmp_path / "talk/scene.json").read_text())["two_pass"]
    command = [sys.executable, "-m", "rtsep", "process", "-", *options, "--two-pass"]
    subprocess.run(command, input=path.read_bytes(), check=True, capture_output=True)
    piped, read = (soundfile.read(tmp_path / name / "stream-1.wav")[0] for name in ("stdin", "talk"))
    np.testing.assert_allclose(piped, read, atol=1e-4)
