"""What the graphs say of the caller's fixed pairs: for them as a whole, and against each.

The numbers in brackets are the equations of docs/confidence.md.
"""

import numpy as np

from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.model.scores import Scores, overlaid_arcs, score_of
from wcs_core.matcher.solvers.search.moves.candidates import find_candidates
from wcs_core.matcher.solvers.search.partners import FREE, count_pairs, owners
from wcs_core.support.arrays import FloatArray, IntArray


def seed_evidence(likelihood: Likelihood) -> float:
    """The nats by which the edges among the fixed pairs show that the graphs are related.

    They must share more edges than each graph predicts of itself, and more than they would with
    their partners shuffled: two sets of hubs share many under any pairing (12a).
    """
    (g, h), fixed = likelihood.graphs, likelihood.fixed
    if not count_pairs(fixed) or not (shared := len(overlaid_arcs(g, h, fixed)[0]) / 2):
        return 0.0
    mates, inside, degrees = (fixed, owners(fixed, h.nodes)), [], []
    for graph, mate in zip((g, h), mates, strict=True):
        inside.append((mate[graph.tails] != FREE) & (mate[graph.heads] != FREE))
        degrees.append(np.bincount(graph.tails[inside[-1]], minlength=graph.nodes))
    expected = 0.0
    for graph, mate, arcs, other in zip((g, h), mates, inside, degrees[::-1], strict=True):
        chances = other[mate[graph.tails[arcs]]] * other[mate[graph.heads[arcs]]] / other.sum()
        expected = max(expected, np.minimum(chances, 1).sum() / 2)
    excess = shared * np.log(shared / expected) - shared + expected if shared > expected else 0.0
    return float(np.clip(score_of(likelihood.fit(fixed, "strict evidence"), fixed), 0, excess))


def seed_deficits(scores: Scores, partner: IntArray, rng: np.random.Generator) -> FloatArray:
    """By how much each fixed node's best other partner would suit it better; 0 for the rest."""
    if not count_pairs(scores.fixed):
        return np.zeros(len(partner))
    own, best = _own_and_best(scores, partner, rng)
    return np.where(scores.fixed != FREE, np.maximum(best - own, 0), 0)


def seed_ratios(scores: Scores, partner: IntArray, rng: np.random.Generator) -> FloatArray:
    """For each fixed node, the log ratio of its own partner to a random one, or to none (16)."""
    if not count_pairs(scores.fixed):
        return np.zeros(len(partner))
    own, best = _own_and_best(scores, partner, rng)
    unmatched = -scores.per_couple * (count_pairs(partner) - 1)
    return own - np.logaddexp(best - np.log(len(scores.h.nodes)), unmatched)


def _own_and_best(
    scores: Scores, partner: IntArray, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    loosened = scores._replace(fixed=np.full_like(partner, FREE))
    supports = find_candidates(loosened, partner, rng, wanted=scores.fixed != FREE).supports
    return np.where(partner != FREE, supports[:, 0], 0), supports[:, 1:].max(axis=1)
