"""Hits@k: the share of the scored nodes whose true partner a method ranks among its first k."""

import numpy as np
import pyarrow as pa
from scipy.sparse import csr_array

from wcs_core.experiments.instances.instance import Instance
from wcs_core.support.arrays import IntArray

HITS_COLUMNS: dict[str, pa.DataType] = {"hits_at_1": pa.float64(), "hits_at_10": pa.float64()}


def hits(
    instance: Instance, pairs: IntArray, candidates: csr_array | None
) -> dict[str, float | None]:
    """A true partner comes last among its ties, and is missed if it is no candidate at all.

    A method that gives only pairs has no Hits@10, and an instance with no protocol has neither.
    """
    if instance.ranked is None:
        return dict.fromkeys(HITS_COLUMNS)
    if candidates is None:
        return {"hits_at_1": instance.accuracy(pairs), "hits_at_10": None}
    nodes, partners = instance.truth.T
    own, others = candidates[nodes, partners], candidates[nodes][:, instance.ranked].tocoo()
    ranks = np.bincount(others.row, others.data >= own[others.row], len(nodes))
    return {f"hits_at_{k}": float(np.mean((own > 0) & (ranks <= k))) for k in (1, 10)}
