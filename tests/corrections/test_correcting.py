import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtsep
from rtsep.corrections.corrected import Corrected, Give, Merge, Rename
from rtsep.corrections.result import read_result
from rtsep.corrections.saving import save_corrected
from rtsep.corrections.voices import lone_turns, voice_sample
from tests.corrections.made_up import RATE, SECONDS, audio_of, contents, edit_summary, summary_of, write_folder

IDS, TIMES = st.integers(0, 5), st.floats(-1, SECONDS + 1)
CORRECTIONS = st.builds(Merge, IDS, IDS) | st.builds(Give, IDS, st.none() | IDS, st.tuples(TIMES, TIMES).map(sorted))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = write_folder(tmp_path_factory.mktemp("shared") / "out")
    edit_summary(folder, lambda summary: summary["streams"][2].update(same_as=1))
    return read_result(folder)


def reports_of(folder):
    return [json.loads(line) for line in (folder / "frames.jsonl").read_text().splitlines()]


@given(st.lists(CORRECTIONS, min_size=1, max_size=6), st.integers(0, RATE * SECONDS))
def test_whatever_is_corrected_the_streams_add_up_to_the_input(result, corrections, start_frame):
    corrected = Corrected.of(result)
    whole = sum(corrected.audio(corrected.ids, 0, result.frames).values())
    for correction in corrections:
        with suppress(rtsep.InputError):
            corrected = corrected.after(correction)
    for state in (corrected, corrected.by_source()):
        audio = state.audio(state.ids, 0, result.frames)
        np.testing.assert_allclose(sum(audio.values()), whole, atol=1e-6)
        np.testing.assert_allclose(sum(state.powers().values()), sum(result.powers.values()), rtol=1e-4)
        for each in state.ids:
            alone = state.audio([each], start_frame, 999)[each][: result.frames - start_frame]
            np.testing.assert_array_equal(alone, audio[each][start_frame : start_frame + 999])
        assert {each["id"] for report in state.reports(0, SECONDS) for each in report["streams"]} <= set(state.ids)
    firsts = {stream.id for stream in corrected.streams if stream.same_as is None}
    assert {stream.same_as for stream in corrected.streams} <= {None, *firsts}


def test_a_name_reaches_every_summary_and_no_audio_is_written(folder, cli):
    edit_summary(folder, lambda summary: summary["streams"][1].update(later="kept"))
    before, written_ns = contents(folder), (folder / "stream-2.wav").stat().st_mtime_ns
    status, table, _ = cli("streams", "rename", folder, 2, " [b]Zoe\u0308 <i> ")
    assert status == 0
    assert [line.split()[-2] for line in table.splitlines()[2:6]] == ["63%", "21%", "16%", "-"]
    assert "[b]Zoë <i>" in table
    stream = summary_of(folder)["streams"][1]
    assert (stream["name"], stream["later"], summary_of(folder)["fingerprint"]) == ("[b]Zoë <i>", "kept", "f00")
    assert "3.500 2.000 <NA> <NA> [b]Zoë_<i> " in (folder / "speakers.rttm").read_text(encoding="utf-8")
    assert "3.500\t5.500\t[b]Zoë <i>\n" in (folder / "turns.txt").read_text(encoding="utf-8")
    after = contents(folder)
    changed = {name for name in after if after[name] != before.get(name)}
    assert changed == {"scene.json", "scene.png", "speakers.rttm", "turns.txt"}
    assert (folder / "stream-2.wav").stat().st_mtime_ns == written_ns
    assert rtsep.rename_stream(folder, 2, None).streams[1].name is None
    assert (folder / "scene.png").read_bytes() != after["scene.png"]


def test_merging_adds_the_audio_the_turns_and_the_reports_and_keeps_the_timecode(tmp_path, cli):
    folder = write_folder(tmp_path / "out", time_reference=123456789)
    before = audio_of(folder)
    rtsep.rename_stream(folder, 3, "the chair")
    scene = rtsep.merge_streams(folder, 3, 1)
    assert (scene.streams[0].name, scene.streams[0].active) == ("the chair", ((0.5, 3), (6, 7.5), (8, 11.5)))
    assert cli("streams", "merge", folder, 4, "Background")[0] == 0
    after = audio_of(folder)
    assert sorted(path.name for path in folder.glob("*.wav")) == ["background.wav", "stream-1.wav", "stream-2.wav"]
    np.testing.assert_array_equal(after[1], before[1] + before[3])
    np.testing.assert_array_equal(after[0], before[0] + before[4])
    first, second = reports_of(folder)[69]["streams"]
    assert (first["id"], first["active"], first["azimuth"], first["level_db"], second["id"]) == (1, True, -15, -23, 2)
    assert reports_of(folder)[29]["background_level_db"] == pytest.approx(-29, abs=0.1)
    assert {file.time_reference for file in read_result(folder).files.values()} == {123456789}


@pytest.mark.parametrize("into_id", [2, None])
def test_a_turn_goes_to_another_source_or_a_new_one(folder, tmp_path, into_id):
    before, copy = audio_of(folder), tmp_path / "copy"
    save_corrected(Corrected.of(read_result(folder)).after(Give(1, into_id, (7.7, 11.9))), copy)
    after, streams = audio_of(copy), {stream["id"]: stream for stream in summary_of(copy)["streams"]}
    taker_id, turn = into_id or 5, slice(8 * RATE, None)
    np.testing.assert_array_equal(after[taker_id][turn], before[1][turn])
    assert not after[1][turn].any()
    assert (streams[1]["active"], streams[taker_id]["active"][-1]) == ([[0.5, 3]], [8, 11.5])
    assert streams[taker_id]["is_person"]
    assert [state["id"] for state in reports_of(copy)[99]["streams"] if state["active"]] == [taker_id]
    assert (copy / "events.txt").read_bytes() == (folder / "events.txt").read_bytes()


def test_a_cut_inside_a_sound_does_not_click(result):
    audio = Corrected.of(result).after(Give(1, 2, (1.00025, 2.00025))).audio([1, 2], 0, 3 * RATE)
    assert np.abs(audio[2][RATE : RATE + 10]).max() < 0.02
    assert np.abs(audio[1][RATE + 100 : 2 * RATE - 100]).max() == 0


def test_streams_of_one_source_are_shown_named_and_merged_as_one(result):
    corrected = Corrected.of(result)
    assert corrected.by_source().ids == (1, 2, 4, 0)
    assert corrected.by_source().stream(1).active == ((0.5, 3), (6, 7.5), (8, 11.5))
    named = corrected.after(Rename(3, "the chair"))
    assert ([stream.name for stream in named.streams], named.moves) == (["the chair", None, "the chair", None], ())
    assert corrected.after(Merge(1, 2)).ids == (2, 4, 0)
    assert corrected.after(Merge(1, 3)).stream(3).same_as is None
    assert corrected.after(Give(1, 2, (5.8, 7.8))).stream(3).active == ()


def test_a_voice_is_taken_from_where_no_other_person_talks(result):
    corrected = Corrected.of(result).after(Rename(4, None, is_person=True))
    assert lone_turns(corrected, 1) == ((0.5, 2), (6, 7.5), (8, 11.5))
    assert len(voice_sample(corrected, 1)) == 6.5 * RATE
    with pytest.raises(rtsep.InputError, match=r"Speaker 2 talks alone for only 1\.5 s"):
        voice_sample(corrected, 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("rename", 9, "x"), "has no stream 9: its streams are 1, 2, 3, 4"),
        (("rename", 1, "two\nlines"), "line break"),
        (("rename", 1, "x" * 201), "at most 200"),
        (("merge", 1, 1), "into itself"),
        (("merge", 1, 7), "has no stream 7"),
        (("merge", 1, "two"), "a stream's number"),
    ],
)
def test_a_wrong_call_names_its_cause_and_changes_nothing(folder, cli, arguments, cause):
    before = contents(folder)
    status, _, errors = cli("streams", arguments[0], folder, *arguments[1:])
    assert (status, len(errors.splitlines())) == (2, 1)
    assert cause in errors
    assert contents(folder) == before
