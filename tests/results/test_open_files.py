"""Windows neither replaces nor moves a file that a player, an editor or a virus scanner has open."""

import json
import os
import shutil
import sys
import time
from contextlib import ExitStack, closing
from types import SimpleNamespace

import numpy as np
import pytest

import rtsep
from rtsep.results.folder import FolderWriter
from rtsep.results.staging import staged
from rtsep.store.atomic import sync_to_drive, write_atomically
from tests.audio.disk import held_open


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)


def results(take, *stream_ids):
    streams = [f"stream-{key}.wav" for key in stream_ids]
    summary = json.dumps({"generator": "rtsep", "take": take, "streams": [{"file": name} for name in streams]})
    others = ["background.wav", "frames.jsonl", "events.txt", "scene.png"]
    return dict.fromkeys(streams + others, take) | {"scene.json": summary}


OLD, NEW = results("old", 1, 2, 3), results("new", 1, 2, 4)


def run(folder, files, meanwhile=lambda: None):
    with staged(folder) as draft:
        for name, text in files.items():
            (draft / name).write_text(text)
        meanwhile()


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    run(tmp_path / "talk", OLD)
    return tmp_path / "talk"


def test_an_open_stream_is_named_before_any_work_is_done(folder):
    with held_open(folder / "stream-2.wav"), pytest.raises(rtsep.InputError, match=r"stream-2\.wav is open"):
        run(folder, NEW, lambda: pytest.fail("the work began"))
    assert contents(folder) == OLD
    run(folder, NEW)
    assert contents(folder) == NEW


@pytest.mark.parametrize("name", ["background.wav", "stream-2.wav", "stream-3.wav", "scene.json"])
def test_a_file_that_is_opened_during_the_work_leaves_all_old_results_and_keeps_the_new(folder, name):
    for kept in ("talk.new", "talk.new-2"):
        with ExitStack() as player, pytest.raises(rtsep.InputError, match=f"{name} is open.*{kept}$"):
            run(folder, NEW, lambda: player.enter_context(held_open(folder / name)))
        assert (contents(folder), contents(folder.with_name(kept))) == (OLD, NEW)


def test_a_scanner_that_lets_go_is_waited_for(folder, monkeypatch):
    with ExitStack() as scanner:
        monkeypatch.setattr(time, "sleep", lambda seconds: scanner.close())
        run(folder, NEW, lambda: scanner.enter_context(held_open(folder / "stream-3.wav")))
        assert contents(folder) == NEW
        scanner.enter_context(held_open(folder / "events.txt"))
        write_atomically(folder / "events.txt", b"newer")
    assert contents(folder) == NEW | {"events.txt": "newer"}


@pytest.mark.parametrize("moves", [2, 9, 13])
def test_a_swap_that_was_killed_halfway_is_undone_by_the_next_run(tmp_path, folder, monkeypatch, moves):
    replace, done, killed = os.replace, [], tmp_path / "killed" / folder.name

    def replace_until_killed(source, target):
        replace(source, target)
        done.append(source != target)
        if sum(done) == moves and not killed.exists():
            shutil.copytree(folder, killed, ignore=shutil.ignore_patterns("lock"))
            raise KeyboardInterrupt

    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", replace_until_killed)
    with pytest.raises(KeyboardInterrupt):
        run(folder, NEW)
    with pytest.raises(KeyboardInterrupt):
        run(killed, NEW, interrupt)
    assert contents(folder) == contents(killed) == OLD


@pytest.mark.parametrize(("name", "other"), [("scene.json", "events.txt"), ("events.txt", "scene.json")])
def test_a_summary_that_cannot_be_written_now_is_written_later(tmp_path, name, other):
    engine = rtsep.Engine(16000)
    (tmp_path / name).write_text("old")
    with closing(FolderWriter(tmp_path, "talk", engine)) as writer:
        writer.write(engine.process(np.zeros((1600, 2))))
        with held_open(tmp_path / name), pytest.raises(PermissionError, match=name):
            writer.summarise()
        assert ((tmp_path / name).read_text(), (tmp_path / other).exists()) == ("old", True)
    writer.summarise()
    assert (tmp_path / name).read_text() != "old"
    assert {path.name for path in tmp_path.iterdir()} == {
        name,
        other,
        "background.wav",
        "frames.jsonl",
        "speakers.rttm",
        "turns.txt",
    }


def test_on_macos_the_drives_cache_is_emptied_after_the_files_are_synced(monkeypatch):
    calls = []

    def fcntl(*arguments):
        calls.append(arguments)
        raise OSError("a network drive cannot")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        patch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=fcntl, F_FULLFSYNC="full"))
        patch.setattr(os, "fsync", calls.append)
        sync_to_drive(7, 8)
    assert calls == [7, 8, (8, "full")]
