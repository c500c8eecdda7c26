"""The text in which a program gets an instance, and gives its answer."""

import re
from array import array
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array, hstack

from wcs_core.experiments.instances.instance import NODE_LABELS, PRIOR, Instance
from wcs_core.experiments.trials.answer import Answer
from wcs_core.experiments.trials.custom.pairs import checked_pairs
from wcs_core.experiments.trials.custom.scores import checked_answer
from wcs_core.support.arrays import FloatArray
from wcs_core.support.errors import InputError

FILES = (
    *("g", "h", "cost", "fixed", "similarity"),
    *("label_g", "label_h", "edge_label_g", "edge_label_h"),
)
_CELL = re.compile(r'[^\s,;"]+')


def write_input(path: Path, part: str, instance: Instance) -> None:
    """Write one of the `FILES`. What the instance lacks has no entries."""
    side = int(part.endswith("h"))
    shape = instance.g.shape[0], instance.h.shape[0]
    lines: Iterable[Sequence[Any]]
    if part.startswith("edge_label"):
        tables = instance.typed_edges()
        lines = list(tables[side].itertuples(index=False, name=None)) if tables else []
        head = shape[side], shape[side], len(lines)
    else:
        matrix = _matrix(part, side, instance)
        entries = coo_array(shape if matrix is None else matrix)
        lines = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
        head = *entries.shape, entries.nnz
    with path.open("w") as file:
        print(*head, file=file)
        file.writelines(f"{' '.join(map(str, line))}\n" for line in lines)


def read_output(path: Path, m: int, n: int) -> Answer:
    """Lines of two numbers are pairs, and lines of three are scores."""
    with path.open(encoding="utf-8-sig", errors="replace") as lines:
        rows = _printed_rows(lines)
    if rows.shape[1] == 2:
        return Answer(checked_pairs(rows, m, n))
    places = rows[:, :2]
    if not ((places >= 0) & (places < (m, n)) & (places == places.round())).all():
        raise InputError(f"the program scored a pair outside the {m} by {n} rows of g and h")
    at = places.astype(np.int64).T
    if len(np.unique(at[0] * n + at[1])) < len(rows):
        raise InputError("the program scored a pair more than once")
    return checked_answer(coo_array((rows[:, 2], tuple(at)), shape=(m, n)), m, n)


def _matrix(part: str, side: int, instance: Instance) -> Any:
    if part == "fixed":
        shape = instance.g.shape[0], instance.h.shape[0]
        return coo_array((np.ones(len(instance.seeds)), tuple(instance.seeds.T)), shape=shape)
    if part.startswith(NODE_LABELS):
        nodes = (instance.g, instance.h)[side].shape[0]
        labels = instance.given.get(NODE_LABELS)
        return _features(labels, side) if labels else coo_array((nodes, 0))
    return instance.given.get(PRIOR) if part == PRIOR else getattr(instance, part)


def _features(labels: Sequence[Any], side: int) -> Any:
    """Numbers keep their column, and text gets one for each value that either graph has."""
    tables = [np.reshape(one, (len(one), -1)) for one in labels]
    blocks, nodes = [], len(tables[side])
    for column, own in enumerate(tables[side].T):
        if isinstance(own[0], str):
            values = np.union1d(*(table[:, column].astype(str) for table in tables))
            at = np.arange(nodes), np.searchsorted(values, own.astype(str))
            blocks.append(coo_array((np.ones(nodes), at), shape=(nodes, len(values))))
        else:
            blocks.append(coo_array(own.astype(float)[:, None]))
    return hstack(blocks, format="csr")


def _printed_rows(lines: Iterable[str]) -> FloatArray:
    numbers, width = array("d"), 0
    for number, line in enumerate(lines, 1):
        if not (cells := _CELL.findall(line.partition("#")[0])):
            continue
        width = width or len(cells)
        try:
            if len(cells) != width or width not in (2, 3):
                raise ValueError
            numbers.extend(map(float, cells))  # Octave and NumPy print whole numbers as 3.0e+00.
        except ValueError:
            raise InputError(
                f"line {number} of the program's output is not two row numbers, with a score on "
                f"every line or on none: {line.rstrip()[:60]!r}; anything else belongs on standard "
                "error, or after a #"
            ) from None
    return np.reshape(numbers, (-1, width or 2))
