"""Drives the real window, by clicks and keys."""

import dataclasses
import json
import math
import unicodedata

import soundfile
from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QMessageBox
from rtsep.gui.dialogs.rename import RenameDialog
from rtsep.gui.messages.choices import NO_OUTPUT
from rtsep.gui.messages.commands import Play
from rtsep.gui.messages.news import Saved
from rtsep.gui.state.preferences import load_preferences
from rtsep.gui.transcript._page import Piece
from rtsep.gui.window.main_window import Window

PATIENCE_MS = 180_000
LEFT_BUTTON, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class User:
    def __init__(self, qtbot, recordings_folder):
        self._qtbot, self._recordings_folder = qtbot, recordings_folder
        self.window = None
        self.saved = []

    def start(self, *, is_live=True, **choices):
        """With `is_live`, files stay with the live engine, and are not analysed."""
        preferences = load_preferences()
        preferences.recordings_folder = str(self._recordings_folder)
        self.window = Window(
            preferences, dataclasses.replace(preferences.choices, **{"output_device": NO_OUTPUT, **choices})
        )
        self.controller, self.where = self.window.controller, self.window.workspace.where
        self.controller.heard.connect(lambda news: self.saved.append(news.folder) if isinstance(news, Saved) else None)
        if is_live:
            self.window.acts.live.trigger()
        self.window.show()
        assert QTest.qWaitForWindowExposed(self.window, PATIENCE_MS)
        return self.window

    def play(self, path, **choices):
        self.start(**choices)
        self.drop(path)
        self.wait(lambda: self.controller.history.report)
        return self.window

    def open_result(self, folder, **choices):
        self.start(is_live=False, **choices)
        self.drop(folder)
        self.wait(lambda: self.controller.is_finished and self.controller.is_running)
        return self.window

    def close(self):
        if self.window:
            self.window.close_at_once()
            self.window.deleteLater()
            self.window = None

    def wait(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)
        return condition()

    def listen(self, seconds):
        """By the engine's clock, however slow the machine."""
        until = self.controller.history.report.time + seconds
        self.wait(lambda: self.controller.history.report.time >= until)

    def loop(self):
        """On a busy machine a short file may have ended before the key is pressed."""
        self.press("L")
        self.controller.send(Play(True))

    def click(self, widget, point=None):
        assert widget.isVisible()
        assert widget.isEnabled()
        QTest.mouseClick(widget, LEFT_BUTTON, NO_KEY, point.toPoint() if point else QPoint())

    def press(self, keys):
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)
        QTest.keySequence(self.window, QKeySequence(keys))

    def pick(self, *titles):
        """From the menu bar down, by the start of each title."""
        menu = self.window.menus
        for title in titles:

            def found(menu=menu, title=title):
                return next((each for each in menu.actions() if each.text().replace("&", "").startswith(title)), None)

            action = self.wait(found)
            assert action.isEnabled()
            self.click(menu, QPointF(menu.actionGeometry(action).center()))
            if menu := action.menu():
                self.wait(menu.isVisible)

    def dialog(self, kind):
        return self.wait(lambda: next((each for each in self.window.findChildren(kind) if each.isVisible()), None))

    def drop(self, path):
        data, copy = QMimeData(), Qt.DropAction.CopyAction
        data.setUrls([QUrl.fromLocalFile(str(path))])
        entry = QDragEnterEvent(QPoint(50, 50), copy, data, LEFT_BUTTON, NO_KEY)
        QApplication.sendEvent(self.window, entry)
        assert entry.isAccepted()
        QApplication.sendEvent(self.window, QDropEvent(QPointF(50, 50), copy, data, LEFT_BUTTON, NO_KEY))

    def seek(self, share):
        slider = self.window.tools.position
        self.click(slider, QPointF(6 + share * (slider.width() - 12), slider.height() / 2))

    def titles(self):
        lanes = self.window.workspace.timeline.lanes
        return [lanes[each].name.whole_text for each in sorted(lanes, key=lambda each: each or math.inf)]

    def click_lane(self, stream_id, seconds):
        track = self.window.workspace.timeline.lanes[stream_id].track
        assert not track.visibleRegion().isEmpty()
        self.click(track, QPointF(track.x_of(seconds), 5))

    def drag_lane(self, stream_id, start_seconds, end_seconds):
        track = self.wait(lambda: self.window.workspace.timeline.lanes.get(stream_id)).track
        self.drag(track, *(QPoint(round(track.x_of(each)), 5) for each in (start_seconds, end_seconds)))

    def drag(self, widget, start, end):
        QTest.mousePress(widget, LEFT_BUTTON, NO_KEY, start)
        QTest.mouseMove(widget, end)
        QTest.mouseRelease(widget, LEFT_BUTTON, NO_KEY, end)

    def rename(self, stream_id, name):
        self.click_lane(stream_id, 1)
        self.press("F2")
        field = self.dialog(RenameDialog).name
        QTest.keyClicks(field, name)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def correct(self, stream_id, seconds, keys, target_key):
        """Click on a turn, press the key of a correction, and choose from its menu."""
        self.click_lane(stream_id, seconds)
        self.choose_target(keys, target_key)

    def choose_target(self, keys, target_key):
        before = self.controller.overview
        self.press(keys)
        self.wait(self.window.corrector.targets.isVisible)
        QTest.keyClick(self.window.corrector.targets, target_key)
        self.wait(lambda: self.controller.overview is not before)

    def paragraphs(self):
        """Each name and text, as the transcript's view shows them."""
        lines = self.window.workspace.transcript.text.toPlainText().splitlines()
        return [(name[1 : name.index("\u2069")], text) for name, text in zip(lines[::2], lines[1::2], strict=True)]

    def marked(self):
        return [each.cursor.selectedText() for each in self.window.workspace.transcript.text.extraSelections()]

    def point_of(self, word):
        text = self.window.workspace.transcript.text
        return next(
            text.point_of(Piece(row, index, index))
            for row, paragraph in enumerate(text.page.paragraphs)
            for index, each in enumerate(paragraph.turn.words)
            if each.text == word
        )

    def click_word(self, word):
        self.click(self.window.workspace.transcript.text.sheet, QPointF(self.point_of(word)))

    def select_words(self, first, last):
        """From just before the middle of the first letter of one, to just after that of the other."""
        start, end = self.point_of(first), self.point_of(last)
        nudge = QPoint(-2 if unicodedata.bidirectional(first[0]) == "AL" else 2, 0)
        self.drag(self.window.workspace.transcript.text.sheet, start - nudge, end + nudge)

    def retype(self, word, typed, last_key=Qt.Key.Key_Return):
        editor = self.window.workspace.transcript.editor
        self.click_word(word)
        self.press("E")
        assert editor.hasFocus()
        QTest.keyClicks(editor, typed)
        if last_key:
            QTest.keyClick(editor, last_key)

    def answer(self, button):
        self.click(self.dialog(QMessageBox).button(button))

    def marker_near(self, azimuth_deg):
        return self.wait(
            lambda: next((m for m in self.where.markers() if abs(m.state.azimuth - azimuth_deg) < 12), None)
        )

    def message(self):
        return self.window.banner.label.text().replace("\u200b", "") if self.window.banner.isVisible() else ""

    def start_recording(self):
        self.press("Ctrl+R")
        return self.wait(lambda: self.controller.recording_folder)

    def stop_recording(self):
        """Returns its audio by name, and its summary."""
        folder = self.controller.recording_folder
        self.press("Ctrl+R")
        self.wait(lambda: folder in self.saved)
        audio = {path.stem: soundfile.read(path, dtype="float32")[0] for path in folder.glob("*.wav")}
        return audio, json.loads((folder / "scene.json").read_text())
