"""Find the two columns of nodes in an edge list whose header, if any, does not name them."""

import re
from itertools import combinations
from typing import NamedTuple

from wcs_core.matcher.read.columns import KIND_NAMES, WEIGHT_KEYS
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.tables import column_choice as choose
from wcs_core.matcher.read.tables.numbers import is_number, mostly_fractions, mostly_names
from wcs_core.matcher.read.tables.table import Row, Table, column_key

_MEASURES = re.compile(
    r".*(weight|score|count|rating|strength|similarity|correlation|prob|probability|cost)|"
    r"n|freq|frequency|amount|flow|capacity|duration|sign|time|" + "|".join(WEIGHT_KEYS)
)
DATES = re.compile(r"timestamp|unixtime|ts|date|datetime|year|timeset")
# These hold kinds if they hold words. Their numbers may as well be amounts.
KIND_WORDS = re.compile(r"relationship|interaction|effect|sign|bond|" + KIND_NAMES.pattern)
REMARKS = re.compile(r"notes?|comments?|selected")
_NOT_NODES = re.compile(f"label|{KIND_WORDS.pattern}|{REMARKS.pattern}")
_MOST_COMPARED = 50


class _Candidates(NamedTuple):
    """What is known of a table's columns.

    Attributes:
        leading: The first two that hold data.
        nodes: Those that may hold nodes.
        text: Those of them that hold mostly names, and not numbers.
        shared: The pairs of them that have cells in common, those that share most first.
    """

    leading: list[int]
    nodes: list[int]
    text: list[int]
    shared: list[list[int]]

    def are_numbers(self, pair: list[int]) -> bool:
        return set(pair).isdisjoint(self.text)


def _only_two_that_may_be_nodes(found: _Candidates) -> list[int] | None:
    nodes = found.nodes
    return nodes if len(nodes) == 2 and (found.shared or nodes[1] == nodes[0] + 1) else None


def _only_two_of_text(found: _Candidates) -> list[int] | None:
    return (
        found.text
        if len(found.text) == 2 and found.text in (found.leading, *found.shared)
        else None
    )


def _leading_numbers_that_share_most(found: _Candidates) -> list[int] | None:
    share_most = found.shared[:1] == [found.leading]
    return found.leading if share_most and found.are_numbers(found.leading) else None


def _only_two_that_share(found: _Candidates) -> list[int] | None:
    """Any two columns of numbers may share some by chance, so those must lead."""
    if len(found.shared) != 1:
        return None
    (pair,) = found.shared
    return pair if pair == found.leading or not found.are_numbers(pair) else None


_RULES = (
    _only_two_that_may_be_nodes,
    _only_two_of_text,
    _leading_numbers_that_share_most,
    _only_two_that_share,
)


def ends_by_content(header: Row | None, body: Table, options: ReadOptions) -> list[int]:
    """The first of `_RULES` that applies decides. Under a header, two columns need no rule."""
    columns = data_columns(header, body) if header else list(range(body.width))
    flagged = {column_key(name) for name in (options.weight, *options.edge_labels) if name}
    columns = [c for c in columns if not header or column_key(header.cell(c)) not in flagged]
    nodes = [column for column in columns if _may_be_nodes(header, body, column)]
    if header and _lists_nodes(header, body, nodes):
        raise choose.unsettled(body, header, "this looks like a table of nodes, not of edges")
    if header and len(columns) == 2:
        ends = None if _may_be_a_node_and_a_weight(header, body, columns) else columns
    else:
        found = _candidates(header, body, columns, nodes)
        ends = next(filter(None, (rule(found) for rule in _RULES)), None)
    if ends is None:
        raise choose.unsettled(body, header, "an edge list needs two columns of nodes")
    return ends


def _candidates(
    header: Row | None, body: Table, columns: list[int], nodes: list[int]
) -> _Candidates:
    if header and len(nodes) > 2:
        nodes = [c for c in nodes if not _NOT_NODES.fullmatch(column_key(header.cells[c]))]
    if len(nodes) > 2:
        nodes = [column for column in nodes if not choose.is_time(body.column(column))]
    names = {column: set(body.column(column)) - {""} for column in nodes}

    def overlap(pair: list[int]) -> float:
        a, b = (names[column] for column in pair)
        return len(a & b) / len(a | b)

    shared = [[a, b] for a, b in combinations(nodes[:_MOST_COMPARED], 2) if names[a] & names[b]]
    text = [column for column in nodes if mostly_names(body.column(column))]
    return _Candidates(columns[:2], nodes, text, sorted(shared, key=overlap, reverse=True))


def _may_be_a_node_and_a_weight(header: Row, body: Table, columns: list[int]) -> bool:
    # Under a name that says nothing, numbers that count up may as well be the nodes of a path.
    may_be_path = columns == [1, 2] and not choose.names_row_numbers(header.cells[0])
    has_weight = any(column_key(header.cells[column]) in WEIGHT_KEYS for column in columns)
    return has_weight or (may_be_path and choose.mostly_numbers(body.column(1)))


def data_columns(header: Row, body: Table) -> list[int]:
    """The columns but for row numbers. Ids that another column refers to are nodes after all."""
    columns = [column for column in range(len(header.cells)) if any(body.column(column))]
    numbers = [column for column in columns if choose.is_row_number(header, body, column)]
    rest = [column for column in columns if column not in numbers]
    nodes = [column for column in rest if _may_be_nodes(header, body, column)]
    if len(nodes) == 1:
        cells = set(body.column(nodes[0]))
        needed = 0 if "parent" in column_key(header.cells[nodes[0]]) else len(cells) / 2
        if referred := [c for c in numbers if len(cells & set(body.column(c))) >= needed]:
            return sorted([referred[-1], *rest])
    named = len(columns) == 2 and any(choose.names_row_numbers(header.cells[c]) for c in numbers)
    return rest if len(columns) > 2 or named else columns


def _may_be_nodes(header: Row | None, body: Table, column: int) -> bool:
    cells, key = body.column(column), column_key(header.cell(column)) if header else ""
    if DATES.fullmatch(key):
        return False
    if not choose.mostly_numbers(cells):
        return True
    fractions = all(map(is_number, cells)) and any(mostly_fractions([cell]) for cell in set(cells))
    return not (fractions or _MEASURES.fullmatch(key))


def _lists_nodes(header: Row, body: Table, columns: list[int]) -> bool:
    """Recognise an id and a label for each row, where no other column refers to either."""
    keys = [column_key(cell) for cell in header.cells]
    if keys[:2] not in (["id", "label"], ["id", "name"]):
        return False
    ids, labels = set(body.column(0)), set(body.column(1))
    others = [set(body.column(column)) for column in columns if column > 1]
    unrelated = not any(cells & (ids | labels) for cells in others)
    return len(ids) == len(labels) == len(body.rows) and unrelated
