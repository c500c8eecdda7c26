"""Find the header of an edge list, and its two columns of nodes."""

import logging
import re
from typing import NamedTuple

from wcs_core.matcher.read.columns import WEIGHT_KEYS
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.layouts.ends_by_content import ends_by_content
from wcs_core.matcher.read.tables import column_choice as choose
from wcs_core.matcher.read.tables.numbers import is_number, mostly_fractions
from wcs_core.matcher.read.tables.table import Row, Table, column_key, shown
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

_ENDS = (
    "source/target src/dst src/tgt from/to start/end origin/destination origin/dest u/v i/j "
    "sourceid/targetid fromnode/tonode fromnodeid/tonodeid node1/node2 nodea/nodeb "
    "vertex1/vertex2 id1/id2"
)
EDGE_ROLES = {
    "source": tuple(pair.split("/")[0] for pair in _ENDS.split()),
    "target": tuple(pair.split("/")[1] for pair in _ENDS.split()),
}
# Ends that are named like this have a direction. Undirected lists use source and target too.
_DIRECTED_MARKS = (
    "pre/post sender/receiver sender/recipient subject/object head/tail parent/child citing/cited "
    "predator/prey regulator/target tf/target follower/followee follower/followed caller/callee "
    "upstream/downstream cause/effect"
)
# Two names that differ only in one of these may be the ends: protein1 and protein2.
_END_MARKS = (
    "source/target src/dst src/tgt from/to origin/dest origin/destination start/end "
    f"{_DIRECTED_MARKS} 1/2 a/b"
)
# What the rest of such a name must hold, best first. BioGRID has a pair for several of them.
_THINGS = "node|vertex|gene|protein|interactor|user|person|author|character|actor|word|item|var"
_THINGS += "|station|stop|city|airport|country|account|page|root|body|synaptic|neuron|cell"
_NODE_WORDS = (
    "symbol",
    rf"^({_THINGS}|preferred)?name$",
    rf"^({_THINGS})?(ids?)?$",
    rf"^ids?interactor$|({_THINGS})id$",
)
_ARROWS = {"--", "->", "<->"}


class EdgeColumns(NamedTuple):
    """The rows of edges under their header, if there is one, and what their columns are.

    Attributes:
        weight: The column that is the weights by its place.
        directs: What in the table implies a direction, if anything does.
    """

    header: Row | None
    body: Table
    ends: list[int]
    weight: int | None = None
    directs: str = ""


def find_edge_header(table: Table, options: ReadOptions) -> tuple[int, list[int]] | None:
    """Find a header that names the two ends, unless those words are just the names of nodes."""
    found = None if options.header is False else table.find_header(EDGE_ROLES, required=EDGE_ROLES)
    if not found:
        return None
    count, ends = found[0], [found[1]["source"], found[1]["target"]]
    header = dict(table.possible_headers())[count]
    keys = [column_key(cell) for cell in header.cells]
    partners = (pair for pair in zip(*EDGE_ROLES.values(), strict=True) if set(pair) <= set(keys))
    ends = [keys.index(key) for key in next(partners, ())] or ends  # i,j,v is not i to v
    if count == 0 or options.header:
        return count, ends
    others = {row.cell(end) for row in table.rows if row is not header for end in ends}
    if len(header.cells) == 2 and others & set(header.cells):
        if len(header.cells[0]) == 1 or any(len(row.cells) > 1 for row in table.rows[: count - 1]):
            return None
        raise _header_or_edge(table, header)
    return count, ends


def find_paired_header(
    table: Table, options: ReadOptions, besides: list[int] | None = None
) -> tuple[int, list[int]] | None:
    """Find a header with two names for nodes that differ only in a mark, such as 1 and 2."""
    first = table.without_title(quietly=True).rows[0]
    for count, row in table.possible_headers() if options.header is not False else ():
        body = table.rows[count:]
        tops_numbers = count == 2 and body and any(map(is_number, body[0].cells[2:]))
        if (count and row is not first and not tops_numbers) or any(map(is_number, row.cells)):
            continue
        for pattern in _NODE_WORDS:
            for stem, ends in end_pairs(row):
                if ends == besides or not re.search(pattern, stem):
                    continue
                cells = [other.cell(end) for other in body for end in ends]
                # Where the nodes are gene1, gene2, gene3 and so on, the row is an edge.
                alike = {re.sub(r"(\d+|.)$", "", row.cells[end]) for end in ends} - {""}
                is_data = any(re.sub(r"(\d+|.)$", "", cell) in alike for cell in cells)
                is_data = is_data or mostly_fractions(cells) or len(row.cells[ends[0]]) < 3
                if not is_data:
                    return count, ends
    return None


def end_pairs(header: Row) -> list[tuple[str, list[int]]]:
    """The columns whose names differ only in a mark for each end, under the rest of the name."""
    marks = (pair.split("/") for pair in _END_MARKS.split())
    return [group for pair in marks for group in choose.siblings(header, pair).items()]


def edge_columns(table: Table, options: ReadOptions) -> EdgeColumns:
    """Split a table at its header, and choose the ends."""
    count, chosen = None, None
    if options.columns:
        count, chosen = choose.find_chosen(table, options.columns, options.header)
    known = find_edge_header(table, options) if count is None else None
    doubted = count is None and not (known and _share_names(table, *known))
    paired = find_paired_header(table, options, known[1] if known else None) if doubted else None
    # Beside gene1 and gene2, source and target, or start and end, may mean something else.
    if known and paired and _share_names(table, *paired):
        known = None
    found = known or paired
    count = found[0] if found else count
    if count is None:
        table = table.without_title()
        headed = _starts_with_header(table, chosen) if options.header is None else options.header
        count = 1 if headed else None
    header, body = (None, table) if count is None else table.take_header(count)

    if header is None and not chosen:
        return _by_position(body, options)
    ends = chosen[:2] if chosen else found[1] if found else ends_by_content(header, body, options)
    is_turned = header and any(pair == ends[::-1] for _, pair in end_pairs(header))
    if not chosen and (is_turned or _directs(header, ends[::-1])):
        ends = ends[::-1]
    directs = _directs(header, ends) or _directs(header, ends[::-1])
    if chosen or header is None:
        weight = chosen[2] if chosen and chosen[2:] else None
        return EdgeColumns(header, body, ends, weight, directs)
    keys = [column_key(cell) for cell in header.cells]
    if twice := [key for key in WEIGHT_KEYS if keys.count(key) > 1]:
        raise body.error(header, f"two columns are named {shown(twice[0])}")
    if not known and len(header.cells) > 2:
        choose.note_choice(body, header, ends, "the nodes are")
    return EdgeColumns(header, body, ends, None, directs)


def _directs(header: Row | None, ends: list[int]) -> str:
    names = [header.cell(end) if header else "" for end in ends]
    tail, head = (
        {*choose.words(name.lower().replace("syn", " ")), *choose.words(name)} for name in names
    )
    marks = (pair.split("/") for pair in _DIRECTED_MARKS.split())
    return " and ".join(map(shown, names)) * any(a in tail and b in head for a, b in marks)


def _share_names(table: Table, count: int, ends: list[int]) -> bool:
    sources, targets = (set(table.column(end)[count:]) for end in ends)
    return bool(sources & targets - {""})


def _starts_with_header(table: Table, chosen: list[int] | None) -> bool:
    """Judge a first row whose words are not known as column names."""
    first, ends = table.rows[0], (chosen or [0, 1])[:2]
    if table.count < 2 or any(map(is_number, first.cells)) or first.cell(2).startswith("{"):
        return False
    rest = table.below(1)
    if any(cell and cell in rest.column(column) for column, cell in enumerate(first.cells)):
        return False
    coded = table.coded(ends)
    if any(code >= 0 and code in coded.codes[1:] for code in coded.codes[0]):
        return False
    names = set(coded.names) - {first.cell(end) for end in ends}
    if (
        len(first.cells) > 2
        or column_key(first.cells[-1]) in WEIGHT_KEYS
        or all(map(is_number, names))
    ):
        return True
    if len(names) == 2 * rest.count and not any(len(cell) > 3 for cell in first.cells):
        return False
    raise _header_or_edge(table, first)


def _header_or_edge(table: Table, row: Row) -> InputError:
    cells = " and ".join(map(shown, row.cells))
    return table.error(row, f"{cells} may be a header or an edge; give --header or --no-header")


def time_column(table: Table) -> int | None:
    """In a table without a header, find Unix times after the two ends, or in order before them."""
    times = [c for c in range(min(table.width, 6)) if choose.is_time(table.column(c))]
    if table.width < 3 or len(times) != 1 or times[0] == 1:
        return None
    first = [float(cell) for cell in table.column(0)] if times[0] == 0 else []
    return times[0] if first == sorted(first) else None


def _by_position(table: Table, options: ReadOptions) -> EdgeColumns:
    if has_dictionaries(table):
        table.check_width(3)
        return EdgeColumns(None, table, [0, 1])
    table.check_width(max(table.width, 2))
    columns = list(range(max(table.width, 2)))
    if (time := time_column(table)) is not None:
        columns.remove(time)
        logger.warning(
            "%s: column %d holds time stamps, not weights; --columns overrules this.",
            table.path,
            time + 1,
        )
    if len(columns) > 2 and (arrows := set(table.column(1))) <= _ARROWS:
        found = _by_position(table.select(columns[:1] + columns[2:]), options)
        return found._replace(directs="its arrows" * (arrows == {"->"}))
    flagged = {options.weight, *options.edge_labels}
    columns = [column for column in columns if str(table.place(column)) not in flagged]
    numeric = [column for column in columns[2:] if any(map(is_number, table.column(column)))]
    ends = columns[:2]
    if columns == [0, 1, 2] and _are_numbered_triples(table):
        choose.note_choice(table, None, [0, 2], "the nodes are")
        return EdgeColumns(None, table, [0, 2], directs="its triples")
    if len(columns) > 2 and not numeric and time is None:
        ends = ends_by_content(None, table, options)
        choose.note_choice(table, None, ends, "the nodes are")
    if len(ends) < 2 or (len(numeric) > 1 and not options.weight):
        raise choose.unsettled(table, None, "it is unclear which are the two ends and the weight")
    return EdgeColumns(None, table, ends, numeric[0] if numeric else None)


def _are_numbered_triples(table: Table) -> bool:
    """Recognise head, relation and tail: the outer columns share most numbers, and have more."""
    first, middle, last = (set(table.column(column)) for column in range(3))
    if table.count < 100 or len(last) <= len(middle) or not all(map(str.isdigit, last)):
        return False
    first, middle, last = (set(table.coded([column]).names) for column in range(3))
    return len(last) > 2 * len(middle) > 2 and 3 * len(first & last) > len(first | last)


def has_dictionaries(table: Table) -> bool:
    """Say whether each edge is followed by its attributes, as NetworkX writes them."""
    return all(row.cell(2).startswith("{") for row in table.rows)
