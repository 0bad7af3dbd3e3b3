import json
import locale

import dcase_util
import numpy as np
import pytest
import soundfile
from matplotlib import image

import rtsep
from rtsep.results._timeline import Timeline
from rtsep.simulation.sources import source

HEAD = rtsep.Settings(rig="binaural")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_output_folder(tmp_path, talk_file, two_talkers):
    folder = tmp_path / "out"
    rtsep.process_file(talk_file, folder, settings=HEAD)
    names = {"stream-1.wav", "stream-2.wav", "background.wav", "scene.json", "frames.jsonl", "events.txt", "scene.png"}
    assert contents(folder).keys() == names | {"speakers.rttm", "turns.txt"}
    scene = json.loads((folder / "scene.json").read_text())
    assert {
        "format": 1,
        "sample_rate": 16000,
        "latency_ms": 16.0,
        "rig": "binaural",
        "dropouts": [],
    }.items() <= scene.items()
    total = soundfile.read(folder / "background.wav")[0]
    for stream in scene["streams"]:
        assert soundfile.info(folder / stream["file"]).subtype == "FLOAT"
        audio, rate = soundfile.read(folder / stream["file"])
        assert not audio[: round(stream["start"] * rate)].any()
        assert stream["start"] < 1.5 < 4 < stream["end"] <= 5
        total += audio
    np.testing.assert_allclose(total, two_talkers.mixture, atol=1e-4)
    frames = [json.loads(line) for line in (folder / "frames.jsonl").read_text().splitlines()]
    assert [frame["time"] for frame in frames] == pytest.approx(np.arange(1, 51) / 10, abs=0.01)
    assert [state["id"] for state in frames[-1]["streams"]] == [1, 2]
    assert {"id", "azimuth", "level_db", "label"} <= frames[-1]["streams"][0].keys()
    assert image.imread(folder / "scene.png").std() > 0.05


def test_new_results_replace_old_ones_and_leave_other_files(tmp_path, talk_file):
    folder = tmp_path / "out"
    rtsep.process_file(talk_file, folder, settings=HEAD)
    (folder / "notes.txt").write_text("mine")
    (folder / "stream-9.wav").write_text("mine too")
    rtsep.process_file(talk_file, folder, settings=HEAD.replace(azimuths=(40,)))
    after = contents(folder)
    assert (after["notes.txt"], after["stream-9.wav"]) == (b"mine", b"mine too")
    assert "stream-2.wav" not in after


def test_an_interrupted_run_leaves_the_old_results_as_they_were(tmp_path, talk_file):
    folder = tmp_path / "out"
    rtsep.process_file(talk_file, folder, settings=HEAD)
    before = contents(folder)

    def interrupt(done_seconds, total_seconds):
        if done_seconds > total_seconds / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rtsep.process_file(talk_file, folder, settings=HEAD.replace(azimuths=(0,)), progress=interrupt)
    assert contents(folder) == before


@pytest.mark.parametrize("name", ["background.wav", "stream-1.wav", "scene.json"])
def test_a_strangers_file_is_never_overwritten(tmp_path, talk_file, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("mine")
    with pytest.raises(rtsep.InputError, match=name):
        rtsep.process_file(talk_file, tmp_path / "out", settings=HEAD)
    assert contents(tmp_path / "out") == {name: b"mine"}


def test_an_edited_summary_cannot_point_rtsep_at_other_files(tmp_path, talk_file):
    folder = tmp_path / "out"
    rtsep.process_file(talk_file, folder, settings=HEAD)
    (folder / "scene.json").write_text((folder / "scene.json").read_text().replace("stream-2.wav", "../talk.wav"))
    rtsep.process_file(talk_file, folder, settings=HEAD.replace(azimuths=(0,)))
    assert talk_file.exists()


def test_the_pictures_history_is_bounded_and_keeps_short_sounds(two_talkers):
    reports = rtsep.separate(two_talkers.mixture, 16000, settings=HEAD).reports
    timeline = Timeline()
    for index in range(20000):
        timeline.add(reports[-1] if index == 777 else reports[0], -index)
    assert len(timeline.columns) <= 1200
    assert sum(2 in column.streams for column in timeline.columns) == 1


def test_the_events_load_in_dcase_util(tmp_path):
    audio = np.concatenate([source("telephone", 16000, 2), np.zeros(24000), source("cello", 16000, 2)])
    soundfile.write(tmp_path / "a.wav", audio, 16000)
    sounds = rtsep.Library()
    for label, name in (("telephone", "telephone"), ("Zoë's cello, bowed", "cello")):
        sounds.teach(label, source(name, 16000, 3), 16000)
    events = rtsep.process_file(tmp_path / "a.wav", tmp_path / "out", sounds=sounds).events
    assert {event.label for event in events} == {"telephone", "Zoë's cello, bowed"}
    loaded = dcase_util.containers.MetaDataContainer().load(str(tmp_path / "out/events.txt"))
    encoding = locale.getpreferredencoding(False)  # which dcase_util reads with, whatever the file's is
    assert [(item.onset, item.offset, item.event_label.encode(encoding).decode()) for item in loaded] == [
        (round(event.start, 3), round(event.end, 3), event.label) for event in events
    ]
