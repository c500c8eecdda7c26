"""The real networks of the benchmark: where they come from, and how their files are read."""

import csv
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

from wcs_core.experiments.instances import protocol_files
from wcs_core.experiments.instances.checksums import NETWORK_CHECKSUMS
from wcs_core.experiments.instances.downloads import Source
from wcs_core.experiments.instances.instance import EDGE_KINDS, NODE_LABELS, SEEDS
from wcs_core.experiments.instances.network_set import GraphSet, NetworkSet, Sizes
from wcs_core.experiments.instances.protocol import Protocol
from wcs_core.support.arrays import IntArray

_DELETED = 0.1
_MIRRORS = {
    "bgm": "neurodata/bgm/3cc3cac05c8de90c90ec723dd116c83ed812db45",
    "graspologic": "graspologic-org/graspologic/0aab4e0dd9a3387b0d761b4a0bb7ffd2a1a5ea25",
    "fugal": "idea-iitd/Fugal/14e614be2221dcdce3859c2157d47b22e7f9cac9",
    "witvliet": "dwitvliet/nature2021/0646af9d25896ae660f97d462eab2d67282f5625",
    "parrot": "zhichenz98/PARROT-WWW23/889ed1bc99aacabc4a254e2f22b3d7bfe2a01f13",
    "gaboost": "oceaneLIU/GABoost/eb32d3d3431b945e582219cedc8f0525334c3830",
    "rrea": "MaoXinn/RREA/2271ac33dae0baf53dfa5b7ca1955090a1567a0a",
}
_MIT = "The mirror has the MIT licence."
_NO_LICENCE = (
    "The mirror states no licence: give credit, and do not assume that you may redistribute it."
)
_FUGAL = f"As distributed with FUGAL (Bommakanti et al., NeurIPS 2024). {_NO_LICENCE}"
_PARROT = f"As prepared by Zeng et al. (WWW 2023). {_NO_LICENCE}"
_SCHOOL = "data/real noise/contacts-prox-high-school-2013/contacts-prox-high-school-2013"


@dataclass(frozen=True)
class Network:
    """A pair's sizes, which a plan needs without the data, and its reader.

    `read` is given the files of `source`, in the order in which it lists them. Of several pairs,
    `sizes` are the largest. `gives` names what a method is handed beside the two matrices.
    """

    sizes: Sizes
    read: Callable[..., NetworkSet | GraphSet]
    source: Source | None = None
    gives: tuple[str, ...] = ()


def _hemispheres(nodes: Path, edges: Path) -> NetworkSet:
    """The synapses within the left half of a nervous system, and those within the right."""
    with nodes.open(encoding="utf-8", newline="") as file:
        neurons = sorted(csv.DictReader(file), key=lambda row: (row["hemisphere"], row["pair"]))
    number = {neuron["node_id"]: row for row, neuron in enumerate(neurons)}
    sources, targets, counts = np.loadtxt(edges, dtype=str, delimiter=",").T
    ends = [number[name] for name in sources], [number[name] for name in targets]
    whole = sparse.csr_array((counts.astype(float), ends), shape=(len(neurons),) * 2)
    half = len(neurons) // 2
    return NetworkSet(whole[:half, :half], whole[half:, half:], _equal_numbers(half))


def _two_versions(first: Path, second: Path) -> NetworkSet:
    g = _undirected(first)
    return NetworkSet(g, _undirected(second), _equal_numbers(g.shape[0]))


def _with_listed_pairs(first: Path, second: Path, pairs: Path) -> NetworkSet:
    return NetworkSet(_undirected(first), _undirected(second), np.load(pairs).astype(np.int64))


def _against_itself(graph: sparse.csr_array) -> NetworkSet:
    return NetworkSet(graph, graph, _equal_numbers(graph.shape[0]), _DELETED)


def _les_miserables() -> NetworkSet:
    import networkx as nx

    graph = nx.les_miserables_graph()
    return _against_itself(nx.to_scipy_sparse_array(graph, sorted(graph), dtype=float))


def _undirected(path: Path) -> sparse.csr_array:
    """Read rows of two node numbers and perhaps a weight. An edge may be listed both ways."""
    rows = np.loadtxt(path)
    ends = rows[:, :2].astype(np.int64)
    weights = rows[:, 2] if rows.shape[1] > 2 else np.ones(len(rows))
    graph = sparse.csr_array((weights, tuple(ends.T)), shape=(ends.max() + 1,) * 2)
    return graph.maximum(graph.T).tocsr()


def _equal_numbers(nodes: int) -> IntArray:
    return np.column_stack([np.arange(nodes)] * 2)


def _source(mirror: str, terms: str, *files: str) -> Source:
    return Source(
        folder=f"networks/{mirror}",
        base_url=f"https://raw.githubusercontent.com/{_MIRRORS[mirror]}/",
        terms=terms,
        checksums={file: NETWORK_CHECKSUMS[Path(file).name] for file in files},
    )


def _connectome(pairs: int, stem: str, credit: str) -> Network:
    files = (f"data/processed_split/{stem}_{part}.csv" for part in ("nodes", "edgelist"))
    terms = f"{credit}, as prepared by Pedigo et al. (Network Neuroscience, 2023). {_MIT}"
    return Network(Sizes(pairs, pairs, pairs), _hemispheres, _source("bgm", terms, *files))


def _yeast(percent: int) -> Network:
    files = (f"data/real noise/MultiMagna/yeast{added}_Y2H1.txt" for added in (0, percent))
    terms = f"Yeast protein interactions (Vijayan and Milenković, multiMAGNA++). {_FUGAL}"
    return Network(Sizes(1004, 1004, 1004), _two_versions, _source("fugal", terms, *files))


def _worm_brains(seeds: int) -> Network:
    files = (f"data/nemanode/witvliet_2020_{animal}.json" for animal in (5, 6, 7, 8))
    terms = f"Whole brains of C. elegans (Witvliet et al., Nature 2021). {_NO_LICENCE}"
    read, gives = partial(protocol_files.worm_brains, seeds=seeds), (SEEDS,) if seeds else ()
    return Network(Sizes(221, 221, 218 - seeds), read, _source("witvliet", terms, *files), gives)


def _douban(*gives: str) -> Network:
    names = [f"{side}_{part}_file" for side in ("right", "left") for part in ("node", "edge")]
    files = (f"dataset/douban/{name}" for name in (*names, "true_matching"))
    terms = f"Douban's users, offline and online (Zhang and Tong, KDD 2016). {_NO_LICENCE}"
    read = partial(protocol_files.douban, with_kinds=EDGE_KINDS in gives)
    return Network(Sizes(1118, 3906, 1118), read, _source("gaboost", terms, *files), gives)


# These are matched whole, and scored by Hits@k.
PROTOCOLS = {
    "les_miserables_3": Network(
        Sizes(77, 77, 74), lambda: replace(_les_miserables(), protocol=Protocol(3)), gives=(SEEDS,)
    ),
    "worm_brains": _worm_brains(0),
    "worm_brains_3": _worm_brains(3),
    "phone_email": Network(
        Sizes(1000, 1003, 800),
        protocol_files.phone_email,
        _source("parrot", f"Calls and e-mails. {_PARROT}", "datasets/phone-email.mat"),
        (SEEDS,),
    ),
    "douban": _douban(NODE_LABELS),
    "douban_kinds": _douban(NODE_LABELS, EDGE_KINDS),
    "acm_dblp_venues": Network(
        Sizes(9916, 9872, 6325),
        protocol_files.acm_dblp_venues,
        _source("parrot", f"Co-authors in ACM and in DBLP. {_PARROT}", "datasets/ACM-DBLP-A.mat"),
        (NODE_LABELS,),
    ),
    "dbp15k_zh_en": Network(
        Sizes(19388, 19572, 10500),
        protocol_files.dbp15k,
        _source(
            "rrea",
            f"DBP15K (Sun, Hu and Li, ISWC 2017), which is drawn from DBpedia. {_NO_LICENCE}",
            *(f"CIKM/data/zh_en/{name}" for name in ("triples_1", "triples_2", "ref_ent_ids")),
        ),
        (SEEDS, EDGE_KINDS),
    ),
}
NETWORKS = {
    "les_miserables": Network(Sizes(77, 77, 77), _les_miserables),
    "worm_hemispheres": _connectome(143, "herm_chem", "C. elegans (Cook et al., Nature 2019)"),
    "larva_hemispheres": _connectome(620, "maggot_subset", "A fly larva, paired by M. Winding"),
    "mouse_brains": Network(
        Sizes(332, 332, 332),
        _two_versions,
        _source(
            "graspologic",
            f"Mouse brains (Wang et al., NeuroImage 2020). {_MIT}",
            "graspologic/datasets/mice/edgelists/sub-54776_ses-1_dti.edgelist",
            "graspologic/datasets/mice/edgelists/sub-54821_ses-1_dti.edgelist",
        ),
    ),
    "high_school_80": Network(
        Sizes(327, 327, 327),
        _two_versions,
        _source(
            "fugal",
            f"Contacts in a high school, 2013. {_FUGAL}",
            f"{_SCHOOL}_100.txt",
            f"{_SCHOOL}_80.txt",
        ),
    ),
    "yeast_5": _yeast(5),
    "yeast_15": _yeast(15),
    "yeast_25": _yeast(25),
    "arenas_90": Network(
        Sizes(1133, 1133, 1133),
        lambda path: _against_itself(_undirected(path)),
        _source("fugal", f"The Arenas e-mail network. {_FUGAL}", "data/real/arenas/in-arenas.txt"),
    ),
    "acm_dblp": Network(
        Sizes(9872, 9916, 6325),
        _with_listed_pairs,
        _source(
            "fugal",
            f"Co-authors in ACM and in DBLP. {_FUGAL}",
            "data/real noise/ACM-DBLP/ACM.txt",
            "data/real noise/ACM-DBLP/DBLP.txt",
            "data/real noise/ACM-DBLP/pos_pairs.npy",
        ),
    ),
    **PROTOCOLS,
}
