"""From a file to a named, corrected transcript and an export, without leaving the window."""

import hashlib
import os

import pytest
import soundfile
from PyQt6.QtWidgets import QMessageBox
from rtsep.gui.dialogs.export_finished import FinishedExportDialog
from rtsep.gui.dialogs.transcribe import TranscribeDialog
from rtsep.gui.dialogs.voice_models import VoiceModelsDialog
from rtsep.gui.messages import choices

from benchmarks.scenes import Part, build_scene
from rtsep.engine import settings
from rtsep.store.models import VOICE_MODELS, missing_voice_models
from tests.corrections.made_up import contents
from tests.gui.words import SPOKEN, add_words, spoken
from tests.store.made_up_models import embedding_file, segmentation_file
from tests.store.model_server import model_server


def transcribe(user, model):
    user.controller.preferences.whisper_model = model
    user.press("Ctrl+Shift+T")
    dialog = user.dialog(TranscribeDialog)
    dialog.language.setCurrentIndex(dialog.language.findData("en"))
    user.click(dialog.start_button)


def test_a_file_becomes_a_named_corrected_transcript_and_an_export(user, whisper, tmp_path):
    parts = [Part("voice-reader", 40, [(0, 6.8)]), Part("voice-en", -30, [(7, 11)])]
    soundfile.write(tmp_path / "talk.wav", build_scene(parts, 11, start_seconds=0).mixture, 16000)
    window = user.play(tmp_path / "talk.wav", is_live=False, rig="binaural")
    view = window.workspace.transcript
    transcribe(user, whisper)
    assert view.progress.isVisible()
    paragraphs = user.wait(user.paragraphs)
    assert [name for name, _ in paragraphs] == ["Speaker 1", "Speaker 2"]
    assert "consider" in paragraphs[0][1]
    assert not view.progress.isVisible()
    user.rename(1, "Jane")
    user.retype("consider", "ponder")

    user.press("Ctrl+E")
    dialog = user.dialog(FinishedExportDialog)
    dialog.format.setCurrentIndex(dialog.format.findData("wav16"))
    dialog.channels.setCurrentText("Mono")
    dialog.loudness.setCurrentIndex(dialog.loudness.findData(-16.0))
    dialog.transcripts.boxes["txt"].setChecked(True)
    user.click(dialog.export_button)
    user.wait(lambda: not dialog.is_busy)
    exported = tmp_path / "talk-export"
    assert {".wav", ".rpp", ".lof", ".txt", ".docx"} <= {path.suffix for path in exported.iterdir()}
    info = soundfile.info(exported / "Jane.wav")
    assert (info.channels, info.subtype) == (1, "PCM_16")
    assert any("Jane:" in path.read_text() and "ponder" in path.read_text() for path in exported.glob("*.txt"))


def test_a_transcript_that_is_cancelled_or_fails_changes_nothing(user, folder, tmp_path):
    pytest.importorskip("faster_whisper")
    window, before = user.open_result(folder), contents(folder)
    view = window.workspace.transcript
    transcribe(user, str(tmp_path))
    window.close()
    user.answer(QMessageBox.StandardButton.Cancel)
    user.click(view.progress.cancel)
    assert view.blank.button.isVisible()
    transcribe(user, str(tmp_path))
    assert str(tmp_path) in user.wait(lambda: window.banner.is_error and user.message())
    assert view.blank.button.isVisible()
    assert (window.isWindowModified(), contents(folder)) == (False, before)


@pytest.fixture
def hub(monkeypatch, tmp_path):
    """The window's processes are told to expect its files, of which it has none yet."""
    files = segmentation_file(), embedding_file()
    expected = [{"sha256": hashlib.sha256(each).hexdigest(), "size_bytes": len(each)} for each in files]
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(
        "from rtsep.store.models import VOICE_MODELS\n"
        f"for model, fields in zip(VOICE_MODELS, {expected}): vars(model).update(fields)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)
    with model_server({}) as server:
        monkeypatch.setenv("HF_ENDPOINT", server.address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        server.wanted = {model.url.rpartition("/")[2]: each for model, each in zip(VOICE_MODELS, files, strict=True)}
        yield server


def test_a_result_is_told_apart_again_and_the_voice_models_are_offered_once(user, hub, tmp_path):
    parts = [Part("voice-en", 50, [(0, 4)]), Part("voice-it", -40, [(4, 8)])]
    soundfile.write(tmp_path / "talk.wav", build_scene(parts, 8).mixture, 16000)
    user.start(is_live=False, rig="binaural")
    user.controller.preferences.count_speakers(tmp_path / "talk.wav", 1)
    user.drop(tmp_path / "talk.wav")
    window = user.window
    user.wait(lambda: user.controller.is_finished and user.controller.is_running)
    assert window.analysis.button.text() == "1 speaker"
    assert "voice models" in user.message()
    assert not hub.asked
    user.click(window.banner.button)
    dialog = user.dialog(VoiceModelsDialog)
    user.wait(lambda: not dialog.is_busy)
    assert "404" in dialog.message.text()
    user.click(dialog.close_button)

    folder = user.controller.document.state.result.folder.rename(tmp_path / "result")
    add_words(folder, [word for word in SPOKEN if word.stream == 1 and word.end < 4] + spoken(1, 5, 7, "Buon giorno"))
    user.close()
    window, before = user.open_result(folder, rig="binaural"), contents(folder)
    user.pick("File", "Number of Speakers", "2 Speakers")
    user.wait(lambda: user.controller.results.is_analysing)
    assert (user.controller.is_finished, user.message()) == (True, "")
    user.wait(lambda: not user.controller.results.is_analysing)
    assert user.paragraphs() == [("Speaker 1", "Welcome to the café, everyone."), ("Speaker 2", "Buon giorno")]
    assert contents(folder) == before

    hub.files.update(hub.wanted)
    user.pick("File", "Number of Speakers", "Download the Voice Models")
    user.wait(lambda: "voice models are here" in user.message())
    assert not missing_voice_models()


def test_the_command_line_refuses_a_number_that_it_cannot_use(cli, talk_file):
    assert choices.MOST_SPEAKERS == settings.MOST_SPEAKERS
    assert "needs a recording" in cli("gui", "--speakers", 2)[2]
    assert "speakers" in cli("gui", talk_file, "--speakers", 0)[2]
