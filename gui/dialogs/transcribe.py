"""Asks for the model and the language of a transcript."""

from pathlib import Path

from PyQt6.QtWidgets import QComboBox, QFormLayout, QWidget

from rtsep.words.languages import LANGUAGES
from rtsep.words.models import DEFAULT_MODEL, SIZES, is_fetched, missing_extra

from ..state.controller import Controller
from ..state.transcription import Transcription
from ..widgets.text import Label, sentence
from .dialog import Dialog, ask_for_folder

_ADVICE = (
    "OpenAI's Whisper writes down each person's stream, on this computer. A larger model errs less, and is slower."
)
_AGAIN = "The transcript is replaced, but for the words that you typed. Undo brings it back."


class TranscribeDialog(Dialog):
    def __init__(self, controller: Controller, parent: QWidget, transcription: Transcription) -> None:
        super().__init__(controller, parent, "Transcribe")
        self._transcription = transcription
        self.model, self.language = QComboBox(), QComboBox()
        for name, size_mb in SIZES.items():
            remarks = ["recommended"] * (name == DEFAULT_MODEL) + [f"{size_mb} MB to download"] * (not is_fetched(name))
            self.model.addItem(f"{name} ({', '.join(remarks)})" if remarks else name, name)
        self.model.addItem("From a folder…", None)
        self._choose_model(controller.preferences.whisper_model or DEFAULT_MODEL)
        self.language.addItem("Find it by listening", None)
        for code, name in sorted(LANGUAGES.items(), key=lambda item: item[1]):
            self.language.addItem(name, code)
        self.language.setStyleSheet("combobox-popup: 0")  # a list that scrolls, and not one as tall as the screen
        form = QFormLayout()
        form.addRow("&Model", self.model)
        form.addRow("&Language", self.language)
        self.body.addWidget(Label(_ADVICE, wraps=True))
        self.body.addLayout(form)
        self.progress.hide()
        self.close_button.setText("Cancel")
        self.start_button = self.add_main_button("&Transcribe", self._start)
        self.model.currentIndexChanged.connect(self.refresh)
        self.model.activated.connect(self._ask_for_folder)
        self.refresh()

    def refresh(self) -> None:
        model, document, missing = self.model.currentData(), self.controller.document, missing_extra()
        needs_download = model in SIZES and not is_fetched(model)
        self.start_button.setEnabled(model is not None and not missing)
        self.start_button.setText("Download and &Transcribe" if needs_download else "&Transcribe")
        remarks = ["The model is downloaded once, from Hugging Face."] * needs_download
        remarks += [_AGAIN] * bool(document and document.shown.transcript)
        self.message.say(sentence(missing or " ".join(remarks)), "danger" if missing else "quiet")

    def _choose_model(self, model: str) -> None:
        if self.model.findData(model) < 0:
            self.model.insertItem(self.model.count() - 1, Path(model).name, model)
        self.model.setCurrentIndex(self.model.findData(model))

    def _ask_for_folder(self) -> None:
        if self.model.currentData() is None:
            ask_for_folder(self, "Choose a Whisper Model", Path.home(), lambda folder: self._choose_model(str(folder)))

    def _start(self) -> None:
        self.controller.preferences.whisper_model = self.model.currentData()
        self.accept()
        self._transcription.start(self.model.currentData(), self.language.currentData())
