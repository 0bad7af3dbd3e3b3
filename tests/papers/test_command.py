import json
import math

import pytest

from rtsep.papers._claims import Claim, Result
from rtsep.papers._plots import panels
from rtsep.papers.catalogue import EXPERIMENTS, chosen
from rtsep.papers.zhao import spectral as _zhao_spectral


def test_list_names_all_fourteen(cli):
    status, output, _ = cli("papers", "--list")
    assert status == 0
    assert [line.split()[0] for line in output.splitlines()] == [experiment.name for experiment in EXPERIMENTS]
    assert len(EXPERIMENTS) == 14


def test_an_author_picks_their_experiments_once():
    assert [experiment.name for experiment in chosen(["zhao-temporal", "zhao"])] == ["zhao-spectral", "zhao-temporal"]


def test_one_experiment_writes_a_report_and_repeats_exactly(cli, tmp_path):
    folder, records = tmp_path / "new" / "out", []
    for _ in range(2):
        status, output, _ = cli("papers", "asari-decoding", "--quick", "-o", folder)
        assert status == 0
        records.append((folder / "asari-decoding.json").read_bytes())
    assert records[0] == records[1]
    assert "4 of 4 claims hold" in output
    assert {path.name for path in folder.iterdir()} == {"report.md", "asari-decoding.json", "asari-decoding.png"}
    assert "(asari-decoding.png)" in (folder / "report.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("value", [0.5, math.nan])
def test_a_claim_that_fails_gives_status_1_and_its_reason(cli, tmp_path, monkeypatch, value):
    claim = Claim("It is large", "size", value, least=1, if_not="It shrank.")
    monkeypatch.setattr(_zhao_spectral, "run", lambda quick: Result([claim], {}, panels(1, 1)[0]))
    status, output, _ = cli("papers", "zhao-spectral", "-o", tmp_path)
    assert status == 1
    assert "not reproduced" in output
    assert "**Not reproduced:** It is large. It shrank." in (tmp_path / "report.md").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "zhao-spectral.json").read_bytes())["claims"][0]["holds"] is False


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["zhao-spectrl", "-o", "out"], "did you mean zhao-spectral"),
        (["zhao"], "-o DIR"),
        (["zhao", "-o", "report.md"], "is a file"),
        (["zhao", "-o", "report.md/below"], "cannot write to"),
        (["zhao", "-o", "."], "was not written by rtsep"),
    ],
)
def test_a_wrong_call_names_its_cause_and_changes_nothing(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "report.md").write_text("mine")
    status, output, errors = cli("papers", *arguments)
    assert (status, output) == (2, "")
    assert cause in errors
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
