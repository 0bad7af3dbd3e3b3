import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import rtsep
from rtsep.simulation.sources import source
from rtsep.store import library_file

RELEASED = Path(__file__).parents[1] / "fixtures" / "format-1.sounds"
LABELS = ("telephone", "Grille / 蟋蟀")


def heard(library):
    return {
        event.label for event in rtsep.separate(source("telephone", 16000, 2, 5), 16000, sounds=library).scene.events
    }


def with_index(tmp_path, **changes):
    with zipfile.ZipFile(RELEASED) as old, zipfile.ZipFile(tmp_path / "changed.sounds", "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, json.dumps(json.loads(content) | changes) if name == "library.json" else content)
    return tmp_path / "changed.sounds"


def test_a_released_library_opens_whole():
    library = rtsep.load_library(RELEASED)
    assert library.labels == LABELS
    assert [library.lesson_seconds(label) for label in LABELS] == [(1.5, 1.0), (1.0,)]
    assert heard(library) == {"telephone"}


def test_models_of_another_version_are_rebuilt_from_the_lessons(tmp_path, monkeypatch):
    monkeypatch.setattr(library_file._Unpacker, "_rows", None)
    assert heard(rtsep.load_library(with_index(tmp_path, model_version=0))) == {"telephone"}


def test_saving_and_loading_changes_nothing(tmp_path):
    rtsep.save_library(rtsep.load_library("bundled", RELEASED), tmp_path / "a.sounds")
    audio = source("cello", 16000, 1)
    before, after = (
        rtsep.separate(audio, 16000, sounds=rtsep.load_library(*paths)).reports
        for paths in (("bundled", RELEASED), (tmp_path / "a.sounds",))
    )
    assert before == after


def test_a_library_from_a_newer_release_is_refused_and_untouched(tmp_path):
    path = with_index(tmp_path, format=2, sounds="elsewhere")
    before = path.read_bytes()
    for call in (lambda: rtsep.load_library(path), lambda: rtsep.save_library(rtsep.Library(), path)):
        with pytest.raises(rtsep.InputError, match=r"changed\.sounds.*newer release"):
            call()
    assert path.read_bytes() == before


@given(place=st.floats(0, 1) | st.floats(0.99, 1), patch=st.binary(max_size=8), cut=st.booleans())
def test_a_damaged_library_opens_whole_or_is_refused_by_name(tmp_path_factory, place, patch, cut):
    content, path = RELEASED.read_bytes(), tmp_path_factory.mktemp("damaged") / "hurt.sounds"
    start = int(place * len(content))
    path.write_bytes(content[:start] + patch + (b"" if cut else content[start + len(patch) :]))
    try:
        outcome = rtsep.load_library(path).labels
    except rtsep.InputError as error:
        outcome = str(error)
    assert outcome == LABELS or "hurt.sounds" in outcome


def test_a_failed_write_leaves_the_old_library(tmp_path, monkeypatch):
    path = with_index(tmp_path)
    before = path.read_bytes()

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        rtsep.save_library(rtsep.Library(), path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == {path: before}


def test_teaching_warns_of_poor_lessons_and_skips_silence():
    library, bird = rtsep.Library(), source("bird", 16000, 3)
    assert library.teach("bird", np.concatenate([np.zeros(160000), bird]), 16000) == ()
    assert library.lesson_seconds("bird")[0] < 3.4
    assert "too like 'bird'" in library.teach("twin", 0.5 * bird, 16000)[0]
    assert "only" in library.teach("blip", source("cello", 16000, 0.2, 1), 16000)[0]
    assert "clipped" in library.teach("loud", np.clip(20 * source("harp", 16000, 2), -1, 1), 16000)[0]
    with pytest.raises(rtsep.InputError, match="silent"):
        library.teach("nothing", np.full(16000, 0.1), 16000)
    assert library.labels == ("bird", "twin", "blip", "loud")


SPOILS = {
    "quiet": lambda audio: 1e-5 * audio,
    "huge": lambda audio: 32768 * audio,
    "late, with an offset": lambda audio: np.concatenate([np.zeros(60 * 16000), audio + 0.3]),
}


@pytest.mark.parametrize("spoil", SPOILS.values(), ids=SPOILS)
def test_level_offset_and_silence_do_not_spoil_a_lesson(tmp_path, spoil):
    library = rtsep.Library()
    soundfile.write(tmp_path / "a.wav", spoil(source("telephone", 16000, 3)), 16000, "FLOAT")
    assert rtsep.learn(library, tmp_path / "a.wav", label="bell") == ()
    assert (library.lesson_seconds("bell")[0] <= 3.3, heard(library)) == (True, {"bell"})


@pytest.mark.parametrize("label", ["a\tb", "a\nb", "a\u2028b", "\x1b[31m", "  ", "x" * 201])
def test_a_label_is_printable_text_on_one_line(label):
    with pytest.raises(rtsep.InputError, match="label"):
        rtsep.Library().teach(label, source("bird", 16000, 1), 16000)
