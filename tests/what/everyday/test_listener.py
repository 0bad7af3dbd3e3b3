import json

import numpy as np
import pytest
import soundfile

import rtsep
from benchmarks.scenes import Part, build_scene
from rtsep.rigs.builtin import kemar
from rtsep.simulation.room import Room
from rtsep.simulation.sources import levelled
from rtsep.store.everyday_file import load_everyday_model
from rtsep.what.everyday.labels import CLASSES, LABELS, LASTING, YIELDS_TO
from rtsep.who.voice import SpeechScore
from tests.engine.test_contract import assert_same, run

HEAD = rtsep.Settings(rig="binaural")
pytestmark = pytest.mark.usefixtures("everyday_model")


@pytest.fixture
def barks(corpus):
    return soundfile.read(sorted(corpus.glob("everyday/dog/*.flac"))[1])[0]


@pytest.fixture
def dog_and_talker(barks):
    heard = Room(kemar(), 16000, 0.15).image(np.pad(barks, (24000, 16000))[:112000], -35)
    return (build_scene([Part("voice-it", 40)], 7, rt60_seconds=0.15).mixture + levelled(heard)).astype(np.float32)


def test_every_class_is_the_models_and_the_docs_list_every_label(request):
    assert {name for names in CLASSES.values() for name in names} <= set(load_everyday_model().classes)
    assert {*LASTING, *YIELDS_TO, *(label for labels in YIELDS_TO.values() for label in labels)} <= set(LABELS)
    page = (request.config.rootpath / "docs/sounds.md").read_text(encoding="utf-8")
    assert [label for label in LABELS if f"`{label}`" not in page] == []


@pytest.mark.parametrize("two_pass", [False, True])
def test_a_dog_beside_a_talker_has_its_name_its_stream_and_its_direction(dog_and_talker, two_pass):
    sounds = rtsep.load_library("everyday")
    scene = rtsep.separate(dog_and_talker, 16000, settings=HEAD, sounds=sounds, two_pass=two_pass).scene
    assert [stream.label for stream in scene.streams] == ["speech", "dog"]
    barks = [event for event in scene.events if event.label != "speech"]
    assert {(event.label, event.stream) for event in barks} == {("dog", 2)}
    assert (barks[0].azimuth, barks[0].start) == (pytest.approx(-35, abs=6), pytest.approx(1.7, abs=1))


def test_what_only_passes_for_a_voice_is_not_called_speech(monkeypatch):
    monkeypatch.setattr(SpeechScore, "hear", lambda self, *_: self.settle(is_voice=True))
    howl, labels = build_scene([Part("wolf", 20)], 6).mixture, []
    for names in (["bundled"], ["bundled", "everyday"]):
        found = rtsep.separate(howl, 16000, settings=HEAD, sounds=rtsep.load_library(*names))
        labels.append(found.reports[-1].streams[0].label)
    assert labels == ["speech", None]


def test_a_taught_dog_is_rex(barks, dog_and_talker):
    sounds = rtsep.load_library("everyday")
    sounds.teach("Rex", Room(kemar(), 16000, 0.15).image(barks, 0), 16000)
    scene = rtsep.separate(dog_and_talker, 16000, settings=HEAD, sounds=sounds).scene
    assert [stream.label for stream in scene.streams] == ["speech", "Rex"]
    assert {event.label for event in scene.events} == {"speech", "Rex"}


def test_real_rain_is_one_long_event(corpus):
    path = corpus / "field/rain.opus"
    audio, rate = soundfile.read(path, 15 * soundfile.info(path).samplerate, dtype="float32")
    (event,) = rtsep.separate(audio, rate, sounds=rtsep.load_library("everyday")).scene.events
    assert (event.label, event.end - event.start > 10) == ("rain", True)


def test_hiss_has_no_name():
    hiss = np.random.default_rng(0).normal(0, 5e-4, (64000, 2))
    assert not rtsep.separate(hiss, 16000, sounds=rtsep.load_library("everyday")).scene.events


def test_any_split_into_blocks_gives_the_same_names(dog_and_talker):
    audio, sounds = dog_and_talker[:64000], rtsep.load_library("everyday")
    whole, split = (run(rtsep.Engine(16000, HEAD, sounds=sounds), np.array_split(audio, n)) for n in (1, 777))
    assert "dog" in {event.label for event in whole[2]}
    assert_same(whole, split)


def test_the_commands_use_the_model_when_it_is_there_and_else_say_how_to_get_it(
    cli, tmp_path, dog_and_talker, monkeypatch
):
    soundfile.write(path := tmp_path / "yard.wav", dog_and_talker, 16000, "FLOAT")
    status, out, _ = cli("process", path, "-o", tmp_path, "--rig", "binaural", "--mute", "dog")
    scene = json.loads((tmp_path / "yard/scene.json").read_text())
    assert (status, scene["everyday"], "sounds download" in out) == (0, True, False)
    assert ("dog", 2) in {(event["label"], event["stream"]) for event in scene["events"]}
    assert "siren\teveryday" in cli("sounds", "list")[1]
    assert {e.stream for e in rtsep.merge_streams(tmp_path / "yard", 2, 0).events if e.label == "dog"} == {None}

    monkeypatch.setenv("RTSEP_MODELS_DIR", str(tmp_path / "nowhere"))
    status, out, _ = cli("process", path, "-o", tmp_path, "--rig", "binaural")
    assert (status, out.count("sounds download")) == (0, 1)
    assert not json.loads((tmp_path / "yard/scene.json").read_text())["everyday"]
