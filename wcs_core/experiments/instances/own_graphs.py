"""A user's own pairs of graphs: two graph files and a table of true pairs each."""

import glob
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from wcs_core.errors import InputError
from wcs_core.experiments.instances.network_set import MAX_DENSE_NODES, GraphSet, NetworkSet
from wcs_core.experiments.plan.yaml_file import typed
from wcs_core.io.contents import Nodes, ReadOptions
from wcs_core.io.graphs.read import read_nodes
from wcs_core.io.packing import split_part
from wcs_core.io.pairs import read_fixed

PARTS = ("g", "h", "truth")
Entry = Mapping[str, Any]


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
    options = ReadOptions(**{key: value for key, value in entry.items() if key not in PARTS})
    options = replace(options, header=typed(options.header), directed=typed(options.directed))
    g, h = (read_nodes(entry[part], options) for part in "gh")
    if (g.weights is None) != (h.weights is None):
        raise InputError(
            f"{entry['g']} was read as: {g.kind}, but {entry['h']} as: {h.kind}; give two graphs "
            "or two point lists, or say what they are with `format`."
        )
    truth = _read_truth(entry["truth"], g, h, replace(options, format=None, header=None))
    return NetworkSet(_weights(entry["g"], g), _weights(entry["h"], h), np.array(sorted(truth)))


def _weights(path: str, nodes: Nodes) -> csr_array:
    """Points are joined by their distances, as in the synthetic graphs."""
    if nodes.weights is not None:
        return csr_array(nodes.weights)
    if len(nodes.names) > MAX_DENSE_NODES:
        raise InputError(f"{path} has over {MAX_DENSE_NODES:,} points, too many to join them all.")
    return csr_array(cdist(nodes.points, nodes.points))


def _read_truth(path: str, g: Nodes, h: Nodes, options: ReadOptions) -> list[tuple[int, int]]:
    if not split_part(path)[0].is_file():
        raise InputError(f"{path} does not exist.")
    try:
        return read_fixed([path], g, h, options)
    except InputError as error:
        # Where an attribute names the nodes, the table may still use their ids.
        with suppress(InputError):
            g, h = (replace(nodes, names=nodes.ids or nodes.names) for nodes in (g, h))
            return read_fixed([path], g, h, options)
        raise InputError(str(error).replace("--fixed", path)) from None
