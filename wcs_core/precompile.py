"""Compile every kernel now, so that no later call has to: `python -m wcs_core.precompile`."""

import networkx as nx
import numpy as np

import wcs_core
from wcs_core.matcher.solvers.registry import METHODS


def precompile() -> None:
    """Solve a small problem by each route. Numba keeps what it compiles on disk."""
    rng = np.random.default_rng(0)
    g, h = rng.random((2, 12, 12))
    for name, method in METHODS.items():
        for a, b in ((g, h), (g + g.T, h + h.T)):
            wcs_core.match(a, b, 12 if method.part_in_whole else 10, method=name)
    for a, b, size in ((g, h, 10), (g + g.T, h + h.T, 10), (g, h, 1)):
        wcs_core.match(a, b, size, options={"loss": "squared"})
    wcs_core.match(g, g + 0.01 * h)
    edges = rng.integers(12, size=(60, 2)).tolist()
    wcs_core.match(nx.MultiGraph(edges), nx.MultiGraph(edges[5:]))
    tree, rings = nx.balanced_tree(2, 4), nx.circular_ladder_graph(6)
    for a, b in ((rings, rings), (nx.path_graph(6), tree), (rings, nx.frucht_graph())):
        wcs_core.match(a, b)
    points = rng.random((12, 2))
    wcs_core.match_points(points, points[::-1])


if __name__ == "__main__":
    precompile()
