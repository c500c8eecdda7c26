"""Numbers as people write them: 1e-3, 12,5, 1,234.5 and 1.234,5."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

_TYPOGRAPHY = str.maketrans("０１２３４５６７８９．，－＋−", "0123456789.,-+-")
_SPACES = " \u00a0\u202f\u2009'’"
_SPECIAL = re.compile(r"[+-]?(inf|infinity|nan)", re.IGNORECASE | re.ASCII)
is_code = re.compile(r"0[0-9]+").fullmatch


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}{_SPACES}][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


def parse_number(text: str, decimal: str = ".") -> float | None:
    """Return the value of `text` under a decimal mark, or None if it is not a number."""
    text = text.translate(_TYPOGRAPHY)
    if _PATTERNS[decimal].fullmatch(text):
        return float(text.translate(_TO_PYTHON[decimal]))
    return float(text) if _SPECIAL.fullmatch(text) else None


@lru_cache(maxsize=2**14)  # a long edge list repeats its names
def is_number(text: str) -> bool:
    """Say whether `text` is a number under either decimal mark."""
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def is_name(text: str) -> bool:
    """Say whether `text` can only be a name: a word, `nan`, or a code such as 007."""
    return not is_number(text) or bool(_SPECIAL.fullmatch(text) or is_code(text))


def mostly_names(cells: Sequence[str]) -> bool:
    """Say whether at least half of the cells can only be names."""
    return 2 * sum(map(is_name, cells)) >= len(cells)


def is_numbering(cells: list[str]) -> bool:
    """Say whether cells just count up, from 0 or from 1."""
    return any(cells == [str(n + start) for n in range(len(cells))] for start in (0, 1))


def mostly_fractions(cells: Sequence[str]) -> bool:
    """Say whether at least half of the cells are numbers that are not whole."""
    values = (parse_number(cell.replace(",", ".")) or 0 for cell in cells)
    return 2 * sum(value % 1 > 0 for value in values) >= len(cells) > 0


def proven_marks(cells: Iterable[str]) -> dict[str, str]:
    """Map each decimal mark to the first cell that is a number under that mark alone."""
    proof: dict[str, str] = {}
    for cell in cells:
        marks = [mark for mark in ".," if parse_number(cell, mark) is not None]
        if len(marks) == 1:
            proof.setdefault(marks[0], cell)
    return proof
