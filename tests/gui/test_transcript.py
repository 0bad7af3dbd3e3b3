"""Reading, following, quoting and correcting the words."""

import json

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication, QInputMethodEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication
from rtsep.gui.transcript._page import Page, Piece

from rtsep.corrections.corrected import Transcribed
from rtsep.results.transcript import Word
from rtsep.results.transcript_turns import Turn
from tests.gui.words import SPOKEN, add_words, spoken, transcript_of

MARKUP = "<b>costs</b>"


@pytest.fixture
def reader(user, folder):
    add_words(folder, SPOKEN)
    user.open_result(folder)
    return user


def test_words_are_played_followed_found_and_quoted(reader):
    view, controller = reader.window.workspace.transcript, reader.controller
    assert reader.paragraphs() == [
        ("Speaker 1", "Welcome to the café, everyone."),
        ("Speaker 2", f"What {MARKUP} so much? 😀 Coffee?"),
        ("Speaker 3", "Not the tea."),
        ("Speaker 1", "The cafe sells both, at a fair price."),
    ]
    reader.click_word("Coffee?")
    reader.wait(lambda: controller.is_playing and controller.position_seconds > 5)
    reader.wait(lambda: "price." in reader.marked())
    reader.wait(lambda: not controller.is_playing)

    reader.press("Ctrl+F")
    QTest.keyClicks(view.finder.field, "THE CAFE")
    assert (view.finder.count.text(), set(reader.marked())) == ("1 of 2", {"the café,", "The cafe"})
    for _ in range(2):
        QTest.keyClick(view.finder.field, Qt.Key.Key_Return)
    reader.wait(lambda: controller.position_seconds == pytest.approx(7.9))
    QTest.keyClick(view.finder.field, Qt.Key.Key_Escape)
    reader.wait(lambda: reader.marked() == ["The"])
    assert view.text.hasFocus()

    reader.select_words("so", "Not")
    reader.press("Ctrl+C")
    assert QGuiApplication.clipboard().text() == "“so much? 😀 Coffee?” (Speaker 2, 0:04)\n\n“Not” (Speaker 3, 0:06)"
    reader.press("Space")
    reader.wait(lambda: controller.position_seconds < 7)
    reader.wait(lambda: controller.position_seconds > 6 and not controller.is_playing)
    assert controller.position_seconds == pytest.approx(6.65, abs=0.03)

    reader.drag_lane(1, 8.8, 9.8)
    reader.press("Ctrl+Shift+C")
    assert QGuiApplication.clipboard().text() == "sells both,"


def test_words_are_corrected_given_away_undone_and_saved(reader, folder):
    view, before = reader.window.workspace.transcript, reader.paragraphs()
    reader.retype("fair", "just 1 Big")
    assert reader.paragraphs()[3] == ("Speaker 1", "The cafe sells both, at a just 1 Big price.")
    assert not reader.controller.listening.faders.soloed
    reader.retype("tea.", "dropped", Qt.Key.Key_Escape)
    reader.select_words("😀", "Coffee?")
    reader.choose_target("G", "3")
    assert reader.paragraphs()[1:3] == [
        ("Speaker 2", f"What {MARKUP} so much?"),
        ("Speaker 3", "😀 Coffee? Not the tea."),
    ]
    assert reader.controller.overview.turns(3)[0][0] < 5
    reader.click_word("Welcome")
    for _ in range(2):
        reader.press("Backspace")
    assert [name for name, _ in reader.paragraphs()] == ["Speaker 2", "Speaker 3", "Speaker 1"]
    assert reader.message() == "Sent 5 words to the background."
    reader.rename(1, "<i>Ann</i>")
    assert reader.paragraphs()[2][0] == "<i>Ann</i>"
    for _ in range(4):
        reader.press("Ctrl+Z")
    assert reader.paragraphs() == before

    reader.retype("everyone.", "all", None)
    reader.close()
    reader.open_result(folder)
    assert reader.paragraphs()[0][1] == "Welcome to the café, all."
    (folder / "transcript.srt").write_text("my own subtitles")
    reader.retype("Not", "Nor", None)
    view = reader.window.workspace.transcript
    QTest.keyClick(view.editor, "S", Qt.KeyboardModifier.ControlModifier)
    assert "transcript.edited.srt" in reader.wait(lambda: "Saved in" in reader.message() and reader.message())
    saved = json.loads((folder / "transcript.json").read_text(encoding="utf-8"))["words"]
    assert [word["text"] for word in saved if word.get("edited")] == ["all.", "Nor"]


def test_right_to_left_text_and_text_without_spaces(user, folder):
    chinese = spoken(2, 3.5, 5.5, "今天 𠮷野 天气 很好。", attached=True)
    add_words(folder, [*spoken(1, 0.5, 3, "BBC مَرْحَبًا بكم في البرنامج"), *chinese])
    view = user.open_result(folder).workspace.transcript
    assert user.paragraphs()[1][1] == "今天𠮷野天气很好。"
    assert user.point_of("BBC").x() > user.point_of("بكم").x() > user.point_of("البرنامج").x() > view.width() / 3
    user.select_words("بكم", "في")
    assert [word.text for word in user.controller.selection.words] == ["بكم", "في"]
    for phrase, marked in (("مرحبا", "مَرْحَبًا"), ("气很", "天气很好。")):
        view.finder.field.setText(phrase)
        assert marked in user.marked()
    user.retype("天气", "", None)
    typing = QInputMethodEvent()
    typing.setCommitString("心情")
    QApplication.sendEvent(view.editor, typing)
    user.click_lane(4, 3)
    assert user.paragraphs()[1][1] == "今天𠮷野心情很好。"


def test_ten_thousand_words_follow_the_playhead_and_keep_their_place(user, folder, qtlog):
    sentence = "one two three four five six seven eight nine ten."
    words = [word for n in range(1000) for word in spoken(1 + n % 2, n / 100, (n + 1) / 100, f"n{n} {sentence}")]
    view = user.open_result(folder).workspace.transcript
    text = view.text
    user.controller.document.correct(Transcribed(transcript_of(words)))
    user.press("Home")
    assert text.top_row() < 20
    user.seek(0.5)
    user.wait(lambda: text.top_row() > 550)
    top_row, changes = text.top_row(), []
    user.window.set_theme("dark")
    assert (text.top_row(), qtlog.records) == (top_row, [])
    text.document().contentsChange.connect(lambda _at, removed, added: changes.append(max(removed, added)))
    user.retype(f"n{top_row + 2}", "changed")
    assert user.paragraphs()[top_row + 2][1] == f"changed {sentence}"
    assert text.top_row() == top_row
    assert max(changes) < 200
    view.finder.field.setText("seven")
    assert view.finder.count.text().endswith("of 1000")
    assert len(text.extraSelections()) < 40


def test_two_who_talk_at_once_are_both_marked():
    first, second = (Word(0, 2, "long", 1), Word(5, 6, "later", 1)), (Word(1, 1.2, "yes", 2),)
    page = Page([Turn(1, "a", first), Turn(2, "b", second)])
    assert page.said_at(1.1) == [Piece(0, 0, 0), Piece(1, 0, 0)]
    assert page.said_at(4) == []
