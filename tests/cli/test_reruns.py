"""No run over an output folder destroys a person's work."""

import errno
import itertools
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import rtsep
from rtsep.corrections import saving
from rtsep.corrections.corrected import Corrected, Reword, Transcribed
from rtsep.corrections.result import read_result
from rtsep.results import folder as _folder
from rtsep.results.staging import settle
from rtsep.results.transcript import Transcript, Word
from rtsep.runs.again import process_again
from rtsep.runs.recipe import Recipe
from tests.corrections.made_up import audio_of, contents, edit_summary, summary_of

TALK, EARLIER = Path("out/talk"), Path("out/talk.earlier")
WORD = Word(0.0, 0.1, "their", 1)


def clip(name, seed=0):
    Path(name).parent.mkdir(exist_ok=True)
    soundfile.write(name, np.random.default_rng(seed).normal(0, 0.1, (1600, 2)), 8000)


@pytest.fixture(autouse=True)
def process(tmp_path, monkeypatch, cli):
    """It has made out/talk, with two streams. Drawing takes longer than these short clips do."""

    def run(*arguments):
        status, _, errors = cli("process", "--azimuths=30,-30", *(arguments or ["in"]))
        assert status == 0, errors
        return errors

    monkeypatch.chdir(tmp_path)
    for module in (_folder, saving):
        monkeypatch.setattr(module, "draw_scene", lambda path, *_: path.write_text("picture"))
    clip("in/talk.wav")
    run()
    return run


def outputs():
    return {path.name: summary_of(path)["input"] for path in Path("out").iterdir()}


def transcribe(*more):
    corrected = Corrected.of(read_result(TALK))
    for correction in (Transcribed(Transcript(language="en", model="tiny", words=(WORD,))), *more):
        corrected = corrected.after(correction)
    saving.save_corrected(corrected, TALK)


def bleep_in_place():
    with (TALK / "stream-1.wav").open("r+b") as file:
        file.seek(-800, os.SEEK_END)
        file.write(np.ones(100, "<f4").tobytes())


WORK = {
    "a name": lambda: rtsep.rename_stream(TALK, 1, "Ann"),
    "a merge": lambda: rtsep.merge_streams(TALK, 2, 1),
    "a typed word": lambda: transcribe(Reword((WORD,), "there")),
    "edited subtitles": lambda: (transcribe(), (TALK / "transcript.srt").write_text("mine")),
    "edited labels": lambda: (TALK / "events.txt").write_text("0\t1\tgood quote\n"),
    "an edited summary": lambda: edit_summary(TALK, lambda summary: summary["streams"][0].update(label="Ann")),
    "an edited stream": lambda: soundfile.write(TALK / "stream-1.wav", audio_of(TALK)[1] / 2, 8000, "FLOAT"),
    "a stream edited in place": bleep_in_place,
    "a marked picture": lambda: (TALK / "scene.png").write_text("picture with an arrow"),
}


@pytest.mark.parametrize("work", WORK.values(), ids=WORK)
def test_resume_leaves_a_corrected_folder_alone_and_a_plain_run_moves_it_aside(process, work):
    work()
    (TALK / "background.wav").unlink()
    before = contents(TALK)
    assert f"{TALK} has been corrected, so it is left alone" in process("in", "--resume", "--rig", "xy")
    assert contents(TALK) == before
    (TALK / "notes.txt").write_text("mine")
    assert f"held corrected results, which are now in {EARLIER.resolve()}" in process()
    assert contents(EARLIER) == before
    assert (summary_of(TALK)["corrected"], (TALK / "notes.txt").read_text()) == (False, "mine")
    assert (process(), len(outputs())) == ("", 2)


def test_results_with_nobodys_work_in_them_are_simply_replaced(process):
    transcribe()
    shutil.copytree("in", "copy")
    assert process("copy", "--rig", "xy") == ""
    assert (list(outputs()), list(TALK.glob("transcript*"))) == (["talk"], [])


def test_what_was_moved_aside_is_never_replaced(process):
    for name in ("Ann", "Bob"):
        rtsep.rename_stream(TALK, 1, name)
        process()
    assert [summary_of(Path(f"{EARLIER}{end}"))["streams"][0]["name"] for end in ("", "-2")] == ["Ann", "Bob"]


@pytest.mark.parametrize("other", ["card/talk.wav", "card/talk.flac"])
def test_another_inputs_results_are_moved_aside(process, other):
    before = contents(TALK)
    clip(other, seed=1)
    assert "held the results of another input (talk.wav)" in process(other)
    assert contents(EARLIER) == before


@pytest.mark.parametrize("resume", [[], ["--resume"]])
def test_an_input_keeps_its_folder_when_a_namesake_appears(process, resume):
    clip("in/talk.flac", seed=1)
    process("in", *resume)
    assert outputs() == {"talk": "talk.wav", "talk-2": "talk.flac"}


@pytest.mark.parametrize("other", ["card/talk.wav", "card/talk.flac"])
def test_resume_gives_a_namesake_of_a_corrected_folder_another_and_finds_it_again(process, other):
    rtsep.rename_stream(TALK, 1, "Ann")
    before = contents(TALK)
    clip(other, seed=1)
    assert f"goes to {TALK}-2" in process(other, "--resume")
    assert process(other, "--resume") == ""
    assert (contents(TALK), outputs()) == (before, {"talk": "talk.wav", "talk-2": Path(other).name})


def copies_during(monkeypatch, work):
    """Of `out`, after each renaming: what a kill at that moment would leave."""
    numbers, copies, replace = itertools.count(), [], Path.replace

    def replace_and_copy(source, target):
        replace(source, target)
        if source != target:
            copies.append(shutil.copytree("out", Path(f"killed-{next(numbers)}")))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_and_copy)
        work()
    return copies


def test_resume_after_a_killed_merge_puts_the_folder_right_and_leaves_it(process, monkeypatch):
    rtsep.rename_stream(TALK, 1, "Ann")
    before = contents(TALK)
    for copy in copies_during(monkeypatch, WORK["a merge"])[:-1]:
        process("in", "-o", copy, "--resume")
        assert contents(copy / "talk") == before


def test_a_kill_while_corrected_results_are_moved_aside_loses_none(process, monkeypatch):
    rtsep.rename_stream(TALK, 1, "Ann")
    before, copies = contents(TALK), copies_during(monkeypatch, process)
    for copy in copies:
        settle(copy / "talk")
        assert contents(copy / ("talk.earlier" if copy == copies[-1] else "talk")) == before


@pytest.mark.parametrize(("content", "cause"), [(None, "has results but no scene.json"), ("{\n,", "at line 2")])
def test_a_folder_whose_summary_is_lost_is_left_alone(cli, content, cause):
    (TALK / "scene.json").unlink()
    if content:
        (TALK / "scene.json").write_text(content)
    before = contents(TALK)
    status, _, errors = cli("process", "in", "--resume")
    assert (status, cause in errors, contents(TALK)) == (2, True, before)


def test_saving_a_copy_over_corrected_results_moves_them_aside(process):
    process("in", "-o", "other")
    rtsep.merge_streams(TALK, 2, 1)
    before = contents(TALK)
    (note,) = saving.save_corrected(Corrected.of(read_result(Path("other/talk"))), TALK)
    assert (note.endswith("talk.earlier"), contents(EARLIER)) == (True, before)


def test_a_folder_is_separated_again_without_its_input(process):
    recipe, whole = Recipe(settings=rtsep.Settings(azimuths=(0, 50, -50))), sum(audio_of(TALK).values())
    rtsep.rename_stream(TALK, 1, "Ann")
    before = contents(TALK)
    Path("in").rename("away")
    assert len(process_again(TALK, recipe, into=Path("other")).streams) == 3
    assert contents(TALK) == before
    scene = process_again(TALK, recipe, into=TALK)
    assert (len(scene.streams), contents(EARLIER)) == (3, before)
    assert scene.warnings[-1].endswith("talk.earlier")
    np.testing.assert_allclose(sum(audio_of(TALK).values()), whole, atol=1e-5)
    process("away", "--resume")
    assert len(summary_of(TALK)["streams"]) == 3
    shutil.copy("away/talk.wav", TALK / "input.wav")
    edit_summary(TALK, lambda summary: summary.update(live={"source": "a microphone"}))
    with pytest.raises(rtsep.InputError, match="never overwritten"):
        process_again(TALK, recipe, into=TALK)
    (TALK / "stream-1.wav").unlink()
    with pytest.raises(rtsep.InputError, match="no longer add up"):
        process_again(TALK, recipe, into=Path("other"))


def test_a_full_disk_names_the_folder_which_is_unchanged(cli, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = contents(TALK)
    monkeypatch.setattr(_folder, "draw_scene", refuse)
    status, _, errors = cli("process", "in")
    assert (status, f"{TALK}: the disk is full" in errors, "unchanged" in errors) == (1, True, True)
    assert contents(TALK) == before


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOTSUP])
def test_a_drive_with_no_locks_takes_results_corrections_and_lessons(process, cli, monkeypatch, code):
    def refuse(*_, **__):
        raise OSError(code, os.strerror(code))

    def open_meanwhile(*_):
        assert read_result(TALK).scene.streams[0].name == "Ann"

    monkeypatch.setattr("filelock.FileLock.acquire" if sys.platform == "win32" else "fcntl.flock", refuse)
    rtsep.rename_stream(TALK, 1, "Ann")
    rtsep.process_file("in/talk.wav", TALK, progress=open_meanwhile)
    assert summary_of(EARLIER)["streams"][0]["name"] == "Ann"
    assert cli("learn", "in/talk.wav", "--label", "hiss")[0] == 0
