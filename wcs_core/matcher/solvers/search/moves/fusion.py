"""The best matching made of the pairs of two others, by a minimum cut.

Two starts are often right in different regions. Pairs of one matching attract each other through
the edges that they share, and clash only with pairs of the other, so the choice is a cut.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from wcs_core.matcher.solvers.search.model.scores import (
    Scores,
    fill_together,
    overlaid_arcs,
    split_supports,
)
from wcs_core.matcher.solvers.search.partners import FREE, count_pairs, owners
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

# SciPy's flows are 32-bit integers.
UNITS_PER_NAT = 16
UNCUTTABLE = 2**28


def fuse(scores: Scores, first: IntArray, second: IntArray, favour: float = 0.0) -> IntArray:
    """`first`, with the regions where `second` does better once its pairs get `favour` nats each.

    A pair's edges that are not shared are charged as if all its neighbours stayed matched.
    """
    rows = len(first)
    differs = first != second
    if not differs.any():
        return first.copy()
    size, source, sink = max(count_pairs(first), 1), 2 * rows, 2 * rows + 1
    price = scores.by_size[size - 1] - scores.by_size[size]
    links: list[tuple[IntArray, IntArray, FloatArray]] = []

    # A pair of `first` is taken if it ends on the source's side, one of `second` on the sink's.
    for offset, partner, bias in ((0, first, 0.0), (rows, second, favour)):
        nodes = np.flatnonzero(differs & (partner != FREE))
        worth, tails, heads, bonds = _worth(scores, partner, nodes, differs)
        pull = (worth - price + bias) * (1 if offset == 0 else -1)
        ends = offset + nodes
        links.append(
            (np.where(pull > 0, source, ends), np.where(pull > 0, ends, sink), np.abs(pull))
        )
        links.append((offset + tails, offset + heads, bonds / 2))
    mine = np.flatnonzero(differs & (first != FREE))
    for rivals in (
        np.where(second[mine] != FREE, mine, FREE),
        owners(second, len(scores.h.nodes))[first[mine]],
    ):
        clash = rivals != FREE
        links.append((mine[clash], rows + rivals[clash], np.full(clash.sum(), np.inf)))

    tails, heads, nats = (np.concatenate(part) for part in zip(*links, strict=True))
    units = np.where(nats == np.inf, UNCUTTABLE, np.minimum(nats * UNITS_PER_NAT, UNCUTTABLE >> 4))
    places = tails.astype(np.int32), heads.astype(np.int32)
    network = sparse.csr_array((units.astype(np.int32), places), shape=(sink + 1, sink + 1))
    residual = (network - maximum_flow(network, source, sink).flow) > 0
    # Ties go to `first`: only what can still reach the sink is on its side.
    by_sink = np.zeros(sink + 1, dtype=bool)
    by_sink[breadth_first_order(residual.T, sink, return_predecessors=False)] = True
    return np.where(by_sink[rows:-2], second, np.where(by_sink[:rows], FREE, first))


def _worth(
    scores: Scores, partner: IntArray, nodes: IntArray, differs: BoolArray
) -> tuple[FloatArray, IntArray, IntArray, FloatArray]:
    """What each of these pairs is worth, and the shared edges among them with their earnings."""
    worth = split_supports(scores, partner, nodes, np.where(differs, FREE, partner))
    arcs_g, arcs_h = overlaid_arcs(scores.g, scores.h, np.where(differs, partner, FREE))
    bonds = np.empty(len(arcs_g))
    fill_together(scores.for_kernels(), arcs_g, arcs_h, bonds)
    tails = np.searchsorted(scores.g.starts, arcs_g, side="right") - 1
    return worth, tails, scores.g.heads[arcs_g].astype(np.int64), np.maximum(bonds, 0)
