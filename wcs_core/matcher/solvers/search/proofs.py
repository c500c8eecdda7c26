"""The exact searches that the plan allows, and what their answers prove."""

import logging
from functools import cached_property

import numpy as np

from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.model.problem import SURE
from wcs_core.matcher.model.stop_reasons import MOST_PROBABLE, OPTIMAL
from wcs_core.matcher.solvers.assignment import assign
from wcs_core.matcher.solvers.base import Control, Solution
from wcs_core.matcher.solvers.search import exact
from wcs_core.matcher.solvers.search.exact.confidence import Shares, exact_shares
from wcs_core.matcher.solvers.search.exact.enumeration import ranked_matchings
from wcs_core.matcher.solvers.search.exact.reductions import with_colours, with_kinds_as_nodes
from wcs_core.matcher.solvers.search.model.energy import build_energy, unary_costs
from wcs_core.matcher.solvers.search.partners import FREE, Earlier, matched, to_pairs
from wcs_core.matcher.solvers.search.plan import Plan
from wcs_core.support.arrays import IntArray

logger = logging.getLogger(__name__)


class Proofs:
    """Exact matches use only the cheapest pairs, so no matching of their size has a lower F."""

    def __init__(self, plan: Plan, rng: np.random.Generator) -> None:
        self._pair = pair = plan.pair
        self._plan, self._rng = plan, rng
        self._direct = plan.minimisation and plan.minimisation.direct
        self._forbidden = np.isinf(table := pair.cost.tabled.table)
        self._dear = self._forbidden if pair.alpha == 1 else table > table.min()
        self._measure = pair.cost.measure if pair.alpha < 1 else None
        # A measured cost is of graphs that are too large for the search for common subgraphs.
        self._common_effort = 0.0 if pair.cost.measure else plan.common_effort
        # Edgeless graphs fit anywhere, which says nothing about what is probable.
        self._embeds = plan.embedding and bool(plan.minimisation or pair.edges[0])
        self._embedding_proves = bool(plan.minimisation) or pair.size == pair.cost.shape[0]
        # Occurrences elsewhere come first, and then the symmetries of those found.
        self._elsewhere = [True, False] if self._embeds and self._embedding_proves else []

    def is_exhaustive(self, earlier: Earlier) -> bool:
        """Whether `exhaustive` settles the problem. An assignment has no second best."""
        return self._direct == "enumeration" or bool(self._direct and not len(earlier.partners))

    def exhaustive(self, earlier: Earlier) -> Solution | None:
        logger.info("exact: by %s", self._direct)
        pair = self._pair
        if self._direct == "assignment":
            unary = np.nan_to_num(unary_costs(pair, self._plan.options), posinf=0.0)
            pairs = assign(unary, pair.size, pair.cost.allowed(), pair.fixed)
            return Solution(pairs, 0, OPTIMAL, is_proved=True)
        for former in earlier.partners[-1:]:
            shared = ((self._ranked == former) & (former != FREE)).sum(axis=1)
            self._ranked: IntArray = self._ranked[shared <= earlier.most_shared]
        if not len(self._ranked):
            return None
        return Solution(to_pairs(self._ranked[0]), 0, OPTIMAL, is_proved=True)

    def embedding(self, earlier: Earlier, control: Control) -> Solution | None:
        """All of G found in H, cut down to the plan's size if that only has to be exact."""
        whole, is_first, (rows, columns) = None, not len(earlier.partners), self._pair.cost.shape
        while whole is None and self._elsewhere:
            problem, whole = self._whole(control, earlier, self._elsewhere[0], cheapest=True)
            if whole is None:
                self._elsewhere = [] if is_first else self._elsewhere[1:]
            logger.info("exact: %s embedding", "no" if whole is None else "an")
        if whole is None:
            return None
        if is_first and not self._plan.minimisation:
            own, table = exact_shares(problem, whole)
            shares = Shares(own[:rows], table[:rows, :columns])
            return exact.exact_solution(self._problem(control), whole[:rows], OPTIMAL, shares)
        spare = np.flatnonzero(self._pair.fixed_partners == FREE)
        whole[spare[: rows - self._pair.size]] = FREE
        return Solution(to_pairs(whole[:rows]), 0, OPTIMAL)

    def copy(self, control: Control) -> IntArray | None:
        """All of G in H whatever the labels cost, unless `embedding` has looked. It is a start."""
        has_labels = self._measure or not np.array_equal(self._dear, self._forbidden)
        if (self._embedding_proves and not has_labels) or not self._embeds:
            return None
        rows = self._pair.cost.shape[0]
        whole = self._whole(control, Earlier.none(rows), False, cheapest=False)[1]
        return None if whole is None else whole[:rows]

    def common(self, earlier: Earlier, control: Control) -> Solution | None:
        """An exact match of the plan's size, short of all of G."""
        effort, size = self._common_effort, self._pair.size
        if not effort or size == self._pair.cost.shape[0]:
            return None
        partner = exact.find_common(self._problem(control, effort), size)
        logger.info("exact: %s common subgraph of this size", "no" if partner is None else "a")
        if partner is None or not earlier.admit(partner):
            return None
        return Solution(to_pairs(partner), 0, OPTIMAL)

    def core(self, looser: Solution, control: Control) -> Solution | None:
        """The largest exact common part, if it is more than chance.

        It may not buy its exactness with pairs of a looser match, but for unsure ones whose labels
        differ.
        """
        assert looser.confidence is not None
        tabled, (rows, columns) = self._pair.cost.tabled, looser.pairs.T
        is_alike = ~self._dear[tabled.classes_g[rows], tabled.classes_h[columns]]
        least = max(is_alike.sum(), (looser.confidence >= SURE).sum())
        if not (effort := self._common_effort):
            return None
        like = looser.pairs if len(looser.pairs) > len(self._pair.fixed) else None
        core = exact.find_core(self._problem(control, effort, like), least)
        if core and not self._pair.is_settled:  # Another renaming might allow a larger one.
            core = core._replace(stop_reason=MOST_PROBABLE)
        logger.info("exact: a common core of %d pairs", len(core.pairs) if core else 0)
        return core

    @cached_property
    def _ranked(self) -> IntArray:
        return ranked_matchings(self._pair.dense, build_energy(self._pair, self._plan.options))

    def _whole(
        self, control: Control, earlier: Earlier, elsewhere: bool, *, cheapest: bool
    ) -> tuple[exact.ExactProblem, IntArray | None]:
        """All of G in H. Further nodes may follow the graphs' own, in the problem and the answer.

        The first answer may rename the kinds of edge in any way, and the later ones follow it.
        """
        pair, like = self._pair, to_pairs(earlier.partners[0]) if len(earlier.partners) else None
        problem = self._problem(control, like=like, cheapest=cheapest)
        if like is None and pair.layers and not pair.is_settled:
            problem = with_kinds_as_nodes(problem, pair.layers)
            earlier = Earlier.none(problem.a.shape[0])
        if cheapest and self._measure:
            problem = with_colours(problem, self._measure.colours)
        if problem.a.shape > problem.b.shape:
            return problem, None
        whole = exact.find_embedding(problem, earlier, elsewhere)
        if whole is not None and pair.cost.measure:  # Colours do not tell all that it bars.
            costs = pair.cost[matched(whole[: pair.cost.shape[0]])]
            if (costs > 0 if cheapest and self._measure else np.isinf(costs)).any():
                return problem, None
        return problem, whole

    def _problem(
        self,
        control: Control,
        effort: float | None = None,
        like: IntArray | None = None,
        cheapest: bool = True,
    ) -> exact.ExactProblem:
        """With the kinds of edge renamed as suits the matching `like`, or else by a guess."""
        pair, plan, tabled = self._pair, self._plan, self._pair.cost.tabled
        barred = self._dear if cheapest else self._forbidden
        cost = PairCost(tabled.classes_g, tabled.classes_h, barred.astype(np.float64))
        a, b = (pair if like is None else pair.settled(like)).coded
        expired, effort = control.share(0.5).expired, effort or plan.options.effort
        return exact.ExactProblem(a, b, cost, pair.fixed, self._rng, expired, effort, plan.switches)
