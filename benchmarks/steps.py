"""What one RLX1 step costs at M = 30, N = 35, L = 25, beside SciPy's assignment and a general LP.

Run as `python benchmarks/steps.py`, on an idle machine. All sides see the same runs' gradients.
It also sets a whole run of `lifted` beside one of RLX1.
"""

import time
import tracemalloc

import numpy as np
from scipy.optimize import linear_sum_assignment
from threadpoolctl import threadpool_limits

from wcs_core.experiments.steps.linear_steps import (
    size_scenario_problem,
    time_linear_steps,
    time_whole_run,
)
from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers import gnccp
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.gnccp.linear_steps import make_lp_step
from wcs_core.matcher.solvers.registry import METHODS
from wcs_core.support.arrays import FloatArray, IntArray

SEED, RUNS = 2014, 10


def measure(problem: Problem) -> dict[str, float]:
    """CPU seconds of a compiled step, of each other solver's linear step, and of whole runs."""
    m, n = problem.cost.shape
    padded = np.zeros((m + n - problem.size,) * 2)
    padded[m:, n:] = np.inf
    scipy_calls = []

    def scipy_step(gradient: FloatArray, _: IntArray) -> None:
        padded[:m, :n] = gradient
        start = time.thread_time()
        linear_sum_assignment(padded)
        scipy_calls.append(time.thread_time() - start)

    whole, iterations = time_whole_run(problem, "rlx1")
    exact = time_linear_steps(problem, "rlx1", {"scipy": scipy_step}, every=2)["exact"]
    lp = time_linear_steps(problem, "rlx1", {"lp": make_lp_step(problem, "highs")}, every=100)["lp"]
    step = whole / iterations
    return {
        "step": step,
        "scipy": float(np.mean(scipy_calls)),
        "lp": lp + step - exact,
        "rlx1": whole,
        "lifted": time_whole_run(problem, "lifted")[0],
    }


def peak_bytes(m: int, method: str) -> int:
    problem = size_scenario_problem(m, 0, SEED)
    tracemalloc.start()
    gnccp.solve(problem, METHODS[method].settings({"dzeta": 0.5, "max_steps": 2}), Control())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    measure(size_scenario_problem(8, 0, SEED))  # warm-up
    runs = [measure(size_scenario_problem(30, run, SEED)) for run in range(RUNS)]
    step, scipy, lp = (np.mean([run[name] for run in runs]) for name in ("step", "scipy", "lp"))
    print(f"Whole RLX1 step                 {step * 1e6:9.1f} µs")
    print(f"One linear_sum_assignment call  {scipy * 1e6:9.1f} µs")
    print(f"Whole RLX1 step with HiGHS      {lp * 1e6:9.1f} µs")
    print(f"Step / SciPy call               {step / scipy:9.2f}")
    print(f"HiGHS step / step               {lp / step:9.0f}")
    rlx1, lifted = (sum(run[name] for run in runs) for name in ("rlx1", "lifted"))
    print(f"RLX1 run / lifted run           {rlx1 / lifted:9.1f}")
    sizes = np.array([100, 200, 400, 800])
    for method in ("rlx1", "lifted"):
        peaks = [peak_bytes(m, method) for m in sizes]
        slope = np.polyfit(np.log(sizes + 5), np.log(peaks), 1)[0]
        print(f"Peak memory of {method} grows as N^{slope:.2f} from 100 to 800 nodes")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
