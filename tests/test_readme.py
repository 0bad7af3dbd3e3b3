import re
import shutil
from pathlib import Path

import pytest

import rtsep

PROJECT = Path(__file__).resolve().parents[1]
EXAMPLES = re.findall(r"```python\n(.*?)```", (PROJECT / "README.md").read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("index", range(2))
def test_the_readmes_examples_run(index, tmp_path, talk_file, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(talk_file, "meeting.wav")
    exec(EXAMPLES[index], {})
    assert re.search(r"^2 -?\d", capsys.readouterr().out, re.MULTILINE)


def test_every_public_name_loads_and_is_documented():
    manual = (PROJECT / "docs/api.md").read_text(encoding="utf-8")
    for name in rtsep.__all__:
        assert getattr(rtsep, name).__doc__
        assert f"`{name}" in manual
