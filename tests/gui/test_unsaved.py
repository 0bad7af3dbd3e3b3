"""No way of leaving the window, or of changing a folder behind it, loses a correction."""

import dataclasses

import pytest
from PyQt6.QtCore import QObject
from PyQt6.QtWidgets import QMessageBox
from rtsep.gui.host._analyses import make_room
from rtsep.gui.state._carrying import carried_over
from rtsep.gui.state.document import Document

from rtsep.corrections.corrected import Corrected, Give, Merge, Rename, Reword, Transcribed
from rtsep.corrections.result import read_result
from tests.corrections.made_up import edit_summary, write_folder
from tests.gui.words import SPOKEN, transcript_of


def document_of(folder, recording=None):
    return Document(QObject(), read_result(folder), recording)


def test_corrections_to_a_folder_that_another_program_changed_are_offered_again(user, folder):
    window = user.open_result(folder)
    user.rename(2, "Bea")
    edit_summary(folder, lambda summary: summary["streams"][0].update(name="Ann"))
    user.press("Ctrl+S")
    assert "nothing was saved" in user.wait(lambda: window.banner.is_error and user.message()).lower()
    user.drop(folder)
    user.answer(QMessageBox.StandardButton.Discard)
    user.wait(lambda: "has changed since you made 1 unsaved correction" in user.message())
    assert user.titles()[:2] == ["Ann", "Speaker 2"]
    user.click(window.banner.button)
    assert user.titles()[:2] == ["Ann", "Bea"]


def test_corrections_follow_a_folder_that_is_renamed_and_not_a_copy(folder):
    document_of(folder).correct(Rename(1, "Ann"))
    assert not document_of(write_folder(folder.with_name("copy"))).is_modified
    assert document_of(folder.rename(folder.with_name("interview"))).shown.stream(1).name == "Ann"


def test_an_analysis_with_unsaved_corrections_is_kept_and_found_again(user, talk_file, tmp_path):
    """Though a new one would differ, as it does once a voice is remembered."""
    analysis = write_folder(tmp_path / "cache/older")
    document = document_of(analysis, talk_file)
    document.correct(Rename(1, "Ann"))
    document.close()
    make_room(analysis.parent, most_bytes=0)
    user.open_result(talk_file)
    assert user.titles()[0] == "Ann"
    assert "Restored 1 unsaved correction" in user.message()


def test_words_follow_what_was_moved_while_they_were_being_made(folder):
    document = document_of(folder)
    document.correct(Rename(1, "Ann"))
    document.await_transcript()
    document.undo()
    document.correct(Merge(3, 2))
    document.correct(Give(1, 2, (8, 9.3)))
    document.take_transcript(transcript_of(SPOKEN))
    assert document.shown.stream(1).name == "Ann"
    assert [word.stream for word in document.shown.transcript.words] == [1] * 5 + [2] * 12 + [1] * 5


@pytest.mark.parametrize("is_split", [False, True])
def test_names_and_typed_words_follow_their_voices_into_a_new_analysis(folder, is_split):
    """The new one has found 1 and 3 to be one person or two, under other numbers than before."""
    new = Corrected.of(read_result(folder))
    new = new if is_split else new.after(Merge(1, 3))
    old = Corrected.of(read_result(folder)).after(Transcribed(transcript_of(SPOKEN))).after(Merge(3, 1))
    old = old.after(Give(2, None, (0, 12))).after(Rename(1, "Ann")).after(Rename(5, "Bea"))
    old = old.after(Reword(old.transcript.words[:1], "Hello"))
    for correction in carried_over(old, new):
        new = new.after(correction)
    names = {stream.id: stream.name for stream in new.streams if stream.name}
    assert names == {1 if is_split else 3: "Ann", 2: "Bea"}
    owners = {1: 1 if is_split else 3, 2: 2, 3: 3}
    expected = [dataclasses.replace(word, stream=owners[word.stream]) for word in SPOKEN]
    assert list(new.transcript.words) == [dataclasses.replace(expected[0], text="Hello", edited=True), *expected[1:]]
