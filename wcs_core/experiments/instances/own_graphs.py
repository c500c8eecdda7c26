"""A user's own pairs of graphs: two graph files and a table of true pairs each."""

import glob
import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import methodcaller
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from wcs_core.experiments.instances.instance import (
    EDGE_KINDS,
    EVIDENCE,
    MAX_DENSE_NODES,
    NODE_LABELS,
    PRIOR,
    SEEDS,
)
from wcs_core.experiments.instances.network_set import GraphSet, NetworkSet
from wcs_core.experiments.instances.protocol import Protocol
from wcs_core.matcher.model.numbering import joint_numbers
from wcs_core.matcher.pose.posing import Posed, pose
from wcs_core.matcher.pose.read_graph import DECIMAL_MARKS, read_graph
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.costs import read_similarity
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.packing import split_part
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

PARTS = ("g", "h", "truth")
_FILE_KEYS = (*PARTS, SEEDS, PRIOR)
Entry = Mapping[str, Any]
_YES = (True, "true", "True", "yes")


def load_graph_pairs(entries: Sequence[Entry]) -> GraphSet:
    """Read every pair, under the name that its `*` stands for, or else that of its file `g`."""
    pairs: dict[str, NetworkSet] = {}
    for number, (name, entry) in enumerate(expanded(entries), 1):
        pairs[f"{name}_{number}" if name in pairs else name] = _read_pair(entry)
    return GraphSet(pairs)


def expanded(entries: Sequence[Entry]) -> Iterator[tuple[str, Entry]]:
    """Name each pair. An entry with a `*` is a pair for each text that it can stand for."""
    for given in entries:
        entry = _with_paths(given, lambda path: str(Path(path).expanduser()))
        patterns = [entry[part] for part in PARTS if "*" in entry[part]]
        if not patterns:
            yield split_part(entry["g"])[0].stem, entry
            continue
        # From all three, so that a pair which lacks a file is reported and not passed over.
        names = sorted({name for pattern in patterns for name in _stands_for(pattern)})
        if not names:
            raise InputError(
                f"no file matches {patterns[0]}; paths start from the working directory."
            )
        for name in names:
            yield name, _with_paths(entry, methodcaller("replace", "*", name))


def files_of(entry: Entry) -> list[Path]:
    """The files that an expanded entry reads. Its `label` may name attributes instead."""
    named = [*(entry[key] for key in _FILE_KEYS if key in entry), *_label_files(entry)]
    return [split_part(name)[0] for name in named]


def _label_files(entry: Entry) -> Sequence[str]:
    label = entry.get(NODE_LABELS)
    return label if isinstance(label, list) and len(label) == 2 else ()


def _with_paths(entry: Entry, change: Callable[[str], str]) -> Entry:
    changed: dict[str, Any] = {key: change(entry[key]) for key in _FILE_KEYS if key in entry}
    if files := _label_files(entry):
        changed[NODE_LABELS] = list(map(change, files))
    return {**entry, **changed}


def _stands_for(pattern: str) -> Iterator[str]:
    first, *rest = str(split_part(pattern)[0]).split("*")
    same_text = re.escape(first) + "(?P<name>.+)" + "(?P=name)".join(map(re.escape, rest))
    for path in glob.glob("*".join(map(glob.escape, [first, *rest]))):  # noqa: PTH207
        if found := re.fullmatch(same_text, path):
            yield found["name"]


def _read_pair(entry: Entry) -> NetworkSet:
    flags = {key: value for key, value in entry.items() if key not in (*PARTS, *EVIDENCE)}
    flags |= {key: flags[key] in _YES for key in flags.keys() & {"header", "directed"}}
    chosen = {key: entry[key] for key in (NODE_LABELS, EDGE_KINDS) if key in entry}
    for key in entry.keys() & {"truth", SEEDS, PRIOR}:
        if not split_part(entry[key])[0].is_file():
            raise InputError(f"{entry[key]} does not exist.")
    # A reader must know which columns are labels, or it would take them for coordinates or weights.
    has_files = any(split_part(name)[0].is_file() for name in _label_files(entry))
    columns = {key: names for key, names in chosen.items() if key == EDGE_KINDS or not has_files}
    g, h = (read_graph(entry[part], **flags, **columns) for part in "gh")
    options = ReadOptions(
        decimal=DECIMAL_MARKS.get(flags.get("decimal", "")), encoding=flags.get("encoding")
    )
    posed, truth = _posed_with(entry["truth"], g, h, options=options, **chosen)
    matrices = _weights(entry["g"], posed.g), _weights(entry["h"], posed.h)
    if not entry.keys() & EVIDENCE.keys():
        return NetworkSet(*matrices, truth)
    seeds = truth[:0]
    if SEEDS in entry:
        seeds = _posed_with(entry[SEEDS], g, h, options=options, **chosen)[1]
    scored = truth[~np.isin(truth[:, 0], seeds[:, 0]) & ~np.isin(truth[:, 1], seeds[:, 1])]
    if not len(scored):
        raise InputError(f"{entry[SEEDS]} leaves no pair of {entry['truth']} to be found.")
    prior = read_similarity(entry[PRIOR], posed.g, posed.h, options) if PRIOR in entry else None
    protocol = Protocol(
        len(seeds),
        has_own_seeds=True,
        labels=tuple(map(_one_array, posed.labels)) if NODE_LABELS in entry else (),
        similarity=prior,
        **(_typed_edges(posed) if EDGE_KINDS in entry else {}),
    )
    return NetworkSet(*matrices, np.vstack([seeds, scored]), protocol=protocol)


def as_matrices(g: Any, h: Any, **arguments: Any) -> Posed:
    """Every method in a study gets one matrix for each graph. Say what that leaves out."""
    is_layered = EDGE_KINDS in arguments
    posed = pose(g, h, layered=is_layered, **arguments)
    lost = posed.ignored + ["which kind each node is"] * (posed.g.sides is not None)
    lost += ["which edges are parallel"] * bool(not is_layered and (posed.g.table or posed.h.table))
    if lost:
        sources = posed.g.source, posed.h.source
        logger.warning("%s and %s: a study takes no account of %s.", *sources, ", ".join(lost))
    return posed


def _posed_with(path: str, g: Nodes, h: Nodes, **arguments: Any) -> tuple[Posed, IntArray]:
    """The problem, and the rows of a file's pairs."""
    try:
        posed = as_matrices(g, h, fixed=path, **arguments)
    except InputError as error:
        raise InputError(str(error).replace("--fixed", path)) from None
    rows_g, rows_h = g.rows_by_name(), h.rows_by_name()
    return posed, np.array(sorted((rows_g[str(i)], rows_h[str(j)]) for i, j in posed.fixed))


def _one_array(blocks: Sequence[Any]) -> NDArray[Any]:
    """A row a node. Text beside other labels makes it an array of objects."""
    dense = [block if isinstance(block, np.ndarray) else block.toarray() for block in blocks]
    if len(dense) == 1:
        return dense[0]
    has_text = any(block.dtype.kind == "U" for block in dense)
    return np.column_stack([block.astype(object if has_text else float) for block in dense])


def _typed_edges(posed: Posed) -> dict[str, Any]:
    """The fields of a `Protocol`. Kinds are numbered over both graphs."""
    if not (posed.g.table and posed.h.table):
        raise InputError(f"edge_label names nothing that tells {posed.g.source}'s edges apart.")
    tables = posed.g.table, posed.h.table
    texts, numbers = (
        [[c for c in table.labels.values() if (c.dtype.kind == "U") == is_text] for table in tables]
        for is_text in (True, False)
    )
    kinds = (
        joint_numbers(*map(tuple, texts)) if texts[0] else [np.zeros_like(t.tails) for t in tables]
    )
    return {
        "typed_edges": tuple(
            np.column_stack([table.tails, table.heads, kind])
            for table, kind in zip(tables, kinds, strict=True)
        ),
        "edge_numbers": tuple(
            np.column_stack([table.weights, *more])
            for table, more in zip(tables, numbers, strict=True)
        ),
        "is_directed": tables[0].is_directed,
    }


def _weights(path: str, nodes: Nodes) -> csr_array:
    """Points are joined by their distances, as in the synthetic graphs."""
    if nodes.weights is not None:
        return csr_array(nodes.weights)
    if len(nodes.names) > MAX_DENSE_NODES:
        raise InputError(f"{path} has over {MAX_DENSE_NODES:,} points, too many to join them all.")
    return csr_array(cdist(nodes.points, nodes.points))
