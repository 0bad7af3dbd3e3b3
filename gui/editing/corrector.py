"""Puts a finished result right: the actions, and their questions. With a selection, they act on the selection."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QObject
from PyQt6.QtGui import QCursor, QKeySequence
from PyQt6.QtWidgets import QMenu, QWidget

from rtsep.corrections.corrected import Correction, Give, Merge, Rename
from rtsep.errors import InputError
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.spans import Span, without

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
        self._voice_question = ""
        make = partial(make_action, window)
        self.undo = make("&Undo", _Standard.Undo, "Undo")
        self.redo = make("&Redo", _Standard.Redo, "Redo")
        self.redo.setShortcuts([QKeySequence(keys) for keys in ("Ctrl+Shift+Z", "Ctrl+Y")])
        self.rename = make("Re&name…", "F2")
        self.merge = make("&Merge Into…", "J")
        self.give = make("&Give the Turn To…", "G")
        self.to_background = make("Send to the &Background", "Backspace")
        self.remember = make("Remember Their &Voice", "V")
        self.targets = QMenu(window)
        self.targets.setAccessibleName("Sources")
        self._submenus = {self.merge: QMenu(window), self.give: QMenu(window)}
        for action, act in (
            (self.undo, lambda: self._document.undo()),
            (self.redo, lambda: self._document.redo()),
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

    def add_to(self, menu: QMenu, stream_id: int) -> None:
        """The corrections that can be made to a stream, in its context menu."""
        if not self._controller.is_finished:
            return
        if self._selection.stream_id != stream_id:
            self._selection.choose(stream_id, None, self._selection.stretch)
        menu.addSeparator()
        menu.addAction(self.rename)
        for action, fill in ((self.merge, self._fill_merging), (self.give, self._fill_giving)):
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

    def _refresh(self) -> None:
        document = self._controller.document
        document = document if document and not document.is_saving and self._controller.is_finished else None
        stream = document.overview.stream(self._selection.stream_id) if document else None
        for action, word, correction in (
            (self.undo, "&Undo", document and document.last_done),
            (self.redo, "&Redo", document and document.last_undone),
        ):
            action.setEnabled(correction is not None)
            action.setText(f"{word} {_words_for(correction)}" if correction else word)
        self.rename.setEnabled(stream is not None)
        self.to_background.setEnabled(stream is not None)
        self.merge.setEnabled(bool(stream and document and len(document.overview.streams) > 1))
        self.give.setEnabled(bool(document and self._selection.stream_id is not None and self._to_give()))
        part = "the Stretch" if self._selection.stretch else "the Turn"
        self.give.setText(f"&Give {part} To…")
        self.merge.setText("&Merge the Stretch Into…" if self._selection.stretch else "&Merge All of It Into…")
        self.to_background.setText(f"Send {part if self.give.isEnabled() else 'All of It'} to the &Background")
        self.remember.setEnabled(bool(stream and stream.is_person and stream.name))

    def _correct(self, correction: Correction) -> None:
        try:
            self._document.correct(correction)
        except InputError as error:
            self._banner.error(str(error))

    def _pop_up(self, fill: Callable[[QMenu], None]) -> None:
        self.targets.clear()
        fill(self.targets)
        is_over = self._window.frameGeometry().contains(QCursor.pos())
        self.targets.popup(QCursor.pos() if is_over else self._window.frameGeometry().center())
        self.targets.setActiveAction(self.targets.actions()[0])

    def _add_targets(self, menu: QMenu, correction_for: Callable[[int], Correction]) -> None:
        for stream_id in self._document.overview.ids[:-1]:
            if stream_id != self._chosen_id:
                text = f"{'&' * (stream_id < 10)}{stream_id}  {menu_text(self._document.overview.title(stream_id))}"
                add_item(menu, text, partial(self._correct, correction_for(stream_id))).setIcon(swatch(stream_id))

    def _fill_merging(self, menu: QMenu) -> None:
        if stretch := self._selection.stretch:
            self._add_targets(menu, lambda into_id: Give(self._chosen_id, into_id, stretch))
        else:
            self._add_targets(menu, lambda into_id: Merge(self._chosen_id, into_id))

    def _send_to_background(self) -> None:
        """A source's only turn takes the source along, so that no empty lane is left."""
        stretch, turns = self._to_give(), self._document.overview.turns(self._chosen_id)
        if stretch and (self._selection.stretch or without(turns, (stretch,))):
            self._correct(Give(self._chosen_id, BACKGROUND_ID, stretch))
        else:
            self._correct(Merge(self._chosen_id, BACKGROUND_ID))

    def _fill_giving(self, menu: QMenu) -> None:
        if stretch := self._to_give():
            self._add_targets(menu, lambda into_id: Give(self._chosen_id, into_id, stretch))
            add_item(menu, "A &New Source", partial(self._correct, Give(self._chosen_id, None, stretch)))
            if self._chosen_id != BACKGROUND_ID:
                add_item(menu, "The &Background", partial(self._correct, Give(self._chosen_id, BACKGROUND_ID, stretch)))

    def _ask_for_name(self) -> None:
        RenameDialog(self._controller, self._window, self._document.shown.stream(self._chosen_id), self._name).open()

    def _name(self, rename: Rename) -> None:
        self._correct(rename)
        if rename.name and rename.is_person and self._document.last_done == rename:
            self._voice_question = f"“{rename.name}” can be named in your next recordings too."
            offer = Offer("Remember their voice", partial(self._remember, rename.stream_id))
            self._banner.ask(self._voice_question, offer)

    def _withdraw_question(self) -> None:
        """It is about a name that may since have been undone."""
        if self._banner.says(self._voice_question):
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
        case Give(into_id=into_id):
            return "Sending to the Background" if into_id == BACKGROUND_ID else "Giving a Turn"
