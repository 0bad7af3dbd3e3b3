"""Starting, and what is remembered. These need no display."""

import os
import subprocess
import sys

import pytest
from rtsep.gui import _qt_start
from rtsep.gui.messages.choices import Choices
from rtsep.gui.state.preferences import (
    Preferences,
    load_preferences,
    preferences_path,
    save_preferences,
    sealed,
    unsealed,
)


def test_where_qt_cannot_start_it_says_why_and_does_not_abort():
    environment = os.environ | {"QT_QPA_PLATFORM": "absent"}
    ran = subprocess.run([sys.executable, "-m", "rtsep", "gui"], env=environment, capture_output=True, text=True)
    assert (ran.returncode, len(ran.stderr.splitlines())) == (1, 1)
    assert ran.stderr.startswith("error: Qt ")


def test_it_names_just_the_packages_that_are_missing(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(_qt_start, "_loads", lambda library: "icccm" not in library and "EGL" not in library)
    assert "`sudo apt install libegl1 libxcb-icccm4`" in _qt_start.why_qt_fails("xcb-cursor0 is needed")


@pytest.mark.parametrize(("option", "cause"), [("--rig=binural", "binaural"), ("--channels=0", "counted from 1")])
def test_a_wrong_option_gets_one_line_and_status_2(cli, option, cause):
    status, _, errors = cli("gui", option)
    assert (status, len(errors.splitlines())) == (2, 1)
    assert cause in errors


def test_the_window_does_not_load_the_engine():
    code = (
        "import sys, rtsep.gui.window.main_window; print(sorted({'numba', 'osqp', 'soundfile'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_checking_the_options_does_not_load_it_either():
    code = "import sys; from rtsep.cli.main import run; print(run(['gui', '--rig=binural']), 'numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "2 False\n"


def test_preferences_come_back():
    saved = Preferences(choices=Choices(sounds=("bundled",), swapped=True), theme="dark", layout=sealed(b"docks"))
    save_preferences(saved)
    assert load_preferences() == saved
    assert unsealed(saved.layout) == b"docks"


@pytest.mark.parametrize("content", [b"", b"\xff\xfe\x00", b"[1, 2]", b"7", b"[" * 100_000, b'{"choices": 3}'], ids=len)
def test_damaged_preferences_fall_back_to_the_defaults(content):
    preferences_path().parent.mkdir(parents=True)
    preferences_path().write_bytes(content)
    assert load_preferences() == Preferences()


def test_only_what_is_damaged_is_lost():
    preferences_path().parent.mkdir(parents=True)
    preferences_path().write_text('{"theme": "dark", "choices": {"swapped": [1]}, "recent_files": 5}')
    assert load_preferences() == Preferences(theme="dark")
    whole = sealed(b"the layout of the docks")
    assert [unsealed(text) for text in (whole[:-4], whole.replace(whole[12], "A"), "é", "")] == [None] * 4
