"""What separation loses without each part. `naming` and `azimuth` do the same for their models."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from unittest.mock import patch

import numpy as np

import rtsep
from benchmarks.corpus import RATE, ROOMS, usual_cases
from benchmarks.tables import Table
from rtsep.dsp.arrays import Floats
from rtsep.separation import code as _code
from rtsep.separation.separator import Separator
from rtsep.separation.solver import L1Solver
from rtsep.where import locator


def ablation() -> Iterator[Table]:
    cases = [case for room in ROOMS for case in usual_cases(room, 2)]
    changes: dict[str, tuple[AbstractContextManager[object], float]] = {
        "everything": (nullcontext(), 16),
        "no L1 code (the networks are not retrained)": (patch.object(_code.SparseCode, "powers"), 16),
        "no binaural code in the tracker": (patch.object(locator, "CODE_WEIGHT", 0), 16),
        "no cleaning": (patch.object(Separator, "clean"), 16),
        "no beamformer": (patch.object(Separator, "refine"), 16),
        "OSQP starts cold": (patch.object(_code, "L1Solver", partial(L1Solver, warm_start=False)), 16),
        "8 ms of latency": (nullcontext(), 8),
    }
    rows, solve = [], L1Solver.solve
    for name, (change, latency_ms) in changes.items():
        solves: list[tuple[int, float]] = []

        def counted(solver: L1Solver, correlations: Floats, solves: list[tuple[int, float]] = solves) -> Floats:
            began = time.perf_counter()
            code = solve(solver, correlations)
            solves.append((solver.iterations, time.perf_counter() - began))
            return code

        gains_db = []
        with change, patch.object(L1Solver, "solve", counted):
            for truth, rig, *_ in cases:
                settings = rtsep.Settings(rig=rig, latency_ms=latency_ms)
                gains_db.append(truth.gains_db(rtsep.separate(truth.mixture, RATE, settings=settings)).mean())
        work = [f"{np.mean(solves, axis=0)[0]:.1f}", f"{1e6 * np.median(solves, axis=0)[1]:.0f}"] if solves else "––"
        rows.append([name, f"{np.mean(gains_db):.1f}", *work])
    yield Table("ablation", (f"{len(cases)} scenes of two talkers", "dB", "OSQP iterations", "µs a solve"), rows)
