"""Two inputs and all that goes with them, posed as one problem. Any part may be a file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from operator import length_hint
from typing import TYPE_CHECKING, Any, TypeVar

from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.pose.choosing import Label, Unused, named_label, unused_columns, weigh
from wcs_core.matcher.pose.label_values import given_labels, label_blocks, paired_labels
from wcs_core.matcher.pose.node_labels import label_cost, similarity_cost
from wcs_core.matcher.pose.node_order import in_node_order, spelling
from wcs_core.matcher.pose.reading import holds_values, read_alike, read_points
from wcs_core.matcher.pose.sides import within_sides
from wcs_core.matcher.read.columns import Column, names_of
from wcs_core.matcher.read.libraries import is_frame
from wcs_core.matcher.read.matrices import as_cost, as_similarity
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.sources import is_path
from wcs_core.support.errors import InputError

if TYPE_CHECKING:
    from wcs_core.matcher.read.contents import ReadOptions

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Posed:
    """Two graphs with their weights, or two lists of points.

    Attributes:
        fixed: Pairs of nodes, by name.
        has_labels: Whether `cost` does more than keep each kind of node to itself.
        labels: The nodes' labels in each graph, as `label_cost` takes them.
        has_prior: Whether the caller has said which pairs are likely, by a similarity.
    """

    g: Nodes
    h: Nodes
    cost: PairCost | None
    fixed: Any
    has_labels: bool
    unused: Sequence[Unused]
    labels: tuple[Sequence[Any], Sequence[Any]] = ((), ())
    has_prior: bool = False

    @property
    def ignored(self) -> list[str]:
        """What the inputs hold that could matter, and takes no part in the match."""
        attributes = [repr(one.column.name) for one in self.unused if one.could_matter]
        return list(dict.fromkeys([*attributes, *self.g.left_out, *self.h.left_out]))


def pose(
    g: Any,
    h: Any,
    *,
    weight: Any = "weight",
    label: Any = None,
    edge_label: Any = None,
    similarity: Any = None,
    cost: Any = None,
    fixed: Any = None,
    layered: bool = True,
    options: "ReadOptions | None" = None,
) -> Posed:
    """The arguments are those of `match`. `options` say how to read costs, labels and pairs.

    `layered` is whether the method can tell kinds of edge and parallel edges apart.
    """
    values = label if _holds_values(label) else None
    both = read_alike((g, h), "gh", weight, label if values is None else [], edge_label)
    both, unused = weigh(both, layered=layered)
    _note_slips_in_kinds(both)
    labels = _named_labels(both)
    if values is not None:
        labels += paired_labels(both, list(map(_given, values, both, [options] * 2)))
    if similarity is not None and cost is not None:
        raise InputError("Give only one of cost and similarity.")
    if both[0].is_graph:
        unused += unused_columns(both, "node", [c for one in labels for c in one.columns])
    blocks, scores = label_blocks(both, labels), _cost(both, cost, similarity, options)
    given = label_cost(*blocks, scores) if labels else scores
    whole, fixed = within_sides(given, *both), _fixed(both, fixed, options)
    return Posed(
        both[0], both[1], whole, fixed, given is not None, unused, blocks, similarity is not None
    )


def pose_point_sets(points_g: Any, points_h: Any, **arguments: Any) -> Posed:
    """As `pose`, for arrays of coordinates, or for files or the results of `read_graph`."""
    label = None if _holds_values(arguments.get("label")) else arguments.get("label")
    g, h = read_points(points_g, "points_g", label), read_points(points_h, "points_h", label)
    return pose(g, h, **arguments)


def unused_in_words(unused: Sequence[Unused], *, as_flags: bool) -> Iterator[str]:
    """A sentence for the edges and one for the nodes, with the way to use what is unused."""
    for part, argument in (("edge", "edge_label"), ("node", "label")):
        found = sorted(
            (one for one in unused if one.part == part), key=lambda one: not one.could_matter
        )
        if not found:
            continue
        columns = [one.column for one in found]
        numeric = [one for one in columns if part == "edge" and one.is_numeric]
        text = [one for one in columns if one not in numeric]
        examples = {"weight": numeric[0]} if numeric else {}
        examples[argument] = (text or numeric)[0]
        ways = (
            f"--{key.replace('_', '-')} NAME" if as_flags else f"{key}={column.name!r}"
            for key, column in examples.items()
        )
        advice = " or ".join(ways)
        sources = " and ".join(dict.fromkeys(one.source for one in found))
        yield f"{sources}: left out {names_of(columns)} of the {part}s; to use one, give {advice}."


def _note_slips_in_kinds(both: Sequence[Nodes]) -> None:
    for graph in both:
        for values in graph.table.labels.values() if graph.table else ():
            if values.dtype.kind == "U":
                from wcs_core.matcher.read.tables.names import note_lookalikes

                note_lookalikes(graph.source, list(dict.fromkeys(values.tolist())))


def _holds_values(label: Any) -> bool:
    return holds_values(label) and len(label) == 2


def _named_labels(both: Sequence[Nodes]) -> list[Label]:
    of_g, of_h = (one.choices.label for one in both)
    of_g, of_h = of_g or of_h or (), of_h or of_g or ()
    if len(of_g) != len(of_h):
        raise InputError("label must name as many attributes of one graph as of the other.")
    return [named_label(both, "node", names) for names in zip(of_g, of_h, strict=True)]


def _given(values: Any, nodes: Nodes, options: Any) -> list[Column]:
    if not is_path(values):
        return given_labels(values, nodes)
    from wcs_core.matcher.read.labels import read_labels

    return _by_name_or_id(lambda one, how: read_labels(values, one, how), [nodes], options)


def _cost(both: Sequence[Nodes], cost: Any, similarity: Any, options: Any) -> PairCost | None:
    argument, scores = ("similarity", similarity) if cost is None else ("cost", cost)
    if scores is None:
        return None
    if is_path(scores):
        from wcs_core.matcher.read.costs import read_cost, read_similarity

        read = read_similarity if cost is None else read_cost
        scores = _by_name_or_id(partial(read, scores), both, options)
    else:
        scores = in_node_order(scores, both[0], both[1], argument)
    names = both[0].names, both[1].names
    if cost is None:
        return similarity_cost(as_similarity(scores, *names))
    return as_cost(scores, *names)


def _fixed(both: Sequence[Nodes], fixed: Any, options: Any) -> Any:
    """Besides pairs, it may be a table or a file of them, or the command's list of `a=b`."""
    texts = [fixed] if is_path(fixed) else fixed
    if isinstance(texts, list) and texts and all(map(is_path, texts)):
        from wcs_core.matcher.read.pairs import read_fixed

        rows = _by_name_or_id(lambda *rest: read_fixed(list(map(str, texts)), *rest), both, options)
        return [(both[0].names[i], both[1].names[j]) for i, j in rows]
    if is_frame(fixed):
        ends = ["g", "h"] if {"g", "h"} <= set(fixed.columns) else fixed.columns
        fixed = list(zip(*(fixed[end].to_list() for end in ends), strict=True))
    if not isinstance(fixed, Iterable):
        return fixed
    pairs = list(fixed.items() if isinstance(fixed, dict) else fixed)
    if not pairs or any(isinstance(one, str) or length_hint(one) != 2 for one in pairs):
        return pairs  # the check of the arguments says what is wrong
    spell_g, spell_h = map(spelling, both)
    return [(spell_g(node_g), spell_h(node_h)) for node_g, node_h in pairs]


def _by_name_or_id(read: Callable[..., T], graphs: Sequence[Nodes], options: Any) -> T:
    """Where an attribute names the nodes, other files may still refer to them by their ids."""
    from wcs_core.matcher.read.contents import ReadOptions

    options = options or ReadOptions()
    try:
        return read(*graphs, options)
    except InputError:
        if any(one.ids for one in graphs):
            with suppress(InputError):
                return read(*(replace(one, names=one.ids or one.names) for one in graphs), options)
        raise
