"""The transcript's panel. It joins the text to the playhead, the selection and the corrections."""

from collections.abc import Sequence

from PyQt6.QtCore import QPoint, QSize, Qt, QTimer
from PyQt6.QtGui import QAction, QGuiApplication
from PyQt6.QtWidgets import QHBoxLayout, QMenu, QStackedWidget, QToolButton, QVBoxLayout, QWidget

from rtsep.corrections.corrected import Reword
from rtsep.results.transcript import Word
from rtsep.results.transcript_files import quote
from rtsep.results.transcript_turns import turns_of
from rtsep.text.wording import shortened

from ..editing.corrector import Corrector
from ..messages import commands
from ..messages.choices import Input
from ..state.controller import Controller
from ..state.overview import Overview
from ..state.selection import stretch_of
from ..state.transcription import Transcription
from ..widgets.actions import make_action
from ..widgets.banner import Banner
from ..widgets.icons import icon
from ..widgets.text import ElidedLabel
from ._blank import Blank, ProgressStrip
from ._editor import Editor
from ._finder import Finder
from ._page import Page, Piece
from ._text import TranscriptText

_JUMP_SECONDS = 2.0
_LEAD_SECONDS = 0.1
"""Whisper's times are rough, and a word that is cut into is hard to catch."""
_MARK_LEAD_SECONDS = _LEAD_SECONDS + 0.02
"""So that a word which is clicked is the one that is marked, however the playhead is rounded."""
_EDITING_HINT = "Enter keeps it, Esc drops it, Tab plays from the cursor"
_INVITATION = (
    "Each person's words are taken from their own stream, so they stay apart even where people interrupt. "
    "It is done on this computer."
)


class TranscriptView(QWidget):
    def __init__(
        self,
        controller: Controller,
        corrector: Corrector,
        transcription: Transcription,
        banner: Banner,
        transcribe: QAction,
    ) -> None:
        super().__init__()
        self._controller, self._corrector, self._transcription, self._banner = (
            controller,
            corrector,
            transcription,
            banner,
        )
        window = banner.window() or self
        self.text, self.blank, self.progress = TranscriptText(), Blank(transcribe), ProgressStrip(transcription)
        self.finder, self.editor, self.menu = Finder(self.text, window), Editor(self.text), QMenu(self)
        self.play = make_action(window, "&Play the Passage", "Shift+Space", "Play the passage", short="Play")
        self.copy = make_action(
            window, "&Copy as a Quote", "Ctrl+C", "Copy with the name and the time", short="Copy Quote"
        )
        self.copy_plain = make_action(window, "Copy the Words &Alone", "Ctrl+Shift+C")
        self.correct = make_action(window, "Correct the &Words", "E", "Correct the words", short="Correct")
        self._passage: Sequence[Piece] = ()
        """What is selected, here or on the timeline, or else the paragraph that was clicked in."""
        self._overview: Overview | None = None
        self._input: Input | None = None
        self._latest: Piece | None = None
        self._last_seconds = 0.0
        self._is_choosing = False
        self._lay_out()
        self._connect()
        self._show_document()

    def sizeHint(self) -> QSize:
        return QSize(560, 340)

    def paint_icons(self) -> None:
        self.finder.paint_icons()
        for action, name in (
            (self.play, "play"),
            (self.copy, "quote"),
            (self.correct, "pencil"),
            (self._corrector.give, "person"),
        ):
            action.setIcon(icon(name))

    def _lay_out(self) -> None:
        self._pages, self._footer, self._hint = QStackedWidget(), QWidget(), ElidedLabel(tone="quiet")
        self._pages.addWidget(self.blank)
        self._pages.addWidget(self.text)
        self.buttons = {action: QToolButton() for action in (self.play, self.copy, self.correct, self._corrector.give)}
        self._footer.setObjectName("footer")
        row = QHBoxLayout(self._footer)
        row.setContentsMargins(8, 3, 8, 3)
        for action, button in self.buttons.items():
            button.setDefaultAction(action)
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            row.addWidget(button)
        row.addWidget(self._hint, 1)
        self._footer.setFixedHeight(self.fontMetrics().height() + 22)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self._pages, 1)
        column.addWidget(self.progress)
        column.addWidget(self._footer)

    def _connect(self) -> None:
        controller, text = self._controller, self.text
        text.clicked.connect(self._play_word)
        text.selected.connect(self._choose)
        text.correction_wanted.connect(self.correct.trigger)
        text.renaming_wanted.connect(self._rename)
        text.menu_wanted.connect(self._show_menu)
        self.finder.arrived.connect(self._go_to)
        self.editor.typed.connect(self._reword)
        self.editor.closed.connect(self._refresh)
        self.editor.hearing_wanted.connect(self._play_or_pause_from)
        self.play.triggered.connect(self._play_passage)
        self.copy.triggered.connect(lambda: self._copy(is_quote=True))
        self.copy_plain.triggered.connect(lambda: self._copy(is_quote=False))
        self.correct.triggered.connect(self._open_editor)
        controller.changed.connect(self._show_document)
        controller.advanced.connect(self._follow_playhead)
        controller.selection.changed.connect(self._show_selection)
        controller.results.settling.connect(self.editor.finish)
        self._transcription.changed.connect(self._refresh)

    def _show_document(self) -> None:
        controller = self._controller
        document = controller.document if controller.is_finished else None
        if (overview := document.overview if document else None) is not self._overview:
            is_new = not self.text.page.paragraphs or controller.input != self._input
            self._overview, self._input = overview, controller.input
            transcript = document.shown.transcript if document else None
            self.text.show_page(Page(turns_of(transcript.words, overview.streams) if transcript and overview else ()))
            self._show_selection()
            seconds = controller.position_seconds + _MARK_LEAD_SECONDS
            self._latest = self.text.page.latest(seconds)
            self.text.mark("said", self.text.page.said_at(seconds))
            self.finder.search()
            if is_new and self._latest:
                QTimer.singleShot(0, self._reveal_latest)  # once the view has its size
        self._refresh()

    def _reveal_latest(self) -> None:
        if self._latest:
            self.text.reveal(self._latest)

    def _refresh(self) -> None:
        controller, has_words = self._controller, bool(self.text.page.paragraphs)
        self._pages.setCurrentWidget(self.text if has_words else self.blank)
        self._footer.setVisible(has_words)
        for action in (self.play, self.copy, self.copy_plain):
            action.setEnabled(bool(self._passage))
        self.correct.setEnabled(has_words and len(self._passage) <= 1 and self._corrector.can_correct)
        for button in self.buttons.values():
            button.setVisible(not self.editor.is_open)
        self._hint.show_text(_EDITING_HINT if self.editor.is_open else "", "quiet")
        if self._transcription.is_wanted:
            self.blank.say("The words are on their way", "You can go on working meanwhile.", can_transcribe=False)
        elif not controller.is_finished:
            self.blank.say(
                "No words yet", "A finished recording can be transcribed.", can_transcribe=controller.can_be_analysed
            )
        elif controller.document and controller.document.shown.transcript:
            self.blank.say("No words were heard", "Another model or language may find some.", can_transcribe=True)
        else:
            self.blank.say("Who said what?", _INVITATION, can_transcribe=True)

    def _choose(self, pieces: Sequence[Piece]) -> None:
        """With none, the paragraph at the cursor."""
        page = self.text.page
        self._passage = pieces or [page.whole(self.text.word_at_cursor().row)]
        self._is_choosing = True
        words = tuple(word for piece in self._passage for word in page.words(piece))
        self._controller.selection.choose_words(words, as_stretch=bool(pieces))
        self._is_choosing = False
        self.text.mark("stretch", ())
        self.text.choose_row(None if pieces else self._passage[0].row)
        self._refresh()

    def _show_selection(self) -> None:
        """One that was made on the timeline, or is left after a correction."""
        if self._is_choosing:
            return
        selection, page = self._controller.selection, self.text.page
        span = selection.stretch or selection.turn
        self._passage = page.within(span, selection.stream_id or None) if span else ()
        self.text.select(())
        self.text.choose_row(None)
        self.text.mark("stretch", self._passage if selection.stretch else ())
        if selection.stretch and self._passage and not any(map(self.text.shows, (self._passage[0], self._passage[-1]))):
            self.text.reveal(self._passage[0])
        self._refresh()

    def _follow_playhead(self) -> None:
        """The text scrolls when the playhead leaves it, unless the user has scrolled away or is at work in it."""
        seconds, text = self._controller.position_seconds + _MARK_LEAD_SECONDS, self.text
        has_jumped = abs(seconds - self._last_seconds) > _JUMP_SECONDS
        before, self._latest, self._last_seconds = self._latest, text.page.latest(seconds), seconds
        text.mark("said", text.page.said_at(seconds))
        is_at_work = self.editor.is_open or text.bar.isSliderDown() or text.is_pressed
        if (
            self._latest
            and self._latest != before
            and not is_at_work
            and (has_jumped or (before and text.shows(before)))
        ):
            text.reveal(self._latest)

    def _play_word(self, piece: Piece) -> None:
        self._choose(())
        self._controller.play_from(self.text.page.words(piece)[0].start - _LEAD_SECONDS)

    def _play_or_pause_from(self, seconds: float) -> None:
        if self._controller.is_playing:
            self._controller.send(commands.Play(False))
        else:
            self._controller.play_from(seconds - _LEAD_SECONDS)

    def _play_passage(self) -> None:
        words = [word for piece in self._passage for word in self.text.page.words(piece)]
        stretch = self._controller.selection.stretch or stretch_of(words)
        self._controller.send(commands.Seek(stretch[0]))
        self._controller.send(commands.Play(True, stretch))

    def _go_to(self, match: Piece) -> None:
        """Space then plays on from there, and E corrects it."""
        self.text.put_cursor(match)
        self._choose(())
        self._controller.send(commands.Seek(self.text.page.words(match)[0].start - _LEAD_SECONDS))

    def _copy(self, *, is_quote: bool) -> None:
        turns = [self.text.page.turn(piece) for piece in self._passage]
        copied = "\n\n".join(quote(turn) if is_quote else turn.text for turn in turns)
        if clipboard := QGuiApplication.clipboard():
            clipboard.setText(copied)
            self._banner.note(f"Copied {shortened(' '.join(copied.split()), 90)}")

    def _open_editor(self) -> None:
        """On the selected words, or the one that was clicked, or else the one at the playhead."""
        selection = self._controller.selection
        if self._passage and selection.stretch:
            piece = self._passage[0]
        else:
            piece = self.text.word_at_cursor() if selection.words or not self._latest else self._latest
        self._controller.send(commands.Play(False))
        self.text.reveal(piece)
        self.editor.open(piece)
        self._refresh()

    def _reword(self, words: tuple[Word, ...], typed: str) -> None:
        self._corrector.correct(Reword(words, typed))

    def _rename(self) -> None:
        self._controller.send(commands.Play(False))
        self._corrector.rename.trigger()

    def _show_menu(self, point: QPoint) -> None:
        self.menu.clear()
        self.menu.addActions([self.play, self.copy, self.copy_plain, self.correct])
        self._corrector.add_to(self.menu)
        self.menu.popup(point)
