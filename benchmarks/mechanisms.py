"""What each mechanism of `search` is worth: the same solves with its switch in the plan turned off.

python benchmarks/mechanisms.py DATA_FOLDER [SWITCH ...] [--seeds 5]

The folder is the workflow's `data_dir`. Cases that take under a second get four times the seeds.
This decides what stays in the solver, so it uses the tuning pairs and the seeds below 1,000.
"""

import argparse
from dataclasses import fields
from functools import cache, partial
from pathlib import Path

import graph_cases as cases
import networkx as nx
import numpy as np
import trust_cases as hard

from wcs_core import Matching
from wcs_core.experiments.instances.overlap.cuts import Cell
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.base import Solution
from wcs_core.matcher.solvers.search import Options, make_plan, solve
from wcs_core.matcher.solvers.search.partners import Earlier
from wcs_core.matcher.solvers.search.plan import Switches
from wcs_core.matcher.solvers.search.proofs import Proofs
from wcs_core.precompile import precompile

PARTIAL = ("worm 80%", "larva 80%", "yeast 80%", "clustered 260", "paper, L = 15", "road tiles")
SMALL = ("paper, L = 15", "paper, density 0.9")
SIZED = ("paper, σ = 0.1, sized", "paper, L = 15, sized", "unrelated 40, sized")
NETWORKS_SIZED = ("worm, sized", "larva, sized", "yeast, sized")
PIECES = ("half of a grid", "third of a grid", "piece of a tree")
CASES_OF = {
    "embedding": ("small piece",),
    "exact_restarts": PIECES,
    "long_walks": PIECES[2:],
    "centring": PIECES[:2],
    "common_subgraphs": ("shared branch", "unrelated trees"),
    "rewiring": ("shared branch", "unrelated trees"),
    "backbone": ("mice",),
    "clustering_penalty": PARTIAL,
    "beam": (*SMALL, "regular 140", *SIZED[:2]),
    "profiles": (SIZED[0], "paper, 100 nodes, sized"),
    "extension": ("roads", "road tiles", "mesh tiles"),
    "dense": ("correlations",),
    "scouting": ("roads", "clustered 260"),
    "later_starts": PARTIAL,
    "regions": PARTIAL,
    "fusion": PARTIAL,
    "refits": SMALL,
    "escalation": ("regular 140", "worm 80%"),
    "rivals": ("ring of modules, one fixed",),
    "beliefs": ("thinned, a fifth fixed",),
    "likeliest_start": ("worm, sized", "clustered 120, sized"),
    "perturbation": SIZED,
    "annealing": NETWORKS_SIZED,
    "polish": NETWORKS_SIZED[1:],
}


def makers(folder: Path) -> dict[str, tuple[cases.Maker, int]]:
    """Each case, with its multiple of the seeds."""
    worm, larva, yeast = (
        partial(cases.real, name, folder)
        for name in ("worm_hemispheres", "larva_hemispheres", "yeast_5")
    )
    tree, few = partial(nx.random_labeled_tree, 5000), cases.paper(size=15, noise=0.03)
    blocks = partial(nx.planted_partition_graph, 10, 50, 0.7, 0.03)
    ring = hard.ring_of_modules(5, 40)
    return {
        "worm 80%": (worm(0.8), 2),
        "larva 80%": (larva(0.8), 1),
        "yeast 80%": (yeast(0.8), 1),
        "mice": (cases.real("mouse_brains", folder), 1),
        "worm, sized": (cases.sized(worm()), 1),
        "larva, sized": (cases.sized(larva()), 1),
        "yeast, sized": (cases.sized(yeast()), 1),
        "clustered 260": (cases.samples(cases.clustered(260), 0.9, 0.85), 2),
        "clustered 120, sized": (cases.sized(cases.samples(cases.clustered(120), 0.8)), 2),
        "regular 140": (cases.samples(cases.regular(140), 0.97), 1),
        "roads": (cases.samples(partial(cases.grid, 80, closed=0.25), 0.99), 1),
        "road tiles": (cases.cut(Cell("roads", 1000, "contiguous", 0.5, 0.05, "nothing")), 1),
        "mesh tiles": (cases.cut(Cell("triangles", 1000, "contiguous", 0.5, 0.05, "nothing")), 1),
        "correlations": (cases.cut(Cell("correlations", 250, "scattered", 1, 0.03, "nothing")), 1),
        "paper, L = 15": (few, 4),
        "paper, density 0.9": (cases.paper(density=0.9), 4),
        "paper, σ = 0.1, sized": (cases.sized(cases.paper(noise=0.1)), 20),
        "paper, L = 15, sized": (cases.sized(few), 20),
        "paper, 100 nodes, sized": (cases.sized(cases.paper(100, 105, 90)), 4),
        "unrelated 40, sized": (cases.sized(cases.paper(40, 40, 40, noise=2.0)), 2),
        "ring of modules, one fixed": (hard.seeded(cases.samples(ring, 0.9), 1), 2),
        "thinned, a fifth fixed": (hard.seeded(cases.samples(blocks, 1, thinned=0.15), 0.2), 1),
        "small piece": (cases.piece(cases.clustered(300), 30), 1),
        "half of a grid": (cases.piece(partial(cases.grid, 50), 1250), 2),
        "third of a grid": (cases.piece(partial(cases.grid, 70), 1600), 2),
        "piece of a tree": (cases.piece(tree, 3000), 2),
        "shared branch": (cases.shared_branch(30, 24), 2),
        "unrelated trees": (cases.unrelated(partial(nx.random_labeled_tree, 30)), 2),
    }


def solved(case: cases.Case, seed: int, switches: Switches, only_exact: bool) -> Matching:
    request = make_request(case.g, case.h, case.size, fixed=case.fixed, seed=seed)
    plan = make_plan(request.pair, Options(**case.options), request.asked.size, switches)
    if only_exact:  # The heuristics would take minutes to fail on these.
        proofs = Proofs(plan, np.random.default_rng(seed))
        found = proofs.embedding(Earlier.none(len(case.truth)), request.asked.control)
        return request.answer(found or Solution(case.truth[:0], 0, "not found"), "search")
    return request.answer(solve(plan, request.asked.control)[0][0], "search")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("switches", nargs="*", default=[field.name for field in fields(Switches)])
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    table = makers(arguments.folder)
    precompile()

    @cache
    def scores(name: str, switches: Switches) -> cases.Score:
        make, multiple = table[name]
        runs = [
            cases.scored(
                make(seed), partial(solved, seed=seed, switches=switches, only_exact=name in PIECES)
            )
            for seed in range(multiple * arguments.seeds)
        ]
        return cases.Score(*np.transpose(runs))

    print("| Off | Case | Accuracy, on | Change | F, off over on | Time, off over on |")
    for switch in arguments.switches:
        for name in CASES_OF[switch]:
            on, off = (scores(name, Switches(**{switch: state})) for state in (True, False))
            change = np.subtract(off.accuracy, on.accuracy)
            error = change.std(ddof=1) / np.sqrt(len(change))
            ratio = (
                f"{np.mean(np.divide(off.objective, on.objective)):.4f}" if "sized" in name else ""
            )
            print(
                f"| {switch} | {name} | {np.mean(on.accuracy):.3f} | {change.mean():+.3f} ± "
                f"{error:.3f} | {ratio} | {np.sum(off.seconds) / np.sum(on.seconds):.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
