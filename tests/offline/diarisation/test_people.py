"""Who spoke when, from audio to results, with what ships and with the voice models."""

import numpy as np
import pytest
import soundfile

import rtsep
from benchmarks.conversations import Conversation, read_rttm
from benchmarks.scenes import Part, build_scene
from rtsep.errors import ModelError
from rtsep.store import voice_models as stored

RATE = 16000
HEAD = rtsep.Settings(rig="binaural")


@pytest.fixture(params=["what ships", "the voice models"])
def networks(request):
    if request.param == "the voice models":
        request.getfixturevalue("voice_models")
    return request.param


def people_in(audio, settings=HEAD, **more):
    found = rtsep.separate(audio, RATE, settings=settings, two_pass=True, **more)
    assert all(stream.is_person for stream in found.scene.streams)
    return found.scene


def share_active(stream, spans):
    times = np.concatenate([np.arange(start, end, 0.02) for start, end in spans])
    return np.mean([any(start <= time < end for start, end in stream.active) for time in times])


def assert_turns(scene, *turns):
    """Each person has most of their own turns, and little of anyone else's. They are in the order of their first."""
    assert len(scene.streams) == len(turns)
    shares = np.array([[share_active(stream, own) for own in turns] for stream in scene.streams])
    assert shares.diagonal().min() > 0.7
    assert (shares - np.diag(shares.diagonal())).max() < 0.2


@pytest.fixture(scope="module")
def question_and_answer():
    return build_scene([Part("voice-it", 0, [(0.5, 3.5)]), Part("voice-fr", 0, [(4.5, 7.6)])], 8).mixture[:, :1]


def test_a_count_is_met_on_eight_seconds_and_the_pause_is_nobodys(networks, question_and_answer):
    scene = people_in(question_and_answer, HEAD.replace(speakers=2))
    assert_turns(scene, [(0.5, 3.5)], [(4.5, 7.6)])
    assert not any(share_active(stream, [(3.9, 4.3)]) for stream in scene.streams)
    assert not any("speakers" in warning for warning in scene.warnings)


def test_a_count_that_cannot_be_met_gets_a_warning(question_and_answer):
    scene = people_in(question_and_answer[: 2 * RATE], HEAD.replace(speakers=9))
    assert len(scene.streams) < 9
    assert f"9 speakers were asked for, but {len(scene.streams)} could be told apart" in scene.warnings


def test_people_are_the_same_after_the_recorder_is_moved_and_after_a_microphone_dies(networks):
    turns = [[(0, 5), (10, 15), (20, 25), (30, 34)], [(5, 10), (15, 20), (25, 30), (34, 38)]]
    parts = [
        Part(name, azimuth_deg, spans)
        for name, own, azimuths_deg in zip(("voice-it", "voice-fr"), turns, ((40, -10), (-10, -60)), strict=True)
        for azimuth_deg, spans in zip(azimuths_deg, (own[:2], own[2:]), strict=True)
    ]
    mixture = build_scene(parts, 38).mixture
    mixture[30 * RATE :, 1] = 0
    assert_turns(people_in(mixture), *turns)


def test_a_listeners_single_words_from_another_seat_make_a_person(networks):
    words = [(start, start + 0.5) for start in (3, 6.2, 9, 12.4)]
    scene = people_in(build_scene([Part("voice-it", 30), Part("voice-en", -35, words)], 15).mixture)
    assert len(scene.streams) == 2
    assert share_active(scene.streams[1], words) > 0.6
    assert share_active(scene.streams[0], words) > 0.8
    assert sum(end - start for start, end in scene.streams[1].active) < 4


def test_two_who_talk_at_once_in_one_channel_are_both_active(voice_models):
    parts = [Part("voice-it", 0, [(0, 9)]), Part("voice-fr", 0, [(6, 15)])]
    scene = people_in(build_scene(parts, 15).mixture[:, :1])
    assert [share_active(stream, [(6.3, 8.7)]) > 0.6 for stream in scene.streams] == [True, True]


@pytest.fixture(scope="module")
def library():
    library = rtsep.load_library("bundled")
    library.teach("Carlo", build_scene([Part("voice-it", 0)], 20, rig="xy", start_seconds=0).mixture, RATE)
    return library


def test_a_taught_voice_that_says_too_little_to_be_recognised_is_kept_all_the_same(library, tmp_path):
    mixture = build_scene([Part("voice-it", 0, [(0.2, 1.8)])], 2, start_seconds=40).mixture[:, :1]
    soundfile.write(tmp_path / "word.wav", mixture, RATE)
    mix = rtsep.Mix(keep=["Carlo"])
    scene = rtsep.process_file(tmp_path / "word.wav", tmp_path / "out", sounds=library, mix=mix, two_pass=True)
    assert [stream.label for stream in scene.streams] == ["speech"]
    assert soundfile.read(tmp_path / "out" / "mix.wav")[0].std() > 0.7 * mixture.std()


def test_a_taught_voice_names_one_person(networks, library):
    mixture = build_scene([Part("voice-fr", 0, [(0, 8)]), Part("voice-it", 0, [(8, 18)])], 18, start_seconds=40).mixture
    scene = people_in(mixture[:, :1], HEAD.replace(speakers=2), sounds=library)
    assert [stream.label for stream in scene.streams] == ["speech", "Carlo"]


@pytest.mark.parametrize("missing", ["segmentation", "embedding"])
def test_one_model_is_used_without_the_other(voice_models, monkeypatch, question_and_answer, missing):
    calls, models = [], stored.load_voice_models()
    (kept,) = {"segmentation", "embedding"} - {missing}
    counted = {missing: None, kept: lambda batch: calls.append(1) or getattr(models, kept)(batch)}
    monkeypatch.setattr(stored, "load_voice_models", lambda: models._replace(**counted))
    assert_turns(people_in(question_and_answer, HEAD.replace(speakers=2)), [(0.5, 3.5)], [(4.5, 7.6)])
    assert calls


def test_a_model_that_fails_on_the_way_is_named_and_what_ships_goes_on(monkeypatch, question_and_answer):
    def failing(_):
        raise ModelError("the embedding model is not used: it gives NaN")

    monkeypatch.setattr(stored, "load_voice_models", lambda: stored.VoiceModels(None, failing, ()))
    scene = people_in(question_and_answer, HEAD.replace(speakers=2))
    assert_turns(scene, [(0.5, 3.5)], [(4.5, 7.6)])
    assert "the embedding model is not used: it gives NaN" in scene.warnings


def test_the_progress_only_rises_and_ends_at_the_end(networks, talk_file, tmp_path):
    told = []
    scene = rtsep.process_file(talk_file, tmp_path / "out", two_pass=True, progress=lambda done, _: told.append(done))
    assert told == sorted(told)
    assert told[-1] == pytest.approx(scene.duration)


def test_a_real_call_between_two_strangers(voice_models, corpus, tmp_path):
    path = corpus / "conversations" / "call-strangers.flac"
    scene = rtsep.process_file(path, tmp_path / "out", two_pass=True)
    truth = Conversation(read_rttm(path.with_suffix(".rttm")), scene.duration)
    score = truth.score(read_rttm(tmp_path / "out" / "speakers.rttm"))
    assert len(scene.streams) == 2
    assert score.error.total < 0.1
