"""A seeded matcher for `custom_methods`, which returns scores: see seeded.yaml."""

import numpy as np
from scipy.sparse import csr_array, diags_array


def solve(g, h, size, *, fixed, steps=3, restart=0.5):
    """Describe each node by random walks from the seeds, and score a pair by their cosine."""
    profiles = []
    for graph, seeds in zip((g, h), fixed.T, strict=True):
        links = abs(csr_array(graph)) + abs(csr_array(graph)).T
        walk = links @ diags_array(1 / np.maximum(links.sum(axis=0), 1e-12))
        start = np.zeros((graph.shape[0], len(seeds)))
        start[seeds, np.arange(len(seeds))] = 1
        mass = start
        for _ in range(steps):
            mass = restart * start + (1 - restart) * (walk @ mass)
        mass = np.sqrt(mass)
        profiles.append(mass / np.maximum(np.linalg.norm(mass, axis=1, keepdims=True), 1e-12))
    return profiles[0] @ profiles[1].T
