"""The names in some columns of a table, and the order that they have as nodes."""

import logging
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

logger = logging.getLogger(__name__)

_SAVETXT_NUMBER = r"[0-9]\.[0-9]{6,}e\+0[0-9]"
_NUMBERED = re.compile(rf"-?[0-9]{{1,18}}|{_SAVETXT_NUMBER}|")


class Coded(NamedTuple):
    """Each cell's place in `names`, or -1 if it is empty. `numbered` names are sorted."""

    names: list[str]
    codes: NDArray[np.signedinteger[Any]]
    numbered: bool


def shown(cell: str) -> str:
    """Quote a cell for a message."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


def code_rows(rows: Sequence[Sequence[str]]) -> Coded:
    """Number the names in rows of equal length."""
    places: dict[str, int] = {}
    codes = [[places.setdefault(name, len(places)) for name in row] for row in rows]
    return in_node_order(list(places), np.array(codes, dtype=np.int64))


def in_node_order(names: list[str], codes: NDArray[np.signedinteger[Any]]) -> Coded:
    """Sort whole numbers by value, and other names by their first appearance, row by row."""
    first = np.full(len(names), codes.size, dtype=np.int32)
    for column, cells in enumerate(codes.T):
        np.minimum.at(first, cells, np.arange(column, codes.size, codes.shape[1], dtype=np.int32))
    order = np.argsort(first)
    if "" in names:
        order = order[order != names.index("")]
    numbered = all(map(_NUMBERED.fullmatch, names))
    if numbered:
        values = np.array([float(name or 0) for name in names])
        order = order[np.argsort(values[order], kind="stable")]
    places = np.full(len(names), -1, dtype=np.int32)
    places[order] = np.arange(len(order))
    names = np.array(names, dtype=object)[order].tolist()
    if numbered and all("e" in name for name in names):
        names = [f"{float(name):.15g}" for name in names]
    return Coded(names, places.take(codes.T).T, numbered)


def note_lookalikes(path: Path | str, names: Sequence[str]) -> None:
    """Point out two distinct names that differ only as a slip of typing would make them."""
    text = "\x01".join(names) + "\x01"
    folded = re.sub(r"\.0*\x01", "\x01", unicodedata.normalize("NFKC", text).casefold())
    if folded == text or len(set(keys := folded.split("\x01")[:-1])) == len(names):
        return
    seen: dict[str, str] = {}
    for key, name in zip(keys, names, strict=False):
        if (other := seen.setdefault(key, name)) != name:
            logger.warning("%s: %s and %s count as different.", path, shown(other), shown(name))
            return
