"""A scheduler and two workers of the test's own, on this machine."""

import json
import os
import re
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from distributed import Client, LocalCluster
from distributed.cli import dask_worker

from rtsep.cli.batch import _cluster
from rtsep.results._workplace import workplace_beside


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options, silence_logs=50) as running:
        yield running


@pytest.fixture
def takes(tmp_path, two_talkers, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("takes")  # noqa: PTH102
    for number in range(3):
        soundfile.write(f"takes/{number}.wav", two_talkers.mixture[8000 * number :][:32000], 16000, "FLOAT")
    return tmp_path / "takes"


def test_a_cluster_gives_the_same_results_and_a_bad_file_stops_no_other(cli, cluster, takes):
    (takes / "bad.wav").write_bytes(b"RIFF")
    assert cli("process", "takes", "-o", "here")[0] == 2
    status, out, errors = cli("process", "takes", "-o", "there", "--cluster", cluster.scheduler_address)
    assert (status, "3 of 4 files done" in out, "bad.wav" in errors) == (2, True, True)
    for path in (takes.parent / "here").rglob("*.[wj]*"):
        assert path.read_bytes() == (takes.parent / "there" / path.relative_to(takes.parent / "here")).read_bytes()
    assert json.loads((takes.parent / "there/0/scene.json").read_text())["streams"]


def test_a_worker_that_dies_costs_only_its_file_and_resume_makes_up_for_it(cli, cluster, takes, two_talkers):
    soundfile.write(takes / "long.wav", np.tile(two_talkers.mixture, (8, 1)), 16000)

    def kill_the_one_on_the_long_file():
        with Client(cluster, set_as_default=False) as client:
            while not list(takes.parent.glob(f"out/**/{workplace_beside(takes / 'long').name}/**/background.wav")):
                time.sleep(0.02)
            (address,) = (
                worker for worker, keys in client.processing().items() if any(key.endswith("-0") for key in keys)
            )
            os.kill(client.run(os.getpid, workers=[address])[address], 9)

    threading.Thread(target=kill_the_one_on_the_long_file, daemon=True).start()
    command = "process", "takes", "-o", "out", "--cluster", cluster.scheduler_address, "--resume"
    status, out, errors = cli(*command)
    assert (status, "3 of 4 files done" in out, "long.wav: its worker died" in " ".join(errors.split())) == (
        1,
        True,
        True,
    )
    status, out, _ = cli(*command)
    assert (status, "4 of 4 files done, 3 of them earlier" in out) == (0, True)


def test_a_wrong_address_is_named(cli, takes):
    status, _, errors = cli("process", "takes", "--cluster", "no such://thing")
    assert (status, "no Dask scheduler" in errors) == (2, True)


def test_jobs_that_end_before_any_progress_are_each_named(cli, cluster, takes, monkeypatch):
    monkeypatch.setattr(_cluster, "__version__", "0.0.1")
    status, out, errors = cli("process", "takes", "--cluster", cluster.scheduler_address)
    assert (status, "0 of 3 files done" in out, errors.count("and not 0.0.1")) == (1, True, 3)


def test_workers_with_other_voice_models_are_pointed_out(cli, cluster, tmp_path, monkeypatch, caplog):
    caplog.set_level("INFO", "rtsep")
    monkeypatch.setenv("RTSEP_MODELS_DIR", str(tmp_path))
    for name in ("campplus.onnx", "bad.wav"):
        (tmp_path / name).write_bytes(b"only here")
    cli("process", tmp_path / "bad.wav", "-o", tmp_path / "out", "--two-pass", "--cluster", cluster.scheduler_address)
    assert "The voice models of 2 workers" in caplog.text


def test_the_manuals_command_gives_each_core_a_process_of_one_thread():
    """`--nworkers auto` would choose the threads too, whatever `--nthreads` says."""
    manual = (Path(__file__).parents[2] / "docs/files.md").read_text(encoding="utf-8")
    options = dask_worker.main.make_context("worker", re.search(r"dask worker ([^#\n]*)", manual)[1].split()).params
    assert (options["n_workers"], options["nthreads"]) == ("-1", 1)
