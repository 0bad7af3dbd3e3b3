import signal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import osqp
import pytest
from scipy import linalg, optimize

import rtsep
from rtsep.separation import code
from rtsep.separation.code import SPARSITY
from rtsep.separation.solver import L1Solver


@pytest.fixture(scope="module")
def problems(two_talkers):
    """A Gram matrix and the correlations of the hops that used it, as the engine made them."""
    seen = []

    class Spy(L1Solver):
        def set_gram(self, gram):
            seen.append((gram.astype(np.float64), []))
            super().set_gram(gram)

        def solve(self, correlations):
            if seen:
                seen[-1][1].append(correlations)
            return super().solve(correlations)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(code, "L1Solver", Spy)
        rtsep.separate(two_talkers.mixture[:80000], 16000, settings=rtsep.Settings(rig="binaural", azimuths=(40, -30)))
    return max(seen[3:], key=lambda pair: len(pair[1]))


def failing(solver, status, share):
    """Make a share of OSQP's solves end in `status`, with nothing but NaN to show."""
    real, rng = solver._osqp, np.random.default_rng(0)
    fake = SimpleNamespace(
        **{name: getattr(real, name) for name in ("update_data_vec", "update_data_mat", "warm_start")}
    )

    def solve():
        real.solve()
        fake.info, fake.solution = real.info, real.solution
        if rng.random() < share:
            fake.info = SimpleNamespace(status_val=status, iter=1, obj_val=real.info.obj_val)
            fake.solution = SimpleNamespace(x=np.full(solver.size, np.nan))

    fake.solve, solver._osqp = solve, fake
    return solver


def test_the_objective_is_within_a_thousandth_of_an_exact_solvers(problems):
    gram, frames = problems
    solver, factor = L1Solver(gram, SPARSITY), linalg.cholesky(gram + 1e-6 * np.eye(len(gram)))
    for correlations in frames:
        linear = correlations - SPARSITY * correlations.max()
        exact = optimize.nnls(factor, linalg.solve_triangular(factor, linear, trans="T"))[0]
        ours, best = (c @ gram @ c / 2 - linear @ c for c in (solver.solve(correlations), exact))
        assert ours == pytest.approx(best, rel=1e-3)


def test_warm_starts_take_fewer_iterations(problems):
    gram, frames = problems
    totals = {}
    for warm in (True, False):
        solver = L1Solver(gram, SPARSITY, warm_start=warm)
        totals[warm] = sum((solver.solve(correlations), solver.iterations)[1] for correlations in frames)
    assert totals[True] < totals[False]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_bad_frame_spoils_no_later_solve(problems, bad):
    gram, frames = problems
    solver, spoiled = L1Solver(gram, SPARSITY), frames[0].copy()
    spoiled[3] = bad
    assert np.isfinite(solver.solve(spoiled)).all()
    expected = L1Solver(gram, SPARSITY).solve(frames[1])
    np.testing.assert_allclose(gram @ solver.solve(frames[1]), gram @ expected, atol=0.01 * frames[1].max())


@pytest.mark.parametrize("status", [osqp.SolverStatus.OSQP_MAX_ITER_REACHED, osqp.SolverStatus.OSQP_NON_CVX])
def test_failed_solves_never_reach_the_audio(two_talkers, monkeypatch, status):
    settings = rtsep.Settings(rig="binaural", azimuths=(40, -30))
    good = rtsep.separate(two_talkers.mixture, 16000, settings=settings).streams[1]
    monkeypatch.setattr(code, "L1Solver", lambda *given: failing(L1Solver(*given), status, 0.3))
    shaky = rtsep.separate(two_talkers.mixture, 16000, settings=settings).streams[1]
    assert 0 < np.std(shaky - good) < 0.1 * good.std()
    assert np.abs(np.diff(shaky - good, axis=0)).max() < 0.2 * np.abs(np.diff(good, axis=0)).max()


def test_a_ctrl_c_that_osqp_caught_reaches_the_program():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        failing(L1Solver(np.eye(2), SPARSITY), osqp.SolverStatus.OSQP_SIGINT, 1).solve(np.ones(2))
    signal.signal(signal.SIGINT, before)


def test_an_osqp_without_the_private_solver_gives_the_same_codes(problems, monkeypatch):
    gram, frames = problems

    def codes():
        solver = L1Solver(np.eye(len(gram)), SPARSITY)
        solver.set_gram(gram)
        return np.array([solver.solve(correlations) for correlations in frames]), type(solver._osqp).__name__

    def public_part(wrapper):
        return SimpleNamespace(**{name: getattr(wrapper, name) for name in ("setup", "update", "warm_start", "solve")})

    (direct, direct_way), real = codes(), osqp.OSQP
    monkeypatch.setattr(osqp, "OSQP", lambda **options: public_part(real(**options)))
    wrapped, wrapped_way = codes()
    assert (direct.any(), direct_way, wrapped_way) == (True, "OSQPSolver", "_Wrapped")
    np.testing.assert_array_equal(wrapped, direct)


# In a process of its own, which a failure leaves deaf. The solves are long, so that they overlap even on one core.
TWO_THREADS = """
import signal, threading
import numpy as np
from rtsep.separation.solver import L1Solver

def solve_many(seed):
    rng = np.random.default_rng(seed)
    atoms = rng.random((40, 200)) / 3.6
    solver = L1Solver(atoms.T @ atoms, 0.01, warm_start=False)
    solver.solve(np.zeros(200))
    together.wait()
    for _ in range(20):
        solver.solve(atoms.T @ rng.random(40))

together = threading.Barrier(2)
threads = [threading.Thread(target=solve_many, args=(seed,)) for seed in (1, 2)]
signal.signal(signal.SIGINT, lambda *_: print("heard"))
for step in (threading.Thread.start, threading.Thread.join):
    for thread in threads:
        step(thread)
signal.raise_signal(signal.SIGINT)
"""


def test_ctrl_c_is_still_heard_after_two_threads_have_solved_at_once():
    done = subprocess.run([sys.executable, "-c", TWO_THREADS], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("heard\n", "")
