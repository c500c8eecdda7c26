"""When a new result counts as the recorded one. docs/results.md has the measurements."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import binom

from wcs_core.experiments.results.provenance import rounds_as_here
from wcs_core.experiments.verification.audit import Audit
from wcs_core.experiments.verification.folder import Folder

_RELATIVE, _ABSOLUTE = 1e-5, 1e-7

# Another processor's rounding breaks ties differently. That changes this share of trials,
_SHARE, _SENSITIVE_SHARE = 0.003, 0.03
_SENSITIVE = {"epf", "bias"}  # A result of `bias` is a whole path.
_CERTAINTY = 0.999
# often the number of EPF's steps,
_IDLE_COLUMNS = {"epf": {"iterations"}}
# and which of a network's like nodes SciPy's FAQ pairs.
_ACCURACY_GAP = {"faq": 0.02, "acdc": 0.02}
_ACCURACIES = ("accuracy", "hits_at_1")
# It repeats the accuracy, which is compared itself.
_IMPLIED = "pairs_right"


class Rerun(NamedTuple):
    """One result computed again. `changes` has the recorded and new value of what differs."""

    stem: str
    method: str
    place: str
    changes: dict[str, tuple[Any, Any]]

    def __str__(self) -> str:
        name, (recorded, new) = next(iter(self.changes.items()))
        if np.ndim(recorded) or np.ndim(new):
            return f"{self.place} has another {name}"
        values = (
            f"{value:.6g}" if isinstance(value, float) else value for value in (new, recorded)
        )
        return "{} gives {} {} for {}".format(self.place, name, *values)


def changes_in(recorded: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Compare the entries of `new`, which are numbers, arrays, text or None."""
    pairs = {name: (recorded.get(name), value) for name, value in new.items()}
    return {name: pair for name, pair in pairs.items() if not _same(*map(np.asarray, pair))}


def _same(recorded: np.ndarray, new: np.ndarray) -> bool:
    if recorded.shape == new.shape and {recorded.dtype.kind, new.dtype.kind} <= set("iuf"):
        return np.allclose(recorded, new, _RELATIVE, _ABSOLUTE, equal_nan=True)
    return bool(recorded.tolist() == new.tolist())


def judge(reruns: Iterable[Rerun], folder: Folder, audit: Audit) -> None:
    """Rounding excuses a difference only on another processor."""
    groups = defaultdict(list)
    for rerun in reruns:
        groups[rerun.stem, rerun.method].append(rerun)
    records = [table.provenance for table in folder.tables.values()]
    workers = [worker for record in records for worker in record["computed_on"] or [record]]
    is_elsewhere = not all(map(rounds_as_here, workers))
    if is_elsewhere:
        audit.notes.append(
            "The run may have had another processor or other numerical libraries. So a few "
            "results may differ by rounding."
        )
    for (stem, method), group in sorted(groups.items()):
        differing, allowed = [rerun for rerun in group if rerun.changes], 0
        beyond = differing
        if is_elsewhere:
            beyond = [rerun for rerun in differing if not _is_slight(rerun)]
            share = _SENSITIVE_SHARE if {stem, method} & _SENSITIVE else _SHARE
            allowed = int(binom.ppf(_CERTAINTY, len(group), share))
        is_fault = len(beyond) > allowed or any("status" in rerun.changes for rerun in beyond)
        if differing:
            excuse = "" if is_fault else ", as rounding allows"
            (audit.faults if is_fault else audit.notes).append(
                f"{method} in {stem} differs in {len(beyond if is_fault else differing):,} of "
                f"{len(group):,} results{excuse}: {(beyond or differing)[0]}."
            )


def _is_slight(rerun: Rerun) -> bool:
    return all(
        name in (_IMPLIED, *_IDLE_COLUMNS.get(rerun.method, ()))
        or (
            name in _ACCURACIES
            and None not in (recorded, new)
            and abs(recorded - new) <= _ACCURACY_GAP.get(rerun.method, 0)
        )
        for name, (recorded, new) in rerun.changes.items()
    )
