"""A report's CSV tables must be what its trial rows give."""

import csv
import math
from pathlib import Path
from tempfile import TemporaryDirectory

from wcs_core.experiments.analysis.vocabulary import counted
from wcs_core.experiments.results.report_folder import is_drawn_name
from wcs_core.experiments.verification.audit import Audit

# The tables have six digits, of which rounding may move the last.
_LAST_DIGIT = 1.1e-5


def check_tables(data: Path, report: Path, audit: Audit) -> None:
    from wcs_core.experiments.analysis.outputs import write_tables

    with TemporaryDirectory() as scratch:
        write_tables(data, scratch)
        recomputed, published = (
            {path.name: path for path in Path(top, "tables").glob("*.csv")}
            for top in (scratch, report)
        )
        if missing := sorted(recomputed.keys() - published.keys()):
            audit.faults.append(f"tables/ lacks {', '.join(missing)}.")
        for name, path in sorted(published.items()):
            if name not in recomputed and not is_drawn_name(f"tables/{name}"):
                audit.skipped.append(f"tables/{name}: the workflow writes no such table.")
            elif fault := difference(path, recomputed.get(name)):
                audit.faults.append(f"tables/{name} {fault}.")
    compared = len(published.keys() & recomputed.keys())
    audit.checked.append(f"{counted(compared, 'CSV table')}, against the rows")


def difference(published: Path, recomputed: Path | None) -> str | None:
    """Say where a table first departs from the recomputed one, if it does."""
    try:
        found = _lines(published)
    except (UnicodeDecodeError, csv.Error):
        return "is not a CSV file in UTF-8"
    if recomputed is None:
        return "does not come from the rows"
    header, *wanted = _lines(recomputed)
    if found[:1] != [header]:
        return "has other columns than the rows give"
    for number, (line, right) in enumerate(zip(found[1:], wanted, strict=False), 2):
        if len(line) != len(right):
            return f"has {counted(len(line), 'cell')} in line {number}, and not {len(right)}"
        for column, cell, value in zip(header, line, right, strict=True):
            if not _same(cell, value):
                return f"has {column} = {cell!r} in line {number}, where the rows give {value!r}"
    if len(found) - 1 != len(wanted):
        return f"has {counted(len(found), 'line')}, where the rows give {len(wanted) + 1}"
    return None


def _lines(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [line for line in csv.reader(file) if any(line)]


def _same(cell: str, value: str) -> bool:
    try:
        return cell == value or math.isclose(
            float(cell), float(value), rel_tol=_LAST_DIGIT, abs_tol=1e-12
        )
    except ValueError:
        return False
