"""What decides how a whole recording is analysed: the number of speakers, the voice models, and doing it again."""

from functools import partial

from PyQt6.QtWidgets import QMenu, QToolButton, QWidget

from rtsep.store.models import megabytes, missing_voice_models, take_the_offer
from rtsep.text.wording import counted

from ..dialogs.voice_models import VoiceModelsDialog, offer_words
from ..editing.saver import Saver
from ..messages.choices import MOST_SPEAKERS
from ..state.controller import Controller
from ..widgets.actions import add_item
from ..widgets.banner import Banner, Offer
from ._actions import Actions
from ._setup_menu import fill_with_choices

_USUAL_SPEAKERS = 8
"""More are in a menu of their own."""


class AnalysisCommands:
    def __init__(self, controller: Controller, actions: Actions, saver: Saver, banner: Banner, window: QWidget) -> None:
        self._controller, self._saver, self._banner, self._window = controller, saver, banner, window
        self._can_analyse = actions.analyse.isEnabled
        self._has_considered_models = False
        self.menu, self._more = QMenu("Number of S&peakers", window), QMenu("&More", window)
        self.button = QToolButton()
        self.button.setProperty("kind", "menu")
        self.button.setToolTip("If you know how many people talk, say so, and they are told apart anew")
        self.button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.button.setMenu(self.menu)
        self.menu.setEnabled(False)
        self.menu.aboutToShow.connect(self._fill)
        actions.analyse.triggered.connect(lambda: self.analyse_again(self._speakers))
        controller.changed.connect(self._refresh)

    def analyse_again(self, speakers: int | None) -> None:
        """With the library, the cleaning and the pins as they now are."""

        def go_on() -> None:
            if (input := self._controller.input) and input.path:
                self._controller.preferences.count_speakers(input.path, speakers)
                self._controller.analyse_again()

        if self._controller.is_finished:
            self._saver.ask_about_moved_sound(go_on)
        else:
            self._saver.ask_about_unsaved(go_on)

    @property
    def _speakers(self) -> int | None:
        return self._controller.preferences.speakers_in(self._controller.input)

    def _refresh(self) -> None:
        controller = self._controller
        self.menu.setEnabled(self._can_analyse())
        self.button.setVisible(self._can_analyse())
        if controller.is_finished and not controller.results.is_analysing:
            self.button.setText(counted(len(controller.overview.shares), "speaker"))
        else:
            self.button.setText(counted(self._speakers, "speaker") if self._speakers else "How many speakers?")
        if controller.results.is_analysing and not self._has_considered_models:
            self._has_considered_models = True
            if missing_voice_models() and take_the_offer():
                self._banner.suggest(offer_words(), Offer("Download", self._download_models))

    def _fill(self) -> None:
        usual: dict[int | None, str] = {count: counted(count, "Speaker") for count in range(1, _USUAL_SPEAKERS + 1)}
        more: dict[int | None, str] = {count: str(count) for count in range(_USUAL_SPEAKERS + 1, MOST_SPEAKERS + 1)}
        fill_with_choices(self.menu, {None: "Let rtsep Count Them", **usual}, self._speakers, self.analyse_again)
        fill_with_choices(self._more, more, self._speakers, self.analyse_again)
        self.menu.addMenu(self._more)
        if missing := missing_voice_models():
            self.menu.addSeparator()
            add_item(self.menu, f"Download the &Voice Models ({megabytes(missing)})", self._download_models)

    def _download_models(self) -> None:
        self._banner.withdraw_suggestion()
        VoiceModelsDialog(self._controller, self._window, self._use_models).open()

    def _use_models(self) -> None:
        """A finished result is the user's to replace."""
        again = partial(self.analyse_again, self._speakers)
        if self._controller.results.is_analysing:
            again()
        else:
            self._banner.ask(
                "The voice models are here.", Offer("Analyse again", again) if self._can_analyse() else None
            )
