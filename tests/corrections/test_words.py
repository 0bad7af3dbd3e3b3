"""Words follow every correction, and those that the user has changed are never lost."""

import itertools
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pydantic import TypeAdapter

import rtsep
from rtsep.corrections.corrected import Corrected, Correction, Give, GiveWords, Merge, Rename, Reword, Transcribed
from rtsep.corrections.result import read_result
from rtsep.corrections.saving import save_corrected
from rtsep.results.provenance import is_corrected
from rtsep.results.transcript import Transcript, Word, text_of
from tests.corrections.made_up import RATE, audio_of, contents, edit_summary, summary_of

SAID = [(0.5, "Good", 1), (1.0, "morning", 1), (1.5, "all.", 1), (3.5, "Hello", 2), (4.0, "their.", 2), (6.0, "Hi.", 3)]
WORDS = tuple(Word(start, start + 0.5, text, stream) for start, text, stream in SAID)
HEARD = Transcribed(Transcript(language="en", model="tiny", words=WORDS))
FILES = [f"transcript.{suffix}" for suffix in ("json", "txt", "srt", "vtt")]


def correct(folder, *corrections):
    corrected = Corrected.of(read_result(folder))
    for correction in corrections:
        corrected = corrected.after(correction)
    return save_corrected(corrected, folder)


def said(state):
    words = state.transcript.words
    return {each: text_of(word for word in words if word.stream == each) for each in {word.stream for word in words}}


@pytest.fixture
def folder(folder):
    correct(folder, HEARD)
    return folder


def test_a_transcript_is_among_the_folders_own_files_and_is_no_correction(folder):
    assert set(FILES) <= {value for value in summary_of(folder).values() if isinstance(value, str)}
    assert read_result(folder).transcript == HEARD.transcript
    assert is_corrected(folder, summary_of(folder)) is False
    correct(folder, Reword(WORDS[4:5], "there."))
    assert summary_of(folder)["corrected"] is True


def test_words_follow_a_name_a_merge_and_a_turn_into_every_file(folder, tmp_path):
    assert correct(folder, Rename(2, "Bob"), Merge(3, 2), Give(1, 2, (1.4, 3.0))) == []
    assert said(read_result(folder)) == {1: "Good morning", 2: "all. Hello their. Hi."}
    save_corrected(Corrected.of(read_result(folder)), tmp_path / "copy")
    for name in FILES[1:]:
        assert ("Bob" in (text := (folder / name).read_text()), "Speaker 3" in text) == (True, False)
        assert (tmp_path / "copy" / name).read_text() == text


def test_an_earlier_state_keeps_its_words_and_a_correction_can_be_stored(folder):
    state, adapter = Corrected.of(read_result(folder)), TypeAdapter(Correction)
    for correction in (HEARD, Reword(WORDS[:1], "Bad"), GiveWords(WORDS[:1], None)):
        assert adapter.validate_json(adapter.dump_json(correction)) == correction
        state.after(correction)
    assert state.transcript == HEARD.transcript


def test_words_in_the_background_are_hidden_and_come_back_with_their_sound(folder):
    correct(folder, Reword(WORDS[4:5], "there."), Merge(2, 0))
    assert "there" not in (folder / "transcript.txt").read_text()
    correct(folder, Give(0, 1, (3.0, 5.8)))
    assert "Hello there." in (folder / "transcript.txt").read_text()


@pytest.mark.parametrize("into_id", [3, None])
def test_a_passage_goes_to_another_person_with_its_sound(folder, into_id):
    before, taker_id = audio_of(folder), into_id or 5
    correct(folder, GiveWords(WORDS[1:4], into_id))
    expected = {1: "Good", 2: "their.", 3: "Hi."} | {taker_id: f"morning all. Hello{' Hi.' * (taker_id == 3)}"}
    assert said(read_result(folder)) == expected
    after = audio_of(folder)
    for giver_id, start, end in ((1, 1.02, 2.2), (2, 3.5, 3.98)):
        stretch = slice(round(start * RATE), round(end * RATE))
        np.testing.assert_array_equal(after[taker_id][stretch], before[giver_id][stretch])
    np.testing.assert_array_equal(after[1][:RATE], before[1][:RATE])
    np.testing.assert_array_equal(after[2][4 * RATE :], before[2][4 * RATE :])


def test_a_typed_word_of_no_length_is_given_alone(folder):
    state = Corrected.of(read_result(folder)).after(Reword(WORDS[:2], "Good new morning"))
    assert said(state.after(GiveWords(state.transcript.words[1:2], 3)))[3] == "new Hi."
    assert said(state.after(GiveWords(WORDS[1:2], 3)))[1] == "Good new all."


def test_a_passage_is_chosen_as_it_is_shown_with_one_person_for_a_source(folder):
    edit_summary(folder, lambda summary: summary["streams"][2].update(same_as=1))
    state = Corrected.of(read_result(folder))
    last = state.by_source().transcript.words[-1:]
    assert (last[0].stream, said(state.after(Reword(last, "Bye.")))[3]) == (1, "Bye.")
    assert said(state.after(GiveWords(last, 2)))[2] == "Hello their. Hi."


@pytest.mark.parametrize(
    ("correction", "cause"),
    [
        (Reword(WORDS[2:4], "x"), "several people's"),
        (Reword((Word(9, 10, "never", 1),), "x"), "not in the transcript"),
        (GiveWords((), 2), "no words"),
        (GiveWords(WORDS[:2], 1), "the stream that has them"),
        (GiveWords(WORDS[:2], 9), "no stream 9"),
        (Transcribed(Transcript(language="en", model="tiny", words=(Word(0, 1, "x", 9),))), "no stream 9"),
    ],
)
def test_a_correction_that_makes_no_sense_names_its_cause(folder, correction, cause):
    with pytest.raises(rtsep.InputError, match=cause):
        correct(folder, correction)


def test_typed_and_deleted_words_survive_a_new_transcript(folder):
    correct(folder, Reword(WORDS[3:5], "Hello there."), Reword(WORDS[1:2], ""))
    correct(folder, HEARD)
    assert said(read_result(folder)) == {1: "Good all.", 2: "Hello there.", 3: "Hi."}


@pytest.mark.parametrize("correction", [HEARD, Merge(3, 1)])
@pytest.mark.parametrize("name", ["transcript.json", "transcript.srt"])
def test_a_file_that_was_edited_by_hand_marks_the_folder_and_is_kept(folder, name, correction):
    (folder / name).write_bytes(typed := (folder / name).read_bytes().replace(b"their", b"there"))
    assert is_corrected(folder, summary_of(folder))
    correct(folder, correction)
    assert typed in [path.read_bytes() for path in folder.glob(name.replace(".", "*."))]
    assert summary_of(folder)["corrected"] is True
    assert said(read_result(folder))[2] in (folder / "transcript.txt").read_text()


def test_another_programs_transcript_is_kept(folder):
    edit_summary(folder, lambda summary: summary.pop("transcript_txt"))
    (folder / "transcript.txt").write_text("mine")
    (note,) = correct(folder, HEARD)
    assert note.endswith("was not written by rtsep, so it is kept as transcript.edited.txt")
    assert (folder / "transcript.edited.txt").read_text() == "mine"


@pytest.mark.parametrize("damage", [(b'"Hello",', b'"Hello"'), (b'"stream": 3', b'"stream": 9')])
def test_a_broken_transcript_stops_only_what_its_words_would_have_to_follow(folder, damage):
    (folder / "transcript.json").write_bytes(broken := (folder / "transcript.json").read_bytes().replace(*damage))
    assert "transcript.json" in read_result(folder).warnings[0]
    correct(folder, Rename(1, "Ann"))
    with pytest.raises(rtsep.InputError, match="could not follow"):
        correct(folder, Merge(3, 1))
    correct(folder, HEARD)
    assert (folder / "transcript.edited.json").read_bytes() == broken
    assert len(json.loads((folder / "transcript.json").read_bytes())["words"]) == len(WORDS)


def test_a_kill_at_any_step_leaves_the_old_words_or_the_new(folder, tmp_path, monkeypatch):
    (folder / "transcript.txt").write_text("mine")
    before, numbers, copies, replace = contents(folder), itertools.count(), [], Path.replace

    def replace_and_copy(source, target):
        replace(source, target)
        copies.append(shutil.copytree(folder, tmp_path / str(next(numbers))))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_and_copy)
        correct(folder, Reword(WORDS[4:5], "there."))
    for copy in copies:
        read_result(copy)
    assert [contents(copy) for copy in copies] == [before] * (len(copies) - 1) + [contents(folder)]
    assert contents(folder)["transcript.edited.txt"] == b"mine"
