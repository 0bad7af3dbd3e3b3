import json
import os
import subprocess
import sys

from rtsep._bundled import bundled_path

# In a process of its own, because other tests have loaded more kernels here.
LISTING = "import json, scripts.kernels as k; print(json.dumps(k.listed()))"
FIRST_RUN = """
import logging, os, sys, numpy as np
from rtsep import _compiling_aid
from rtsep.runs.compiling import compile_group_of
from rtsep.what.everyday import network

os.sched_getaffinity = lambda _: {0, 1}
_compiling_aid.on_miss = compile_group_of
ones = np.ones((3, 3, 1), np.float32)
print(network._filtered(ones, ones / 2, ones[0, 0], 1)[1, 1, 0], sum(network._filtered.stats.cache_hits.values()))
"""


def python(code, request, **environment):
    options = {"cwd": request.config.rootpath, "env": os.environ | environment, "text": True}
    return subprocess.run([sys.executable, "-c", code], check=True, stdout=subprocess.PIPE, **options).stdout


def test_the_list_has_every_kernel_that_a_run_asks_for(request):
    def signatures(groups):
        return {(e["name"], str(own)) for entries in groups.values() for e in entries for own in e["signatures"]}

    listed = json.loads(bundled_path("kernels.json").read_text(encoding="utf-8"))
    assert signatures(json.loads(python(LISTING, request))) <= signatures(listed), "run python -m scripts.kernels"


def test_a_missing_kernel_is_compiled_by_other_processes_with_only_its_group(request, tmp_path):
    assert python(FIRST_RUN, request, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["5.5", "1"]
    assert {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbc")} == {"network"}
