"""The study's families. Those that are held out have no part in any tuning or fitting."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import io, sparse

from wcs_core.experiments.instances.downloads import Source
from wcs_core.experiments.instances.network_set import NetworkSet, Sizes
from wcs_core.experiments.instances.networks import NETWORKS, Network
from wcs_core.experiments.instances.overlap import generated
from wcs_core.experiments.instances.overlap.generated import Whole, joined

MOST_DENSE_NODES = 300


class Family(NamedTuple):
    """A generator, or a real network whose first graph is cut. A side has up to `most_nodes`."""

    origin: Callable[[int, np.random.Generator], Whole] | Network
    is_held_out: bool = False
    most_nodes: int = 3_000
    is_symmetric: bool = False
    # For a graph that shares nothing, if two draws of `origin` would be copies.
    stranger: Callable[[int, np.random.Generator], Whole] | None = None


def _real(
    nodes: int, read: Callable[[Path], sparse.csr_array], mirror: str, terms: str, *file: str
) -> Network:
    """`mirror` is a repository with its commit, and `file` a path in it with its checksum."""

    def as_pair(path: Path) -> NetworkSet:
        graph = read(path)
        return NetworkSet(graph, graph, np.column_stack([np.arange(graph.shape[0])] * 2))

    folder, url = mirror.split("/")[1].lower(), f"https://raw.githubusercontent.com/{mirror}/"
    source = Source(f"networks/{folder}", url, terms, {file[0]: file[1]})
    return Network(Sizes(nodes, nodes, nodes), as_pair, source)


def _from_matlab(path: Path) -> sparse.csr_array:
    matrix = io.loadmat(path)["A"]
    return joined(np.column_stack(matrix.nonzero()), matrix.shape[0])


def _from_metis(path: Path) -> sparse.csr_array:
    header, *lines = path.read_text(encoding="ascii").splitlines()
    ends = [(node, int(other) - 1) for node, line in enumerate(lines) for other in line.split()]
    return joined(ends, int(header.split()[0]))


_NETWORKIT = "networkit/networkit/17427915b5b8d39fdd602e5247cd96bb8138d79c"
_MINNESOTA = _real(
    2642,
    _from_matlab,
    "epfl-lts2/pygsp/4716b12c470c579e3f477f2d1c1d99752c73252d",
    "Minnesota's roads, from Gleich's MatlabBGL. The mirror has the BSD licence.",
    "pygsp/data/pointclouds/minnesota.mat",
    "a3cbf534020de2e4cf10fe0d5ba57e903466f5712e757f74e28e0bb91027de08",
)
_AIRFOIL = _real(
    4253,
    _from_metis,
    _NETWORKIT,
    "A triangular mesh around an airfoil. The mirror has the MIT licence.",
    "input/airfoil1.graph",
    "77824b11f3f037f457abf75d95f94864fc3bb4cf602767a2394477976a0996ae",
)
_HEP_TH = _real(
    8361,
    _from_metis,
    _NETWORKIT,
    "Co-authors in high-energy theory (Newman, PNAS 2001). The mirror has the MIT licence.",
    "input/hep-th.graph",
    "b9f8601cd65c70472c3da10d13b88abf55d1da4b617ca9fd5c8290a9cdee9c2c",
)

FAMILIES = {
    "streets": Family(generated.streets),
    "roads": Family(generated.roads),
    "triangles": Family(generated.triangles),
    "tree": Family(generated.tree),
    "hubs": Family(generated.hubs),
    "clustered": Family(generated.clustered),
    "uniform": Family(generated.uniform),
    "cliques": Family(generated.cliques),
    "communities": Family(generated.communities),
    "geometric": Family(generated.geometric),
    "neighbours": Family(generated.neighbours),
    "distances": Family(generated.distances, most_nodes=MOST_DENSE_NODES),
    "correlations": Family(generated.correlations, most_nodes=MOST_DENSE_NODES),
    "affinities": Family(generated.affinities, most_nodes=MOST_DENSE_NODES),
    "citations": Family(generated.citations),
    "relations": Family(generated.relations),
    "mirrored": Family(generated.mirrored, is_symmetric=True),
    "lattice": Family(generated.lattice, is_symmetric=True, stranger=generated.streets),
    "arms": Family(generated.arms),
    "minnesota": Family(_MINNESOTA),
    "airfoil": Family(_AIRFOIL),
    "hep_th": Family(_HEP_TH),
    "yeast": Family(NETWORKS["yeast_5"]),
    "larva": Family(NETWORKS["larva_hemispheres"]),
    "tetrahedra": Family(generated.tetrahedra, is_held_out=True),
    "molecule": Family(generated.molecule, is_held_out=True),
    "duplications": Family(generated.duplications, is_held_out=True),
    "small_world": Family(generated.small_world, is_held_out=True),
    "half_full": Family(generated.half_full, is_held_out=True, most_nodes=MOST_DENSE_NODES),
    "bipartite": Family(generated.bipartite, is_held_out=True),
    "flows": Family(generated.flows, is_held_out=True, most_nodes=1_000),
    "ring_of_modules": Family(generated.ring_of_modules, is_held_out=True, is_symmetric=True),
    "arenas": Family(NETWORKS["arenas_90"], is_held_out=True),
    "high_school": Family(NETWORKS["high_school_80"], is_held_out=True),
}
