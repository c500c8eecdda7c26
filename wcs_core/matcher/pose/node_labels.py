"""The label cost that follows from the nodes' labels, from the pairs' scores, or from both."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wcs_core.matcher.model.evidence import evidence_scale
from wcs_core.matcher.model.features import CHUNK, Features
from wcs_core.matcher.model.measures import Distances, Shortfalls, Sum, sampled_nodes
from wcs_core.matcher.model.numbering import joint_numbers
from wcs_core.matcher.model.pair_cost import MeasuredCost, PairCost
from wcs_core.support.arrays import Matrix

# The costs that are worth holding in a table.
MOST_TABLED = 4_000_000
# Vectors with a smaller share of entries that are not zero are held sparse.
SPARSE = 0.1


def label_cost(
    of_g: Sequence[Any], of_h: Sequence[Any], scores: PairCost | None = None
) -> PairCost:
    """Add the Euclidean distance between numeric labels to the count of text labels that differ.

    Each graph has a list of blocks with a row a node: a text array, or an array of finite numbers
    that may be two-dimensional and sparse. The two lists correspond, block by block.
    With the `scores` of a similarity or a cost, the two add up as evidence, whatever their units.
    """
    codes = [joint_numbers((g,), (h,)) for g, h in zip(of_g, of_h, strict=True) if _is_text(g)]
    numbers = [[block for block in blocks if not _is_text(block)] for blocks in (of_g, of_h)]
    both = numbers[0] + numbers[1]
    filled = sum(np.count_nonzero(x) if isinstance(x, np.ndarray) else x.nnz for x in both)
    is_sparse = bool(filled < SPARSE * sum(math.prod(x.shape) for x in both))
    g, h = (
        Features(
            np.array([each[side] for each in codes], np.int64).reshape(len(codes), nodes).T.copy(),
            _vectors(numbers[side], nodes, is_sparse),
        )
        for side, nodes in enumerate((of_g[0].shape[0], of_h[0].shape[0]))
    )
    if g.vectors.dtype != h.vectors.dtype:
        g, h = (x._replace(vectors=x.vectors.astype(np.float64)) for x in (g, h))
    labels = Distances(g, h)
    return _tabled_if_small(MeasuredCost(labels)) if scores is None else _added(labels, scores)


def similarity_cost(matrix: Matrix) -> PairCost:
    """How far each pair falls short of the highest similarity. `-inf` forbids a pair.

    A pair that a sparse array leaves out has the similarity 0.
    """
    highest = float(np.nan_to_num(matrix.max(), neginf=0))
    if isinstance(matrix, np.ndarray):
        return PairCost.of_matrix(highest - matrix)
    return _tabled_if_small(MeasuredCost(Shortfalls(matrix, highest)))


def _added(labels: Distances, scores: PairCost) -> PairCost:
    """A table only where the scores are one already."""
    nodes = max(labels.shape)
    of_labels = evidence_scale(*labels.census(), nodes)
    if scores.measure:
        of_scores = evidence_scale(*scores.measure.census(), nodes)
        return MeasuredCost(Sum((labels, scores.measure), (of_labels, of_scores)))
    table = scores.toarray()
    of_scores = evidence_scale(table[np.ix_(*sampled_nodes(labels.shape))].ravel(), None, nodes)
    rows, columns = map(np.arange, labels.shape)
    for some in np.array_split(rows, 1 + table.size // CHUNK):
        table[some] = of_scores(table[some]) + of_labels(labels.between(some, columns))
    return PairCost.of_matrix(table)


def _is_text(block: Any) -> bool:
    return bool(block.dtype.kind == "U")


def _vectors(blocks: list[Any], nodes: int, is_sparse: bool) -> Matrix:
    """Side by side. One dense block is not copied, since it may be most of the memory in use."""
    from scipy import sparse

    blocks = [block.reshape(nodes, -1) for block in blocks]
    if is_sparse:
        vectors = sparse.hstack(list(map(sparse.csr_array, blocks)), "csr", np.float64)
        vectors.sum_duplicates()
        vectors.eliminate_zeros()
        return vectors
    blocks = [block if isinstance(block, np.ndarray) else block.toarray() for block in blocks]
    vectors = blocks[0] if len(blocks) == 1 else np.hstack([np.empty((nodes, 0)), *blocks])
    return np.ascontiguousarray(vectors, np.result_type(vectors, np.float32))


def _tabled_if_small(cost: MeasuredCost) -> PairCost:
    if (cost.classes_g.max() + 1) * (cost.classes_h.max() + 1) > MOST_TABLED:
        return cost
    return PairCost(cost.classes_g, cost.classes_h, cost.table)
