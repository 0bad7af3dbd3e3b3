"""The non-negative L1 programme, solved by OSQP from where the last solve ended."""

import math
import signal

import numpy as np
import osqp
from scipy import sparse

from rtsep._arrays import Floats
from rtsep._kernel import kernel

_RIDGE = 1e-6
_USABLE = (osqp.SolverStatus.OSQP_SOLVED, osqp.SolverStatus.OSQP_SOLVED_INACCURATE)
_UNFINISHED, _INTERRUPTED = osqp.SolverStatus.OSQP_MAX_ITER_REACHED, osqp.SolverStatus.OSQP_SIGINT


class L1Solver:
    """Minimises ½‖Dc − y‖² + λ‖c‖₁ over c ≥ 0, the penalised form of Asari et al. (2006), eq. 1 and 14.

    It is given only G = DᵀD and Dᵀy, and sets λ = sparsity · max(Dᵀy). D's columns should have unit length.
    """

    def __init__(self, gram: Floats, sparsity: float, *, max_iterations: int = 200, warm_start: bool = True) -> None:
        self.size = size = len(gram)
        self.iterations = 0
        """How many iterations the last solve took."""
        self._sparsity = sparsity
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
            rho=0.7,
            scaling=0,
            adaptive_rho=False,
            check_termination=5,
            max_iter=max_iterations,
            warm_starting=warm_start,
            polishing=False,
            verbose=False,
        )
        # OSQP's Python wrapper takes longer than a solve does, so from here on its compiled solver is called.
        self._osqp = wrapper._solver

    def set_gram(self, gram: Floats) -> None:
        """Change the dictionary to another of the same size, and keep the warm start."""
        self._osqp.update_data_mat(P_x=self._upper_triangle(gram), P_i=None, A_x=None, A_i=None)

    def solve(self, correlations: Floats) -> Floats:
        """The code c (size,) for Dᵀy = `correlations`. It is always finite and never negative.

        A solve that fails gives the last good code, at this frame's scale.
        """
        scale, linear = _scaled(correlations, self._sparsity)
        if not scale:
            return np.zeros(self.size)
        self._osqp.update_data_vec(linear, None, None)
        self._osqp.solve()
        info = self._osqp.info
        status, self.iterations = info.status_val, info.iter
        if status == _INTERRUPTED:
            signal.raise_signal(signal.SIGINT)  # OSQP took the user's Ctrl-C for itself
        unfinished = status == _UNFINISHED
        # An unfinished solve will do if it beats the empty code, whose objective is 0.
        usable = status in _USABLE or (unfinished and info.obj_val < 0)
        if not (usable and _keep_if_finite(self._osqp.solution.x, self._last_good)) and not unfinished:
            self._osqp.warm_start(np.zeros(self.size), np.zeros(self.size))
        return self._last_good * scale

    def _upper_triangle(self, gram: Floats) -> Floats:
        return np.asarray(gram[self._rows, self._columns] + _RIDGE * (self._rows == self._columns), np.float64)


@kernel
def _scaled(correlations: Floats, sparsity: float) -> tuple[float, Floats]:
    """max(Dᵀy), or 0 if there is nothing to solve, and the programme's linear term at that scale."""
    scale = total = 0.0
    for value in correlations:
        scale, total = max(scale, value), total + value
    linear = np.empty(len(correlations))
    for j in range(len(linear)):
        linear[j] = sparsity - correlations[j] / scale
    return scale if math.isfinite(total) else 0.0, linear


@kernel
def _keep_if_finite(solution: Floats, kept: Floats) -> bool:
    for value in solution:
        if not math.isfinite(value):
            return False
    for j in range(len(kept)):
        kept[j] = max(solution[j], 0.0)
    return True
