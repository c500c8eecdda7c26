"""Graphs of your own in ten lines: a small world, against a copy with noise x on its weights."""

import networkx as nx
import numpy as np


def make(x, rng):
    edges = nx.to_numpy_array(nx.watts_strogatz_graph(40, 6, 0.2, seed=rng))
    g = np.triu(edges * rng.random(edges.shape))
    h = np.triu(edges * (g + x * rng.standard_normal(edges.shape)))
    return g + g.T, h + h.T, [(node, node) for node in range(len(g))]
