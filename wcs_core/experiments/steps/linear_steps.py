"""The cost of each linear step on the gradients of real GNCCP runs.

Whole trials with a general LP solver are too slow to sweep, so it is timed on a sample of each
run's gradients. A trial's time is then estimated as iterations × (linear step + the rest).
"""

import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.experiments.results.table_format import write_table
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers import gnccp
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.gnccp.linear_steps import LinearStep, make_linear_step, make_lp_step
from wcs_core.matcher.solvers.gnccp.path import follow_path
from wcs_core.matcher.solvers.registry import METHODS
from wcs_core.support.arrays import FloatArray, IntArray

COLUMNS = [
    *("M", "N", "L", "run", "method", "linear_step"),
    *("step_seconds", "other_seconds", "iterations"),
]
TIMED = ("rlx1", "rlx2")
LP_SAMPLE_EVERY = 400


def size_scenario_problem(m: int, run: int, seed: int) -> Problem:
    """An instance of the paper's size scenario: N = M + 5, L = M − 5, σ = 0.05, density 0.5."""
    rng = np.random.default_rng([seed, m, run])
    instance = synthetic_instance(m, m + 5, m - 5, 0.05, 0.5, rng)
    return make_request(instance.g, instance.h, instance.size).problem


def time_whole_run(problem: Problem, method: str) -> tuple[float, int]:
    """CPU seconds and Frank–Wolfe steps of the compiled solve."""
    options = METHODS[method].settings(None)
    start = time.thread_time()
    iterations = gnccp.solve(problem, options, Control()).iterations
    return time.thread_time() - start, iterations


def time_linear_steps(
    problem: Problem, method: str, sampled: Mapping[str, LinearStep], every: int
) -> dict[str, float]:
    """Mean CPU seconds of the exact and fast steps along a run, and of others on a sample of it."""
    # These two see every gradient, as their warm starts would in a run of their own.
    always = {name: make_linear_step(name, problem) for name in ("fast", "exact")}
    seconds: dict[str, list[float]] = {name: [] for name in (*sampled, *always)}

    def timed_step(gradient: FloatArray, target: IntArray) -> None:
        # The sample skips the first gradient, which is constant and so trivial for an LP.
        due = len(seconds["exact"]) % every == 1
        for name, step in ({**sampled, **always} if due else always).items():
            start = time.thread_time()
            step(gradient, target)  # the exact step is last, so the run follows it
            seconds[name].append(time.thread_time() - start)

    follow_path(problem, METHODS[method].settings(None), Control(), timed_step)
    return {name: float(np.mean(times)) for name, times in seconds.items() if times}


def write_linear_steps(
    output: Path, sizes: Sequence[int], runs: int, seed: int, config: Mapping[str, Any]
) -> None:
    if sizes and runs:
        list(_rows(8, 0, seed))  # warm-up
    rows = [row for m in sizes for run in range(runs) for row in _rows(m, run, seed)]
    write_table(pd.DataFrame(rows, columns=COLUMNS), Path(output), dict(config))


def _rows(m: int, run: int, seed: int) -> Iterator[tuple[Any, ...]]:
    problem = size_scenario_problem(m, run, seed)
    general = {name: make_lp_step(problem, name) for name in ("highs", "highs-ipm")}
    for method in TIMED:
        whole, iterations = time_whole_run(problem, method)
        steps = time_linear_steps(problem, method, general, LP_SAMPLE_EVERY)
        rest = max(whole / iterations - steps["exact"], 0.0)
        for name, seconds in steps.items():
            yield m, len(problem.b), problem.size, run, method, name, seconds, rest, iterations
