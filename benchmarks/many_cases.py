"""Collections of graphs, point sets and pictures whose correspondence is known."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import scipy.io
from scipy import sparse
from trust_cases import ring_of_modules

from wcs_core import match, match_images, match_points
from wcs_core.experiments.instances.protocol_files import worm_brain
from wcs_core.matcher.read.images import read_image, to_grey
from wcs_core.support.arrays import FloatArray, IntArray

Random = np.random.Generator
Pairs = Mapping[tuple[int, int], IntArray]
OUTLIER = -1


@dataclass(frozen=True)
class Collection:
    """The arguments of a call. Nodes with one number in `truth` correspond, but for outliers."""

    items: list[Any]
    truth: list[IntArray]
    using: Callable[..., Any] = match
    points: list[FloatArray] | None = None
    fixed: list[tuple[int, ...]] = field(default_factory=list)

    def right(self, found: Pairs) -> int:
        sides = ((self.truth[a][p[:, 0]], self.truth[b][p[:, 1]]) for (a, b), p in found.items())
        return sum(int(((g == h) & (g != OUTLIER)).sum()) for g, h in sides)

    def f1(self, found: Pairs) -> float:
        """Over the pairs of these couples of items, the fixed ones left out."""
        true = sum(len({*self.truth[a]} & {*self.truth[b]} - {OUTLIER}) for a, b in found)
        given, returned = len(self.fixed) * len(found), sum(map(len, found.values()))
        return 2 * (self.right(found) - given) / max(returned + true - 2 * given, 1)


def worms(rng: Random, folder: Path, fixed: int = 0) -> Collection:
    """The chemical synapses of four whole worms (Witvliet et al., 2021)."""
    paths = sorted((folder / "networks/witvliet").rglob("witvliet_2020_*.json"))
    names, items = [], []
    for cells, graph in map(worm_brain, paths):
        order = rng.permutation(len(cells))
        names.append(cells[order].tolist())
        items.append(graph[order][:, order].sorted_indices())
    neurons = sorted(set().union(*names))
    chosen = rng.permutation(sorted(set(neurons).intersection(*names)))[:fixed]
    known = [tuple(rows.index(neuron) for rows in names) for neuron in chosen]
    return Collection(items, [np.searchsorted(neurons, rows) for rows in names], fixed=known)


def samples(rng: Random, whole: nx.Graph, count: int, edges: float, nodes: float = 1) -> Collection:
    """Shuffled samples of one graph, each with these shares of its edges and nodes."""
    upper = sparse.triu(nx.to_scipy_sparse_array(whole, dtype=float)).tocoo()
    items, truth = [], []
    for _ in range(count):
        kept = rng.random(upper.nnz) < edges
        graph = sparse.csr_array(
            (upper.data[kept], (upper.row[kept], upper.col[kept])), upper.shape
        )
        truth.append(rng.permutation(len(whole))[: round(nodes * len(whole))])
        items.append((graph + graph.T)[truth[-1]][:, truth[-1]])
    return Collection(items, truth)


def network(rng: Random, nodes: int) -> nx.Graph:
    return nx.powerlaw_cluster_graph(nodes, 4, 0.3, int(rng.integers(2**31)))


def near_symmetry(rng: Random, modules: int, nodes: int, odd_edges: int) -> nx.Graph:
    """A ring of equal modules, with a few edges that break its symmetry."""
    graph = ring_of_modules(modules, nodes)(int(rng.integers(2**31)))
    graph.add_edges_from(rng.choice(len(graph), (odd_edges, 2), replace=False).tolist())
    return graph


def ducks(rng: Random, folder: Path, outliers: int = 0) -> Collection:
    """Ten landmarks on each of ten ducks. Outliers lie anywhere in a picture."""
    paths = sorted((folder / "willow").rglob("*.mat"))
    pictures = [to_grey(read_image(path.with_suffix(".png"))) for path in paths]
    marks = [scipy.io.loadmat(path)["pts_coord"].T for path in paths]
    return _marked(rng, pictures, marks, outliers)


def house(rng: Random, folder: Path, landmarks: int, outliers: int) -> Collection:
    """Some of the landmarks of eight frames of a turning building."""
    frames, chosen = range(0, 111, 15), rng.permutation(30)[:landmarks]
    pictures = [to_grey(read_image(folder / f"house/images/house.seq{n}.png")) for n in frames]
    marks = [np.loadtxt(folder / f"house/label/house{n + 1}")[chosen] - 1 for n in frames]
    return _marked(rng, pictures, marks, outliers)


def bare(collection: Collection) -> Collection:
    """The landmarks without their pictures."""
    return Collection(collection.points or [], collection.truth, match_points)


def _marked(rng: Random, pictures: list[Any], marks: list[FloatArray], outliers: int) -> Collection:
    shuffled = [
        _shuffled(rng, points, rng.uniform(0, np.array(picture.shape[::-1]) - 1, (outliers, 2)))
        for picture, points in zip(pictures, marks, strict=True)
    ]
    points, truth = map(list, zip(*shuffled, strict=True))
    return Collection(pictures, truth, match_images, points)


def _shuffled(rng: Random, points: FloatArray, extra: FloatArray) -> tuple[FloatArray, IntArray]:
    order = rng.permutation(len(points) + len(extra))
    return np.vstack([points, extra])[order], np.where(order < len(points), order, OUTLIER)
