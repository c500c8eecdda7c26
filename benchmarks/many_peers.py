"""Other libraries' methods for many graphs, on the collections of `many_cases`.

Of landmarks they get every edge's length and direction, and of pictures SIFT descriptors too.
"""

from collections.abc import Callable, Mapping
from itertools import combinations, product
from typing import Any

import cv2
import numpy as np
import pygmtools
import pylibmgm
import pylibmgm.solver
from many_cases import Collection, Pairs

from wcs_core import match
from wcs_core.matcher.many.couples import Answer, Couple
from wcs_core.support.arrays import FloatArray

Peer = Callable[..., Pairs]
Choices = dict[str, tuple[Any, ...]]

FEES = (0.1, 0.2, 0.35)


def peers_for(case: Collection) -> list[tuple[str, Peer, Choices]]:
    """The first of each setting's values is where its tuning starts."""
    if case.using is match:  # the others need an affinity for every two pairs of nodes
        steps: Choices = {"tau": (0.1, 0.5, 0.02), "edges": (1.0, 0.2, 5.0), "power": (0.5, 1.0)}
        return [("GA-MGM", _gamgm_on_graphs, steps)]
    looks: Choices = {"looks": (2.0, 0.0, 6.0), "window": (0.3, 0.15)} if case.points else {}
    shape: Choices = {"length": (0.3, 0.1, 1.0), "angle": (0.2, 0.05, 0.8), **looks}
    steps = {"tau": (0.05, 0.2, 0.01), "edges": (0.3, 0.05, 1.5), "width": (1.0, 0.3, 3.0)}
    return [
        ("CAO", _cao, shape | {"consistency": (0.3, 0.1)}),
        ("MGM-Floyd", _floyd, shape | {"consistency": (0.2, 0.5)}),
        ("GA-MGM", _gamgm, steps | shape | {"outlier": (-1, 0.3, 0.6, 0.9)}),
        ("pylibmgm", _libmgm, {"fee": (0.3, 0.15, 0.45)} | shape),
    ]


def tuned(peer: Peer, choices: Choices, case: Collection) -> dict[str, Any]:
    """One setting after another takes its best value."""
    best = {name: values[0] for name, values in choices.items()}
    score = case.f1(peer(case, **best))
    for name, values in choices.items():
        for value in values[1:]:
            if (other := case.f1(peer(case, **best | {name: value}))) > score:
                best, score = best | {name: value}, other
    return best


def synchronised_by_pylibmgm(
    case: Collection, answers: Mapping[Couple, Answer], fee: float
) -> Pairs:
    model = pylibmgm.MgmModel()
    for couple, answer in answers.items():
        two, listed = _model_of(case, couple), answer.chances.tocoo()
        for i, j, chance in zip(listed.row, listed.col, listed.data, strict=True):
            two.add_assignment(int(i), int(j), fee - chance)
        model.add_model(two)
    return _solved(model)


def _places(case: Collection) -> list[FloatArray]:
    return case.points or case.items


def _lengths(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Of all edges, in units of their mean; and their directions."""
    steps = (points[:, None] - points) @ np.array([1, 1j])
    return abs(steps) / abs(steps).mean(), np.angle(steps)


def _likeness(case: Collection, window: float) -> FloatArray:
    """For each two items and each two points, from 0 to 1. Pictures are upright."""
    count, size = len(case.items), len(case.truth[0])
    if not case.points:
        return np.zeros((count, count, size, size))
    described = []
    for picture, points in zip(case.items, case.points, strict=True):
        width = window * points.std(axis=0).mean() / 2
        keypoints = [cv2.KeyPoint(float(x), float(y), width, 0) for x, y in points]
        described.append(np.asarray(cv2.SIFT.create().compute(picture, keypoints)[1]))
    roots = np.sqrt(described / np.sum(described, axis=2, keepdims=True).clip(1e-9))
    return np.asarray(np.einsum("aik,bjk->abij", roots, roots) ** 4, dtype=float)


def _affinities(
    case: Collection, length: float, angle: float, looks: float = 0, window: float = 0
) -> FloatArray:
    """Lawler's matrix for each two items, with its pairs in column-major order."""
    edges, count, size = list(map(_lengths, _places(case))), len(case.items), len(case.truth[0])
    likeness, tables = _likeness(case, window), np.zeros((count, count, size**2, size**2))
    apart = 1 - np.eye(size)
    for a, b in product(range(count), repeat=2):
        gap, turn = (
            np.kron(np.ones_like(g), g) - np.kron(h, np.ones_like(h))
            for g, h in zip(edges[a], edges[b], strict=True)
        )
        tables[a, b] = np.exp(-(gap**2) / length - 2 * (1 - np.cos(turn)) / angle) * np.kron(
            apart, apart
        )
        np.fill_diagonal(tables[a, b], looks * likeness[a, b].T.ravel())
    return tables


def _pairs(case: Collection, matrices: Any) -> Pairs:
    couples = combinations(range(len(case.items)), 2)
    return {(a, b): np.argwhere(matrices[a, b] > 0.5) for a, b in couples}


def _cao(case: Collection, consistency: float, **shape: float) -> Pairs:
    return _pairs(case, pygmtools.cao(_affinities(case, **shape), lambda_init=consistency))


def _floyd(case: Collection, consistency: float, **shape: float) -> Pairs:
    return _pairs(case, pygmtools.mgm_floyd(_affinities(case, **shape), param_lambda=consistency))


def _gamgm(
    case: Collection, tau: float, edges: float, width: float, outlier: float, **shape: float
) -> Pairs:
    """Its edges have one weight, so directions reach it as the nodes' affinities."""
    graphs = np.array([np.exp(-(_lengths(xy)[0] ** 2) / width) for xy in _places(case)])
    count, size = graphs.shape[:2]
    nodes = _affinities(case, **shape).sum(axis=3).reshape(count, count, size, size).swapaxes(2, 3)
    return _graduated(case, graphs - np.eye(size), nodes / nodes.max(), tau, edges, outlier)


def _gamgm_on_graphs(case: Collection, tau: float, edges: float, power: float) -> Pairs:
    """Nodes are alike by their degrees, and fixed ones far more."""
    sizes = [len(one) for one in case.truth]
    graphs = np.array(
        [np.pad(one.toarray() ** power, (0, max(sizes) - one.shape[0])) for one in case.items]
    )
    graphs /= np.sqrt((graphs**2).sum(axis=2).mean(axis=1))[:, None, None]
    degrees = np.log1p(np.stack([graphs.sum(axis=1), graphs.sum(axis=2)], axis=2))
    nodes = np.exp(-4 * ((degrees[:, None, :, None] - degrees[None, :, None]) ** 2).sum(axis=4))
    for group, (a, b) in product(case.fixed, product(range(len(sizes)), repeat=2)):
        nodes[a, b, group[a], group[b]] = 100
    return _graduated(case, graphs, nodes, tau, edges, -1)


def _graduated(
    case: Collection,
    graphs: FloatArray,
    nodes: FloatArray,
    tau: float,
    edges: float,
    outlier: float,
) -> Pairs:
    np.random.seed(0)  # noqa: NPY002 (pygmtools draws its start from the global generator)
    found = pygmtools.gamgm(
        graphs, nodes, np.array([len(one) for one in case.truth]),
        sk_init_tau=tau, sk_min_tau=tau / 5, param_lambda=edges, outlier_thresh=outlier,
    )  # fmt: skip
    return _pairs(case, found)


def _libmgm(case: Collection, fee: float, **shape: float) -> Pairs:
    """Two pairs earn their affinity less the fee, so outliers can stay alone."""
    tables, size, model = _affinities(case, **shape), len(case.truth[0]), pylibmgm.MgmModel()
    columns, rows = np.divmod(np.arange(size**2), size)
    first, second = np.triu((rows[:, None] != rows) & (columns[:, None] != columns)).nonzero()
    for couple in combinations(range(len(case.items)), 2):
        two, table = _model_of(case, couple), tables[couple]
        for i, j, alike in zip(rows.tolist(), columns.tolist(), table.diagonal(), strict=True):
            two.add_assignment(i, j, -alike / 2)
        for edge in zip(
            first.tolist(), second.tolist(), (fee - table[first, second]).tolist(), strict=True
        ):
            two.add_edge(*edge)
        model.add_model(two)
    return _solved(model)


def _model_of(case: Collection, couple: Couple) -> Any:
    return pylibmgm.GmModel(*(pylibmgm.Graph(item, len(case.truth[item])) for item in couple))


def _solved(model: Any) -> Pairs:
    partners = pylibmgm.solver.solve_mgm(model).labeling()
    tables = {two: np.array(list(enumerate(own))) for two, own in partners.items()}
    return {two: table[table[:, 1] >= 0] for two, table in tables.items()}
