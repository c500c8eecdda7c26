"""Generators of whole graphs, each from a number of nodes and a random stream."""

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay, KDTree
from scipy.spatial.distance import cdist

from wcs_core.support.arrays import FloatArray, IntArray

Rng = np.random.Generator


class Whole(NamedTuple):
    """A graph from which two parts are cut.

    Attributes:
        is_typed: Whether the entries of `weights` are kinds of edge.
        measured: The graph under a noise of its own sort. Without it, edges are lost and added.
    """

    weights: sparse.csr_array
    is_typed: bool = False
    measured: Callable[[float, Rng], FloatArray | sparse.csr_array] | None = None


def joined(ends: Any, nodes: int, is_directed: bool = False) -> sparse.csr_array:
    """The simple, unweighted graph with these edges."""
    ends = np.asarray(ends, dtype=np.int64).reshape(-1, 2)
    ends = ends[ends[:, 0] != ends[:, 1]]
    graph = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(nodes, nodes))
    return sparse.csr_array((graph if is_directed else graph + graph.T) > 0, dtype=float)


def streets(nodes: int, rng: Rng) -> Whole:
    """A square grid with some of its streets closed."""
    return _grid(nodes, rng.uniform(0.1, 0.3), rng)


def lattice(nodes: int, rng: Rng) -> Whole:
    return _grid(nodes, 0, rng)


def _grid(nodes: int, closed: float, rng: Rng) -> Whole:
    side, corner = int(np.ceil(np.sqrt(nodes))), np.arange(nodes)
    east, south = np.column_stack([corner, corner + 1]), np.column_stack([corner, corner + side])
    ends = np.vstack([east[east[:, 1] % side > 0], south])
    is_open = (ends[:, 1] < nodes) & (rng.random(len(ends)) >= closed)
    return Whole(joined(ends[is_open], nodes))


def roads(nodes: int, rng: Rng) -> Whole:
    """The shorter links between towns, with bends of degree two along them."""
    towns = max(int(nodes * rng.uniform(0.4, 0.8)), 4)
    places = rng.random((towns, 2))
    links = _simplex_edges(places)
    lengths = np.linalg.norm(places[links[:, 0]] - places[links[:, 1]], axis=1)
    tree = sparse.csgraph.minimum_spanning_tree(
        sparse.csr_array((lengths, links.T.astype(np.int32)), (towns,) * 2)
    )
    is_built = lengths * rng.lognormal(0, 0.5, len(links)) < np.quantile(lengths, 0.35)
    ends = links[is_built | (tree[links[:, 0], links[:, 1]] > 0)].tolist()
    for bend in range(towns, nodes):
        road = ends[rng.integers(len(ends))]
        ends.append([bend, road[1]])
        road[1] = bend
    return Whole(joined(ends, nodes))


def triangles(nodes: int, rng: Rng) -> Whole:
    """A triangular mesh, from nearly regular to quite irregular."""
    rows, columns = np.divmod(np.arange(nodes), int(np.ceil(np.sqrt(nodes))))
    lattice = np.column_stack([columns + rows % 2 / 2, rows * np.sqrt(0.75)])
    places = lattice + rng.normal(0, rng.uniform(0.14, 0.45), lattice.shape)
    return Whole(joined(_simplex_edges(places), nodes))


def tetrahedra(nodes: int, rng: Rng) -> Whole:
    return Whole(joined(_simplex_edges(rng.random((nodes, 3))), nodes))


def tree(nodes: int, rng: Rng) -> Whole:
    """Each node hangs from an earlier one: any, for a bushy tree, or a recent one."""
    children, reach = np.arange(1, nodes), rng.choice([8, nodes])
    parents = rng.integers(np.maximum(children - reach, 0), children)
    return Whole(joined(np.column_stack([children, parents]), nodes))


def molecule(nodes: int, rng: Rng) -> Whole:
    """Chains with side groups and rings of five or six, and no degree above four."""
    graph = nx.empty_graph(1)
    for atom in range(1, nodes):
        recent = [other for other in range(max(atom - 6, 0), atom) if graph.degree(other) < 3]
        graph.add_edge(atom, int(rng.choice(recent or [atom - 1])))
    for atom in rng.permutation(nodes)[: nodes // 7].tolist():
        steps = nx.single_source_shortest_path_length(graph, atom, 5)
        far = [other for other, count in steps.items() if count > 3 and graph.degree(other) < 4]
        if far and graph.degree(atom) < 4:
            graph.add_edge(atom, int(rng.choice(far)))
    return _of(graph)


def hubs(nodes: int, rng: Rng) -> Whole:
    return _of(nx.barabasi_albert_graph(nodes, min(int(rng.integers(2, 6)), nodes // 4), rng))


def clustered(nodes: int, rng: Rng) -> Whole:
    links = min(int(rng.integers(3, 7)), nodes // 4)
    return _of(nx.powerlaw_cluster_graph(nodes, links, rng.uniform(0.3, 0.9), rng))


def duplications(nodes: int, rng: Rng) -> Whole:
    """As proteins evolve: a copy keeps some of its original's links."""
    return _of(nx.duplication_divergence_graph(nodes, rng.uniform(0.35, 0.55), rng))


def small_world(nodes: int, rng: Rng) -> Whole:
    return _of(nx.watts_strogatz_graph(nodes, min(6, nodes // 2), rng.uniform(0.05, 0.2), rng))


def uniform(nodes: int, rng: Rng) -> Whole:
    edges = int(nodes * min(rng.uniform(2, 6), nodes / 4))
    return Whole(joined(rng.integers(nodes, size=(edges, 2)), nodes))


def half_full(nodes: int, rng: Rng) -> Whole:
    return Whole(joined(np.argwhere(np.triu(rng.random((nodes, nodes)) < 0.3)), nodes))


def cliques(nodes: int, rng: Rng) -> Whole:
    """Co-authors: each paper joins a few people, most of whom work near each other."""
    activity = rng.pareto(2, nodes) + 0.3
    ends: list[Any] = []
    for lead in rng.choice(nodes, nodes, p=activity / activity.sum()):
        near = (lead + np.arange(-20, 21)) % nodes
        authors = rng.choice(near, rng.geometric(0.4), p=activity[near] / activity[near].sum())
        guests = rng.integers(nodes, size=rng.binomial(1, 0.1))
        ends += combinations([lead, *authors, *guests], 2)
    return Whole(joined(ends, nodes))


def communities(nodes: int, rng: Rng) -> Whole:
    """A block model with uneven degrees."""
    size, activity = int(rng.integers(15, 80)), rng.lognormal(0, 0.6, nodes)
    tails, anyone = rng.choice(nodes, (2, nodes * min(7, nodes // 4)), p=activity / activity.sum())
    fellows = np.minimum(tails // size * size + rng.integers(size, size=len(tails)), nodes - 1)
    heads = np.where(rng.random(len(tails)) < rng.uniform(0.7, 0.95), fellows, anyone)
    return Whole(joined(np.column_stack([tails, heads]), nodes))


def bipartite(nodes: int, rng: Rng) -> Whole:
    """People and the items that they chose, of which a few are popular."""
    items = max(nodes // 3, 3)
    appeal = rng.pareto(1.5, items) + 1
    people = np.repeat(np.arange(items, nodes), 1 + rng.geometric(0.3, nodes - items))
    chosen = rng.choice(items, len(people), p=appeal / appeal.sum())
    return Whole(joined(np.column_stack([people, chosen]), nodes))


def geometric(nodes: int, rng: Rng) -> Whole:
    """Points that are joined within a radius."""
    radius = np.sqrt(min(rng.uniform(6, 16), nodes / 2) / np.pi / nodes)
    ends = KDTree(rng.random((nodes, 2))).query_pairs(radius, output_type="ndarray")
    return Whole(joined(ends, nodes))


def neighbours(nodes: int, rng: Rng) -> Whole:
    """Points with the distances to their nearest neighbours. Noise moves the points."""
    places, count = rng.random((nodes, 2)), min(5, nodes // 2)

    def measured(noise: float, rng: Rng) -> sparse.csr_array:
        moved = places + rng.normal(0, noise / 2 / np.sqrt(nodes), places.shape)
        lengths, nearest = (part[:, 1:].ravel() for part in KDTree(moved).query(moved, count + 1))
        ends = np.repeat(np.arange(nodes), count), nearest
        graph = sparse.csr_array((lengths, ends), shape=(nodes, nodes))
        return graph.maximum(graph.T)

    return Whole(measured(0, rng), measured=measured)


def distances(nodes: int, rng: Rng) -> Whole:
    """All the distances between points, spread evenly or not. Noise moves the points."""
    shape = nodes, rng.choice([1, 2, 2, 2, 3, 3, 8])
    clumps = rng.random((4, shape[1]))[rng.integers(4, size=nodes)] + rng.normal(0, 0.08, shape)
    places = (rng.random(shape), rng.standard_t(4, shape) / 4, clumps)[rng.choice([0, 0, 1, 2])]

    def measured(noise: float, rng: Rng) -> FloatArray:
        moved = places + rng.normal(0, noise / np.sqrt(nodes), places.shape)
        return cdist(moved, moved)

    return Whole(sparse.csr_array(measured(0, rng)), measured=measured)


def correlations(nodes: int, rng: Rng) -> Whole:
    """Of variables with common factors. Noise is that of a smaller sample."""
    loadings = rng.normal(size=(min(int(rng.integers(4, 41)), nodes // 2), nodes))

    def measured(noise: float, rng: Rng) -> FloatArray:
        count = int(30 / (noise + 0.01))
        sample = rng.normal(size=(count, len(loadings))) @ loadings
        sample += rng.normal(0, np.sqrt(len(loadings)), sample.shape)
        upper = np.triu(np.corrcoef(sample.T), 1).round(6)
        return upper + upper.T

    return Whole(sparse.csr_array(measured(0, rng)), measured=measured)


def affinities(nodes: int, rng: Rng) -> Whole:
    """Every two nodes have a heavy-tailed weight, of which a part follows from their traits."""
    traits = rng.normal(size=(nodes, 6)) / 2.5
    upper = np.triu(np.exp(traits @ traits.T + rng.normal(0, 0.6, (nodes, nodes))), 1).round(6)
    return Whole(sparse.csr_array(upper + upper.T))


def citations(nodes: int, rng: Rng) -> Whole:
    """Each paper cites recent ones, and some of what those cite."""
    cited: list[list[int]] = [[]]
    for paper in range(1, nodes):
        recent = np.maximum(paper - rng.geometric(0.02, 2), 0).tolist()
        copied = [other for one in recent for other in cited[one] if rng.random() < 0.3]
        cited.append(list({*recent, *copied}))
    ends = [(paper, other) for paper, others in enumerate(cited) for other in others]
    return Whole(joined(ends, nodes, is_directed=True))


def flows(nodes: int, rng: Rng) -> Whole:
    """Counts of trips, which are many between large places that are close."""
    places, masses = rng.random((nodes, 2)), rng.lognormal(0, 0.8, nodes)
    rates = np.outer(masses, masses) / (1 + nodes * cdist(places, places) ** 2) ** 2
    np.fill_diagonal(rates, 0)
    return Whole(sparse.csr_array(rng.poisson(rates * 12 * nodes / rates.sum()), dtype=float))


def relations(nodes: int, rng: Rng) -> Whole:
    """A sparse directed graph with hubs, whose edges are of a few kinds."""
    fame = rng.pareto(1.5, nodes) + 1
    tails = rng.integers(nodes, size=5 * nodes // 2)
    heads = rng.choice(nodes, len(tails), p=fame / fame.sum())
    graph = joined(np.column_stack([tails, heads]), nodes, is_directed=True)
    graph.data = np.minimum(rng.geometric(0.35, graph.nnz), 8).astype(float)
    return Whole(graph, is_typed=True)


def mirrored(nodes: int, rng: Rng) -> Whole:
    """Two halves that are nearly each other's mirror image, as in a brain."""
    return _like_modules(nodes, 2, rng)


def ring_of_modules(nodes: int, rng: Rng) -> Whole:
    return _like_modules(nodes, min(5, nodes // 4), rng)


def arms(nodes: int, rng: Rng) -> Whole:
    """Two like arms, on a body that has no symmetry."""
    arm = max(nodes // 6, 2)
    body, limb = nodes - 2 * arm, _edges(clustered(max(arm, 4), rng))
    limb = limb[(limb < arm).all(axis=1)]
    joints = rng.integers([body, arm], size=(max(arm // 4, 1), 2))
    parts = [_edges(clustered(body, rng))]
    for first in (body, body + arm):
        parts += [limb + first, joints + np.array([0, first])]
    return Whole(joined(np.vstack(parts), nodes))


def _like_modules(nodes: int, count: int, rng: Rng) -> Whole:
    size = -(-nodes // count)
    links = rng.integers(size, size=(size // 2, 2)) + np.array([0, size])
    module = np.vstack([_edges(clustered(size, rng)), links])
    ends = np.vstack([(module + size * turn) % (size * count) for turn in range(count)])
    is_kept = (ends < nodes).all(axis=1) & (rng.random(len(ends)) > rng.choice([0, 0.03, 0.1]))
    return Whole(joined(ends[is_kept], nodes))


def _simplex_edges(places: FloatArray) -> IntArray:
    corners = np.sort(Delaunay(places).simplices)
    sides = list(combinations(range(corners.shape[1]), 2))
    return np.unique(corners[:, sides].reshape(-1, 2), axis=0).astype(np.int64)


def _of(graph: nx.Graph) -> Whole:
    return Whole(joined(list(graph.edges), len(graph)))


def _edges(whole: Whole) -> IntArray:
    return np.column_stack(sparse.triu(whole.weights).nonzero())
