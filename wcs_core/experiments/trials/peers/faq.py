"""Fast approximate quadratic assignment (Vogelstein et al., 2015), as implemented by SciPy.

It maximises the sum of products of matched weights over permutations. The smaller graph is
padded with lone nodes. With fixed pairs it is seeded graph matching (Fishkind et al., 2019).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment, quadratic_assignment
from scipy.stats import rankdata

from wcs_core.experiments.trials.peers.convex_start import convex_relaxation
from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.options import require_choice, require_count, require_positive
from wcs_core.support.arrays import FloatArray, IntArray
from wcs_core.support.errors import InputError

STARTS = ("convex", "rounded", "barycenter")
WEIGHTS: dict[str, Callable[[FloatArray], FloatArray]] = {
    "raw": lambda weights: weights,
    "sqrt": np.sqrt,
    "rank": lambda weights: rankdata(weights) / len(weights),
}


@dataclass(frozen=True)
class Options:
    """The settings of FAQ.

    Attributes:
        start: "convex" is the optimum of the convex relaxation, "rounded" the permutation
            nearest to that, and "barycenter" SciPy's default.
        convex_steps: The steps spent on the convex relaxation.
        weights: What stands for an edge's weight: "raw", "sqrt", or its "rank" in its graph.
        maxiter: As in SciPy.
        tol: As in SciPy.
    """

    start: str = "convex"
    convex_steps: int = 200
    weights: str = "raw"
    maxiter: int = 30
    tol: float = 0.03

    def __post_init__(self) -> None:
        require_choice("start", self.start, STARTS)
        require_choice("weights", self.weights, tuple(WEIGHTS))
        require_count("convex_steps", self.convex_steps)
        require_count("maxiter", self.maxiter)
        require_positive("tol", self.tol)


def solve(problem: Problem, options: Options, seed: int) -> IntArray:
    a, b = square_graphs(problem, options)
    return best_shared(problem, a, b, permutation(a, b, options, problem.fixed))


def square_graphs(problem: Problem, options: Options) -> tuple[FloatArray, FloatArray]:
    """Both graphs at the larger one's size, with the chosen weights."""
    if np.ptp(problem.cost) > 0:
        raise InputError("the peers 'faq' and 'acdc' cannot use a label cost.")
    a, b = (np.pad(graph, (0, len(problem.b) - len(graph))) for graph in (problem.a, problem.b))
    for graph in (a, b):
        graph[graph != 0] = WEIGHTS[options.weights](graph[graph != 0])
    return a, b


def permutation(
    a: FloatArray, b: FloatArray, options: Options, fixed: IntArray | None = None
) -> IntArray:
    """FAQ's partner in `b` for each node of `a`."""
    fixed = np.empty((0, 2), np.int64) if fixed is None else fixed
    settings: dict[str, object] = {"maximize": True, "maxiter": options.maxiter, "tol": options.tol}
    settings["partial_match"] = fixed
    if options.start != "barycenter" and len(fixed) < len(a):
        # SciPy's start covers the free nodes, in rising order.
        orders = (np.r_[nodes, np.setdiff1d(np.arange(len(a)), nodes)] for nodes in fixed.T)
        first, second = (g[np.ix_(order, order)] for g, order in zip((a, b), orders, strict=True))
        settings["P0"] = relaxed = convex_relaxation(
            first, second, options.convex_steps, len(fixed)
        )
        if options.start == "rounded":
            settings["P0"] = np.eye(len(relaxed))[linear_sum_assignment(relaxed, maximize=True)[1]]
    return np.asarray(quadratic_assignment(a, b, method="faq", options=settings).col_ind)


def best_shared(problem: Problem, a: FloatArray, b: FloatArray, partner: IntArray) -> IntArray:
    """Leave out the padding, then keep dropping the pair that shares the least weight."""
    m = len(problem.a)
    partner = partner[:m]
    shared = np.minimum(a[:m, :m], b[np.ix_(partner, partner)])
    shared += shared.T
    support = shared.sum(axis=1)
    support[problem.fixed[:, 0]] = np.finfo(float).max
    for _ in range(m - problem.size):
        weakest = support.argmin()
        support -= shared[weakest]
        support[weakest] = np.inf
    return np.column_stack([np.arange(m), partner])[np.isfinite(support)]
