"""The non-negative L1 programme, solved by OSQP from a start that the last solve gives."""

import math
import os
import signal
import sys
import threading
from typing import Any

import numpy as np
import osqp
from scipy import sparse

from rtsep.dsp.arrays import Floats
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import project

_RIDGE = 1e-6
_UNUSED = 1e-3
_USABLE = (osqp.SolverStatus.OSQP_SOLVED, osqp.SolverStatus.OSQP_SOLVED_INACCURATE)
_UNFINISHED, _INTERRUPTED = osqp.SolverStatus.OSQP_MAX_ITER_REACHED, osqp.SolverStatus.OSQP_SIGINT
_DIRECT_NAMES = ("update_data_mat", "update_data_vec", "warm_start", "solve", "info", "solution")

# A solve puts its own Ctrl-C handler in place of the program's, which it keeps in one global. Two at once would leave
# OSQP's there for good. So they take turns, and wait for one solve at most, which takes microseconds.
_SOLVING = threading.Lock()
if sys.platform != "win32":
    os.register_at_fork(before=_SOLVING.acquire, after_in_parent=_SOLVING.release, after_in_child=_SOLVING.release)


class L1Solver:
    """Minimises ½‖Dc − y‖² + λ‖c‖₁ over c ≥ 0, the penalised form of Asari et al. (2006), eq. 1 and 14.

    It is given only G = DᵀD and Dᵀy, and sets λ = sparsity · max(Dᵀy). D's columns should have unit length.
    """

    def __init__(self, gram: Floats, sparsity: float, *, max_iterations: int = 200, warm_start: bool = True) -> None:
        self.size = size = len(gram)
        self.iterations = 0
        """How many iterations the last solve took."""
        self._sparsity, self._is_warm = sparsity, warm_start
        self._gram = gram.astype(np.float64)
        self._columns, self._rows = np.tril_indices(size)
        self._last_good = np.zeros(size)
        starts = np.concatenate([[0], np.cumsum(np.arange(1, size + 1))])
        # Naming the algebra saves a search for others, which tries imports on every call.
        wrapper = osqp.OSQP(algebra="builtin")
        wrapper.setup(
            sparse.csc_matrix((self._upper_triangle(gram), self._rows, starts), shape=(size, size)),
            np.zeros(size),
            sparse.csc_matrix(sparse.identity(size)),
            np.zeros(size),
            np.full(size, np.inf),
            rho=0.5,
            scaling=0,
            adaptive_rho=False,
            check_termination=5,
            max_iter=max_iterations,
            warm_starting=warm_start,
            polishing=False,
            verbose=False,
        )
        # OSQP's Python wrapper takes longer than a solve does, so from here on its compiled solver is called.
        direct = getattr(wrapper, "_solver", None)
        self._osqp: Any = direct if all(hasattr(type(direct), name) for name in _DIRECT_NAMES) else _Wrapped(wrapper)

    def set_gram(self, gram: Floats) -> None:
        """Change the dictionary to another of the same size, and keep the warm start."""
        self._gram = gram.astype(np.float64)
        self._osqp.update_data_mat(P_x=self._upper_triangle(gram), P_i=None, A_x=None, A_i=None)

    def solve(self, correlations: Floats) -> Floats:
        """The code c (size,) for Dᵀy = `correlations`. It is always finite and never negative.

        A solve that fails gives the last good code, at this frame's scale.
        """
        scale, linear, primal, dual = _programme(correlations, self._sparsity, self._gram, self._last_good)
        if not scale:
            return np.zeros(self.size)
        self._osqp.update_data_vec(linear, None, None)
        if self._is_warm:
            self._osqp.warm_start(primal, dual)
        with _SOLVING:
            self._osqp.solve()
        info = self._osqp.info
        status, self.iterations = info.status_val, info.iter
        if status == _INTERRUPTED:
            signal.raise_signal(signal.SIGINT)  # OSQP took the user's Ctrl-C for itself
        # An unfinished solve will do if it beats the empty code, whose objective is 0.
        if status in _USABLE or (status == _UNFINISHED and info.obj_val < 0):
            _keep_if_finite(self._osqp.solution.x, self._last_good)
        return self._last_good * scale

    def _upper_triangle(self, gram: Floats) -> Floats:
        return np.asarray(gram[self._rows, self._columns] + _RIDGE * (self._rows == self._columns), np.float64)


@kernel
def _programme(
    correlations: Floats, sparsity: float, gram: Floats, last: Floats
) -> tuple[float, Floats, Floats, Floats]:
    """max(Dᵀy), or 0 if there is nothing to solve; and at that scale the linear term, and a primal and a dual start.

    Speech changes so much between solves that the `last` code helps only once it is rescaled and nudged.
    """
    size, scale, total = len(last), 0.0, 0.0
    for value in correlations:
        scale, total = max(scale, value), total + value
    linear, primal, fitted = np.empty(size), np.empty(size), np.empty(size)
    project(gram, last, fitted)
    wanted = made = 0.0
    for j in range(size):
        linear[j] = sparsity - correlations[j] / scale
        wanted, made = wanted - linear[j] * last[j], made + fitted[j] * last[j]
    gain = max(0.0, wanted) / (made + 1e-30)
    for j in range(size):
        primal[j], fitted[j] = gain * last[j], gain * fitted[j]
    for j in range(size):
        step = max(-primal[j], -fitted[j] - linear[j])
        if step:
            primal[j] += step
            for i in range(size):
                fitted[i] += step * gram[j, i]
    dual = np.zeros(size)
    for j in range(size):
        if primal[j] < _UNUSED:
            dual[j] = min(0.0, -fitted[j] - linear[j])
    return scale if math.isfinite(total) else 0.0, linear, primal, dual


@kernel
def _keep_if_finite(solution: Floats, kept: Floats) -> None:
    for value in solution:
        if not math.isfinite(value):
            return
    for j in range(len(kept)):
        kept[j] = max(solution[j], 0.0)


class _Wrapped:
    """The compiled solver's calls, made through the public wrapper, for an OSQP whose private names have changed."""

    def __init__(self, wrapper: osqp.OSQP) -> None:
        self._wrapper = wrapper
        self.warm_start = wrapper.warm_start

    def update_data_mat(self, **matrices: Floats | None) -> None:
        self._wrapper.update(Px=matrices["P_x"])

    def update_data_vec(self, linear: Floats, _lower: None, _upper: None) -> None:
        self._wrapper.update(q=linear)

    def solve(self) -> None:
        self.solution = self._wrapper.solve(raise_error=False)
        self.info = self.solution.info
