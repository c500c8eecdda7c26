"""An instance of the overlap study: cut two parts, add noise, and say what the user knows."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from wcs_core.experiments.instances.instance import Instance
from wcs_core.experiments.instances.networks import Network
from wcs_core.experiments.instances.overlap.families import FAMILIES
from wcs_core.experiments.instances.overlap.generated import Rng, Whole
from wcs_core.experiments.instances.protocol import Protocol
from wcs_core.support.arrays import IntArray

CUTS = ("contiguous", "scattered", "contained")
KNOWLEDGE = ("nothing", "size", "seeds", "labels", "prior")
FEWEST_NODES = 8

SEEDED_SHARE, FEWEST_SEEDS = 0.05, 3
LABELS, MISLABELLED = 4, 0.2
# A prior lists a few partners for each node. It lists most true ones, and scores those higher.
LISTED, LISTED_IF_TRUE, TRUE_LEAD = 8, 0.7, 2.0


class Cell(NamedTuple):
    """One combination of the study's factors.

    Attributes:
        nodes: Of H, unless the family has fewer.
        cut: "contiguous" makes two tiles, "scattered" two random samples of the nodes, and
            "contained" makes G a connected piece of H.
        share: The part of H's nodes that G has too. At 0 the graphs share nothing.
        noise: The share of the edges that one side or the other lacks. Weights vary in step.
    """

    family: str
    nodes: int
    cut: str
    share: float
    noise: float
    knowledge: str


def overlap_instance(cell: Cell, rng: Rng, network: sparse.csr_array | None = None) -> Instance:
    """A real family needs its `network`. `given` has the arguments that `match` is to get."""
    family = FAMILIES[cell.family]
    nodes = min(cell.nodes, family.most_nodes)
    span = 1 if cell.cut == "contained" and cell.share else 2 - cell.share
    if isinstance(family.origin, Network):
        assert network is not None
        wholes = [_region(network, round(span * nodes), rng)] * 2
        parts = _parts(wholes[0].weights, cell, span, rng)
    elif cell.share:
        wholes = [family.origin(round(span * nodes), rng)] * 2
        parts = _parts(wholes[0].weights, cell, span, rng)
    else:  # Two parts of a symmetric graph could be copies.
        wholes = [family.origin(nodes, rng), (family.stranger or family.origin)(nodes, rng)]
        parts = np.arange(nodes), np.arange(nodes)
    known = np.column_stack(np.intersect1d(*parts, return_indices=True)[1:])
    known = known if cell.share else known[:0]
    lost_by_g = cell.noise * rng.choice([0, 0.5])
    g, h = (
        _observed(whole, part, cell.noise, lost, rng)
        for whole, part, lost in zip(
            wholes, parts, (lost_by_g, cell.noise - lost_by_g), strict=True
        )
    )
    return _posed(g, h, known, wholes[0].is_typed, cell.knowledge, rng)


def _region(network: sparse.csr_array, nodes: int, rng: Rng) -> Whole:
    """Up to this many nodes around a random one of the largest component."""
    hops = _hops(network, rng.choice(_largest_component(network)))
    near = np.argsort(hops + rng.random(len(hops)))[: min(nodes, np.isfinite(hops).sum())]
    return Whole(network[near][:, near])


def _parts(graph: sparse.csr_array, cell: Cell, span: float, rng: Rng) -> tuple[IntArray, IntArray]:
    """The nodes of G and of H."""
    total = graph.shape[0]
    count, jitter = round(total / span), rng.random(total) * 1e-6
    hops = _hops(graph, rng.choice(_largest_component(graph)))
    if span == 1 and cell.cut == "contained":
        return np.argsort(hops + jitter)[: max(round(cell.share * total), 4)], np.arange(total)
    order = np.argsort(jitter)
    if cell.cut != "scattered":
        is_reached = np.isfinite(hops)
        west = _hops(graph, np.argmax(np.where(is_reached, hops, -1)))
        east = _hops(graph, np.argmax(np.where(is_reached, west, -1)))
        places = west[is_reached] - east[is_reached]
        hops[is_reached], hops[~is_reached] = places, rng.choice(places, (~is_reached).sum())
        order = np.argsort(hops + jitter)
    return order[:count], order[-count:]


def _hops(graph: sparse.csr_array, node: Any) -> Any:
    # Unlike an array, a matrix has the 32-bit indices that older versions of SciPy need here.
    return dijkstra(sparse.csr_matrix(abs(graph)), directed=False, indices=node, unweighted=True)


def _largest_component(graph: sparse.csr_array) -> IntArray:
    components = connected_components(graph, directed=False)[1]
    return np.flatnonzero(components == np.bincount(components).argmax())


def _observed(whole: Whole, part: IntArray, noise: float, lost: float, rng: Rng) -> Any:
    """One side's view. It loses the share `lost` of its edges, and may gain a few at random."""
    if whole.measured:
        return sparse.csr_array(whole.measured(noise, rng))[part][:, part]
    graph = whole.weights[part][:, part]
    is_directed = (whole.weights != whole.weights.T).nnz > 0
    edges = sparse.coo_array(graph if is_directed else sparse.triu(graph, 1))
    is_complete = graph.nnz == len(part) * (len(part) - 1)
    kept = np.flatnonzero(is_complete | (rng.random(edges.nnz) >= lost))
    gained = 0 if is_complete else rng.binomial(edges.nnz, lost * rng.choice([0, 0, 0.5]))
    ends = np.hstack([np.array(edges.coords)[:, kept], rng.integers(len(part), size=(2, gained))])
    weights = np.append(edges.data[kept], rng.choice(edges.data, gained))
    ends, first = np.unique(ends if is_directed else np.sort(ends, 0), True, axis=1)
    ends, weights = (each[..., ends[0] != ends[1]] for each in (ends, weights[first]))
    if len(np.unique(whole.weights.data)) > 1 and not whole.is_typed:
        weights = weights * rng.lognormal(0, 2 * noise, len(weights))
    seen = sparse.csr_array((weights, tuple(ends)), shape=graph.shape)
    return seen if is_directed else seen + seen.T


def _posed(g: Any, h: Any, known: IntArray, is_typed: bool, knowledge: str, rng: Rng) -> Instance:
    """Shuffle the nodes. Every pair that a method returns is scored, but for the seeds."""
    seeds = min(max(round(SEEDED_SHARE * len(known)), FEWEST_SEEDS), len(known) // 2)
    typed = [np.column_stack([*x.tocoo().coords, x.tocoo().data]).astype(int) for x in (g, h)]
    protocol = Protocol(
        seeds=seeds if knowledge == "seeds" else 0,
        labels=_weak_labels(g, h, known, rng) if knowledge == "labels" else (),
        typed_edges=tuple(typed) if is_typed else (),
        is_directed=is_typed,
    )
    bare = (x.astype(bool).astype(float) if is_typed else x for x in (g, h))
    instance = replace(protocol.instance(*bare, known, rng), ranked=None)  # type: ignore[call-arg]
    if knowledge == "size" and len(known):
        instance.given["size"] = len(known)
    if knowledge == "prior" and len(known):
        instance.given["similarity"] = _prior((g.shape[0], h.shape[0]), instance.truth, rng)
    return instance


def _weak_labels(g: Any, h: Any, known: IntArray, rng: Rng) -> tuple[Any, Any]:
    of_g, of_h = (rng.integers(LABELS, size=graph.shape[0]) for graph in (g, h))
    rows, columns = known[rng.random(len(known)) >= MISLABELLED].T
    of_h[columns] = of_g[rows]
    return np.char.add("kind ", of_g.astype(str)), np.char.add("kind ", of_h.astype(str))


def _prior(shape: tuple[int, int], truth: IntArray, rng: Rng) -> sparse.csr_array:
    rows = np.repeat(np.arange(shape[0]), min(LISTED, shape[1] // 3))
    true = truth[rng.random(len(truth)) < LISTED_IF_TRUE]
    ends = np.hstack([true.T, [rows, rng.integers(shape[1], size=len(rows))]])
    scores = rng.normal(size=ends.shape[1]) + TRUE_LEAD * (np.arange(ends.shape[1]) < len(true))
    ends, first = np.unique(ends, return_index=True, axis=1)
    return sparse.csr_array((np.exp(scores[first] / 2), tuple(ends)), shape=shape)
