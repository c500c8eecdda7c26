"""The sweep driver: compute the trials that the store lacks, then write the table."""

import pickle
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any

from wcs_core.experiments.cluster.connect import open_cluster
from wcs_core.experiments.cluster.settings import ClusterSettings
from wcs_core.experiments.processes.faults import RESUME_HINT, SweepError, say
from wcs_core.experiments.processes.lifetime import interruptible
from wcs_core.experiments.results.store import ChunkStore, make_chunk, trial_key
from wcs_core.experiments.sweep.backlog import Backlog, Pending
from wcs_core.experiments.sweep.borrowed import Borrowed
from wcs_core.experiments.sweep.dispatch import Dispatcher, Finished
from wcs_core.experiments.sweep.progress import Group, ProgressDisplay
from wcs_core.experiments.sweep.table import RESULT_SCHEMA, TrialTable
from wcs_core.experiments.sweep.trial_process import Assignment
from wcs_core.experiments.trials.fingerprint import (
    code_fingerprint,
    method_fingerprint,
    runner_fingerprint,
)
from wcs_core.experiments.trials.spec import CustomCommand, TrialSpec
from wcs_core.experiments.trials.trial import run_trial

Runner = Callable[[TrialSpec, Mapping[str, Any]], dict[str, Any]]


@dataclass(frozen=True)
class SweepOutcome:
    """What a sweep did.

    `total` and `failed` count rows of the table. `computed` and `reused` count distinct trials,
    of which there are fewer when scenarios share a point. `startup_seconds` is the wall time of
    starting and stopping the cluster.
    """

    total: int
    computed: int
    reused: int
    failed: int
    startup_seconds: float


def run_sweep(
    specs: Callable[[], Iterable[TrialSpec]],
    image_sets: Mapping[str, Any],
    *,
    store: Path,
    output: Path,
    cluster: ClusterSettings,
    cores: int,
    config: Mapping[str, Any],
    runner: Runner = run_trial,
    borrowed: Borrowed | None = None,
) -> SweepOutcome:
    """Write a row for each of `specs()` to `output`, computing only what `store` lacks.

    `specs` is called several times and must yield the same trials each time. A trial that fails
    gets a row with its status and reason, but is not stored, so the next sweep tries it again.
    Rows that `borrowed` has are copied from it. Raises `SweepError` when the sweep cannot go on
    or all its trials fail, and `KeyboardInterrupt` when it is stopped.
    """
    try:
        with interruptible() as stopping:
            sweep = _Sweep(specs, runner, ChunkStore(store), output.stem, borrowed)
            reused = sweep.reuse()
            computed = len(sweep.table.missing)
            if computed:
                sweep.compute(image_sets, cluster, cores, stopping)
            if computed and not reused and sweep.failures.total() == computed:
                # Not as `output`, which would pass for a finished study.
                kept = output.parent / "logs" / output.name
                sweep.table.write(specs(), kept, config)
                raise SweepError(
                    f"Every trial failed ({computed:,} in all), most often with: "
                    f"{sweep.failures.most_common(1)[0][0]}. `wcs replay {kept}` lists them."
                )
            sources: dict[str, Any] = {"code": sweep.code}
            if borrowed and borrowed.provenance:
                sources["borrowed"] = borrowed.provenance
            statuses = sweep.table.write(specs(), output, config, sources)
    except KeyboardInterrupt:
        say(f"The sweep was stopped. {RESUME_HINT}")
        raise
    total = statuses.total()
    del statuses["ok"]
    say(f"Wrote {output}: {total:,} rows, {computed:,} trials computed, {reused:,} reused.")
    if statuses:
        kinds = ", ".join(f"{count:,} {status}" for status, count in sorted(statuses.items()))
        say(
            f"{statuses.total():,} of {total:,} trials FAILED ({kinds}). Their rows give the "
            "status and reason, and `wcs replay` runs one again."
        )
    return SweepOutcome(total, computed, reused, statuses.total(), sweep.startup_seconds)


def run_afresh(
    specs: Sequence[TrialSpec], data_sets: Mapping[str, Any], cores: int, title: str
) -> list[dict[str, Any]]:
    """Compute each trial's result and status on this machine, using and leaving no store."""
    with interruptible() as stopping, TemporaryDirectory() as folder:
        sweep = _Sweep(lambda: specs, run_trial, ChunkStore(Path(folder, "store")), title, None)
        sweep.compute(data_sets, ClusterSettings(), cores, stopping)
    return list(sweep.table.results().to_pylist())


class _Sweep:
    """The state of one sweep. It holds a key per row and never the specs, to stay small."""

    def __init__(
        self,
        specs: Callable[[], Iterable[TrialSpec]],
        runner: Runner,
        store: ChunkStore,
        title: str,
        borrowed: Borrowed | None,
    ) -> None:
        self._specs = specs
        self._runner = runner
        self._store = store
        self._title = title
        code = runner_fingerprint(runner)
        shared: dict[Group, Group] = {}
        self._keys: list[bytes] = []
        self._groups: list[Group] = []
        self._makers: dict[str, str] = {}
        self._commands: dict[str, CustomCommand] = {}
        self.code: dict[str, str] = {}
        copied = {}
        for spec in specs():
            group = _group(spec)
            self._groups.append(shared.setdefault(group, group))
            if borrowed and (result := borrowed.result(spec)):
                self._keys.append(trial_key(spec.key(), "borrowed"))
                copied[self._keys[-1]] = result
                continue
            self._makers[spec.dataset] = spec.instance.maker
            if isinstance(spec.custom, CustomCommand):
                self._commands[spec.method] = spec.custom
            elif not spec.custom:
                self.code[spec.method] = method_fingerprint(spec.method)
            fingerprint = code + code_fingerprint(spec.method, spec.instance.maker)
            self._keys.append(trial_key(spec.key(), fingerprint))
        self.table = TrialTable(self._keys)
        self.table.add(make_chunk(list(copied), list(copied.values()), RESULT_SCHEMA, {}))
        self.failures: Counter[str] = Counter()
        self.startup_seconds = 0.0

    def reuse(self) -> int:
        """Take what the store has. Return the number of trials found."""
        wanted = len(self.table.missing)
        for chunk in self._store.find(self.table.missing):
            self.table.add(chunk)
        if self._store.discarded:
            say(f"Discarded {self._store.discarded} damaged chunk file(s) from the store.")
        return wanted - len(self.table.missing)

    def compute(
        self, image_sets: Mapping[str, Any], settings: ClusterSettings, cores: int, stopping: Event
    ) -> None:
        """Run the missing trials on a cluster."""
        to_run = _first_occurrences(self._keys, self.table.missing)
        planned = Counter(group for group, run in zip(self._groups, to_run, strict=True) if run)
        backlog = Backlog(self._pending(to_run), planned.total())
        assignment = self._assignment(planned, image_sets, settings)
        say(f"{self._title}: {planned.total():,} trials to compute (cluster: {settings.kind}).")
        opening = time.monotonic()
        with (
            open_cluster(
                settings, min(cores, planned.total()), self._store.folder.parent
            ) as cluster,
            ProgressDisplay(self._title, planned) as progress,
        ):
            dispatcher = Dispatcher(cluster, assignment, backlog, say)
            began = None
            for arrivals in dispatcher.run():
                if began is None and dispatcher.slots:
                    began = time.monotonic()
                for finished in arrivals:
                    self._keep(finished, progress)
                progress.show(dispatcher.slots)
                if stopping.is_set():
                    raise KeyboardInterrupt
            ended = time.monotonic()
        self.startup_seconds = (began or ended) - opening + time.monotonic() - ended

    def _pending(self, to_run: Sequence[bool]) -> Iterator[Pending]:
        for key, spec, run in zip(self._keys, self._specs(), to_run, strict=True):
            if run:
                yield Pending(key, spec)

    def _assignment(
        self, groups: Collection[Group], image_sets: Mapping[str, Any], settings: ClusterSettings
    ) -> Assignment:
        names = {group.dataset for group in groups}
        kinds = {(group.method, self._makers[group.dataset]) for group in groups}
        needed = {name: image_sets[name] for name in names if name in image_sets}
        return Assignment(
            work=pickle.dumps((self._runner, needed)),
            runner_fingerprint=runner_fingerprint(self._runner),
            code_fingerprints={kind: code_fingerprint(*kind) for kind in kinds},
            trial_timeout=settings.trial_timeout,
            commands=[self._commands[name] for name in self._commands.keys() & dict(kinds)],
        )

    def _keep(self, finished: Finished, progress: ProgressDisplay) -> None:
        good: dict[bytes, dict[str, Any]] = {}
        bad: dict[bytes, dict[str, Any]] = {}
        for trial, outcome in zip(finished.trials, finished.outcomes, strict=True):
            row = {**(outcome.result or {}), "status": outcome.status, "reason": outcome.reason}
            (good if outcome.status == "ok" else bad)[trial.key] = row
            progress.record(_group(trial.spec), outcome.elapsed, failed=outcome.status != "ok")
        self.failures.update(row["reason"] for row in bad.values())
        for rows in filter(None, (good, bad)):
            chunk = make_chunk(list(rows), list(rows.values()), RESULT_SCHEMA, finished.environment)
            if rows is good:
                self._store.add(chunk)
            self.table.add(chunk)


def _group(spec: TrialSpec) -> Group:
    return Group(spec.method, spec.dataset, spec.instance.M)


def _first_occurrences(keys: Iterable[bytes], wanted: Iterable[bytes]) -> list[bool]:
    """Mark the first row of each wanted key."""
    unseen = set(wanted)
    marks = []
    for key in keys:
        marks.append(key in unseen)
        unseen.discard(key)
    return marks
