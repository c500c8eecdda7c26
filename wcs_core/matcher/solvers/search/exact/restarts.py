"""Restart the search for an induced subgraph with other tactics, keeping what it has learnt."""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from wcs_core.matcher.solvers.search.exact import backtrack
from wcs_core.matcher.solvers.search.exact.candidates import Tactics, make_candidates
from wcs_core.matcher.solvers.search.exact.cells import make_cells
from wcs_core.matcher.solvers.search.exact.filters import make_filters, number_twins, peel
from wcs_core.matcher.solvers.search.exact.joint import structure
from wcs_core.matcher.solvers.search.exact.problem import ExactProblem
from wcs_core.matcher.solvers.search.hashing import draw_counter
from wcs_core.matcher.solvers.search.partners import Earlier
from wcs_core.support.arrays import FloatArray, IntArray

# The budget at an effort of 1: a constant, and a share for each node and arc of a.
EMBEDDING_STEPS = 150_000_000
STEPS_PER_ARC = 500
# It grows by up to this factor as runs come close to placing every node.
CLOSE_FACTOR = 5
SHALLOW_DENSITY, SHALLOW_NODES = 0.25, 150
# A run's patience is this many dead ends, times a term of the sequence 1, 1, 2, 1, 1, 2, 4, ...
DEAD_ENDS = 100
FAILURES_KEPT = 0.8
HANGING_URGENCY = 0.01
RANKING_NOISE = 0.5
# A run that has placed fewer nodes has found nothing worth following.
PROMISING_DEPTH = 12
# After these runs, a mesh is tried at the centre of the other graph. A mesh is at least this wide,
# outright and against the root of its size.
RUNS_BEFORE_CENTRING = 2
MESH_WIDTH = 12
MESH_SHAPE = 0.7
CENTRED_SHARE = 0.7
CENTRED_PATIENCE = 2
LANDMARKS = 8

Run = tuple[IntArray, bool]


class Embedder:
    """The state that the runs share. Each gives embeddings, and whether there are no others.

    They differ from `earlier` in their pairs, or if `elsewhere`, even in the nodes that they use.
    """

    def __init__(self, problem: ExactProblem, earlier: Earlier, elsewhere: bool = False) -> None:
        joint, count = problem.joint, problem.a.shape[0]
        self._problem, self._joint, self._rng = problem, joint, problem.rng
        self.full_budget = EMBEDDING_STEPS + STEPS_PER_ARC * (count + int(joint.starts[count]))
        self._cells = make_cells(joint.colours, count)
        self._filters = make_filters(joint, has_long_walks=False)
        owners = np.full((len(earlier.partners), problem.b.shape[0]), -1)
        names = backtrack.ANY_NODE if elsewhere else np.arange(count)
        np.put_along_axis(owners, earlier.partners, names, axis=1)
        # A node that an earlier answer uses is no longer interchangeable with its twins.
        twins = number_twins(joint)
        twins[earlier.partners + count] = -1 - earlier.partners
        self._twins = np.unique(twins, return_inverse=True)[1]
        # A symmetry of an earlier answer is likely to leave most of it in place.
        self._first_hints = np.full(count, -1)
        if len(earlier.partners) and not elsewhere:
            self._first_hints = earlier.partners[-1] + count
        self._stack = make_candidates(len(joint.colours))
        self._trail = backtrack.make_trail(count, owners, earlier.most_shared)
        self._is_fixed = np.isin(np.arange(count), problem.fixed[:, 0])
        self._is_hanging, below = peel(joint, self._is_fixed)
        self._trail.nodes["urgency"] = np.where(
            self._is_hanging,
            HANGING_URGENCY * below**0.5,
            np.diff(joint.starts[: count + 1]) ** 0.5,
        )
        self._component = connected_components(structure(joint), connection="strong")[1]

    @property
    def steps(self) -> int:
        return int(self._cells.counts["steps"][0])

    def find(self) -> IntArray | None:
        effort, expired = self._problem.effort, self._problem.expired
        if (self._cells.size[:, 0] <= self._cells.size[:, 1]).all():
            for answers, complete in self._runs(effort):
                if len(answers):
                    return answers[0]
                if complete or self.steps >= self._limit(effort) or expired():
                    break
        return None

    def collect(self, hints: IntArray, most: int, steps: int) -> Run:
        """Up to `most` embeddings, some perhaps twice, in `steps` more steps."""
        tactics = Tactics(0, 0.0, hints, np.arange(len(self._twins)))
        return self._run(tactics, self._roots(), steps, self.steps + steps, most)

    def sample(self, hints: IntArray, noise: float, limit: int) -> IntArray:
        """An embedding or none, from one run that ends by step `limit`."""
        return self._run(self._tactics(hints, noise), self._roots(), 3 * DEAD_ENDS, limit)[0]

    def _limit(self, effort: float) -> int:
        count = self._joint.first_b
        # In small dense graphs runs stay shallow to the last, so depth says little of progress.
        density = self._joint.starts[count] / count**2
        shallow = min(density / SHALLOW_DENSITY, 1) ** 4 * min(SHALLOW_NODES / count, 1) ** 2
        closeness = max((self._trail.record[0] / count) ** 2, shallow)
        return int(effort * self.full_budget * (1 + (CLOSE_FACTOR - 1) * closeness))

    def _runs(self, effort: float) -> Iterator[Run]:
        trail, no_hints = self._trail, np.full(self._joint.first_b, -1)
        switches = self._problem.switches
        for number in itertools.count():
            if number == 1 and switches.long_walks:
                self._filters = make_filters(self._joint, has_long_walks=True)
            if number == RUNS_BEFORE_CENTRING and switches.centring and not self._is_fixed.any():
                yield from self._centred_runs(CENTRED_SHARE * effort)
            promising = trail.record[0] >= PROMISING_DEPTH
            tactics = self._tactics(no_hints if number else self._first_hints, RANKING_NOISE)
            trail.nodes["failures"] *= FAILURES_KEPT if promising else 0
            patience = DEAD_ENDS * _luby(number + 1) if switches.exact_restarts else 2**40
            yield self._run(tactics, self._roots(), patience, self._limit(effort))

    def _centred_runs(self, effort: float) -> Iterator[Run]:
        """A large piece of a mesh fits anywhere at first, and then runs over the border."""
        count, links, roots = self._joint.first_b, structure(self._joint), self._roots()
        in_a, width = _remoteness(links, roots[0])
        if width < max(MESH_WIDTH, MESH_SHAPE * np.isfinite(in_a).sum() ** 0.5):
            return
        largest = np.bincount(self._component[count:]).argmax()
        in_b, _ = _remoteness(links, int(np.argmax(self._component == largest)))
        centre, hints = int(np.argmin(in_a)), np.full(count, -1)
        roots = np.concatenate([[centre], roots[roots != centre]])
        places = np.argsort(in_b, kind="stable")[: np.isfinite(in_b).sum()]
        for number in range(1, 4 * len(places)):
            if self.steps >= (limit := self._limit(effort)):
                return
            hints[centre] = self._rng.choice(places[:number])
            self._trail.nodes["failures"] = 0
            patience = CENTRED_PATIENCE * _luby(number)
            yield self._run(self._tactics(hints, RANKING_NOISE), roots, patience, limit)

    def _tactics(self, hints: IntArray, noise: float) -> Tactics:
        return Tactics(draw_counter(self._rng), noise, hints, self._twins)

    def _roots(self) -> IntArray:
        """The fixed nodes, the largest component, then the others as they have given trouble."""
        nodes, component = self._trail.nodes, self._component[: self._joint.first_b]
        claim = nodes["urgency"] + np.sqrt(nodes["failures"])
        claim *= self._rng.uniform(1, 1.3, len(claim))
        sizes = np.bincount(component)
        trouble = sizes + np.bincount(component, nodes["failures"])
        trouble[sizes.argmax()] = np.inf
        return np.lexsort(
            (-claim, self._is_hanging, component, -trouble[component], ~self._is_fixed)
        )

    def _run(
        self, tactics: Tactics, roots: IntArray, patience: int, limit: int, most: int = 1
    ) -> Run:
        self._cells.counts["steps"] += 50 * len(roots) + 50_000
        answers = np.empty((most, len(roots)), np.int64)
        state = self._joint, self._cells, self._filters, self._stack, self._trail
        fixed = int(self._is_fixed.sum())
        found, complete = backtrack.run(*state, tactics, roots, fixed, patience, limit, answers)
        return answers[:found], complete


def _remoteness(links: sparse.csr_array, node: int) -> tuple[FloatArray, float]:
    """Each node's distance from the rim of the component of `node`, and that component's width.

    The rim is sampled by landmarks far from each other. Other components are infinitely remote.
    """
    nearest = dijkstra(links, indices=node, unweighted=True)
    inside, distances = np.isfinite(nearest), []
    for _ in range(LANDMARKS):
        landmark = np.argmax(np.where(inside, nearest, -1))
        distances.append(dijkstra(links, indices=landmark, unweighted=True))
        nearest = np.min(distances, axis=0)
    return np.linalg.norm(distances, 4, axis=0), np.array(distances)[:, inside].max()


def _luby(index: int) -> int:
    while index & (index + 1):
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) // 2
