"""The download is tried only on a server of the test's own, whose files the catalogue is changed to expect."""

import hashlib
import io
import os
import stat
import subprocess
import sys

import pytest

from rtsep.cli import _fetching
from rtsep.store.model_download import download_model
from rtsep.store.models import EMBEDDING, EVERYDAY, MODELS, SEGMENTATION, VOICE_MODELS
from tests.store.made_up_models import embedding_file, segmentation_file
from tests.store.model_server import model_server

PUBLISHED = {"segmentation": segmentation_file(), "embedding": embedding_file(), "everyday": bytes(300_000)}


def served_name(model):
    return model.url.rpartition("/")[2]


@pytest.fixture
def server(monkeypatch):
    with model_server({served_name(model): PUBLISHED[model.name] for model in MODELS}) as running:
        for model in MODELS:
            monkeypatch.setitem(vars(model), "sha256", hashlib.sha256(PUBLISHED[model.name]).hexdigest())
            monkeypatch.setitem(vars(model), "size_bytes", len(PUBLISHED[model.name]))
        monkeypatch.setitem(vars(EVERYDAY), "published_url", f"{running.address}/{served_name(EVERYDAY)}")
        monkeypatch.setenv("HF_ENDPOINT", f"{running.address}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield running


def test_all_are_fetched_once_with_their_credits_and_listed(cli, server):
    before = cli("models", "list")[1]
    assert (before.count(": missing"), server.sent, SEGMENTATION.path.parent.exists()) == (3, [], False)
    status, _, credits = cli("models", "download")
    assert (status, cli("models", "download")[0], len(server.sent)) == (0, 0, 3)
    assert server.asked[0].startswith("/csukuangfj/sherpa-onnx-pyannote-segmentation-3-0/resolve/9403a69")
    after = cli("models", "list")[1]
    for model in MODELS:
        assert model.path.read_bytes() == PUBLISHED[model.name]
        assert f"{model.licence}; {model.credit}" in credits
        assert f"{model.name}: there, {model.size_bytes / 1e6:.1f} MB, {model.licence}, {model.path}" in after


@pytest.mark.parametrize(
    ("command", "fetched"),
    [("sounds download", [EVERYDAY]), ("models download Voices", VOICE_MODELS), ("models download voice", [])],
)
def test_some_can_be_fetched_alone(cli, server, command, fetched):
    status, _, errors = cli(*command.split())
    assert [model for model in MODELS if model.is_there()] == list(fetched)
    assert (status, "did you mean 'voices'" in errors) == ((0, False) if fetched else (2, True))


def test_the_other_users_of_the_folder_can_read_them(server):
    (usual := EVERYDAY.path.parents[2] / "usual").touch()
    assert stat.S_IMODE(download_model(EVERYDAY).stat().st_mode) == stat.S_IMODE(usual.stat().st_mode)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("changed", "wrong checksum"),
        ("longer", "wrong checksum"),
        ("gone", "127.0.0.1 answered 404"),
        ("nonsense", "cannot reach 127.0.0.1"),
        ("broken off", "broke off"),
    ],
)
def test_a_failed_download_leaves_nothing_and_says_where_to_get_the_file_and_put_it(cli, server, fault, cause):
    server.fault, whole = fault, server.files.pop(name := served_name(EVERYDAY))
    if fault != "gone":
        server.files[name] = {"changed": whole[:-1] + b"x", "longer": whole + b"x"}.get(fault, whole)
    status, _, errors = cli("sounds", "download")
    assert status == 2
    assert all(text in errors for text in (cause, EVERYDAY.url, str(EVERYDAY.path)))
    assert not list(EVERYDAY.path.parent.iterdir())


def test_one_that_fails_does_not_stop_the_others(cli, server):
    del server.files[served_name(SEGMENTATION)]
    assert cli("models", "download")[0] == 2
    assert [model.is_there() for model in MODELS] == [False, True, True]


def test_a_mirror_with_no_scheme_is_named(cli, server, monkeypatch):
    monkeypatch.setenv("HF_ENDPOINT", server.address.removeprefix("http://"))
    status, _, errors = cli("models", "download", "embedding")
    assert (status, "HF_ENDPOINT" in errors) == (2, True)


def test_progress_is_told_and_can_stop_it(server):
    told = []

    def stop_half_way(done_bytes, total_bytes):
        told.append(done_bytes / total_bytes)
        if told[-1] > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        download_model(EVERYDAY, stop_half_way)
    assert 0 < told[0] < 0.5 < told[-1] < 1
    assert not list(EVERYDAY.path.parent.iterdir())


def test_a_users_own_export_stays_and_one_of_no_use_is_set_aside(cli, server):
    own, wrong = segmentation_file(batch=1), embedding_file(size=256)
    SEGMENTATION.path.parent.mkdir(parents=True)
    SEGMENTATION.path.write_bytes(own)
    EMBEDDING.path.write_bytes(wrong)
    _, listed, warnings = cli("models", "list")
    assert all(text in listed for text in ("segmentation: there, your own file", "embedding: unusable"))
    assert "(1, 256)" in warnings
    assert cli("models", "download", "voices")[0] == 0
    kept = {path.name: path.read_bytes() for path in EMBEDDING.path.parent.iterdir()}
    assert kept == {"segmentation.onnx": own, "campplus.onnx": PUBLISHED["embedding"], "campplus.old.onnx": wrong}


@pytest.mark.parametrize("fault", ["read-only", "a file"])
def test_a_folder_that_cannot_be_written_to_is_named_before_the_wait(cli, server, tmp_path, monkeypatch, fault):
    monkeypatch.setenv("RTSEP_MODELS_DIR", str(folder := tmp_path / "models"))
    if fault == "a file":
        folder.touch()
    else:  # no mode keeps root out
        monkeypatch.setattr(os, "access", lambda path, _: path != folder)
    status, _, errors = cli("models", "download")
    assert (status, "RTSEP_MODELS_DIR" in errors, server.sent) == (2, True, [])
    assert cli("models", "list")[0] == 0


def test_the_window_can_list_and_fetch_without_the_engine():
    program = "import sys, rtsep.store.model_download; sys.exit(bool({'numba', 'onnxruntime'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.fixture
def two_bad_files(tmp_path):
    """The offer comes before any file is read, so these tests need not wait for the engine."""
    for name in ("a.wav", "b.wav"):
        (tmp_path / name).write_bytes(b"no sound")
    return "process", tmp_path / "a.wav", tmp_path / "b.wav", "-o", tmp_path / "out"


def test_with_no_terminal_two_passes_say_one_line_and_fetch_nothing(cli, server, two_bad_files):
    assert "voice models" not in cli(*two_bad_files)[2]
    errors = cli(*two_bad_files, "--two-pass")[2]
    assert (errors.count("voice models"), errors.count("rtsep models download"), server.sent) == (1, 1, [])
    cli("models", "download", "voices")
    assert "voice models" not in cli(*two_bad_files, "--two-pass")[2]


@pytest.mark.parametrize(("answer", "is_served"), [("y\n", True), ("Yes\n", False), ("\n", True), ("", True)])
def test_a_terminal_asks_once_and_the_run_goes_on(cli, server, two_bad_files, monkeypatch, answer, is_served):
    monkeypatch.setattr(_fetching, "_somebody_can_answer", lambda: True)
    monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
    if not is_served:
        server.files.clear()
    _, output, errors = cli(*two_bad_files, "--two-pass")
    assert ("[y/N]" in errors, "0 of 2 files done" in output, "404" in errors) == (True, True, not is_served)
    assert [model.is_there() for model in MODELS] == [answer == "y\n"] * 2 + [False]
    assert "[y/N]" not in cli(*two_bad_files, "--two-pass")[2]


def test_where_they_cannot_run_there_is_no_offer_and_a_users_own_export_stays(cli, server, two_bad_files, monkeypatch):
    monkeypatch.setattr(_fetching, "_somebody_can_answer", lambda: True)
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    errors = cli(*two_bad_files, "--two-pass")[2]
    assert ("[y/N]" in errors, "pip install onnxruntime" in errors) == (False, True)
    SEGMENTATION.path.parent.mkdir(parents=True)
    SEGMENTATION.path.write_bytes(own := segmentation_file(batch=1))
    for command in ("download", "list"):
        assert "pip install onnxruntime" in cli("models", command)[2]
    assert SEGMENTATION.path.read_bytes() == own


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
@pytest.mark.parametrize(("ending", "is_asked"), [("", True), ("< /dev/null", False), ("2> log", False), ("&", False)])
def test_only_a_command_in_the_foreground_of_a_terminal_asks(tmp_path, ending, is_asked):
    program = "from rtsep.cli._fetching import offer_voice_models; offer_voice_models()"
    shell = ["bash", "-mc", f'"$0" -c "$1" {ending}\nwait', sys.executable, program]
    in_terminal = [sys.executable, "-c", "import pty, sys; pty.spawn(sys.argv[1:])", *shell]
    shown = subprocess.run(in_terminal, input=b"n\n", stdout=subprocess.PIPE, cwd=tmp_path, timeout=120).stdout
    shown += b"".join(path.read_bytes() for path in tmp_path.glob("log"))
    assert (b"voice models" in shown, b"[y/N]" in shown) == (True, is_asked)
