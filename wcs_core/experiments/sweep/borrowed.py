"""Rivals' results, taken from a published table and not computed."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from wcs_core.experiments.results.published import Comparison
from wcs_core.experiments.results.table_format import read_table
from wcs_core.experiments.sweep.table import RESULT_SCHEMA, plain_rows
from wcs_core.experiments.trials.spec import TrialSpec


class Borrowed:
    """One study's rows of a published run, for every method but the user's `own`."""

    def __init__(self, comparison: Comparison, study: str, own: Iterable[str]) -> None:
        self._own = set(own)
        self._rows: dict[str, tuple[TrialSpec, dict[str, Any]]] = {}
        self.lacking: Counter[str] = Counter()
        self.provenance: dict[str, Any] = {}
        if not (path := comparison.table(study)):
            return
        table, source = read_table(path)
        table = table[~table["method"].isin(self._own)].drop_duplicates("spec")
        rows = plain_rows(table[RESULT_SCHEMA.names])
        for spec, row in zip(map(TrialSpec.from_json, table["spec"]), rows, strict=True):
            self._rows[spec.task()] = spec, row
        self.provenance = {
            "run": source["config"].get("name", ""),
            "commit": source["commit"],
            "cpu": sorted({worker["cpu"] for worker in source["computed_on"]}),
            "methods": sorted(set(table["method"])),
        }

    def available(self, specs: Iterable[TrialSpec]) -> Iterator[TrialSpec]:
        """Leave out the rivals' trials that the table lacks, and count them by data set."""
        self.lacking = Counter()
        for spec in specs:
            if spec.method in self._own:
                yield spec
            elif found := self._rows.get(spec.task()):
                yield replace(spec, custom=found[0].custom, measure_memory=found[0].measure_memory)
            else:
                self.lacking[spec.dataset] += 1

    def result(self, spec: TrialSpec) -> dict[str, Any] | None:
        """The published result of an available trial, or None if it is the user's to compute."""
        return None if spec.method in self._own else self._rows[spec.task()][1]
