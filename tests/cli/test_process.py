import json
import os
import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest
import soundfile


def test_the_demo_finds_its_three_sources(cli, tmp_path):
    status, out, _ = cli("demo", "-o", tmp_path)
    streams = json.loads((tmp_path / "demo/scene.json").read_text())["streams"]
    assert status == 0
    assert [stream["azimuth"] for stream in streams] == pytest.approx([45, -40, 0], abs=3)
    assert [stream["label"] for stream in streams] == ["speech", "speech", "telephone"]
    assert "3 sources" in out
    assert "stream-3.wav" in out


def test_a_mono_file_gets_no_word_on_its_rig(cli, tmp_path, two_talkers):
    soundfile.write(
        tmp_path / "call.wav", two_talkers.mixture[: 2 * two_talkers.sample_rate, 0], two_talkers.sample_rate
    )
    status, out, errors = cli("process", tmp_path / "call.wav", "-o", tmp_path / "out")
    assert (status, "1 source" in out) == (0, True)
    assert "rig" not in (out + errors).split()


def test_help_loads_nothing_heavy():
    heavy = "{'numpy', 'numba', 'scipy', 'sounddevice', 'PyQt6', 'matplotlib'}"
    code = f"import sys, rtsep.cli.main as m; m.run(['process', '--help']); sys.exit(bool({heavy} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "--azimuths" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.wav"], "missing.wav"),
        (["empty.wav"], "empty.wav is empty"),
        (["no-samples.wav"], "no-samples.wav is empty"),
        (["text.wav"], "text.wav is not audio"),
        (["talk.wav", "--rig", "binural"], "'binural': did you mean 'binaural'"),
        (["talk.wav", "--rig", "pair:5"], "pair:5"),
        (["talk.wav", "--azimuths=10,120"], "120"),
        (["talk.wav", "--azimuths=left"], "'left'"),
        (["talk.wav", "--channels", "1,3"], "no channel 3"),
        (["talk.wav", "--preset", "typo.toml"], "'rigg'"),
        (["talk.wav", "--preset", "fast"], "'fast'"),
        (["talk.wav", "--loud"], "--loud"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, tmp_path, talk_file, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.wav").write_text("not a sound " * 50)
    (tmp_path / "typo.toml").write_text("rigg = 'xy'")
    soundfile.write("no-samples.wav", np.zeros((0, 2)), 16000)
    status, out, errors = cli("process", *arguments, "-o", "out")
    assert (status, out, len(errors.splitlines())) == (2, "", 1)
    assert cause in errors
    assert not list(tmp_path.glob("out/*"))


def test_flags_override_the_preset(cli, tmp_path, talk_file):
    assert cli("process", talk_file, "-o", tmp_path, "--preset", "low-latency", "--rig", "XY", "--azimuths=5")[0] == 0
    scene = json.loads((tmp_path / "talk/scene.json").read_text())
    assert (scene["latency_ms"], scene["rig"], len(scene["streams"])) == (8, "xy", 1)


def test_options_may_have_a_word_processors_dashes_or_capitals(cli, tmp_path, talk_file):
    assert cli("process", talk_file, "–o", tmp_path, "—rig", "xy", "--Azimuths=−5", "--max_sources", "2")[0] == 0
    scene = json.loads((tmp_path / "talk/scene.json").read_text())
    assert (scene["rig"], [stream["azimuth"] for stream in scene["streams"]]) == ("xy", [-5])


def test_the_version_and_shell_completion(cli):
    assert cli("--version")[:2] == (0, f"rtsep {metadata.version('rtsep')}\n")
    for words, expected in (("rtsep proc", "process"), ("rtsep process --rig bi", "binaural")):
        asking = {"_RTSEP_COMPLETE": "complete_bash", "COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
        done = subprocess.run([sys.executable, "-m", "rtsep"], env=os.environ | asking, capture_output=True, text=True)
        assert done.stdout.split() == [expected]


def test_a_piped_wav_and_names_in_other_scripts_work_in_a_c_locale(tmp_path, talk_file):
    audio, name = soundfile.read(talk_file, 8000)[0], "Zoë, [会议] 1"
    soundfile.write(tmp_path / f"{name}.wav", audio, 16000)
    content = (tmp_path / f"{name}.wav").read_bytes()
    plain_c = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    subprocess.run(
        [sys.executable, "-m", "rtsep", "process", "-", f"{name}.wav"],
        input=content[:40] + b"\xff" * 4 + content[44:],
        env=os.environ | plain_c,
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    piped, named = ((tmp_path / "out" / folder / "background.wav").read_bytes() for folder in ("stdin", name))
    assert (piped == named, len(piped) > 8 * 8000) == (True, True)
    assert json.loads((tmp_path / "out" / name / "scene.json").read_bytes())["input"] == f"{name}.wav"


def test_a_name_is_only_text(cli, tmp_path, talk_file):
    emoji = "" if sys.platform == "win32" else ":smile: "  # no name on Windows has a colon
    name = f"[bold red]$x^{{$ {emoji}会议, é"
    status, out, _ = cli("process", talk_file.rename(tmp_path / f"{name}.wav"), "-o", tmp_path / "out")
    assert status == 0
    assert f"{name}.wav: 2 sources" in out
    assert (tmp_path / "out" / name / "scene.png").exists()
