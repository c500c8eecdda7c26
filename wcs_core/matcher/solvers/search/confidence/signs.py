"""The signs by which a guess is judged: of the pair, of its surroundings, and of the whole match.

The likelihood sees only the edges between matched nodes, and errs in ways that depend on the kind
of graph. The signs also tell of the edges to unmatched nodes, of the degrees, and of what a wrong
matching earns here. None grows with the number of nodes, once that is past a few hundred.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import logit

from wcs_core.matcher.solvers.search.chances import chances_of
from wcs_core.matcher.solvers.search.confidence.guesses import Guesses
from wcs_core.matcher.solvers.search.model.degrees import HIGHEST, degree_ratios, news_of
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood, design_effect
from wcs_core.matcher.solvers.search.model.scores import (
    Scores,
    fill_together,
    overlaid_arcs,
    split_supports,
)
from wcs_core.matcher.solvers.search.partners import FREE, count_pairs, matched, owners
from wcs_core.matcher.solvers.search.significance import margins
from wcs_core.support.arrays import BoolArray, Float32Array, FloatArray, IntArray

Signs = dict[str, FloatArray]

# A sign is also averaged over lazy walks of these lengths along the shared edges.
NEAR, FAR = 2, 16
SPREAD = (
    "share", "margin", "broken in one", "broken in the other", "cut", "degree gap", "by degrees",
    "by weights", "by labels", "surprise", "over the decoy", "found again", "disputed",
)  # fmt: skip
# And these over each connected piece of the shared edges.
BY_PIECE = (
    "broken in one",
    "least cut",
    "degree gap",
    "by degrees",
    "found again",
    "over the decoy",
)
# These are also given for the best part of the match, where they are lowest (1) or highest (-1).
AT_BEST = {
    "broken in the other": 1, "cut": 1, "degree gap": 1,
    "by degrees": -1, "found again": -1, "over the decoy": -1,
}  # fmt: skip
LOST = 0.025  # the guess behind "by degrees"
MANY_NODES, MUCH_EVIDENCE = 300, 100.0


def signs_of(guesses: Guesses, rng: np.random.Generator) -> tuple[list[str], Float32Array]:
    """Their names, and a row for each pair of `guesses.partner`, in the order of G's nodes."""
    likelihood, partner = guesses.found.likelihood, guesses.partner
    rows, scores = matched(partner)[0], likelihood.fit(guesses.found.partner, "evidence")
    arcs = overlaid_arcs(*likelihood.graphs, partner)
    own = _of_samples(guesses, scores, rng) | _of_edges(likelihood, partner, *arcs)
    own |= _against_decoy(guesses, scores)
    g, places = likelihood.graphs[0], np.cumsum(partner != FREE) - 1
    ends = places[g.tails[arcs[0]]], places[g.heads[arcs[0]]]
    shared = sparse.csr_array((np.ones(len(arcs[0]), np.float32), ends), shape=(len(rows),) * 2)
    around = _of_surroundings(own, shared, likelihood.fixed[rows] != FREE)
    signs = own | around | _of_the_whole(guesses, own, around)
    table = np.empty((len(rows), len(signs)), dtype=np.float32)
    for column, values in enumerate(signs.values()):
        table[:, column] = values
    return list(signs), table


def _of_samples(guesses: Guesses, scores: Scores, rng: np.random.Generator) -> Signs:
    found, partner, (rows, columns) = guesses.found, guesses.partner, matched(guesses.partner)
    share, overall = (chances_of(each, partner)[rows] for each in (guesses.shares, guesses.table))
    paired = guesses.shares.sum(axis=1)[rows], guesses.shares.sum(axis=0)[columns]
    fresh = [each.partner[rows] == columns for each in found.fresh]
    labels = found.likelihood.label_ratios(found.partner, rows, columns)
    return {
        "share": _odds(share),
        "share over all modes": _odds(overall),
        "disputed": np.clip(1 - (overall + 0.01) / (share + 0.01), 0, 1),
        "has a partner": _odds(np.minimum(*paired)),
        "share among partners": _odds(share / np.maximum(*paired).clip(1e-3)),
        "margin": np.arcsinh(margins(scores, partner, rng)[rows].clip(-30, 30) / 2),
        "found again": np.sum(fresh, axis=0) / max(len(fresh), 1) + np.zeros(len(rows)),
        "by labels": np.arcsinh(labels),
    }


def _of_edges(
    likelihood: Likelihood, partner: IntArray, arcs_g: IntArray, arcs_h: IntArray
) -> Signs:
    (g, h), (rows, columns) = likelihood.graphs, matched(partner)

    def total(of_shared: FloatArray | None) -> FloatArray:
        return np.bincount(g.tails[arcs_g], of_shared, g.nodes)[rows].astype(np.float64)

    shared, of_g, of_h = total(None), g.degrees[rows], h.degrees[columns]
    inside = [
        np.bincount(graph.tails, mate[graph.heads] != FREE, graph.nodes)[nodes]
        for graph, mate, nodes in ((g, partner, rows), (h, owners(partner, h.nodes), columns))
    ]
    broken = sorted(((each - shared) / np.maximum(each, 1) for each in inside), key=np.sum)
    by_weights = np.empty(len(arcs_g))
    agreement = likelihood.agreement(partner, 0.0).for_kernels()
    fill_together(agreement, arcs_g, arcs_h, by_weights)
    chances = [each.chances.min(axis=1) for each in likelihood.null_models]
    surprise = -np.log(np.maximum(chances[0][arcs_g], chances[1][arcs_h]))
    ratios = degree_ratios(g, h, LOST)[np.minimum(of_g, HIGHEST), np.minimum(of_h, HIGHEST)]
    news = np.minimum(news_of(g)[rows], news_of(h)[columns])
    spread = np.sqrt(np.append(g.degrees, h.degrees)).std() + 0.05
    return {
        "shared edges": np.log1p(np.minimum(shared, HIGHEST)),
        "broken in one": broken[0],
        "broken in the other": broken[1],
        "cut": 1 - (inside[0] + inside[1]) / np.maximum(of_g + of_h, 1),
        "least cut": np.minimum(of_g - inside[0], of_h - inside[1]) / np.maximum(shared, 1),
        "degree gap": np.arcsinh(np.abs(np.sqrt(of_g) - np.sqrt(of_h)) / spread),
        "by degrees": np.minimum(ratios, ratios * news),
        "by weights": total(by_weights) / np.maximum(shared, 1),
        "repeats": np.full(len(rows), np.log1p(design_effect(by_weights, g.tails[arcs_g]))),
        # The first two edges of a node may be a mere path.
        "surprise": np.arcsinh(total(surprise.clip(0, 4)) * (1 - 2 / np.maximum(shared, 2)) / 2),
    }


def _against_decoy(guesses: Guesses, scores: Scores) -> Signs:
    """What a pair earns beside what its nodes earn with the likeliest matching banned."""
    (rows, columns), nothing = matched(guesses.partner), np.full_like(guesses.partner, FREE)
    size = max(len(rows), 1)
    price = (scores.by_size[size - 1] - scores.by_size[size]) / 2 + scores.per_couple * size / 4
    own = split_supports(scores, guesses.partner, rows, nothing)
    others, (tails, heads) = np.zeros((2, len(scores.h.nodes))), matched(guesses.decoy)
    others[0, tails] = others[1, heads] = split_supports(scores, guesses.decoy, tails, nothing)
    other = np.maximum(others[0, rows], others[1, columns]).clip(0)
    unit = np.log(len(scores.h.nodes) + 1)
    return {
        "worth": np.arcsinh((own - price) / unit),
        "over the decoy": ((own - other) / (np.abs(own) + other + unit)),
    }


def _of_surroundings(own: Signs, shared: sparse.csr_array, is_fixed: BoolArray) -> Signs:
    values = np.column_stack([own[name] for name in SPREAD]).astype(np.float32)
    counts = (shared.sum(axis=1) + 1).astype(np.float32)[:, None]
    signs: Signs = {}
    for step in range(1, FAR + 1):
        values = (values + shared @ values) / counts
        if step == NEAR:
            signs |= {f"near: {name}": each for name, each in zip(SPREAD, values.T, strict=True)}
        if step >= NEAR and counts.mean() > HIGHEST:  # The walks have been everywhere.
            break
    signs |= {f"far: {name}": each for name, each in zip(SPREAD, values.T, strict=True)}
    pieces = connected_components(shared, directed=False)[1]
    sizes = np.bincount(pieces)
    signs |= {
        f"piece: {name}": (np.bincount(pieces, own[name]) / sizes)[pieces] for name in BY_PIECE
    }
    broken = np.maximum(own["broken in the other"], own["cut"])
    misfit = np.median(broken[is_fixed]) - np.median(broken) if is_fixed.any() else 0.0
    return signs | {
        "piece": np.log(np.minimum(sizes[pieces], MANY_NODES)),
        "piece without seeds": is_fixed.any() * ~np.isin(pieces, pieces[is_fixed]),
        "seeds' misfit": np.full(len(pieces), misfit),
    }


def _of_the_whole(guesses: Guesses, own: Signs, around: Signs) -> Signs:
    found, pairs = guesses.found, len(own["share"])
    likelihood, evidence = found.likelihood, found.evidence
    (g, h), unit = likelihood.graphs, max(count_pairs(found.partner), 1)
    signs = {
        "nodes": np.log(min(g.nodes, MANY_NODES)),
        "degree": np.log1p(min(len(h.heads) / h.nodes, HIGHEST)),
        "density": len(h.heads) / h.nodes**2,
        "tempering": likelihood.tempering,
        "of G matched": guesses.shares.sum() / g.nodes,
        "of H matched": guesses.shares.sum() / h.nodes,
        "has a size": guesses.least > 0,
        "has seeds": count_pairs(likelihood.fixed) > 0,
        "leading": evidence.leading / unit,
        "mean over the decoy": own["over the decoy"].mean(),
        "mean disputed": own["disputed"].mean(),
        "mean share": own["share"].mean(),
    }
    for name in ("strict", "fuller", "told_apart", "seeds"):
        nats = getattr(evidence, name)
        signs[name] = np.arcsinh(np.clip(nats, -MUCH_EVIDENCE, MUCH_EVIDENCE) / 5)
    for name in ("strict", "told_apart"):
        signs[f"{name} a pair"] = np.arcsinh(getattr(evidence, name) / unit / np.log(h.nodes + 1))
    # The best part of the match shows what a right region looks like in these graphs.
    best = max(pairs // 6, 1)
    for name, sign in AT_BEST.items():
        values = (
            sign * around[f"far: {name}"][own["shared edges"] >= np.median(own["shared edges"])]
        )
        signs[f"best: {name}"] = sign * np.sort(values)[:best].mean()
    return {f"all: {name}": np.array(value, float) for name, value in signs.items()}


def _odds(chances: FloatArray) -> FloatArray:
    return logit(np.clip(chances, 0.01, 0.995))
