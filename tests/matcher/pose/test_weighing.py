"""A list that does not say is directed only if more than a few of its rows show it."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from wcs_core import match
from wcs_core.matcher.pose.posing import pose


def lists(nodes, edges, reversed_rows):
    """One graph twice, its rows turned at random. The first repeats some from their other end."""
    rng = np.random.default_rng(0)
    ends, weights = np.array(nx.gnm_random_graph(nodes, edges, seed=1).edges), rng.random(edges) + 1
    g, h = (np.column_stack([rng.permuted(ends, axis=1) + shift, weights]) for shift in (0, 1000))
    g = np.vstack([g, g[:reversed_rows, [1, 0, 2]] + [0, 0, 0.1]])
    return [pd.DataFrame(rows, columns=["source", "target", "weight"]) for rows in (g, h)]


def test_one_reversed_row_does_not_spoil_a_match():
    assert match(*lists(12, 24, 1)).named_pairs == tuple((n, n + 1000) for n in range(12))


@pytest.mark.parametrize(
    ("edges", "reversed_rows", "directed"),
    [(4, 1, False), (4, 2, True), (24, 3, False), (24, 6, True), (900, 20, False), (900, 90, True)],
)
def test_the_bulk_of_the_rows_decides(edges, reversed_rows, directed):
    weights = pose(*lists(60, edges, reversed_rows)).h.weights
    assert bool((weights != weights.T).nnz) == directed
