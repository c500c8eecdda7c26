"""Whether the confidences of `match` mean what they say, where they are most likely not to.

python benchmarks/trust.py DATA_FOLDER [CASE ...]

Fixed pairs are left out of every figure. The folder holds the networks of docs/data.md.
"""

import argparse
import time
from functools import partial
from pathlib import Path

import graph_cases as cases
import numpy as np
import trust_cases as hard
from search import FAMILIES

from wcs_core import Matching, match
from wcs_core.precompile import precompile

FIRST_SEED = 2014
UNRELATED = "unrelated, with made-up seeds"


def makers(folder: Path) -> dict[str, tuple[cases.Maker, int]]:
    """Each case, with its number of runs."""
    worms, real = hard.published("worm_brains", folder), partial(cases.real, folder=folder)
    return {
        "worm brains": (worms, 12),
        "worm brains, 3 fixed": (hard.seeded(worms, 3), 12),
        "two like halves": (cases.samples(hard.ring_of_modules(2, 100), 0.85), 10),
        "two like halves, 3,000 nodes": (cases.samples(hard.ring_of_modules(2, 1500), 0.9), 2),
        "a ring of 5 like modules": (cases.samples(hard.ring_of_modules(5, 40), 0.9), 10),
        "two like arms on a body": (cases.samples(hard.ring_of_modules(2, 25, 200), 0.9), 10),
        "a noisy 10×10 grid": (cases.samples(partial(cases.grid, 10), 0.95), 10),
        "phone–email": (hard.published("phone_email", folder), 1),
        "worm, 80%": (real("worm_hemispheres", kept=0.8), 5),
        "larva, 80%": (real("larva_hemispheres", kept=0.8), 2),
        "yeast 5%, 80%": (real("yeast_5", kept=0.8), 2),
        "high school, 80%": (real("high_school_80", kept=0.8), 2),
        "Arenas, 80%": (real("arenas_90", kept=0.8), 2),
        "larva, 60%, a fifth fixed": (hard.seeded(real("larva_hemispheres", kept=0.6), 0.2), 2),
        "Arenas, 60%, a fifth fixed": (hard.seeded(real("arenas_90", kept=0.6), 0.2), 2),
    }


def figures(case: cases.Case, found: Matching) -> list[float]:
    assert found.confidence is not None and found.candidates is not None
    is_free = ~np.isin(found.pairs[:, 0], [] if case.fixed is None else case.fixed[:, 0])
    truth, chances = dict(case.truth.tolist()), found.confidence[is_free]
    right = np.array([truth.get(i) == u for i, u in found.pairs[is_free].tolist()], dtype=bool)
    table = found.candidates[case.truth[:, 0]].toarray()
    ranks = (table >= table[np.arange(len(table)), case.truth[:, 1], None]).sum(axis=1)
    sure, is_ambiguous = chances >= cases.SURE, "is ambiguous" in (found.advice or "")
    is_off = abs(chances.sum() - right.sum()) > 0.15 * right.sum()
    counts = [right.sum(), chances.sum(), sure.sum(), right[sure].sum()]
    return [len(truth), *counts, (ranks <= 5).sum(), is_ambiguous, is_off and not is_ambiguous]


def row(name: str, make: cases.Maker, runs: int) -> str:
    totals, seconds = np.zeros(8), 0.0
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        case, started = make(seed), time.process_time()
        found = match(case.g, case.h, fixed=case.fixed, seed=seed)
        seconds += time.process_time() - started
        totals += figures(case, found)
    true, right, expected, sure, sure_right, listed, ambiguous, off = totals
    return (
        f"| {name} | {runs} | {right / true:.3f} | {listed / true:.3f} | {sure_right:.0f} of "
        f"{sure:.0f} | {expected / max(right, 1):.2f} | {ambiguous:.0f} | {off:.0f} | "
        f"{seconds / runs:.1f} |"
    )


def unrelated(runs: int = 10) -> None:
    """A fifth of the nodes are fixed to those of their number, which often have like degrees."""
    for name, make in FAMILIES.items():
        empty = 0
        for seed in range(FIRST_SEED, FIRST_SEED + 2 * runs, 2):
            g, h = make(seed), make(seed + 1)
            fixed = [(node, node) for node in range(len(g) // 5)]
            empty += match(g, h, fixed=fixed).size == len(fixed)
        print(f"No further pairs, {name}: {empty} of {runs}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*")
    arguments = parser.parse_args()
    table = makers(arguments.folder)
    precompile()
    print(
        "| Case | Runs | Right | In the best 5 | Sure and right | Expected/right | Ambiguous |",
        end="",
    )
    print(" Off by 15%, unsaid | Seconds |")
    for name in arguments.cases or [*table, UNRELATED]:
        if name == UNRELATED:
            unrelated()
        else:
            print(row(name, *table[name]), flush=True)


if __name__ == "__main__":
    main()
