"""Choose the weights and labels of two graphs' edges, and find what that leaves unused."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wcs_core.matcher.pose.weighing import differs_by_direction, weighed
from wcs_core.matcher.read.columns import KIND_NAMES, Column, find_column, names_of
from wcs_core.matcher.read.edge_table import EdgeTable
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

# After a name, it says that the numbers are codes.
AS_KIND = ":kind"


class Unused(NamedTuple):
    """An attribute that takes no part in the match."""

    source: str
    part: str  # "node" or "edge"
    column: Column
    could_matter: bool


class Label(NamedTuple):
    """One label, as a column of each graph."""

    columns: Sequence[Column]
    is_kind: bool


def weigh(graphs: Sequence[Nodes], *, layered: bool = True) -> tuple[list[Nodes], list[Unused]]:
    """Give each graph its matrix, by the same choices. A guess is used only if it suits them all.

    Unless `layered`, kinds of edge are not guessed, and parallel edges are added up.
    """
    labels = _edge_labels(graphs, layered)
    taken = [[label.columns[side] for label in labels] for side in range(len(graphs))]
    weights = [_weight_column(graph, used) for graph, used in zip(graphs, taken, strict=True)]
    chosen = [one for one in graphs if one.choices.weight]
    if chosen and not any(one.edges for one in graphs):
        cause = f"{chosen[0].source} has no attributes to choose the weights from (--weight)"
        if not chosen[0].is_file:
            raise InputError(f"{cause}.")
        logger.warning("%s.", cause)
    tables = {
        side: _edge_table(graph, weights[side], labels, side)
        for side, graph in enumerate(graphs)
        if graph.edges
    }
    done = list(graphs)
    for side, table in _with_directions(graphs, tables).items():
        graph = graphs[side]
        if graph.kind == "edge list" and weights[side] is None:
            graph = replace(graph, kind="unweighted edge list")
        done[side] = weighed(graph, table, keeps_parallel=layered)
    used = [*weights, *(column for columns in taken for column in columns)]
    return done, list(unused_columns(graphs, "edge", used))


def check_choices(graph: Nodes) -> None:
    """Refuse the name of an attribute that the graph lacks."""
    if graph.choices.weight:
        _weight_column(graph, ())
    for part, names in (("node", graph.choices.label), ("edge", graph.choices.edge_label)):
        for name in names or ():
            named_label([graph], part, [name])


def named_label(graphs: Sequence[Nodes], part: str, names: Sequence[str]) -> Label:
    """`names` has the name in each graph, of an attribute of the `part`, "node" or "edge"."""
    columns, is_kind = [], False
    for graph, name in zip(graphs, names, strict=True):
        column = find_column(_columns(graph, part), name)
        if column is None and name.endswith(AS_KIND):
            column, is_kind = find_column(_columns(graph, part), name.removesuffix(AS_KIND)), True
        if column is None:
            flag = "label, --label" if part == "node" else "edge_label, --edge-label"
            raise _no_such(graph, part, name, flag)
        columns.append(column)
    return Label(columns, is_kind or not all(column.is_numeric for column in columns))


def unused_columns(
    graphs: Sequence[Nodes], part: str, used: Sequence[Column | None]
) -> Iterator[Unused]:
    for graph, other in zip(graphs, [*graphs[1:], graphs[0]], strict=True):
        names = [str(name) for name in graph.names[:3]]
        for column in _columns(graph, part):
            if column in used or not (any(column.sample) or column.varies):
                continue
            if part == "edge" or column.sample[:3] != names or not _is_naming(column, graph):
                matters = column.could_matter(find_column(_columns(other, part), column.name))
                yield Unused(graph.source, part, column, matters)


def _is_naming(column: Column, graph: Nodes) -> bool:
    return column.text().tolist() == [str(name) for name in graph.names]


def _columns(graph: Nodes, part: str) -> Sequence[Column]:
    return graph.columns if part == "node" else graph.edges.columns if graph.edges else ()


def _no_such(graph: Nodes, part: str, name: str, flag: str) -> InputError:
    others = names_of(_columns(graph, part)) or "none"
    return InputError(f"{graph.source} has no {part} attribute {name!r} ({flag}); it has {others}.")


def _edge_labels(graphs: Sequence[Nodes], layered: bool) -> list[Label]:
    said = [graph.choices.edge_label for graph in graphs]
    if all(names is None for names in said):
        return _plain_kinds(graphs) if layered else []
    first = next(names for names in said if names is not None)
    said = [first if names is None else names for names in said]
    if any(len(names or ()) != len(first) for names in said):
        raise InputError("edge_label must name as many attributes of one graph as of the other.")
    labels = [named_label(graphs, "edge", names) for names in zip(*said, strict=True)]
    return [
        Label(columns, is_kind or all(map(_holds_codes, columns))) for columns, is_kind in labels
    ]


def _holds_codes(column: Column) -> bool:
    is_named = column.is_key or bool(KIND_NAMES.fullmatch(column.key))
    return is_named and all(map(str.isdigit, filter(None, column.sample)))


def _plain_kinds(graphs: Sequence[Nodes]) -> list[Label]:
    guesses = [graph.edges.kinds if graph.edges else None for graph in graphs]
    if not any(guesses):
        return []
    name, columns = next(filter(None, guesses)).name, []
    for graph, guess in zip(graphs, guesses, strict=True):
        own = _columns(graph, "edge")
        column = guess or find_column(own, name)
        if column is None or column is find_column(own, graph.choices.weight or ""):
            return []
        columns.append(column)
    neighbours = zip(columns, [*columns[1:], columns[0]], strict=True)
    if not any((one.varies and not one.is_key) or one.could_matter(two) for one, two in neighbours):
        return []
    for graph, column in zip(graphs, columns, strict=True):
        logger.warning(
            "%s: the kinds of edge are from %r; %s chooses others, or none.",
            *(graph.source, column.name, "--edge-label" if graph.is_file else "edge_label"),
        )
    return [Label(columns, True)]


def _weight_column(graph: Nodes, labels: Sequence[Column]) -> Column | None:
    edges, name = graph.edges, graph.choices.weight
    if edges is None or name == "" or not len(edges.ends):
        return None
    if name is not None:
        if column := find_column(edges.columns, name):
            return column
        # A name may be meant for the other file, where this one's columns have none.
        if not graph.is_file or any(one.has_name for one in edges.columns):
            raise _no_such(graph, "edge", name, "weight, --weight")
    usual, measures = (
        [c for c in some if c not in labels] for some in (edges.usual, edges.measures)
    )
    if usual:
        return usual[0]
    if len(measures) == 1:
        logger.warning("%s: weights are from %r.", graph.source, measures[0].name)
        return measures[0]
    if measures and edges.must_choose:
        raise InputError(
            f"{graph.source}: any of {names_of(measures)} may be the weight; choose with --weight "
            "or --columns."
        )
    return None


def _edge_table(graph: Nodes, weight: Column | None, labels: list[Label], side: int) -> EdgeTable:
    assert graph.edges is not None
    tails, heads = np.ascontiguousarray(graph.edges.ends.T, np.int64)
    weights = np.ones(len(tails)) if weight is None else weight.numbers(graph.edge_at, 1)
    if weight and weights.ndim > 1:
        raise InputError(f"{graph.source}: {weight.name!r} is a vector, so give it as edge_label.")
    values: dict[str, Any] = {}
    for columns, is_kind in labels:
        column = columns[side]
        if is_kind:
            values[column.name] = column.text()
        elif np.shape(column.values[:1])[1:] != np.shape(columns[0].values[:1])[1:]:
            raise InputError(f"edge_label {column.name!r} differs in length between the graphs.")
        elif (numbers := column.numbers(graph.edge_at, 0)).ndim == 1:
            values[column.name] = numbers
        else:
            values |= {f"{column.name}[{n}]": part.copy() for n, part in enumerate(numbers.T)}
    return EdgeTable(tails, heads, weights, bool(graph.edges.directed), values)


def _with_directions(graphs: Sequence[Nodes], tables: dict[int, EdgeTable]) -> dict[int, EdgeTable]:
    """Lists that do not say are undirected, unless one of them shows a direction."""
    listed = {side: graph.edges for side, graph in enumerate(graphs) if graph.edges}
    silent = [side for side, edges in listed.items() if edges.directed is None]
    reasons = {side: listed[side].header_directs for side in silent}
    is_weighted = any((tables[side].weights != 1).any() for side in silent)
    is_merged = any(graph.choices.duplicates for graph in graphs)
    if is_weighted and not (is_merged or any(reasons.values())):
        differ = {side: differs_by_direction(tables[side]) for side in silent}
        if None not in differ.values():
            reasons = {
                side: "its weights, which differ each way" * bool(differ[side]) for side in silent
            }
    if not any(reasons.values()):
        return tables
    for side, reason in reasons.items():
        logger.warning(
            "%s was read as directed, because of %s; --undirected overrules this.",
            *(graphs[side].source, reason or "the other graph"),
        )
    return tables | {side: replace(tables[side], is_directed=True) for side in silent}
