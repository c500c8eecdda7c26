"""Call a user's function that makes pairs of graphs, and check what it returns."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wcs_core.experiments.instances.network_set import GraphSet, NetworkSet, drawn_name
from wcs_core.experiments.instances.own_graphs import as_matrices
from wcs_core.experiments.instances.spec import digest_of
from wcs_core.experiments.processes.faults import one_line
from wcs_core.experiments.trials.custom.loading import imported
from wcs_core.experiments.trials.custom.pairs import checked_pairs
from wcs_core.experiments.trials.custom.sources import read_method
from wcs_core.matcher.read.matrices import as_graph
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.errors import InputError


def generate(target: str, seed: int, draws: Iterable[tuple[float, int]]) -> GraphSet:
    """Make a pair for each x and run. The function gets a whole x as an `int`, to count with."""
    (code, function), pairs = imported(read_method(target)), {}
    for x, run in draws:
        rng = np.random.default_rng(int(digest_of([seed, x, run]), 16))
        try:
            with code.running():
                made = function(int(x) if x.is_integer() else x, rng)
            pairs[drawn_name(x, run)] = _checked(made)
        except Exception as error:
            cause = str(error).rstrip(".") if type(error) is InputError else one_line(error)
            raise InputError(f"{target} fails at {drawn_name(x, run)}: {cause}.") from error
    return GraphSet(pairs)


def _checked(made: Any) -> NetworkSet:
    if not isinstance(made, tuple | list) or len(made) != 3:
        raise InputError(f"it must return g, h and their true pairs, not {reprlib.repr(made)}")
    posed = as_matrices(made[0], made[1])
    g, h = posed.g, posed.h
    listed = made[2].items() if isinstance(made[2], Mapping) else made[2]
    truth = checked_pairs(_as_rows(listed, g, h), len(g.names), len(h.names), "it")
    if not len(truth):
        raise InputError("it returned no true pair")
    a, b = (csr_array(as_graph(one, name).weights) for one, name in ((g, "g"), (h, "h")))
    return NetworkSet(a, b, truth[np.argsort(truth[:, 0])])


def _as_rows(pairs: Iterable[Any], g: Nodes, h: Nodes) -> Any:
    """Nodes go by name in a graph that has names."""
    if isinstance(g.names, range) and isinstance(h.names, range):
        return pairs
    rows_g, rows_h = ({name: row for row, name in enumerate(one.names)} for one in (g, h))
    try:
        return [(rows_g[node_g], rows_h[node_h]) for node_g, node_h in pairs]
    except KeyError as error:
        raise InputError(
            f"its true pairs name {error}, which is not a node of that graph"
        ) from None
