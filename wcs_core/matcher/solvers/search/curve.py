"""F and the evidence against the size, around the matching that `size="auto"` chose."""

import numpy as np

from wcs_core.matcher.model.graph_pair import GraphPair
from wcs_core.matcher.model.problem import SizeCurve
from wcs_core.matcher.model.stop_reasons import NOTHING_SIGNIFICANT, TIME_LIMIT
from wcs_core.matcher.solvers.base import Control, Solution
from wcs_core.matcher.solvers.search.likeliest import Likeliest
from wcs_core.matcher.solvers.search.model.scores import score_of
from wcs_core.matcher.solvers.search.model.sparse_energy import energy_scores
from wcs_core.matcher.solvers.search.moves.resize import resized
from wcs_core.matcher.solvers.search.options import Options
from wcs_core.matcher.solvers.search.partners import count_pairs, from_pairs, to_pairs
from wcs_core.matcher.solvers.search.significance import EVIDENCE_NEEDED
from wcs_core.support.arrays import FloatArray, IntArray

MOST_SIZES, FEWEST_SIZES = 60, 8
EDGES_AT_ALL_SIZES = 2_000_000


def curve_sizes(pair: GraphPair, chosen: int) -> IntArray:
    """Every size; on large graphs, a spread of them and those next to the chosen one."""
    smallest = max(1, len(pair.fixed))
    points = int(np.clip(EDGES_AT_ALL_SIZES // (1 + sum(pair.edges)), FEWEST_SIZES, MOST_SIZES))
    spread = np.linspace(smallest, pair.size, points).round().astype(np.int64)
    return np.union1d(spread, np.clip([chosen - 1, chosen, chosen + 1], smallest, pair.size))


def size_curve(
    pair: GraphPair, found: Likeliest, answer: Solution, rng: np.random.Generator, control: Control
) -> SizeCurve:
    """Reach each size from the answer, by the additions or removals cheapest in F."""
    is_match = answer.stop_reason != NOTHING_SIGNIFICANT
    chosen = from_pairs(answer.pairs, len(found.partner)) if is_match else found.partner
    middle = count_pairs(chosen)
    sizes = curve_sizes(pair, middle)
    scores = energy_scores(pair.settled(to_pairs(chosen)), Options())
    evidence = found.likelihood.fit(chosen, "evidence")
    points: dict[int, tuple[float, float]] = {}
    for side in (sizes[sizes <= middle][::-1], sizes[sizes > middle]):
        partner = chosen
        for size in side.tolist():
            if points and control.expired():
                break
            partner = resized(scores, partner, size, rng)
            points[size] = sum(pair.terms(to_pairs(partner))), score_of(evidence, partner)
    objectives, evidences = np.array([points[size] for size in sorted(points)]).T
    # The scores are moved so that they are above 0 only for a match.
    peak = found.evidence.log_odds if is_match else min(found.evidence.log_odds, 0)
    if is_match and peak <= 0 and answer.stop_reason != TIME_LIMIT:
        peak = EVIDENCE_NEEDED  # An exact match is a fact.
    return SizeCurve(np.array(sorted(points)), objectives, evidences - evidences.max() + peak)


def exact_curve(pair: GraphPair, partner: IntArray) -> SizeCurve:
    """The curve of an exact match of all of G, which is a fact and needs no test against chance.

    Its scores are the nats in the matched edges, at H's density.
    """
    sizes, (a, b) = curve_sizes(pair, len(partner)), pair.sparse
    labels: FloatArray = (1 - pair.alpha) * pair.cost[np.arange(len(partner)), partner]
    order = np.argsort(np.where(pair.fixed_partners >= 0, -np.inf, labels))
    edges = np.cumsum(np.diff(a.indptr)[order] + 1)
    nats = np.log(2 * b.shape[0] ** 2 / max(b.nnz, 1)) / 2
    return SizeCurve(sizes, np.cumsum(labels[order])[sizes - 1], nats * edges[sizes - 1])
