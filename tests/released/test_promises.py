"""The two promises: what a release offered is still there, and the files that it wrote still mean the same."""

import shutil
from pathlib import Path

import pytest
import soundfile

import rtsep
from rtsep.rigs.builtin import kemar
from rtsep.where.binaural import fitting
from rtsep.where.binaural.store import decoder_of
from tests.corrections.made_up import contents, edit_summary
from tests.released.record import RATE, SPACING_M, command_surface, folder_surface, heard, python_surface, shipped


@pytest.fixture(params=["229163e", "851efbb"])
def release(request, tmp_path, monkeypatch):
    """A copy of what the release wrote. Fitting a rig's decoder takes seconds, and is tested elsewhere."""
    monkeypatch.setattr(fitting, "decoder_for", lambda _: decoder_of(kemar()))
    return shutil.copytree(Path(__file__).parent / request.param, tmp_path / "release")


def test_every_name_parameter_command_and_flag_is_still_offered(release):
    offered = set((release / "surface.txt").read_text().splitlines())
    assert {"Engine.process", "rtsep sounds rename --sounds"} <= offered
    assert offered - {*python_surface(), *command_surface()} == set()


def test_its_results_are_replaced_by_the_same_files_and_fields(release, cli):
    promised = set(folder_surface(release / "talk"))
    shutil.copy(release / "take/input.wav", release / "talk.wav")
    for name in ("stream-1.wav", "background.wav", "mix.wav"):
        (release / "talk" / name).write_bytes(b"")
    assert cli("process", release / "talk.wav", "--rig", f"pair:{SPACING_M}", "--keep", "40", "-o", release)[0] == 0
    assert promised - set(folder_surface(release / "talk")) == set()
    assert {soundfile.info(path).duration for path in (release / "talk").glob("*.wav")} == {1.5}


def test_its_recording_replays_to_the_same_files_and_fields(release, cli):
    assert cli("live", "--replay", release / "take/input.wav", "--azimuths=40", "-o", release / "again")[0] == 0
    assert set(folder_surface(release / "take")) - set(folder_surface(release / "again")) == set()


def test_its_recording_is_known_as_one_and_never_overwritten(release, cli):
    assert cli("process", release / "take", "-o", release / "out")[0] == 0
    assert [path.name for path in (release / "out").iterdir()] == ["input"]
    with pytest.raises(rtsep.InputError, match="live recording"):
        rtsep.process_file(release / "take/input.wav", release / "take")


@pytest.mark.parametrize("release", ["851efbb"], indirect=True)
@pytest.mark.parametrize("name", ["Zoë", None])
def test_its_corrections_outlast_any_run(release, cli, name):
    """With no name, only the merge is left to tell by."""
    folder, talk = release / "corrected/talk", shutil.copy(release / "take/input.wav", release / "talk.wav")
    edit_summary(folder, lambda summary: summary["streams"][0].update(name=name))
    before = contents(folder)
    assert "left alone" in cli("process", talk, "--azimuths=40", "-o", folder.parent, "--resume")[2]
    assert cli("process", talk, "--azimuths=40", "-o", folder.parent)[0] == 0
    assert contents(folder.with_name("talk.earlier")) == before


@pytest.mark.parametrize("release", ["851efbb"], indirect=True)
def test_what_was_typed_into_its_results_is_told_from_what_it_wrote(release):
    folder = (release / "corrected/talk").rename(release / "interview")
    (folder / "turns.txt").write_text("0\t1\tgood quote\n")
    assert [stream.name for stream in rtsep.rename_stream(folder, 2, "Ann").streams] == ["Ann"]
    assert {path.name: path.read_text() for path in folder.glob("*.edited*")} == {
        "turns.edited.txt": "0\t1\tgood quote\n"
    }


def test_its_library_keeps_its_lessons_and_names_its_sounds(release):
    rtsep.save_library(rtsep.load_library(release / "taught.sounds"), release / "again.sounds")
    for name in ("taught.sounds", "again.sounds"):
        library = rtsep.load_library(release / name)
        assert {label: library.lesson_seconds(label) for label in library.labels} == {"Hélico": (1.5,), "ring": (1.5,)}
        events = rtsep.separate(shipped("helicopter", 2, 4), RATE, sounds=library).scene.events
        assert {event.label for event in events} == {"Hélico"}


def test_its_preset_and_its_rig_mean_the_same(release):
    settings = rtsep.load_preset(release / "room.toml")
    assert (settings.max_sources, settings.latency_ms, settings.hold_seconds) == (3, 8, 45)
    assert settings.open_ranges == ((20, 60),)
    streams = rtsep.separate(heard("voice-it", -45, 3), RATE, settings=settings).scene.streams
    assert [stream.azimuth for stream in streams] == pytest.approx([40, -45], abs=5)  # the open range comes first
