import os
import shutil
import signal
from pathlib import Path

import pytest
import soundfile
from hypothesis import settings

from benchmarks.scenes import Part, build_scene
from rtsep.cli._console import console
from rtsep.cli.main import run
from rtsep.errors import InputError
from rtsep.store.user_folders import cache_folder, models_folder
from rtsep.words.models import ready_model

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # also for the tests that load ONNX Runtime by another way than rtsep's

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"
_MODEL_FOLDERS = [CORPUS.parent / "models", models_folder().absolute()]
"""The second is where `rtsep models download` puts them. It is found before any test changes the environment."""


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_is_heard():
    """A shell's background job ignores Ctrl-C, and the programs that the tests start would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"a skip is a failure in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _private_folders(tmp_path_factory, monkeypatch):
    """No test may read or change the data of whoever runs it."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("RTSEP_DATA_DIR", str(home / "data"))
    monkeypatch.setenv("RTSEP_CACHE_DIR", str(home / "cache"))
    monkeypatch.delenv("RTSEP_MODELS_DIR", raising=False)


@pytest.fixture(scope="session")
def corpus():
    if not CORPUS.is_dir():
        pytest.skip("the corpus of real recordings is not beside the checkout")
    return CORPUS


@pytest.fixture(scope="session")
def two_talkers():
    return build_scene([Part("voice-en", 40), Part("voice-it", -30)], 5)


@pytest.fixture
def talk_file(tmp_path, two_talkers):
    path = tmp_path / "talk.wav"
    soundfile.write(path, two_talkers.mixture, two_talkers.sample_rate, "FLOAT")
    return path


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process, and returns its status, output and errors."""

    def call(*arguments):
        console.cache_clear()
        status = run([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return call


def _use_models(monkeypatch, *file_names):
    for folder in _MODEL_FOLDERS:
        if all((folder / name).exists() for name in file_names):
            monkeypatch.setenv("RTSEP_MODELS_DIR", str(folder))
            return folder
    pytest.skip(f"it needs {' and '.join(file_names)}, from rtsep models download or beside the checkout")


@pytest.fixture
def everyday_model(_private_folders, monkeypatch):
    """rtsep finds the model, in a folder that it may not write to."""
    return _use_models(monkeypatch, "yamnet.tflite") / "yamnet.tflite"


@pytest.fixture
def voice_models(_private_folders, monkeypatch):
    """rtsep finds the two voice models, and whatever is beside them, in a folder that it may not write to."""
    return _use_models(monkeypatch, "segmentation.onnx", "campplus.onnx")


@pytest.fixture(scope="session")
def _whisper_folder(pytestconfig):
    """Whisper `tiny` is fetched from Hugging Face once for each clone, into pytest's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RTSEP_CACHE_DIR", str(pytestconfig.rootpath / ".pytest_cache" / "rtsep"))
        try:
            return ready_model("tiny")
        except InputError as error:
            pytest.skip(str(error))


@pytest.fixture
def whisper(_private_folders, _whisper_folder):
    """The name of a size that rtsep finds fetched."""
    shutil.copytree(_whisper_folder, cache_folder() / "whisper" / "tiny")
    return "tiny"
