"""Which attributes of edges are their weights and their kinds: one rule for every form of graph."""

import re
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from wcs_core.matcher.read.columns import KIND_NAMES, WEIGHT_KEYS, Column
from wcs_core.matcher.read.layouts.edge_columns import end_pairs
from wcs_core.matcher.read.layouts.ends_by_content import DATES, KIND_WORDS, REMARKS
from wcs_core.matcher.read.nodes import EdgeRows
from wcs_core.matcher.read.tables.column_choice import counts_rows, is_time, mostly_numbers, words
from wcs_core.matcher.read.tables.numbers import is_number
from wcs_core.matcher.read.tables.table import Row

# Names of rows, and how a program drew the edges.
_NOT_WEIGHTS = re.compile(
    r"|(edge)?id|index|(networkx)?key|label|name|edgebetweenness|"
    r"(edge|line|pen|stroke|font|arrow)*(width|thickness|size|colou?r|opacity|transparency|alpha)"
)


def edge_rows(
    ends: NDArray[Any],
    directed: bool | None,
    columns: Sequence[Column],
    by_place: Sequence[Column] = (),
    *,
    is_listing: bool = True,
) -> EdgeRows:
    """`by_place` are weights by where they stand. Those by their name come first."""
    own = _of_the_edges(columns)
    usual = [*(one for key in WEIGHT_KEYS for one in own if one.key == key), *by_place]
    usual = [one for one in usual if one.key != "value" or not _holds_recurring_words(one)]
    kinds = _kinds([one for one in own if one not in usual and any(one.sample)])
    measures = [one for one in measures_among(columns) if one is not kinds]
    return EdgeRows(ends, directed, columns, usual, measures, kinds, is_listing)


def measures_among(columns: Sequence[Column]) -> list[Column]:
    """The columns of numbers that may be meant as the weights."""
    numeric = list(filter(_is_measure, _of_the_edges(columns)))
    # STRING's other scores are the parts of this one.
    scores = [one for key in ("combinedscore", "score") for one in numeric if one.key == key]
    return scores[:1] or numeric


def _of_the_edges(columns: Sequence[Column]) -> list[Column]:
    """Without those that come in twos, one for each end, such as source_type and target_type."""
    header = Row(0, [column.name if column.has_name else "" for column in columns])
    of_ends = {index for _, pair in end_pairs(header) for index in pair}
    return [column for index, column in enumerate(columns) if index not in of_ends]


def _is_measure(column: Column) -> bool:
    name, cells = column.name, column.sample
    if _NOT_WEIGHTS.fullmatch(column.key) or "id" in words(name):
        return False
    if counts_rows(name, cells, is_first=column.place == 1):
        return False
    if re.fullmatch(r"X(\.\d+)?|\.\.\.\d+", name) and len(set(cells)) == len(cells):
        return False  # R's name for the row numbers of a table that was saved and read before
    if DATES.fullmatch(column.key) or "-" in cells:
        return False
    is_all_zero = set(cells) <= {"0", "0.0"} and not column.varies  # it would leave no edge
    return mostly_numbers(cells) and not (is_time(cells) or is_all_zero)


def _kinds(columns: list[Column]) -> Column | None:
    """A column that is named as kinds, or else the only one of words that recur."""
    # By name at last, since a library may keep the attributes in any order.
    named = sorted(
        filter(_is_named_as_kinds, columns), key=lambda one: (not one.varies, one.is_key, one.key)
    )
    recurring = list(filter(_holds_recurring_words, columns))
    varying = [column for column in recurring if len(set(column.sample)) > 1]
    choices = named[:1] or varying or recurring
    return choices[0] if len(choices) == 1 else None


def _is_named_as_kinds(column: Column) -> bool:
    values = set(column.sample) - {""}
    if column.is_key:  # those with digits, such as e1, are ids
        return not any(map(str.isdigit, "".join(values)))
    if all(map(str.isdigit, values)):
        return bool(KIND_NAMES.fullmatch(column.key))
    return bool(KIND_WORDS.fullmatch(column.key)) and not any(map(is_number, values))


def _holds_recurring_words(column: Column) -> bool:
    values = set(column.sample) - {""}
    if 2 * len(values) > len(column.sample) or REMARKS.fullmatch(column.key):
        return False
    if all(map(str.isdigit, values)):
        return column.key == "label"
    return not any(is_number(value) or value[0] in "#[0123456789" for value in values)
