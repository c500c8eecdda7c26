"""A user's own pairs of graphs: two graph files and a table of true pairs each."""

import glob
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from wcs_core.experiments.instances.network_set import MAX_DENSE_NODES, GraphSet, NetworkSet
from wcs_core.matcher.pose.posing import Posed, pose
from wcs_core.matcher.pose.read_graph import DECIMAL_MARKS, read_graph
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.packing import split_part
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

PARTS = ("g", "h", "truth")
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
    for entry in entries:
        paths = {part: str(Path(entry[part]).expanduser()) for part in PARTS}
        patterns = [path for path in paths.values() if "*" in path]
        if not patterns:
            yield split_part(paths["g"])[0].stem, {**entry, **paths}
            continue
        # From all three, so that a pair which lacks a file is reported and not passed over.
        names = sorted({name for pattern in patterns for name in _stands_for(pattern)})
        if not names:
            raise InputError(
                f"no file matches {patterns[0]}; paths start from the working directory."
            )
        for name in names:
            yield name, {**entry, **{part: path.replace("*", name) for part, path in paths.items()}}


def _stands_for(pattern: str) -> Iterator[str]:
    first, *rest = str(split_part(pattern)[0]).split("*")
    same_text = re.escape(first) + "(?P<name>.+)" + "(?P=name)".join(map(re.escape, rest))
    for path in glob.glob("*".join(map(glob.escape, [first, *rest]))):  # noqa: PTH207
        if found := re.fullmatch(same_text, path):
            yield found["name"]


def _read_pair(entry: Entry) -> NetworkSet:
    flags = {key: value for key, value in entry.items() if key not in PARTS}
    flags |= {key: flags[key] in _YES for key in flags.keys() & {"header", "directed"}}
    g, h = (read_graph(entry[part], **flags) for part in "gh")
    if not split_part(truth := entry["truth"])[0].is_file():
        raise InputError(f"{truth} does not exist.")
    options = ReadOptions(
        decimal=DECIMAL_MARKS.get(flags.get("decimal", "")), encoding=flags.get("encoding")
    )
    try:
        posed = as_matrices(g, h, fixed=truth, options=options)
    except InputError as error:
        raise InputError(str(error).replace("--fixed", truth)) from None
    rows_g, rows_h = g.rows_by_name(), h.rows_by_name()
    pairs = sorted((rows_g[str(node_g)], rows_h[str(node_h)]) for node_g, node_h in posed.fixed)
    return NetworkSet(_weights(entry["g"], posed.g), _weights(entry["h"], posed.h), np.array(pairs))


def as_matrices(g: Any, h: Any, **arguments: Any) -> Posed:
    """Every method in a study gets one matrix for each graph. Say what that leaves out."""
    posed = pose(g, h, layered=False, **arguments)
    lost = posed.ignored + ["which kind each node is"] * (posed.cost is not None)
    lost += ["which edges are parallel"] * bool(posed.g.table or posed.h.table)
    if lost:
        sources = posed.g.source, posed.h.source
        logger.warning("%s and %s: a study takes no account of %s.", *sources, ", ".join(lost))
    return posed


def _weights(path: str, nodes: Nodes) -> csr_array:
    """Points are joined by their distances, as in the synthetic graphs."""
    if nodes.weights is not None:
        return csr_array(nodes.weights)
    if len(nodes.names) > MAX_DENSE_NODES:
        raise InputError(f"{path} has over {MAX_DENSE_NODES:,} points, too many to join them all.")
    return csr_array(cdist(nodes.points, nodes.points))
