"""How many nodes an input may have, and how large its numbers may be."""

from pathlib import Path

from wcs_core.support.errors import InputError

MAX_SPARSE_NODES = 200_000
MAX_DENSE_NODES = 10_000
# Of a point set, and of a full matrix in a file.
MAX_NODES = 5_000
# Beyond this, products of squared weights overflow inside the solvers.
MAX_MAGNITUDE = 1e60


def check_nodes(source: Path | str, count: int, *, sparse: bool = False) -> None:
    """Refuse too many nodes for a sparse graph, or for a dense matrix or a set of points."""
    if count > (limit := MAX_SPARSE_NODES if sparse else MAX_NODES):
        raise InputError(f"{source} has at least {count:,} nodes, over the limit of {limit:,}.")
