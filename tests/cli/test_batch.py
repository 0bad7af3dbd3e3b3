import json
import multiprocessing
from pathlib import Path

import numpy as np
import pytest
import soundfile

import rtsep
from rtsep.cli.batch import _workers
from rtsep.results import folder as _folder
from rtsep.results import staging
from rtsep.runs.inputs import plan_jobs
from rtsep.runs.recipe import Recipe
from tests.audio.media import encode, noise


@pytest.fixture(autouse=True)
def _in_a_folder_without_pictures(tmp_path, monkeypatch):
    """Drawing takes longer than these short clips do."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_folder, "draw_scene", lambda path, *_: path.touch())


def clips(*names, channels=2, frames=800):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(name, noise(frames, channels), 8000, format="WAV")


def names_in(folder):
    return [path.name for path in Path(folder).iterdir()]


def planned(*inputs, **options):
    jobs = plan_jobs([Path(each) for each in inputs], Path("out"), **options).jobs
    return {job.folder.relative_to("out").as_posix(): "+".join(path.name for path in job.recording) for job in jobs}


def test_a_folder_is_searched_for_audio_by_content_and_nothing_else_is_taken(cli):
    clips("in/a.wav", "in/deep/er/b.WAV", "in/no suffix", "in/c.dat", "in/.hidden.wav", "in/.git/d.wav", "in/a/e.wav")
    encode("in/film.mp4", noise(8000), 8000, "aac", video=True)
    encode("in/mute.mp4", noise(8000), 8000, "aac", video=True, tracks=0)
    Path("in/notes.txt").write_text("ID3 tags to do")
    Path("in/photo.jpg").write_bytes(b"\xff\xd8\xff\xe0" + bytes(500))
    Path("in/deep/loop").symlink_to("..")
    expected = {"a": "a.wav", "a/e": "e.wav", "c": "c.dat", "deep/er/b": "b.WAV", "film": "film.mp4"}
    assert planned("in") == expected | {"no suffix": "no suffix"}
    assert cli("process", "in", "-o", "in", "--azimuths=0", "--keep", "0")[0] == 0
    assert Path("in/a/stream-1.wav").exists()
    assert planned("in") == expected | {"no suffix": "no suffix"}


def test_inputs_with_one_stem_do_not_collide():
    clips("x/take.wav", "y/take.wav", "y/Take.flac", "y/take-2.wav")
    assert planned("x/take.wav", "y", "x/../x/take.wav") == {
        "take": "take.wav",
        "Take-3": "Take.flac",
        "take-2": "take-2.wav",
        "take-4": "take.wav",
    }


def test_mono_files_are_paired_in_order_or_by_name(cli):
    clips("in/a_L.wav", "in/a_R.wav", "in/Z1_Tr1.wav", "in/Z1_Tr2.wav", "in/lone.L.wav", "in/girl.wav", channels=1)
    clips("in/Z1_LR.wav", "in/take1.wav", "in/take-1.wav", "in/take-2.wav")
    pairs = {folder: names for folder, names in planned("in", left_right=True).items() if "+" in names}
    assert pairs == {"a": "a_L.wav+a_R.wav", "Z1": "Z1_Tr1.wav+Z1_Tr2.wav"}
    assert "add --left-right" in cli("process", "in/a_L.wav", "in/a_R.wav")[2]
    assert cli("process", "in/girl.wav", "in/a_R.wav", "--left-right")[0] == 0
    assert soundfile.info("out/girl/background.wav").channels == 2
    status, _, errors = cli("process", "in/a_L.wav", "--left-right")
    assert (status, "no partner" in errors) == (2, True)
    assert "learned 1 example," in cli("learn", "in/a_L.wav", "in/a_R.wav", "--left-right", "--label", "hiss")[1]


def test_bad_inputs_stop_nothing_and_are_in_the_summary_and_the_status(cli, monkeypatch):
    clips("in/a.wav", "in/z.wav")
    Path("in/bad.wav").write_text("no sound")
    Path("nothing").mkdir()
    status, out, errors = cli("process", "nothing", "gone.wav", "in")
    assert (status, len(errors.splitlines())) == (2, 3)
    assert out.splitlines()[-4:] == [
        "2 of 4 files done; 3 failed:",
        "  nothing",
        "  gone.wav",
        f"  {Path('in/bad.wav')}",
    ]

    monkeypatch.setattr(_folder, "draw_scene", lambda path, title, *_: 1 / (title != "a.wav"))
    status, out, errors = cli("process", "in", "-o", "again")
    assert (status, "a.wav: rtsep failed with ZeroDivisionError" in errors, names_in("again")) == (1, True, ["z"])


def test_an_interrupted_batch_resumes_and_redoes_only_what_changed(cli, monkeypatch):
    clips("in/a.wav", "in/b.wav", "in/c.wav")
    done, stop_at = [], ["b.wav"]

    def draw(path, title, *_):
        if title in stop_at:
            raise KeyboardInterrupt
        done.append(title[0])
        path.touch()

    def redone(*options):
        done.clear()
        assert cli("process", "in", *options)[0] == 0
        return "".join(done)

    monkeypatch.setattr(_folder, "draw_scene", draw)
    status, _, errors = cli("process", "in")
    assert (status, "1 of 3" in errors, "--resume" in errors, names_in("out")) == (130, True, True, ["a"])
    stop_at.clear()
    assert redone("--resume") == "bc"
    assert cli("process", "in", "--resume")[1] == "3 of 3 files done, 3 of them earlier\n"
    clips("in/a.wav", frames=801)
    Path("out/c/background.wav").unlink()
    assert redone("--resume") == "ac"
    assert redone() == "abc"
    cli("learn", "in/a.wav", "--label", "hiss")
    options = []
    for more in ([], ["--rig", "xy"], ["--channels", "2,1"], ["--keep", "0"]):
        options += more
        assert (redone("--resume", *options), redone("--resume", *options)) == ("abc", "")


def test_what_a_killed_run_left_is_cleared_but_a_running_one_is_left_alone():
    clips("a.wav")
    with staging.staged(Path("out/a")) as draft:
        with pytest.raises(rtsep.InputError, match="another rtsep"):
            rtsep.process_file("a.wav", "out/a")
        assert draft.exists()
    draft.mkdir(parents=True)
    (draft / "background.wav").write_text("half")
    rtsep.process_file("a.wav", "out/a")
    assert names_in("out") == ["a"]


def test_several_processes_give_the_same_files_as_one(cli, two_talkers):
    clips("in/a.wav", "in/b.wav")
    soundfile.write("in/talk.wav", two_talkers.mixture[:32000], 16000)
    Path("in/bad.wav").touch()
    for jobs in ("1", "2"):
        status, out, _ = cli("process", "in", "-o", jobs, "--jobs", jobs, "--rig", "binaural")
        assert (status, "3 of 4 files done" in out) == (2, True)
    one, two = (sorted(Path(top).glob("*/*")) for top in "12")
    assert [path.parts[1:] for path in one] == [path.parts[1:] for path in two]
    assert Path("2/talk/stream-2.wav") in two
    for ours, theirs in zip(one, two, strict=True):
        if ours.suffix == ".wav":
            np.testing.assert_array_equal(soundfile.read(ours)[0], soundfile.read(theirs)[0])
        elif ours.suffix == ".json":
            first, second = (json.loads(path.read_bytes()) for path in (ours, theirs))
            assert (first["streams"], first["fingerprint"]) == (second["streams"], second["fingerprint"])
    assert Path("2/talk/scene.png").stat().st_size > 0  # the stand-in for drawing is only in this process


def test_a_process_that_dies_costs_one_file():
    clips("in/a.wav", frames=1600)
    clips("in/b.wav")

    def kill_the_first(job, *_):
        if job.folder.name == "a":
            for child in set(multiprocessing.active_children()) - others:
                child.kill()

    others = set(multiprocessing.active_children())
    outcomes = _workers.run_in_processes(plan_jobs([Path("in")], Path("out")).jobs, Recipe(), kill_the_first, 1)
    (_, first), (_, second) = outcomes
    assert (first.status, "a.wav: its process died" in first.message, second.duration) == (1, True, 0.1)
