"""What `speech` and a taught voice's label let through."""

from functools import cache

import numpy as np
import pytest

import rtsep
from benchmarks.scenes import Part, build_scene
from rtsep.mixing.faders import BACKGROUND_ID, Faders
from rtsep.mixing.mixer import Mixer
from rtsep.results.summary import SceneTally

RATE = 16000
MINE, THEIRS = [(0.5, 7), (14, 18)], [(7.5, 13.5)]
FIRST_WORD = [(0.5, 1.0)]


@cache
def library():
    sounds = rtsep.load_library("bundled")
    sounds.teach("Me", build_scene([Part("voice-it", -10)], 12, start_seconds=50).mixture, RATE)
    return sounds


def run(audio, sounds=None, **settings):
    engine = rtsep.Engine(RATE, rtsep.Settings(**settings), channel_count=audio.shape[1], sounds=sounds)
    return audio, engine, [engine.process(audio), engine.flush()]


@cache
def talk(channels):
    audio = build_scene([Part("voice-it", 30, MINE), Part("voice-en", -35, THEIRS)], 18).mixture
    return run(audio[:, :channels], library())


def change_db(audio, heard, spans):
    frames = np.concatenate([np.arange(round(start * RATE), round(end * RATE)) for start, end in spans])
    return 10 * np.log10((np.sum(heard[frames] ** 2) + 1e-20) / np.sum(audio[frames] ** 2))


def mixed_db(result, spans, faders=None, **mix):
    audio, engine, outputs = result
    mixer = Mixer(engine, rtsep.Mix(**mix))
    mixer.faders = faders or mixer.faders
    return change_db(audio, np.concatenate([mixer.process(output) for output in outputs]), spans)


def scene_of(result):
    _, engine, outputs = result
    tally = SceneTally(engine)
    for output in outputs:
        tally.add(output)
    return tally.scene()


@pytest.mark.parametrize("channels", [2, 1])
def test_a_taught_voice_is_still_speech(channels):
    assert "Me" in {stream.label for stream in scene_of(talk(channels)).streams}
    for spans in (MINE, THEIRS):
        assert mixed_db(talk(channels), spans, keep=["speech"]) > -1
        assert mixed_db(talk(channels), spans, mute=["speech"]) < -10


@pytest.mark.parametrize("channels", [2, 1])
def test_keeping_me_keeps_all_of_me(channels):
    assert mixed_db(talk(channels), MINE, keep=["Me"]) > -1


def test_keeping_me_lowers_a_colleague_by_place():
    assert mixed_db(talk(2), THEIRS, keep=["Me"]) < -15


def test_muting_me_spares_someone_who_only_may_be_me():
    assert mixed_db(talk(2), MINE[1:], mute=["Me"]) < -10
    assert mixed_db(talk(2), THEIRS, mute=["Me"]) > -1


def test_in_one_channel_a_taught_voices_stream_holds_that_voice():
    audio, _, outputs = talk(1)
    (mine,) = (stream.id for stream in scene_of(talk(1)).streams if stream.label == "Me")
    assert change_db(audio, outputs[0].streams[mine], [(5, 7)]) > -1
    assert change_db(audio, outputs[0].streams[mine], [(11.5, 13.5)]) < -20


def test_two_streams_are_never_the_same_taught_person():
    parts = [Part("voice-it", 40, [(0, 4), (7, 9)]), Part("voice-it", -40, [(4, 7), (9, 11)])]
    result = run(build_scene(parts, 11).mixture, library(), rig="binaural", azimuths=(40, -40))
    counts = [[state.label for state in report.streams].count("Me") for report in result[2][0].reports]
    assert max(counts) == 1
    assert sorted(stream.label for stream in scene_of(result).streams) == ["Me", "speech"]
    assert mixed_db(result, [(9.5, 11)], keep=["Me"]) > -1


@pytest.mark.parametrize("channels", [2, 1])
@pytest.mark.parametrize("label", ["speech", "Me"])
def test_the_first_word_is_kept(channels, label):
    assert mixed_db(talk(channels), FIRST_WORD, keep=[label]) > -2


def test_muting_the_background_keeps_the_first_word_but_a_solo_does_not():
    assert mixed_db(talk(2), FIRST_WORD, Faders(muted=frozenset({BACKGROUND_ID}))) > -2
    assert mixed_db(talk(2), FIRST_WORD, Faders(soloed=frozenset({2}))) < -60


def test_a_noise_does_not_pass_for_a_first_word():
    result = run(build_scene([Part("printer", 30, [(0.5, 3)])], 3).mixture)
    assert mixed_db(result, [(0.5, 3)], keep=["speech"]) < -25


def test_speech_is_every_voice_though_the_library_has_no_such_label(cli, talk_file, tmp_path):
    sounds = tmp_path / "own.sounds"
    assert cli("learn", talk_file, "--label", "Both", "--sounds", sounds)[0] == 0
    assert cli("process", talk_file, "-o", tmp_path, "--sounds", sounds, "--keep", "speech")[0] == 0
    audio = build_scene([Part("voice-en", 30)], 3).mixture
    assert mixed_db(run(audio, rtsep.Library()), [(0, 3)], keep=["speech"]) > -2
