"""A study's rows must be those that its stored config plans, each once. This needs no data."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wcs_core.experiments.analysis.vocabulary import counted
from wcs_core.experiments.instances.datasets import DataSet
from wcs_core.experiments.instances.image_set import ImageSet
from wcs_core.experiments.instances.network_set import GraphSet, NetworkSet, Sizes
from wcs_core.experiments.instances.networks import NETWORKS
from wcs_core.experiments.instances.spec import InstanceSpec
from wcs_core.experiments.plan.series import OWN_GRAPH_KEYS, key_of_own_set, series_of
from wcs_core.experiments.plan.studies import whole_plan
from wcs_core.experiments.steps.data_sets import digest_in
from wcs_core.experiments.sweep.table import plain_rows
from wcs_core.experiments.trials.peers import PEERS
from wcs_core.experiments.trials.spec import LABEL_COLUMNS
from wcs_core.experiments.verification.audit import Audit
from wcs_core.experiments.verification.folder import Table


def check_plan(table: Table, loaded: Mapping[str, DataSet], audit: Audit) -> None:
    """Find rows that were dropped, repeated or relabelled. `loaded` may lack any set."""
    config, rows = table.config, table.rows
    names = {series.dataset for series in series_of(config, table.stem)}
    data_sets = {name: _as_recorded(table, name, loaded.get(name), audit) for name in names}
    firsts = map(table.spec, rows.drop_duplicates("method").index)
    custom = {spec.method: spec.custom for spec in firsts if spec.custom}
    planned = Counter(
        tuple(spec.labels().values()) for spec in whole_plan(config, table.stem, data_sets, custom)
    )
    found = Counter(tuple(row.values()) for row in plain_rows(rows[list(LABEL_COLUMNS)]))

    missing, surplus = (_labels(rest.elements()) for rest in (planned - found, found - planned))
    if "compare_with" in config:  # It has only those rivals' trials that the other run had.
        own = config.get("custom_methods", {})
        missing, surplus = ([r for r in rest if r["method"] in own] for rest in (missing, surplus))
    installed = table.provenance["packages"]
    absent = {name for name, peer in PEERS.items() if peer.distribution not in installed}
    if left_out := sorted(absent & {row["method"] for row in missing} - set(rows["method"])):
        audit.notes.append(f"The run's {table.stem} was made without {', '.join(left_out)}.")
        missing = [row for row in missing if row["method"] not in left_out]
    for wrong, fault in ((missing, "lacks {} of"), (surplus, "has {} repeated or outside")):
        if wrong:
            example = "{method} on {dataset}, {scenario} at x = {x}, run {run}".format(**wrong[0])
            audit.faults.append(
                f"{table.stem}.parquet {fault.format(counted(len(wrong), 'row'))} its config's "
                f"plan, such as {example}."
            )


def _labels(rows: Iterable[tuple[Any, ...]]) -> list[dict[str, Any]]:
    return [dict(zip(LABEL_COLUMNS, row, strict=True)) for row in rows]


def _as_recorded(table: Table, name: str, loaded: DataSet | None, audit: Audit) -> DataSet:
    """The loaded set if it is the run's, or else an empty one under the recorded digest."""
    rows = table.rows[table.rows["dataset"] == name]
    has_pairs = rows["spec"].head(1).str.contains('"pair":').any()
    rows = rows.drop_duplicates("instance") if has_pairs else rows.head(1)
    instances = [table.spec(row).instance for row in rows.index]
    if loaded:
        if all(digest_in(loaded, one.pair) == one.image_digest for one in instances):
            return loaded
        audit.notes.append(f"The data of {name} differs from that run's.")
    if has_pairs:
        return GraphSet(_recorded_pairs(instances))
    empty: DataSet = ImageSet(name, ())
    if name in NETWORKS or key_of_own_set(table.config, name) in OWN_GRAPH_KEYS:
        empty = NetworkSet(csr_array((0, 0)), csr_array((0, 0)), np.empty((0, 2), dtype=np.int64))
    vars(empty)["digest"] = instances[0].image_digest if instances else ""
    return empty


@dataclass
class _RecordedPair:
    """As much of a pair of graphs as a plan asks for."""

    digest: str = ""
    by_share: dict[float | None, Sizes] = field(default_factory=dict)

    @property
    def sizes(self) -> "_RecordedPair":
        return self

    def keeping(self, share: float) -> Sizes:
        return self.by_share.get(share, Sizes(1, 1, 1))


def _recorded_pairs(instances: Iterable[InstanceSpec]) -> Mapping[str, Any]:
    pairs: defaultdict[str, _RecordedPair] = defaultdict(_RecordedPair)
    for one in instances:
        pairs[one.pair].digest = one.image_digest
        pairs[one.pair].by_share[one.kept] = Sizes(one.M, one.N, one.L)
    return pairs
