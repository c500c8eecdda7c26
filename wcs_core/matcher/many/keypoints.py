"""Give each picture one list of keypoints, since each couple keeps only those that it can use."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from wcs_core.matcher.many.couples import Answer, Couple
from wcs_core.matcher.model.sparse_assignment import heaviest_matching
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import FloatArray


def by_position(
    answers: Mapping[Couple, Answer], count: int
) -> tuple[list[Nodes], dict[Couple, Answer]]:
    """The places that are in some pair, and the answers in terms of them."""
    places: list[list[FloatArray]] = [[np.empty(0)] for _ in range(count)]
    for couple, answer in answers.items():
        for item, points, rows in zip(couple, answer.points, answer.pairs.T, strict=True):
            places[item].append(points[rows] @ [1, 1j])  # complex numbers sort as (x, y) does
    known = [np.unique(np.concatenate(parts)) for parts in places]
    renumbered = {}
    for couple, answer in answers.items():
        ends = [
            np.searchsorted(known[item], points[rows] @ [1, 1j])
            for item, points, rows in zip(couple, answer.points, answer.pairs.T, strict=True)
        ]
        # One place can hold two keypoints that face different ways.
        pairs, first = np.unique(np.column_stack(ends), axis=0, return_index=True)
        chances = answer.chances[tuple(answer.pairs[first].T)] if len(first) else np.empty(0)
        kept = heaviest_matching(pairs, chances)
        shape = len(known[couple[0]]), len(known[couple[1]])
        table = sparse.csr_array((chances[kept], tuple(pairs[kept].T)), shape)
        renumbered[couple] = answer._replace(pairs=pairs[kept], chances=table)
    nodes = [
        Nodes("keypoints", range(len(one)), points=np.column_stack([one.real, one.imag]))
        for one in known
    ]
    return nodes, renumbered
