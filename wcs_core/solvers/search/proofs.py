"""The exact searches that the plan allows, and what their answers prove."""

import logging
from functools import cached_property

import numpy as np

from wcs_core.arrays import BoolArray, IntArray
from wcs_core.graph_pair import GraphPair
from wcs_core.pair_cost import PairCost
from wcs_core.result import OPTIMAL, SURE
from wcs_core.solvers.assignment import make_assignment, solve_assignment
from wcs_core.solvers.base import Control, Solution
from wcs_core.solvers.search import exact
from wcs_core.solvers.search.exact.enumeration import ranked_matchings
from wcs_core.solvers.search.model.energy import build_energy, unary_costs
from wcs_core.solvers.search.partners import FREE, Rivals, from_pairs, to_pairs
from wcs_core.solvers.search.plan import Plan

logger = logging.getLogger(__name__)

# An exact part replaces a looser match that it covers this far, and that has no more sure pairs.
CORE_COVER = 0.75


class Proofs:
    """Exact matches use only the cheapest pairs, so no matching of their size has a lower F."""

    def __init__(self, pair: GraphPair, plan: Plan, rng: np.random.Generator) -> None:
        self._pair, self._plan, self._rng = pair, plan, rng
        self._direct = plan.minimisation and plan.minimisation.direct
        self._forbidden = np.isinf(table := pair.cost.table)
        self._dear = self._forbidden if pair.alpha == 1 else table > table.min()
        # Edgeless graphs fit anywhere, which says nothing about what is probable.
        self._embeds = plan.embedding and bool(plan.minimisation or pair.edges[0])
        self._whole: IntArray | None = None
        self._elsewhere = True

    def is_exhaustive(self, rivals: Rivals) -> bool:
        """Whether `exhaustive` settles the problem. An assignment has no second best."""
        return self._direct == "enumeration" or bool(self._direct and not len(rivals.partners))

    def exhaustive(self, rivals: Rivals) -> Solution | None:
        logger.info("exact: by %s", self._direct)
        pair = self._pair
        if self._direct == "assignment":
            unary, partner = (
                unary_costs(pair, self._plan.options),
                np.empty(len(pair.cost.classes_g), np.int64),
            )
            state = make_assignment(pair.cost.allowed(), pair.size, pair.fixed)
            solve_assignment(state, np.where(np.isfinite(unary), unary, 0.0), partner)
            return Solution(to_pairs(partner), 0, OPTIMAL, is_proved=True)
        for rival in rivals.partners[-1:]:
            shared = ((self._ranked == rival) & (rival != FREE)).sum(axis=1)
            self._ranked: IntArray = self._ranked[shared <= rivals.most_shared]
        if not len(self._ranked):
            return None
        return Solution(to_pairs(self._ranked[0]), 0, OPTIMAL, is_proved=True)

    def embedding(self, rivals: Rivals, control: Control) -> Solution | None:
        """All of G found in H, cut down to the plan's size if that only has to be exact."""
        if not self._embeds:
            return None
        pair, problem = self._pair, self._problem(self._dear, control)
        # Occurrences elsewhere come first, and then the symmetries of those found.
        self._whole = exact.find_embedding(problem, rivals, self._elsewhere)
        if self._whole is None and self._elsewhere and len(rivals.partners):
            self._whole, self._elsewhere = exact.find_embedding(problem, rivals), False
        logger.info("exact: %s embedding", "no" if self._whole is None else "an")
        if self._whole is None:
            self._embeds = not np.array_equal(self._dear, self._forbidden) and not len(
                rivals.partners
            )
            return None
        partner = self._whole.copy()
        if self._plan.minimisation:
            spare = np.flatnonzero(from_pairs(pair.fixed, len(partner)) == FREE)
            partner[spare[: len(partner) - pair.size]] = FREE
        elif pair.size < len(partner):
            return None
        elif not len(rivals.partners):
            return Solution(to_pairs(partner), 0, OPTIMAL, exact.exact_confidence(problem, partner))
        return Solution(to_pairs(partner), 0, OPTIMAL)

    def copy(self, control: Control) -> IntArray | None:
        """After `embedding`, all of G in H whatever the labels cost. It is a start, not a proof."""
        if self._whole is None and self._embeds:
            none = Rivals.none(self._pair.cost.shape[0])
            return exact.find_embedding(self._problem(self._forbidden, control), none)
        return self._whole

    def common(self, rivals: Rivals, control: Control) -> Solution | None:
        """An exact match of the plan's size, short of all of G."""
        effort, size = self._plan.common_effort, self._pair.size
        if not effort or size == self._pair.cost.shape[0]:
            return None
        partner = exact.find_common(self._problem(self._dear, control, effort), size)
        logger.info("exact: %s common subgraph of this size", "no" if partner is None else "a")
        if partner is None or not rivals.admit(partner):
            return None
        return Solution(to_pairs(partner), 0, OPTIMAL)

    def core(self, looser: Solution, control: Control) -> Solution | None:
        """The largest exact common part, if it is more than chance and outweighs a looser match."""
        assert looser.confidence is not None
        least = max(CORE_COVER * len(looser.pairs), (looser.confidence >= SURE).sum())
        if not (effort := self._plan.common_effort):
            return None
        core = exact.find_core(self._problem(self._dear, control, effort), least)
        logger.info("exact: a common core of %d pairs", len(core.pairs) if core else 0)
        return core

    @cached_property
    def _ranked(self) -> IntArray:
        return ranked_matchings(self._pair.dense, build_energy(self._pair, self._plan.options))

    def _problem(
        self, barred: BoolArray, control: Control, effort: float | None = None
    ) -> exact.ExactProblem:
        pair, plan = self._pair, self._plan
        cost = PairCost(pair.cost.classes_g, pair.cost.classes_h, barred.astype(np.float64))
        (a, b), expired, effort = (
            pair.sparse,
            control.share(0.5).expired,
            effort or plan.options.effort,
        )
        return exact.ExactProblem(a, b, cost, pair.fixed, self._rng, expired, effort, plan.switches)
