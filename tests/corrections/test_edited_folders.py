"""Folders in which other programs have been at work."""

import errno
import json
import os
import shutil
import stat
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import rtsep
from rtsep.audio.wav_writer import WavWriter
from rtsep.corrections.corrected import Corrected, Give, Merge
from rtsep.corrections.result import read_result
from rtsep.corrections.saving import save_corrected
from rtsep.results._workplace import workplace_beside, workplace_inside
from tests.corrections.made_up import RATE, audio_of, contents, edit_summary, summary_of, write_folder


@pytest.mark.parametrize(("stream_id", "into_id"), [(2, 1), (1, 2)])
@pytest.mark.parametrize(
    ("edit", "rate", "cause"),
    [
        (lambda audio: audio[4 * RATE :], RATE, "is 8.000 s (64000 samples) long, and the recording 12.000 s"),
        (lambda audio: np.pad(audio, ((1, 0), (0, 0))), RATE, "(96001 samples)"),
        (lambda audio: audio[:, 0], RATE, "has 1 channel, and the recording 2"),
        (lambda audio: audio, 2 * RATE, "has 16000 Hz"),
    ],
)
def test_a_stream_that_no_longer_lines_up_is_not_merged(folder, cli, stream_id, into_id, edit, rate, cause):
    soundfile.write(folder / "stream-2.wav", edit(audio_of(folder)[2]), rate, "FLOAT")
    before = contents(folder)
    status, _, errors = cli("streams", "merge", folder, stream_id, into_id)
    assert (status, cause in errors, contents(folder)) == (2, True, before)


def test_beside_a_trimmed_stream_the_rest_is_corrected_and_a_copy_has_it_too(folder, tmp_path):
    soundfile.write(folder / "stream-2.wav", audio_of(folder)[2][RATE:], RATE)
    trimmed = (folder / "stream-2.wav").read_bytes()
    rtsep.merge_streams(folder, 3, 1)
    save_corrected(Corrected.of(read_result(folder)), tmp_path / "copy")
    assert contents(folder)["stream-2.wav"] == contents(tmp_path / "copy")["stream-2.wav"] == trimmed


@pytest.mark.parametrize(
    ("container", "encoding"),
    [("WAVEX", "FLOAT"), ("RF64", "PCM_24"), *(("WAV", each) for each in ("PCM_U8", "DOUBLE", "ULAW", "IMA_ADPCM"))],
)
def test_a_stream_that_was_saved_again_is_merged_and_the_timecode_stays(tmp_path, container, encoding):
    folder = write_folder(tmp_path / "out", time_reference=77)
    first = audio_of(folder)[1]
    for name in ("stream-3.wav", "background.wav"):
        soundfile.write(folder / name, soundfile.read(folder / name)[0], RATE, encoding, format=container)
    added = audio_of(folder)[3][: len(first)]
    rtsep.merge_streams(folder, 3, 1)
    np.testing.assert_array_equal(audio_of(folder)[1], first + added)
    assert read_result(folder).files[1].time_reference == 77


@pytest.mark.parametrize("name", ["stream-2.wav", "background.wav", "frames.jsonl", "events.txt", "scene.png"])
def test_one_deleted_file_blocks_no_other_correction(folder, cli, name):
    before = audio_of(folder)
    (folder / name).unlink()
    assert cli("streams", "rename", folder, 2, "Bob")[0] == cli("streams", "merge", folder, 3, 1)[0] == 0
    np.testing.assert_array_equal(soundfile.read(folder / "stream-1.wav", dtype="float32")[0], before[1] + before[3])
    assert "Bob" in (folder / "turns.txt").read_text()
    assert (folder / name).exists() == (name == "scene.png")


def test_a_deleted_stream_takes_no_sound_but_can_be_merged_away(folder, cli):
    (folder / "stream-2.wav").unlink()
    for correction in (Merge(1, 2), Give(2, 1, (3, 4))):
        with pytest.raises(rtsep.InputError, match=r"stream-2\.wav is missing"):
            Corrected.of(read_result(folder)).after(correction)
    status, _, errors = cli("streams", "merge", folder, 2, 1)
    assert (status, "stream-2.wav is missing" in errors) == (0, True)
    assert [3.5, 5.5] in summary_of(folder)["streams"][0]["active"]


@pytest.mark.parametrize("has_checksums", [True, False])
@pytest.mark.parametrize("name", ["turns.txt", "speakers.rttm"])
def test_what_was_typed_into_a_file_is_kept_each_time(folder, cli, name, has_checksums):
    folder = folder.rename(folder.with_name("a meeting"))
    rtsep.rename_stream(folder, 1, "Ann")
    if not has_checksums:
        edit_summary(folder, lambda summary: (summary.pop("checksums"), summary.pop("corrected")))
    for ending in (".edited.", ".edited-2."):
        (folder / name).write_bytes(typed := (folder / name).read_bytes() + b"good quote\n")
        status, _, errors = cli("streams", "rename", folder, 2, f"Bob{ending}")
        assert (status, (folder / name.replace(".", ending)).read_bytes()) == (0, typed)
        assert f"{name} had been edited, so it is kept as {name.replace('.', ending)}" in errors
        assert f"Bob{ending}" in (folder / name).read_text()
    assert cli("streams", "rename", folder, 2, "Cy")[2] == ""
    assert len(list(folder.glob("*.edited*"))) == 2


@pytest.mark.parametrize(("encoding", "more"), [("utf-16", ""), ("utf-8-sig", ""), ("utf-8", "my note\n")])
def test_reports_that_an_editor_saved_are_merged_whole_and_kept(folder, encoding, more):
    (folder / "frames.jsonl").write_text((folder / "frames.jsonl").read_text() + more, encoding=encoding)
    saved = (folder / "frames.jsonl").read_bytes()
    rtsep.merge_streams(folder, 3, 1)
    reports = [json.loads(line) for line in (folder / "frames.jsonl").read_text().splitlines()]
    assert (len(reports), [state["id"] for state in reports[-1]["streams"]]) == (120, [1, 2, 4])
    assert (folder / "frames.edited.jsonl").read_bytes() == saved


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"id": 2,', b'"id": 2', "is not JSON at line {next}, column 7 (expecting ',' delimiter)"),
        (b'"id": 2,', b'"id": 2, "name": "Zo\xeb",', "is not UTF-8 text at line {line}"),
        (b'"id": 2,', b'"id": "two",', "is damaged at line {line}, in streams.1.id: Input should be a valid integer"),
        (b'"file": "stream-2.wav"', b'"file": "Bob.wav"', "at line {line}, in streams.1.file: it must be stream-2.wav"),
    ],
)
def test_a_summary_that_cannot_be_read_gets_the_line_and_the_cause(folder, cli, old, new, cause):
    content = json.dumps(summary_of(folder), indent=2).encode()
    line = content[: content.index(old)].count(b"\n") + 1
    (folder / "scene.json").write_bytes(content.replace(old, new))
    status, _, errors = cli("streams", "rename", folder, 1, "Ann")
    assert (status, cause.format(line=line, next=line + 1) in errors) == (2, True), errors


@pytest.mark.parametrize("is_of_an_earlier_release", [False, True])
def test_a_killed_merge_is_put_right_after_the_folder_was_renamed(
    folder, tmp_path, monkeypatch, is_of_an_earlier_release
):
    before, renamed, replace = contents(folder), tmp_path / "renamed", Path.replace

    def copy_halfway(source, target):
        replace(source, target)
        if target == folder / "scene.png":
            shutil.copytree(folder, renamed)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_halfway)
        rtsep.merge_streams(folder, 3, 1)
    if is_of_an_earlier_release:
        workplace_inside(renamed).rename(renamed / workplace_beside(folder).name)
    assert not (renamed / "stream-1.wav").exists()
    read_result(renamed)
    assert contents(renamed) == before


def test_rewritten_files_keep_their_permissions_and_new_ones_take_the_summarys(folder):
    if sys.platform != "win32":
        for path in folder.iterdir():
            path.chmod(0o664 if path.suffix == ".wav" else 0o600)
    before = {path.name: stat.S_IMODE(path.stat().st_mode) for path in folder.iterdir()}
    rtsep.merge_streams(folder, 3, 1)
    for path in folder.iterdir():
        assert stat.S_IMODE(path.stat().st_mode) == before.get(path.name, before["scene.json"])


def test_a_full_disk_names_the_folder_which_is_unchanged(folder, cli, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = contents(folder)
    monkeypatch.setattr(WavWriter, "write", refuse)
    status, _, errors = cli("streams", "merge", folder, 3, 1)
    assert (status, contents(folder)) == (1, before)
    assert f"{folder}: the disk is full" in errors
    assert "unchanged" in errors


def test_no_correction_leaves_a_turn_of_no_length(folder):
    save_corrected(Corrected.of(read_result(folder)).after(Give(1, 2, (0.5003, 8.0002))), folder)
    assert [line.split()[4] for line in (folder / "speakers.rttm").read_text().splitlines()] == [
        *("2.500", "2.000", "1.500", "3.500")
    ]
    assert summary_of(folder)["streams"][0]["active"] == [[8.0, 11.5]]
