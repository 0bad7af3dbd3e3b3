import json

import pytest
import soundfile
from pyannote.database.util import load_rttm

import rtsep
from benchmarks.scenes import Part, build_scene
from rtsep.results.speakers import rttm_text, talk_shares, turns_text

HEAD = rtsep.Settings(rig="binaural")


def person(stream_id, start, **more):
    fields = {"azimuth": 0.0, "label": "speech", "is_person": True, "active": ((start, start + 1),)} | more
    return rtsep.Stream(id=stream_id, start=start, end=start + 1, **fields)


def test_pyannote_reads_who_spoke_when_from_a_run(tmp_path, talk_file):
    scene = rtsep.process_file(talk_file, folder := tmp_path / "talk 24.12", settings=HEAD)
    annotation = load_rttm(folder / "speakers.rttm")["talk_24_12"]
    assert annotation.labels() == ["Speaker_1", "Speaker_2"]
    for stream in scene.streams:
        spans = [each for span in annotation.label_timeline(f"Speaker_{stream.id}") for each in span]
        assert spans == pytest.approx([each for span in stream.active for each in span], abs=0.001)
    stored = json.loads((folder / "scene.json").read_text())["streams"][0]
    assert (stored["name"], stored["same_as"], stored["is_person"]) == (None, None, True)
    assert len((folder / "turns.txt").read_text().splitlines()) == len(annotation)


def test_any_name_stays_one_speaker_and_streams_of_one_source_share_theirs(tmp_path):
    names = ["a b", "a_b", '"NA', "NA", "null", "007", "a\u00a0b 1", "名前"]
    streams = [person(number, number, name=name) for number, name in enumerate(names, 1)]
    streams += [person(9, 20, same_as=6), person(10, 30, label="bell", is_person=False)]
    (tmp_path / "a.rttm").write_text(rttm_text("my take", streams), encoding="utf-8")
    annotation = load_rttm(tmp_path / "a.rttm")["my_take"]
    assert len(annotation.labels()) == len(names)
    assert [span.start for span in annotation.label_timeline("007")] == [6, 20]
    assert turns_text(streams).splitlines()[0] == "1.000\t2.000\ta b"
    assert talk_shares(streams) == {number: (2 if number == 6 else 1) / 9 for number in range(1, 9)}


def test_a_turn_that_rounds_to_nothing_is_left_out():
    streams = [person(1, 0, active=((0, 1), (2, 2.0004)))]
    assert len(rttm_text("take", streams).splitlines()) == len(turns_text(streams).splitlines()) == 1


def test_a_taught_voice_is_a_person_and_a_taught_machine_is_not(tmp_path):
    sounds = rtsep.load_library("bundled")
    for label, name in (("taught voice", "voice-it"), ("taught machine", "sewing-machine")):
        sounds.teach(label, build_scene([Part(name, 0)], 8, start_seconds=0).mixture, 16000)
    scene = build_scene([Part("voice-it", 40, [(0, 4)]), Part("sewing-machine", -40, [(4, 8)])], 8)
    soundfile.write(tmp_path / "a.wav", scene.mixture, 16000)
    streams = rtsep.separate(tmp_path / "a.wav", settings=HEAD, sounds=sounds).scene.streams
    assert [(each.label, each.is_person) for each in streams] == [("taught voice", True), ("taught machine", False)]
