"""When `search` chooses the size: how well, and with two copies.

python benchmarks/search.py [--runs 20]

The seeds were not used for tuning. `snakemake benchmark` compares the method with its peers.
"""

import argparse

import numpy as np

from wcs_core import match, top_matches
from wcs_core.experiments.instances.synthetic import synthetic_instance

FIRST_SEED = 2014


def generators(runs: int) -> list[np.random.Generator]:
    return [np.random.default_rng(FIRST_SEED + run) for run in range(runs)]


def automatic_size(runs: int) -> None:
    errors = []
    for run, rng in enumerate(generators(runs)):
        instance = synthetic_instance(30, 35, 18 + run % 11, 0.02, 0.5, rng)
        errors.append(abs(match(instance.g, instance.h).size - instance.size))
    close = sum(error <= 1 for error in errors)
    print(f"Size within one of the truth: {close} of {runs}, {errors.count(0)} exact", flush=True)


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
    parser.add_argument("--runs", type=int, default=20)
    runs = parser.parse_args().runs
    automatic_size(2 * runs)
    planted_copies(2 * runs)


if __name__ == "__main__":
    main()
