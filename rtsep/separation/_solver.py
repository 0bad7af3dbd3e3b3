"""The non-negative L1 programme, solved by OSQP from where the last solve ended."""

import signal

import numpy as np
import osqp
from scipy import sparse

from rtsep._arrays import Floats

_RIDGE = 1e-6
_USABLE = (osqp.SolverStatus.OSQP_SOLVED, osqp.SolverStatus.OSQP_SOLVED_INACCURATE)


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
        self._osqp = osqp.OSQP(algebra="builtin")
        self._osqp.setup(
            sparse.csc_matrix((self._upper_triangle(gram), self._rows, starts), shape=(size, size)),
            np.zeros(size),
            sparse.csc_matrix(sparse.identity(size)),
            np.zeros(size),
            np.full(size, np.inf),
            rho=1.0,
            scaling=0,
            adaptive_rho=False,
            check_termination=5,
            max_iter=max_iterations,
            warm_starting=warm_start,
            polishing=False,
            verbose=False,
        )

    def set_gram(self, gram: Floats) -> None:
        """Change the dictionary to another of the same size, and keep the warm start."""
        self._osqp.update(Px=self._upper_triangle(gram))

    def solve(self, correlations: Floats) -> Floats:
        """The code c (size,) for Dᵀy = `correlations`. It is always finite and never negative.

        A solve that fails gives the last good code, at this frame's scale.
        """
        scale = float(correlations.max())
        if not (scale > 0 and np.isfinite(correlations.sum())):
            return np.zeros(self.size)
        self._osqp.update(q=self._sparsity - correlations / scale)
        result = self._osqp.solve(raise_error=False)
        status, self.iterations = result.info.status_val, result.info.iter
        if status == osqp.SolverStatus.OSQP_SIGINT:
            signal.raise_signal(signal.SIGINT)  # OSQP took the user's Ctrl-C for itself
        unfinished = status == osqp.SolverStatus.OSQP_MAX_ITER_REACHED
        # An unfinished solve will do if it beats the empty code, whose objective is 0.
        if (status in _USABLE or (unfinished and result.info.obj_val < 0)) and np.isfinite(result.x.sum()):
            self._last_good = np.maximum(result.x, 0)
        elif not unfinished:
            self._osqp.warm_start(np.zeros(self.size), np.zeros(self.size))
        return self._last_good * scale

    def _upper_triangle(self, gram: Floats) -> Floats:
        return np.asarray(gram[self._rows, self._columns] + _RIDGE * (self._rows == self._columns), np.float64)
