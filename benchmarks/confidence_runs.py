"""The runs on which the confidence model is fitted: no held-out family, and seeds below 10,000."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wcs_core.experiments.instances.instance import Instance
from wcs_core.experiments.instances.network_set import NetworkSet, network_instance
from wcs_core.experiments.instances.networks import NETWORKS, Network
from wcs_core.experiments.instances.overlap.cuts import CUTS, KNOWLEDGE, Cell, overlap_instance
from wcs_core.experiments.instances.overlap.families import FAMILIES
from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.matcher.api import request_of
from wcs_core.matcher.pose.posing import pose
from wcs_core.matcher.solvers.search import Options, make_plan
from wcs_core.matcher.solvers.search.confidence.guesses import Guesses, best_guesses
from wcs_core.matcher.solvers.search.likeliest import find_likeliest
from wcs_core.matcher.solvers.search.partners import Earlier, from_pairs
from wcs_core.support.arrays import IntArray

STREAM = 7  # keeps these instances apart from those of any study
# Beside the study's families: the paper's graphs, and pairs whose noise is real.
SOURCES = (
    *(name for name, one in FAMILIES.items() if not one.is_held_out),
    "paper",
    "paper",
    "pairs",
)
HARDEST = ("paper", "distances", "paper", "lattice", "distances", "correlations", "neighbours")
TILED = ("airfoil", "minnesota", "triangles", "airfoil", "roads", "streets")
TILE_NODES = 1_800
TUNING_FAMILIES = SOURCES[:-3]
# Each block of seeds: where it ends, its sources, its most nodes, and whether the user is mistaken.
# After the first come the kinds of graph that were hardest to judge.
BLOCKS = (
    (1_400, SOURCES, 2_500, False),
    (1_800, (*HARDEST, "paper"), 120, False),
    (2_100, ("clouds",), 120, False),
    (2_300, TUNING_FAMILIES, 120, True),
    (2_700, ("planes",), 120, False),
    (2_760, TILED, TILE_NODES, False),
    (2_776, ("mouse_brains",), 332, False),
    (2_920, TUNING_FAMILIES, 150, True),
)
PAIRS = ("worm_hemispheres", "larva_hemispheres", "worm_hemispheres", "yeast_5")
NODES = {8: 4, 15: 8, 30: 13, 60: 18, 120: 23, 250: 19, 500: 10, 1000: 4, 2500: 1}
SHARES = {1: 16, 0.85: 15, 0.7: 20, 0.5: 18, 0.3: 11, 0: 20}
NOISES = {0: 7, 0.03: 24, 0.05: 26, 0.1: 23, 0.2: 14, 0.35: 6}


class Run(NamedTuple):
    """`truth` has the true partners of the smaller graph's nodes."""

    source: str
    guesses: Guesses
    truth: IntArray


def run(seed: int, data: Path) -> Run:
    _, sources, most, is_mistaken = next(block for block in BLOCKS if seed < block[0])
    source, rng = sources[seed % len(sources)], np.random.default_rng([STREAM, seed])
    instance = (_mistaken if is_mistaken else _instance)(source, most, data, rng)
    given: dict[str, Any] = {"g": instance.g, "h": instance.h} | instance.given
    size, posed = given.pop("size", "auto"), pose(given.pop("g"), given.pop("h"), **given)
    request = request_of(posed, size)
    plan = make_plan(request.pair, Options(), request.asked.size, loss="fitted")
    nodes, control = request.pair.cost.shape[0], request.asked.control
    found = find_likeliest(plan, None, Earlier.none(nodes).banned, rng, control)
    truth = from_pairs(instance.truth[:, :: -1 if request.swapped else 1], nodes)
    return Run(source, best_guesses(found, plan, rng, control), truth)


def _mistaken(source: str, most: int, data: Path, rng: np.random.Generator) -> Instance:
    """A wrong size, or seeds that pair nodes of like rank in degree. The larger graphs overlap."""
    share = rng.choice([1, 0.85, 0.7]) if most > 120 else 0
    cell = Cell(source, int(rng.integers(15, most)), "contiguous", share, 0.05, "nothing")
    instance = _of_cell(cell, data, rng)
    ranked = [
        np.argsort((graph != 0).sum(axis=1), kind="stable") for graph in (instance.g, instance.h)
    ]
    pairs = rng.permutation(np.column_stack(ranked))[
        : max(int(rng.uniform(0, 0.25) * cell.nodes), 2)
    ]
    pairs = pairs[: rng.integers(1, 4)] if share else pairs
    instance.given.update({"fixed": pairs} if rng.random() < 0.7 else {"size": len(ranked[0]) // 2})
    return instance


def _instance(source: str, most: int, data: Path, rng: np.random.Generator) -> Instance:
    def drawn(weights: dict) -> float:
        return list(weights)[rng.choice(len(weights), p=np.divide([*weights.values()], 100))]

    if source == "mouse_brains":
        return network_instance(_read(NETWORKS[source], data), rng.choice([1, 1, 0.85]), rng)
    if source == "pairs":
        network = _read(NETWORKS[rng.choice(PAIRS)], data)
        return network_instance(network, rng.choice([1, 1, 0.9, 0.8, 0.6]), rng)
    if source == "clouds":  # Unrelated points can be as alike as noisy copies.
        nodes, share = int(rng.integers(10, 41)), rng.choice([0, 0, 0, 1, 0.7])
        cell = Cell("distances", nodes, "scattered", share, rng.choice([0, 0.05, 0.1]), "nothing")
        return overlap_instance(cell, rng)
    if source == "planes":  # They are most often so in the plane.
        nodes = int(rng.integers(12, 33))
        g, h = (synthetic_instance(nodes, nodes, nodes, 0, 1, rng).g for _ in "gh")
        return Instance(g, h, 0, None, 1.0, np.empty((0, 2), dtype=np.int64))
    if most == TILE_NODES:
        nodes, share = int(rng.integers(600, most)), rng.choice([0.7, 0.7, 0.5, 0.5, 0.3, 0.3, 0])
        cell = Cell(source, nodes, "contiguous", share, rng.choice([0.02, 0.05, 0.08]), "nothing")
        return _of_cell(cell, data, rng)
    if source == "paper":
        m, density = int(rng.integers(10, 41)), rng.uniform(0.15, 1)
        size, noise = int(m * rng.uniform(0.5, 1)), rng.uniform(0, 0.12)
        if most < max(NODES):
            noise, density = noise * rng.choice([0, 0.3, 1]), min(1.3 * density, 1)
        instance = synthetic_instance(m, m + int(rng.integers(8)), size, noise, density, rng)
        if rng.random() < 0.3:
            instance.given["size"] = size
        elif rng.random() < 0.3:
            other = synthetic_instance(m, m, size, noise, density, rng).g
            return Instance(instance.g, other, 0, None, 1.0, instance.truth[:0])
        return instance
    cut, knowledge = (
        rng.choice(CUTS, p=[0.5, 0.35, 0.15]),
        rng.choice(KNOWLEDGE, p=[0.6] + [0.1] * 4),
    )
    cell = Cell(source, min(int(drawn(NODES)), most), cut, drawn(SHARES), drawn(NOISES), knowledge)
    # Where two parts of a mirrored graph overlap little, the mirror image is the larger match.
    if source == "mirrored" and 0 < cell.share < 0.85 and cut != "contained":
        cell = cell._replace(share=1)
    return _of_cell(cell, data, rng)


def _of_cell(cell: Cell, data: Path, rng: np.random.Generator) -> Instance:
    origin = FAMILIES[cell.family].origin
    return overlap_instance(
        cell, rng, _read(origin, data).g if isinstance(origin, Network) else None
    )


def _read(network: Network, data: Path) -> NetworkSet:
    assert network.source is not None
    read = network.read(*(data / network.source.folder / name for name in network.source.checksums))
    assert isinstance(read, NetworkSet)
    return read
