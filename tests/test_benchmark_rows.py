"""A slow table's rows are run one at a time, and each must be of what its title says."""

import pytest

from benchmarks import rows
from rtsep.store.voice_models import load_voice_models


@pytest.fixture
def kept(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "OUTPUT", tmp_path)
    return rows.KeptResults("table")


def options(*arguments):
    return rows.parser_for(None, ["ours", "peer"]).parse_args(["--jobs", "1", *arguments])


def test_a_stopped_run_leaves_no_row_of_old_and_new_results_and_can_go_on(kept):
    for row in ("ours", "peer"):
        kept.run(lambda *_: "old", row, "ab", options())
    with pytest.raises(KeyError):
        kept.run(lambda _, case: {"a": "new"}[case], "ours", "ab", options())
    assert (kept.read("ours", "ab"), kept.read("peer", "ab")) == (None, ["old", "old"])
    kept.run(lambda *_: "resumed", "ours", "ab", options("--resume"))
    assert kept.read("ours", "ab") == ["new", "resumed"]


def test_what_ships_is_measured_without_the_models_that_were_fetched(voice_models):
    with rows.voice_models(wanted=False):
        assert load_voice_models() == (None, None, ())
    assert rows.has_voice_models()
