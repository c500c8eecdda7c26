"""The label cost, from a matrix or a list of pairs that holds costs or similarities."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wcs_core.matcher.read.contents import ReadOptions, Source
from wcs_core.matcher.read.file_limits import check_costs
from wcs_core.matcher.read.formats.arrays import array_format, dense, read_array
from wcs_core.matcher.read.layouts.matrix_table import names_first
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.pairs import PAIR_ROLES, node_rows
from wcs_core.matcher.read.tables import column_choice as choose
from wcs_core.matcher.read.tables.numbers import is_number, is_numbering
from wcs_core.matcher.read.tables.table import Row, Table, column_key, respelt, role_columns, shown
from wcs_core.support.arrays import FloatArray, Matrix
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

# Each score is known by the infinity that forbids a pair.
_COST, _SIMILARITY = np.inf, -np.inf
_MEANINGS = {
    _COST: re.compile(r".*(cost|distance|dissimilarity|penalty|evalue|error).*|dist|loss"),
    _SIMILARITY: re.compile(
        r"(?!.*(cost|distance|dissim))"
        r"(.*(similar|score|affinity|identity|probab|likelihood|confidence|correl|cosine|jaccard).*"
        r"|sim|seqsim|pident|prob|corr|iou|overlap|tanimoto)"
    ),
}


def read_cost(argument: str | Path, g: Nodes, h: Nodes, options: ReadOptions) -> FloatArray:
    """Return the cost with a row for each node of `g`, in order. `inf` forbids a pair."""
    check_costs(argument, len(g.names), len(h.names))
    return _read_scores(Source(argument, options), g, h, _COST)


def read_similarity(argument: str | Path, g: Nodes, h: Nodes, options: ReadOptions) -> Matrix:
    """The similarities, sparse unless all are given. `-inf` forbids a pair."""
    return _read_scores(Source(argument, options), g, h, _SIMILARITY)


def _read_scores(source: Source, g: Nodes, h: Nodes, worst: float) -> Any:
    path = source.path
    if array_format(source):
        array = read_array(source, infinite=worst)
        _check_plain(path, array.shape, g, h)
        if not isinstance(array, np.ndarray):
            logger.warning("%s is sparse: a pair that it leaves out has the value 0.", path)
            return csr_array(array) if worst == _SIMILARITY else array.toarray()
        return dense(path, array, infinite=worst)
    table = source.table()
    if (found := table.find_header(PAIR_ROLES, required=PAIR_ROLES)) and not _is_matrix(table, h):
        header, body = table.take_header(found[0])
        return _from_pairs(header, body, [found[1]["g"], found[1]["h"]], g, h, worst)
    table = table.without_title()
    first = table.rows[0]
    wordy = table.count > 1 and not any(map(is_number, first.cells))
    if wordy and not _is_matrix(table, h) and (ends := _pair_columns(table.below(1), g, h)):
        return _from_pairs(*table.take_header(1), ends, g, h, worst)
    if _has_names_on_top(table, g, h) or _is_matrix(table, h):
        _check_meaning(table, first, [0] * (first.cells[0] not in h.rows_by_name()), worst)
        return _from_named_matrix(table, g, h, worst)
    shape = (table.count, table.width)
    fits = shape == (len(g.names), len(h.names)) and all(map(is_number, table.column(0)))
    if table.width >= 3 and not fits and _lists_pairs(table, g, h):
        body = table.below(wordy)
        body.check_width(body.width)
        return _from_pairs(first if wordy else None, body, [0, 1], g, h, worst)
    table.check_width(table.width)
    scores = table.numbers(range(table.width), infinite=worst)
    _check_plain(path, shape, g, h)
    return scores


def _is_matrix(table: Table, h: Nodes) -> bool:
    """Say whether the first row has a column for every node of H, and some word beside."""
    top, names = table.rows[0].cells, h.rows_by_name()
    return (
        len(names) > 3
        and table.count > 1
        and set(names) < set(top)
        and not all(map(is_number, top))
    )


def _pair_columns(body: Table, g: Nodes, h: Nodes) -> list[int] | None:
    """The only two columns that hold nothing but nodes of G and of H, beside a third."""
    cells = [set(body.column(column)) for column in range(body.width)]
    pairs = [
        [a, b]
        for a, left in enumerate(cells)
        if left <= g.rows_by_name().keys()
        for b, right in enumerate(cells)
        if a != b and right <= h.rows_by_name().keys()
    ]
    named = [pair for pair in pairs if not all(map(is_number, cells[pair[0]] | cells[pair[1]]))]
    one_way = len({frozenset(pair) for pair in named}) == 1
    repeats = one_way and any(len(cells[column]) < body.count for column in named[0])
    text = one_way and not any(choose.mostly_numbers(list(cells[column])) for column in named[0])
    return named[0] if body.width > 2 and (repeats or text) else None


def _check_meaning(table: Table, header: Row, columns: list[int], worst: float) -> None:
    """Refuse to minimise a similarity, or to maximise a cost."""
    for name in (header.cells[column] for column in columns):
        if _MEANINGS[-worst].fullmatch(column_key(name)):
            better, flag = ("higher", "--similarity") if worst == _COST else ("lower", "--cost")
            raise table.error(
                header,
                f"{shown(name)} sounds as if {better} is better; give the file with {flag}, or "
                "rename the column",
            )


def _check_plain(path: Path, shape: tuple[int, ...], g: Nodes, h: Nodes) -> None:
    if shape != (len(g.names), len(h.names)):
        raise InputError(
            f"{path} is {shape[0]}x{shape[1]}, but the cost must be {len(g.names)}x{len(h.names)}: "
            "a row for each node of G and a column for each node of H."
        )
    if not (g.ordered and h.ordered):
        raise InputError(
            f"{path} must name the nodes along its top and down its side, since the nodes of an "
            "edge list have no order."
        )


def _has_names_on_top(table: Table, g: Nodes, h: Nodes) -> bool:
    top = table.rows[0].cells
    if not top[0] or (table.width > 3 and not any(map(is_number, top))):
        return True
    if len(table.rows) != len(g.names) + 1:
        return False
    names = set(h.rows_by_name())
    unnamed_columns = len(top) == len(names) and is_numbering(top)
    return unnamed_columns or set(top) == names or (set(top[1:]) == names and not is_number(top[0]))


def _lists_pairs(table: Table, g: Nodes, h: Nodes) -> bool:
    last = table.rows[-1]
    return last.cell(0) in g.rows_by_name() and last.cell(1) in h.rows_by_name()


def _from_named_matrix(table: Table, g: Nodes, h: Nodes, worst: float) -> FloatArray:
    if moved := names_first(table, g.rows_by_name().keys() | h.rows_by_name().keys()):
        choose.note_unused(table.below(1), table.rows[0], moved.origin)
        table = moved
    header, body = table.rows[0], table.below(1)
    body.check_width(body.width)
    has_side = body.width > len(h.names) or not header.cells[0]
    has_side = has_side or not all(map(is_number, body.column(0)))
    values = body.numbers(range(has_side, body.width), infinite=worst)
    top = respelt(header.cells[-values.shape[1] :], h.rows_by_name())
    side = body.column(0) if has_side else None
    if len(header.cells) not in (body.width, values.shape[1]):
        raise table.error(header, f"found {len(header.cells)} names above {body.width} columns")
    own_way = set(top) == set(h.rows_by_name()) and set(side or ()) <= set(g.rows_by_name())
    if (
        not own_way
        and set(top) == set(g.rows_by_name())
        and set(side or ()) == set(h.rows_by_name())
    ):
        values, top, side = values.T, side or [], top
    rows = _order(table.path, side, values.shape[0], g, "row", "G")
    columns = _order(table.path, top, values.shape[1], h, "column", "H")
    return values[np.ix_(rows, columns)]


def _order(
    path: Path, names: list[str] | None, count: int, nodes: Nodes, axis: str, graph: str
) -> list[int]:
    """Find each node along one axis of the cost."""
    position = {name: index for index, name in enumerate(names or ())}
    wanted = list(nodes.rows_by_name())
    if names and len(position) == count and all(name in position for name in wanted):
        if count > len(wanted):
            logger.warning(
                "%s: %d %s(s) name no node of %s.", path, count - len(wanted), axis, graph
            )
        return [position[name] for name in wanted]
    if count != len(wanted):
        raise InputError(f"{path} has {count} {axis}s for the {len(wanted)} nodes of {graph}.")
    numbered = names is None or names == [str(index) for index in range(count)]
    if isinstance(nodes.names, range) or (numbered and nodes.ordered):
        return list(range(count))
    missing = next(name for name in wanted if name not in position)
    raise InputError(f"{path} has no {axis} named {shown(missing)}, which is a node of {graph}.")


def _score_column(header: Row | None, body: Table, ends: list[int], worst: float) -> int:
    """Prefer a column named as the score that was asked for; else there must be only one."""
    others = [
        column
        for column in range(len(header.cells) if header else body.width)
        if column not in ends
    ]
    if header is not None:
        usual = ("cost", "distance") if worst == _COST else ("similarity", "score")
        named = [c for c in others if _MEANINGS[worst].fullmatch(column_key(header.cells[c]))]
        known = role_columns(header, {"score": (*usual, "value", "weight")})
        others = (
            list(known.values())
            or named
            or [c for c in others if not choose.is_row_number(header, body, c)]
            or others
        )
    numeric = [column for column in others if choose.mostly_numbers(body.column(column))] or others
    if len(numeric) != 1:
        names = f" among {choose.listed(header.cells)}" if header else ""
        word = "cost" if worst == _COST else "similarity"
        raise body.error(
            header or body.rows[0],
            f"one column{names} must be the score; use the header g,h,{word}",
        )
    if header is not None:
        _check_meaning(body, header, numeric, worst)
    return numeric[0]


def _from_pairs(
    header: Row | None, table: Table, ends: list[int], g: Nodes, h: Nodes, worst: float
) -> Matrix:
    column = _score_column(header, table, ends, worst)
    rows, cols = node_rows(table, ends[0], g, "G"), node_rows(table, ends[1], h, "H")
    values = table.numbers([column], infinite=worst)[:, 0]
    choose.note_unused(table, header, [*ends, column])
    shape = len(g.names), len(h.names)
    codes = np.ravel_multi_index((rows, cols), shape)
    _, firsts, pairs = np.unique(codes, return_index=True, return_inverse=True)
    if (conflicts := np.flatnonzero(values[firsts][pairs] != values)).size:
        word = "cost" if worst == _COST else "similarity"
        raise table.error(table.rows[conflicts[0]], f"this pair is given again with another {word}")
    # A search such as BLAST lists only the pairs that are at all alike.
    missing = worst if worst == _COST else values[np.isfinite(values)].min(initial=0)
    if unlisted := shape[0] * shape[1] - len(firsts):
        fate = "are forbidden" if worst == _COST else f"have the similarity {missing:g}"
        logger.warning("%s: the %d pairs that it does not list %s.", table.path, unlisted, fate)
    if worst == _SIMILARITY:
        return csr_array((values[firsts] - missing, np.divmod(codes[firsts], shape[1])), shape)
    scores = np.full(shape, missing)
    scores[rows, cols] = values
    return scores
