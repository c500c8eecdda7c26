"""Hits@k and the mean reciprocal rank: where a method ranks each scored node's true partner."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from wcs_core.experiments.instances.instance import Instance
from wcs_core.support.arrays import IntArray, Matrix

HITS_COLUMNS: dict[str, pa.DataType] = dict.fromkeys(
    ("hits_at_1", "hits_at_10", "mrr"), pa.float64()
)


def hits(instance: Instance, pairs: IntArray, scores: Matrix | None) -> dict[str, float | None]:
    """A true partner comes last among its ties, and is missed if it is no candidate at all.

    The candidates of a sparse array are above 0, and those of a dense one above −inf. A method that
    gives only pairs has only Hits@1.
    """
    if not len(instance.truth):
        return dict.fromkeys(HITS_COLUMNS)
    if scores is None:
        return dict.fromkeys(HITS_COLUMNS) | {"hits_at_1": instance.accuracy(pairs)}
    nodes, partners = instance.truth.T
    own, others = scores[nodes, partners], scores[nodes]
    others = others if instance.ranked is None else others[:, instance.ranked]
    if isinstance(others, np.ndarray):
        ranks = np.where(own > -np.inf, (others >= own[:, None]).sum(axis=1), np.inf)
    else:
        listed = others.tocoo()
        ranks = np.bincount(listed.row, listed.data >= own[listed.row], len(nodes))
        ranks = np.where(own > 0, ranks, np.inf)
    shares = {"hits_at_1": ranks <= 1, "hits_at_10": ranks <= 10, "mrr": 1 / ranks}
    return {name: float(share.mean()) for name, share in shares.items()}
