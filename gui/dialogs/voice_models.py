"""Fetches the public models that tell voices apart."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from rtsep.store.models import VOICE_MODELS_GAIN, megabytes, missing_voice_models

from ..messages.news import Progress
from ..state.child import Task
from ..state.controller import Controller
from ..widgets.text import Label
from .dialog import Dialog


def offer_words() -> str:
    return f"The voice models, a download of {megabytes(missing_voice_models())}, {VOICE_MODELS_GAIN}."


class VoiceModelsDialog(Dialog):
    """The download begins at once. Whatever is being analysed goes on behind it."""

    def __init__(self, controller: Controller, parent: QWidget, then: Callable[[], object]) -> None:
        super().__init__(controller, parent, "Voice Models")
        self._then = then
        self._task: Task | None = None
        self.body.addWidget(Label(offer_words(), wraps=True))
        for model in missing_voice_models():
            self.body.addWidget(Label(f"{model.title}: {model.credit}. {model.licence}.", tone="quiet", wraps=True))
        self.retry_button = self.add_main_button("&Try Again", self._start)
        self._start()

    def refresh(self) -> None:
        self.retry_button.setVisible(not self.is_busy)
        self.close_button.setText("Cancel" if self.is_busy else "Close")

    def fail(self, text: str) -> None:
        super().fail(f"{text.rstrip('.')}. rtsep goes on with the models that it ships.")

    def reject(self) -> None:
        if self.is_busy and self._task:
            self._task.dismiss()
        super().reject()

    def _start(self) -> None:
        self.begin("Connecting…")
        self._task = self.run(self._take, "download_voice_models")
        self._task.progressed.connect(self._follow)

    def _follow(self, progress: Progress) -> None:
        share = progress.done / (progress.total or 1)
        self.begin(f"Downloading: {share:.0%}", share)

    def _take(self, _nothing: None) -> None:
        self.accept()
        self._then()
