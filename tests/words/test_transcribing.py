"""With the real Whisper `tiny`."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest
import soundfile

import rtsep
from benchmarks.scenes import Part, build_scene
from rtsep.corrections.corrected import Corrected, Reword
from rtsep.corrections.result import read_result
from rtsep.corrections.saving import save_corrected
from rtsep.simulation.sources import levelled
from tests.corrections.made_up import contents, summary_of
from tests.words.spoken import RATE, READ, clip, folder_of, said_by, track


@pytest.fixture
def reading(tmp_path):
    return folder_of(tmp_path / "out" / "reading", (track(10, (2, clip("voice-reader", 7))), [[2.1, 8.9]]))


def test_each_word_is_written_once_at_its_time_though_it_leaks_into_another_stream(whisper, tmp_path):
    read, other = track(20, (2, clip("voice-reader", 7))), track(20, (14, clip("voice-en", 5)))
    people = (read, [[2.1, 8.9]]), (other + 0.2 * read, [[2.1, 8.9], [14, 19]])
    transcript = rtsep.transcribe(folder := folder_of(tmp_path / "out", *people), model=whisper, language="English")
    assert READ in said_by(transcript, 1)
    assert all(1.7 < word.start <= word.end < 9.3 for word in transcript.words if word.stream == 1)
    others = [word.start for word in transcript.words if word.stream == 2]
    assert (len(others) > 5, min(others) > 13.5) == (True, True)
    assert read_result(folder).transcript == transcript
    assert all("consider" in (folder / f"transcript.{suffix}").read_text() for suffix in ("txt", "srt", "vtt"))


def test_the_language_of_a_very_quiet_recording_is_found(whisper, tmp_path):
    folder = folder_of(tmp_path / "out", (track(6, (0, clip("voice-ru", 6, -50))), [[0, 6]]))
    transcript = rtsep.transcribe(folder, model=whisper)
    assert transcript.language == "ru"
    assert sum("\u0430" <= char <= "\u044f" for char in said_by(transcript, 1)) > 20


def test_nothing_is_invented_in_silence_noise_or_music_that_was_taken_for_a_person(whisper, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.05, 3 * RATE)
    clips = [np.zeros(RATE), noise, *(clip(name, 3) for name in ("cello", "baby", "applause", "dog", "trumpet"))]
    placed = [(5 * number, each) for number, each in enumerate(clips)]
    folder = folder_of(tmp_path / "out", (track(35, *placed), [[start, start + 3] for start, _ in placed]))
    rtsep.transcribe(folder, model=whisper, language="en")
    assert json.loads((folder / "transcript.json").read_text())["words"] == []


def test_progress_rises_and_a_stop_leaves_the_folder_as_it_was(whisper, reading):
    before, told = contents(reading), []

    def stop_at_the_end(done_seconds, all_seconds):
        told.append(done_seconds)
        if done_seconds == all_seconds:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rtsep.transcribe(reading, model=whisper, language="en", progress=stop_at_the_end)
    assert (told[0], told[-1], sorted(told), contents(reading)) == (0, 10, told, before)


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there")
def test_ctrl_c_does_not_wait_for_whisper(whisper, reading):
    program = (
        "import threading; from rtsep.words._whisper import Whisper; from rtsep.cli.main import main;"
        "Whisper.words = lambda *_: (print(flush=True), threading.Event().wait()); main()"
    )
    before, arguments = contents(reading), ["transcribe", reading, "--model", whisper, "--language", "en"]
    with subprocess.Popen([sys.executable, "-c", program, *arguments], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert (process.wait(120), contents(reading)) == (130, before)
        finally:
            process.kill()


def test_a_batch_goes_on_past_a_bad_folder_resumes_and_keeps_typed_words(cli, whisper, reading):
    (broken := reading.with_name("broken")).mkdir()
    (broken / "scene.json").write_text("{")
    command = "transcribe", reading.parent, "--model", whisper, "--language", "en"
    status, output, errors = cli(*command)
    assert (status, "words in English" in output, "1 of 2 folders done" in output) == (2, True, True)
    assert str(broken / "scene.json") in errors

    corrected = Corrected.of(read_result(reading))
    (word,) = (word for word in corrected.transcript.words if word.text == "consider")
    save_corrected(corrected.after(Reword((word,), "ponder")), reading)
    assert "1 of them earlier" in cli(*command, "--resume")[1]
    assert "words in English" in cli(*command)[1]
    assert READ.replace("consider", "ponder") in said_by(read_result(reading).transcript, 1)


def test_process_transcribes_and_a_resumed_run_adds_only_what_is_missing(cli, whisper, tmp_path):
    scene = build_scene([Part("voice-reader", 30, [(0, 6.8)])], 7, start_seconds=0)
    soundfile.write(tmp_path / "talk.wav", scene.mixture, scene.sample_rate)
    folder, command = tmp_path / "talk", ("process", tmp_path / "talk.wav", "-o", tmp_path, "--rig", "binaural")
    command += ("--transcribe", "--resume", "--model", whisper)
    status, _, errors = cli(*command, "--language", "yue")
    assert (status, "has its streams, but no words" in errors, "Cantonese" in errors) == (2, True, True)

    stamp = (folder / "background.wav").stat().st_mtime_ns
    status, output, _ = cli(*command, "--language", "en")
    assert (status, str(folder / "transcript.txt") in output, summary_of(folder)["two_pass"]) == (0, True, True)
    assert "consider" in (folder / "transcript.txt").read_text()
    assert (folder / "background.wav").stat().st_mtime_ns == stamp
    assert "1 of them earlier" in cli(*command)[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("transcribe", ".", "--model", "smal"), "did you mean 'small'"),
        (("transcribe", ".", "--model", "."), "holds no Whisper model"),
        (("transcribe", ".", "--language", "Germna"), "did you mean 'German'"),
        (("transcribe", "nowhere"), "nowhere does not exist"),
        (("process", "talk.wav", "--language", "en"), "add --transcribe"),
    ],
)
def test_a_wrong_call_is_named_before_anything_is_fetched(cli, tmp_path, monkeypatch, arguments, cause):
    pytest.importorskip("faster_whisper")
    monkeypatch.chdir(tmp_path)
    status, _, errors = cli(*arguments)
    assert (status, cause in errors, "Fetching" in errors) == (2, True, False)


def test_without_the_extra_the_error_says_how_to_get_it(cli, reading, monkeypatch):
    monkeypatch.setitem(sys.modules, "faster_whisper", None)
    status, _, errors = cli("transcribe", reading)
    assert (status, "pip install '.[words]'" in errors) == (2, True)


def test_a_sneeze_that_passes_for_speech_gets_no_word(whisper, corpus, tmp_path):
    sneezes = [levelled(soundfile.read(path)[0]) for path in sorted(corpus.glob("everyday/sneeze/*.flac"))[:2]]
    folder = folder_of(tmp_path / "out", *((track(6, (0, each)), [[0, 5]]) for each in sneezes))
    assert rtsep.transcribe(folder, model=whisper, language="en").words == ()
