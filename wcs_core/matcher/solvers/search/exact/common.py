"""Exact common induced subgraphs of two small graphs."""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.solvers.search.exact.branching import Goal, explore, make_tree
from wcs_core.matcher.solvers.search.exact.cells import make_cells, pair_up
from wcs_core.matcher.solvers.search.exact.joint import Joint
from wcs_core.matcher.solvers.search.exact.problem import ExactProblem
from wcs_core.matcher.solvers.search.graph import refined_colours
from wcs_core.matcher.solvers.search.hashing import draw_counter
from wcs_core.support.arrays import FloatArray, IntArray

# The budget at an effort of 1. A branching takes a step for each node and arc.
BRANCHING_STEPS = 60_000_000
# Short runs from many starts find large subgraphs sooner than one long run does.
SHORT_RUNS = 40
VISITS_PER_NODE = 3
BRANCHING_NOISE = 1.0
LIKENESS_RADIUS = 3


class Subgraphs(NamedTuple):
    size: int
    answers: IntArray  # a `partner` array a row
    complete: bool


def find_common(problem: ExactProblem, size: int) -> IntArray | None:
    """Partners for exactly `size` nodes of `a`, or None if none were found within the budget."""
    if not problem.keeps_fixed():
        return None
    search, goal = CommonSearch(problem.joint, problem.fixed, problem.rng), Goal(False, size, size)
    found = search.short_runs(goal, problem.effort)
    if not (len(found.answers) or found.complete or problem.expired()):
        found = search.long_run(goal, problem.effort)
    return found.answers[0] if len(found.answers) and problem.is_exact(found.answers[0]) else None


class CommonSearch:
    """The branch and bound, with the fixed pairs in place. They must be exact."""

    def __init__(self, joint: Joint, fixed: IntArray, rng: np.random.Generator) -> None:
        self._joint, self._rng = joint, rng
        self._cells = make_cells(joint.colours, joint.first_b)
        self._tree = make_tree(joint.first_b, len(joint.colours))
        self._likeness = _likeness(joint)
        for v, w in (fixed + np.array([0, joint.first_b])).tolist():
            pair_up(joint, self._cells, v, w)
            self._tree.partner[[v, w]] = w, v

    def short_runs(self, goal: Goal, effort: float, noise: float = BRANCHING_NOISE) -> Subgraphs:
        visits = VISITS_PER_NODE * self._joint.first_b
        return self._explore(goal, int(np.ceil(effort * SHORT_RUNS)), visits, noise, 1)

    def long_run(self, goal: Goal, effort: float, most: int = 1) -> Subgraphs:
        """One run, which collects up to `most` subgraphs of the goal's largest size."""
        extent = len(self._joint.colours) + len(self._joint.heads) + 100
        return self._explore(goal, 1, int(effort * BRANCHING_STEPS / extent) + 1, 0.0, most)

    def _explore(self, goal: Goal, runs: int, visits: int, noise: float, most: int) -> Subgraphs:
        answers = np.empty((most, self._joint.first_b), np.int64)
        state = self._joint, self._cells, self._tree, self._likeness
        size, found, complete = explore(
            *state, goal, runs, visits, noise, draw_counter(self._rng), answers
        )
        return Subgraphs(size, answers[:found], complete)


def _likeness(joint: Joint) -> FloatArray:
    """How far out two nodes' surroundings are equal, less a little for unequal degrees."""
    first_b, degrees = joint.first_b, np.diff(joint.starts)
    likeness = -np.abs(np.log1p(degrees[:first_b, None]) - np.log1p(degrees[first_b:]))
    colours = joint.colours
    for _ in range(LIKENESS_RADIUS):
        colours = refined_colours(joint.starts, joint.heads, colours, joint.kinds)
        likeness += 0.5 * (colours[:first_b, None] == colours[first_b:])
    return likeness
