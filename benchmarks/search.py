"""When `search` chooses the size: how well, how often on unrelated graphs, and with two copies.

python benchmarks/search.py [--runs 20]

The seeds were not used for tuning. `snakemake benchmark` compares the method with its peers.
"""

import argparse
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from wcs_core import match, top_matches
from wcs_core.experiments.instances.synthetic import synthetic_instance

FIRST_SEED = 2014


def _distances(density: float) -> Callable[[int], Any]:
    return lambda seed: synthetic_instance(30, 30, 30, 0, density, np.random.default_rng(seed)).g


_bare = nx.to_numpy_array  # without the attributes of the nodes

FAMILIES: dict[str, Callable[[int], Any]] = {
    "distances, density 0.2": _distances(0.2),
    "distances, density 0.5": _distances(0.5),
    "distances, density 1": _distances(1.0),
    "heavy-tailed": lambda seed: nx.barabasi_albert_graph(120, 4, seed=seed),
    "heavy-tailed and clustered": lambda seed: nx.powerlaw_cluster_graph(120, 4, 0.7, seed=seed),
    "communities": lambda seed: _bare(nx.planted_partition_graph(6, 20, 0.5, 0.02, seed=seed)),
    "geometric": lambda seed: _bare(nx.random_geometric_graph(120, 0.2, seed=seed)),
}


def generators(runs: int) -> list[np.random.Generator]:
    return [np.random.default_rng(FIRST_SEED + run) for run in range(runs)]


def automatic_size(runs: int) -> None:
    errors = []
    for run, rng in enumerate(generators(runs)):
        instance = synthetic_instance(30, 35, 18 + run % 11, 0.02, 0.5, rng)
        errors.append(abs(match(instance.g, instance.h).size - instance.size))
    close = sum(error <= 1 for error in errors)
    print(f"Size within one of the truth: {close} of {runs}, {errors.count(0)} exact", flush=True)


def unrelated(runs: int) -> None:
    for name, make in FAMILIES.items():
        seeds = range(FIRST_SEED, FIRST_SEED + 2 * runs, 2)
        empty = sum(match(make(seed), make(seed + 1)).size == 0 for seed in seeds)
        print(f"No pairs for unrelated graphs, {name}: {empty} of {runs}", flush=True)


def planted_copies(runs: int, pattern_size: int = 12, clutter: int = 16) -> None:
    """Plant two noisy copies of a pattern in a random graph, and ask for the best two matchings."""
    both = 0
    for rng in generators(runs):
        nodes = 2 * pattern_size + clutter
        pattern = synthetic_instance(pattern_size, pattern_size, pattern_size, 0, 0.6, rng).g
        h = synthetic_instance(nodes, nodes, nodes, 0, 0.5, rng).h
        places = rng.permutation(nodes)[: 2 * pattern_size].reshape(2, pattern_size)
        for place in places:
            noise = np.triu(rng.normal(0, 0.02, pattern.shape), 1)
            h[np.ix_(place, place)] = pattern + (noise + noise.T) * (pattern > 0)
        found = top_matches(
            pattern,
            h,
            pattern_size,
            k=2,
            min_difference=pattern_size // 2,
            options={"loss": "squared"},
        )
        both += {tuple(one.pairs[:, 1]) for one in found} == {tuple(place) for place in places}
    print(f"top_matches returns both planted copies: {both} of {runs}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=20, help="pairs of each unrelated family")
    runs = parser.parse_args().runs
    automatic_size(2 * runs)
    unrelated(runs)
    planted_copies(2 * runs)


if __name__ == "__main__":
    main()
