"""Puts a finished result right: the actions, and their questions. With a selection, they act on the selection."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QObject
from PyQt6.QtGui import QCursor, QKeySequence
from PyQt6.QtWidgets import QMenu, QWidget

from rtsep.corrections.corrected import Correction, Give, GiveWords, Merge, Rename, Reword, Transcribed
from rtsep.errors import InputError
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.spans import Span
from rtsep.text.wording import clock, counted

from ..dialogs.rename import RenameDialog
from ..state.child import Task
from ..state.controller import Controller
from ..state.document import Document
from ..widgets.actions import add_item, make_action
from ..widgets.banner import Banner, Offer
from ..widgets.icons import swatch
from ..widgets.text import menu_text, sentence

_Standard = QKeySequence.StandardKey


class Corrector(QObject):
    def __init__(self, controller: Controller, banner: Banner, window: QWidget) -> None:
        super().__init__()
        self._controller, self._selection, self._banner, self._window = controller, controller.selection, banner, window
        self._question = ""
        make = partial(make_action, window)
        self.undo = make("&Undo", _Standard.Undo, "Undo")
        self.redo = make("&Redo", _Standard.Redo, "Redo")
        self.redo.setShortcuts([QKeySequence(keys) for keys in ("Ctrl+Shift+Z", "Ctrl+Y")])
        self.rename = make("Re&name…", "F2")
        self.merge = make("&Merge Into…", "J")
        self.give = make("&Give the Turn To…", "G", "Give it to another person", short="Give To")
        self.to_background = make("Send to the &Background", "Backspace")
        self.remember = make("Remember Their &Voice", "V")
        self.targets = QMenu(window)
        self.targets.setAccessibleName("Sources")
        self._submenus = {self.merge: QMenu(window), self.give: QMenu(window)}
        for action, act in (
            (self.undo, partial(self._step, Document.undo)),
            (self.redo, partial(self._step, Document.redo)),
            (self.rename, self._ask_for_name),
            (self.merge, lambda: self._pop_up(self._fill_merging)),
            (self.give, lambda: self._pop_up(self._fill_giving)),
            (self.to_background, self._send_to_background),
            (self.remember, lambda: self._remember(self._chosen_id, self._selection.stretch)),
        ):
            action.triggered.connect(lambda _checked, act=act: act())
        controller.changed.connect(self._refresh)
        controller.selection.changed.connect(self._refresh)
        controller.results.corrected.connect(self._withdraw_question)
        self._refresh()

    @property
    def can_correct(self) -> bool:
        controller, document = self._controller, self._controller.document
        is_busy = document is None or document.is_saving or controller.results.is_analysing
        return controller.is_finished and not is_busy

    def correct(self, correction: Correction) -> bool:
        """Returns whether it could be done. If not, the banner says why."""
        try:
            self._document.correct(correction)
        except InputError as error:
            self._banner.error(str(error))
            return False
        return True

    def add_to(self, menu: QMenu) -> None:
        """The corrections that can be made to the selection, in a context menu."""
        menu.addSeparator()
        menu.addAction(self.rename)
        for action, fill in ((self.merge, self._fill_merging), (self.give, self._fill_giving)):
            if action is self.merge and self._selection.stretch:
                continue  # it would do the same as giving
            targets = self._submenus[action]
            targets.clear()
            targets.setTitle(action.text().removesuffix("…"))
            menu.addMenu(targets)
            targets.setEnabled(action.isEnabled())
            fill(targets)
        menu.addActions([self.to_background, self.remember])

    @property
    def _document(self) -> Document:
        assert self._controller.document
        return self._controller.document

    @property
    def _chosen_id(self) -> int:
        assert self._selection.stream_id is not None
        return self._selection.stream_id

    def _to_give(self) -> Span | None:
        return self._selection.to_give(self._controller.overview.turns(self._selection.stream_id))

    def _giving(self, into_id: int | None) -> Correction:
        if self._selection.words:
            return GiveWords(self._selection.words, into_id)
        stretch = self._to_give()
        assert stretch
        return Give(self._chosen_id, into_id, stretch)

    def _refresh(self) -> None:
        selection, document = self._selection, self._controller.document if self.can_correct else None
        stream = document.overview.stream(selection.stream_id) if document else None
        for action, word, correction in (
            (self.undo, "&Undo", document and document.last_done),
            (self.redo, "&Redo", document and document.last_undone),
        ):
            action.setEnabled(correction is not None)
            action.setText(f"{word} {_words_for(correction)}" if correction else word)
        has_part = bool(selection.words or (selection.stream_id is not None and self._to_give()))
        part = "the Turn" if not selection.stretch else "the Passage" if selection.words else "the Stretch"
        self.rename.setEnabled(stream is not None)
        self.give.setEnabled(document is not None and has_part)
        self.give.setText(f"&Give {part} To…")
        self.merge.setEnabled(bool(stream and document and len(document.overview.streams) > 1))
        self.merge.setText(f"&Merge {part if selection.stretch else 'the Whole Source'} Into…")
        self.to_background.setEnabled(bool(stream or (document and selection.words)))
        self.to_background.setText(f"Send {part if has_part else 'the Whole Source'} to the &Background")
        self.remember.setEnabled(bool(stream and stream.is_person and stream.name))

    def _step(self, step: Callable[[Document], None]) -> None:
        self._controller.results.settling.emit()
        step(self._document)

    def _pop_up(self, fill: Callable[[QMenu], None]) -> None:
        self.targets.clear()
        fill(self.targets)
        is_over = self._window.frameGeometry().contains(QCursor.pos())
        self.targets.popup(QCursor.pos() if is_over else self._window.frameGeometry().center())
        self.targets.setActiveAction(self.targets.actions()[0])

    def _add_targets(self, menu: QMenu, correction_for: Callable[[int], Correction]) -> None:
        for stream_id in self._document.overview.ids[:-1]:
            if stream_id != self._selection.stream_id:
                text = f"{'&' * (stream_id < 10)}{stream_id}  {menu_text(self._document.overview.title(stream_id))}"
                add_item(menu, text, partial(self.correct, correction_for(stream_id))).setIcon(swatch(stream_id))

    def _fill_merging(self, menu: QMenu) -> None:
        if self.merge.isEnabled():
            self._add_targets(menu, self._giving if self._selection.stretch else partial(Merge, self._chosen_id))

    def _fill_giving(self, menu: QMenu) -> None:
        if self.give.isEnabled():
            self._add_targets(menu, self._giving)
            add_item(menu, "A &New Source", partial(self.correct, self._giving(None)))
            if self._selection.stream_id != BACKGROUND_ID:
                add_item(menu, "The &Background", partial(self.correct, self._giving(BACKGROUND_ID)))

    def _send_to_background(self) -> None:
        """A source's only turn takes the source along, so that no empty lane is left."""
        selection, overview = self._selection, self._document.overview
        has_other_turns = selection.turn is not None and len(overview.turns(selection.stream_id)) > 1
        if selection.words or selection.stretch or has_other_turns:
            sent = counted(len(selection.words), "word") if selection.words else self._clocks_to_give()
            is_done = self.correct(self._giving(BACKGROUND_ID))
        else:
            sent = f"all of “{overview.title(self._chosen_id)}”"
            is_done = self.correct(Merge(self._chosen_id, BACKGROUND_ID))
        if is_done:
            self._question = f"Sent {sent} to the background."
            self._banner.note(self._question, Offer("Undo", self.undo.trigger))

    def _clocks_to_give(self) -> str:
        return " to ".join(clock(seconds, 1) for seconds in self._to_give() or ())

    def _ask_for_name(self) -> None:
        RenameDialog(self._controller, self._window, self._document.shown.stream(self._chosen_id), self._name).open()

    def _name(self, rename: Rename) -> None:
        if self.correct(rename) and rename.name and rename.is_person:
            self._question = f"“{rename.name}” can be named in your next recordings too."
            offer = Offer("Remember their voice", partial(self._remember, rename.stream_id))
            self._banner.ask(self._question, offer)

    def _withdraw_question(self) -> None:
        """It is about a correction that may since have been undone."""
        if self._banner.says(self._question):
            self._banner.dismiss()

    def _remember(self, stream_id: int, stretch: Span | None = None) -> None:
        document = self._controller.document
        if document and (stream := document.overview.stream(stream_id)) and stream.name:
            self._withdraw_question()
            self._banner.note(f"Learning the voice of “{stream.name}”…")
            task = Task(self._controller, "remember_voice", document.shown, stream_id, stream.name, stretch)
            task.done.connect(partial(self._tell_remembered, stream.name))
            task.failed.connect(self._banner.error)

    def _tell_remembered(self, name: str, warnings: tuple[str, ...]) -> None:
        self._controller.listen_for_own_sounds()
        learned = f"The voice of “{name}” is in your library. Sounds, Your Sounds can forget it."
        self._banner.note(" ".join([learned, *(f"{sentence(each)}." for each in warnings)]))


def _words_for(correction: Correction) -> str:
    match correction:
        case Rename():
            return "Renaming"
        case Merge(into_id=into_id):
            return "Sending to the Background" if into_id == BACKGROUND_ID else "Merging"
        case Transcribed():
            return "Transcribing"
        case Reword():
            return "Correcting Words"
        case Give(into_id=into_id) | GiveWords(into_id=into_id):
            return "Sending to the Background" if into_id == BACKGROUND_ID else "Giving"
