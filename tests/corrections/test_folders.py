"""Folders that are damaged, shared or interrupted."""

import itertools
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import rtsep
from rtsep.corrections.corrected import Corrected, Merge
from rtsep.corrections.result import read_result
from rtsep.corrections.saving import save_corrected
from tests.corrections.made_up import RATE, SECONDS, audio_of, contents, edit_summary, summary_of


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"file": "../elsewhere.wav"}, "must be stream-1.wav"),
        ({"same_as": 77}, "same as 77"),
        ({"id": 2}, "the same id"),
        ({"name": "x\nSPEAKER"}, "unprintable"),
        ({"active": [[0, float("inf")]]}, "streams.0.active"),
    ],
)
def test_an_edited_summary_is_not_trusted(folder, change, cause):
    edit_summary(folder, lambda summary: summary["streams"][0].update(change))
    with pytest.raises(rtsep.InputError, match=cause):
        rtsep.merge_streams(folder, 1, 0)


def test_what_is_no_result_is_refused_with_its_cause(folder, tmp_path):
    def refusal(path=folder):
        with pytest.raises(rtsep.InputError) as caught:
            read_result(path)
        return str(caught.value)

    assert "such as out" in refusal(tmp_path)
    assert "does not exist" in refusal(tmp_path / "absent")
    (folder / "stream-3.wav").write_text("no sound")
    assert "stream-3.wav is damaged" in read_result(folder).warnings[0]
    edit_summary(folder, lambda summary: summary.update(format=2))
    assert "newer rtsep" in refusal()
    (folder / "scene.json").write_text('{"generator": "rtsep')
    assert "not JSON" in refusal()


def test_a_live_recording_that_crashed_is_corrected_and_keeps_its_capture(folder):
    shutil.copy(folder / "stream-1.wav", folder / "input.wav")
    edit_summary(folder, lambda summary: summary.update(live={"source": "a microphone"}))
    for name, lost_bytes in (("background.wav", 8 * RATE + 3), ("frames.jsonl", 40)):
        os.truncate(folder / name, (folder / name).stat().st_size - lost_bytes)
    capture, first = (folder / "input.wav").read_bytes(), audio_of(folder)[1]
    rtsep.merge_streams(folder, 1, 0)
    background = audio_of(folder)[0]
    assert len(background) == RATE * SECONDS
    np.testing.assert_array_equal(background[-RATE:], first[-RATE:])
    assert (folder / "input.wav").read_bytes() == capture


def test_a_users_own_file_under_a_new_name_is_left_alone(folder):
    (folder / "speakers.rttm").write_text("mine")
    rtsep.rename_stream(folder, 1, "x")
    assert (folder / "speakers.rttm").read_text() == "mine"
    assert (summary_of(folder).get("speakers"), summary_of(folder)["turns"]) == (None, "turns.txt")


def test_a_folder_that_changed_after_it_was_opened_is_not_overwritten(folder):
    corrected = Corrected.of(read_result(folder)).after(Merge(2, 1))
    rtsep.rename_stream(folder, 2, "named meanwhile")
    before = contents(folder)
    with pytest.raises(rtsep.InputError, match="has changed"):
        save_corrected(corrected, folder)
    assert contents(folder) == before


def test_a_kill_at_any_step_of_saving_leaves_the_old_folder_or_the_new(folder, tmp_path, monkeypatch):
    """A copy that is made before each renaming is what a kill at that moment would leave."""
    before, numbers, copies, replace = contents(folder), itertools.count(), [], Path.replace

    def copy_and_replace(source, target):
        copies.append(shutil.copytree(folder, tmp_path / str(next(numbers)) / folder.name))
        replace(source, target)
        copies.append(shutil.copytree(folder, tmp_path / str(next(numbers)) / folder.name))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_and_replace)
        rtsep.merge_streams(folder, 3, 1)
    assert len(copies) > 16
    for copy in copies:
        read_result(copy)
    assert [contents(copy) for copy in copies] == [before] * (len(copies) - 1) + [contents(folder)]


def test_a_file_that_another_program_holds_leaves_the_folder_as_it_was(folder, monkeypatch):
    before, replace = contents(folder), Path.replace

    def refuse(source, target):
        if source == folder / "stream-3.wav":
            raise PermissionError
        replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(rtsep.InputError, match=r"stream-3\.wav is open in another program"):
        rtsep.merge_streams(folder, 3, 1)
    assert contents(folder) == before
