"""The arguments of `match_many`, checked, and the call that matches any two of its items."""

import inspect
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from wcs_core.matcher.answer.arguments import rows_of
from wcs_core.matcher.api import match, request_of, solve_graphs
from wcs_core.matcher.many.couples import Call, Couple
from wcs_core.matcher.model.problem import Matching
from wcs_core.matcher.pose.choosing import Unused, weigh
from wcs_core.matcher.pose.label_values import given_labels
from wcs_core.matcher.pose.posing import Posed, pose, spelling
from wcs_core.matcher.pose.reading import holds_values, read_alike, read_points
from wcs_core.matcher.read.libraries import is_frame
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.sources import is_path
from wcs_core.matcher.solvers.base import Solution
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

Group = Sequence[Hashable | None]
_CHOICES = ("weight", "label", "edge_label")
_OF_A_COUPLE = ("cost", "similarity", "points_g", "points_h")


@dataclass(frozen=True, eq=False)
class Item:
    """One of the collection.

    Attributes:
        key: Its key in the caller's mapping, or its place in the list.
        value: What is handed to `using`.
        nodes: None until they are detected, or told by a function of the caller's.
        label: Its nodes' own labels, if they were given as values.
    """

    key: Hashable
    title: str
    value: Any
    nodes: Nodes | None = None
    label: Any = None


@dataclass(frozen=True, eq=False)
class Collection:
    """`kind` is "graphs", "points", "pictures", or "" if `using` is the caller's own."""

    items: list[Item]
    using: Callable[..., Any]
    kind: str
    settings: Mapping[str, Any]
    fixed: list[Group]

    @property
    def nodes(self) -> list[Nodes]:
        """Empty if they are not yet known."""
        return [item.nodes for item in self.items if item.nodes is not None]

    def with_nodes(self, nodes: Sequence[Nodes]) -> "Collection":
        items = [replace(item, nodes=one) for item, one in zip(self.items, nodes, strict=True)]
        return replace(self, items=items)

    @cached_property
    def weighed(self) -> list[Nodes]:
        """The graphs with their matrices; empty for any other kind."""
        return weigh(self.nodes)[0] if self.kind == "graphs" else []

    def fixed_rows(self) -> IntArray:
        """A row a fixed group, and a column an item, with −1 where no node is named."""
        fixed = np.full((len(self.fixed), len(self.items)), -1)
        for k, (item, nodes) in enumerate(zip(self.items, self.nodes, strict=True)):
            named = {n: group[k] for n, group in enumerate(self.fixed) if group[k] is not None}
            names = list(map(spelling(nodes), named.values()))
            fixed[list(named), k] = rows_of(names, nodes.names, item.title)
        return fixed

    def call(self, couple: Couple, pairs: IntArray | None = None, **changes: Any) -> Call:
        """It can be pickled. `pairs` of rows are fixed; by default, the caller's fixed nodes."""
        g, h = (self.items[item] for item in couple)
        settings = self._settings(couple) | changes
        fixed = [(group[couple[0]], group[couple[1]]) for group in self.fixed]
        fixed = [pair for pair in fixed if None not in pair]
        if g.nodes and h.nodes and pairs is not None:
            fixed = [(g.nodes.names[i], h.nodes.names[j]) for i, j in pairs.tolist()]
            if self.kind == "pictures":
                fixed = pairs.tolist()
                settings |= {"points_g": g.nodes.points, "points_h": h.nodes.points}
        return partial(
            _match_quietly if self.kind == "graphs" else self.using,
            g.value,
            h.value,
            **settings,
            **{"fixed": fixed} if fixed else {},
        )

    def scored(self, couple: Couple, pairs: IntArray) -> Matching:
        """A result with these pairs, for its F, its overlap, and its edges or its map."""
        if self.kind == "graphs":
            posed, solving = self._posed(couple)
            request = request_of(posed, "auto", alpha=solving.get("alpha"))
            return request.answer(Solution(pairs[:, :: -1 if request.swapped else 1], 0, ""), "")
        if not len(pairs):
            return Matching(pairs, (), (), (), 0.0, 0.0, 0.0, "", 0, "")
        if not (self.takes("size") and self.takes("fixed")):
            raise InputError("A matching needs a `using` that takes size and fixed, as match does.")
        # With every pair fixed, `using` has nothing to search for.
        searching = ("method", "options", "time_limit", "keypoints", "mirror")
        settings = {key: one for key, one in self.settings.items() if key not in searching}
        return replace(self, settings=settings).call(couple, pairs, size=len(pairs))()

    def unused(self) -> Posed:
        """Some two graphs, with the first case of each attribute that any leaves unused."""
        first: dict[tuple[str, str], Unused] = {}
        for item in range(1, len(self.items)):
            posed = self._posed((item - 1, item))[0]
            first = {(one.part, one.column.name): one for one in posed.unused} | first
        return replace(posed, unused=list(first.values()))

    def takes(self, argument: str) -> bool:
        return _takes(self.using, argument)

    def _settings(self, couple: Couple) -> dict[str, Any]:
        g, h = (self.items[item].label for item in couple)
        return {**self.settings, **({} if g is None else {"label": (g, h)})}

    def _posed(self, couple: Couple) -> tuple[Posed, dict[str, Any]]:
        g, h = (self.items[item].value for item in couple)
        return _posed(g, h, **self._settings(couple))


def _posed(g: Nodes, h: Nodes, **settings: Any) -> tuple[Posed, dict[str, Any]]:
    """Also the arguments of `match` that are left for solving."""
    posing = {name: settings.pop(name) for name in (*_CHOICES, "fixed") if name in settings}
    return pose(g, h, layered=settings.get("method", "search") == "search", **posing), settings


def _match_quietly(g: Nodes, h: Nodes, size: Any = "auto", **settings: Any) -> Matching:
    """`match` without its warning, which would come again for every couple."""
    posed, solving = _posed(g, h, **settings)
    return solve_graphs(posed, size, **solving).matchings[0]


def collected(
    items: Any, using: Any, fixed: Any, points: Any, settings: dict[str, Any]
) -> Collection:
    """Read each item once. Raises `InputError`, naming the argument and the cause."""
    if isinstance(using, partial) and not using.args:
        using, settings = using.func, using.keywords | settings
    kind = _kind_of(using)
    for name in settings:
        if name in _OF_A_COUPLE:
            instead = "points" if name.startswith("points") else "label"
            raise InputError(f"{name} is for two items; give {instead}, with one for each item.")
        if not _takes(using, name):
            raise TypeError(f"{name!r} is an argument of neither match_many nor its `using`.")
    if points is not None and kind != "pictures":
        raise InputError("points applies only to pictures, with using=match_images.")
    listed = _listed(items)
    if _has_values(settings.get("label")):
        labels = _for_each(settings.pop("label"), "label", listed)
        listed = [replace(item, label=one) for item, one in zip(listed, labels, strict=True)]
    read = _pictures(listed, points) if kind == "pictures" else _read(listed, kind, settings)
    fixed = _checked_fixed(fixed, read)
    if fixed and kind == "pictures" and points is None:
        raise InputError("fixed needs points, since detected keypoints have no names yet.")
    return Collection(read, using, kind, settings, fixed)


def _kind_of(using: Any) -> str:
    if not callable(using):
        raise InputError(f"using must be match, match_points or match_images, not {using!r}.")
    if using is match:
        return "graphs"
    from wcs_core.matcher.geometry.api import match_images, match_points

    return "points" if using is match_points else "pictures" if using is match_images else ""


def _takes(function: Callable[..., Any], argument: str) -> bool:
    parameters = inspect.signature(function).parameters
    return argument in parameters or any(one.kind == one.VAR_KEYWORD for one in parameters.values())


def _listed(items: Any) -> list[Item]:
    is_one = is_path(items) or is_frame(items) or hasattr(items, "edges")
    if is_one or not isinstance(items, Iterable) or getattr(items, "ndim", 3) < 3:
        raise InputError(
            f"items must be a list or a dict of items, not one {type(items).__name__}."
        )
    keyed = list(items.items() if isinstance(items, Mapping) else enumerate(items))
    if len(keyed) < 3:
        raise InputError(
            f"items must hold three or more, but it has {len(keyed)}. For two, call match, "
            "match_points or match_images."
        )
    return [Item(key, _title(key, value), value) for key, value in keyed]


def _title(key: Hashable, value: Any) -> str:
    if isinstance(key, str):
        return key
    if isinstance(value, Nodes) and value.is_file:
        return value.source
    return str(value) if is_path(value) else f"items[{key!r}]"


def _has_values(label: Any) -> bool:
    """The items' own labels may also be a dict by their keys, or one array."""
    return holds_values(label) or (
        isinstance(label, Iterable) and not isinstance(label, str | tuple | list)
    )


def _for_each(values: Any, argument: str, items: Sequence[Item]) -> list[Any]:
    with suppress(KeyError, TypeError):
        is_keyed = isinstance(values, Mapping)
        each = [values[item.key] for item in items] if is_keyed else list(values)
        if len(each) == len(items) and not is_path(values) and all(x is not None for x in each):
            return each
    raise InputError(f"{argument} must have one entry for each of the {len(items)} items.")


def _read(items: list[Item], kind: str, settings: Mapping[str, Any]) -> list[Item]:
    """A function of the caller's gets its items as they are."""
    if not kind:
        return items
    if kind == "points":
        read = [read_points(item.value, item.title, settings.get("label")) for item in items]
    else:
        read = _graphs(items, settings)
    for item, nodes in zip(items, read, strict=True):
        if not (item.label is None or is_path(item.label)):
            given_labels(item.label, nodes)  # so that a fault is named before any couple is solved
    return [replace(item, value=one, nodes=one) for item, one in zip(items, read, strict=True)]


def _graphs(items: Sequence[Item], settings: Mapping[str, Any]) -> list[Nodes]:
    for item in items:
        shape: Any = item.value.shape if isinstance(item.value, np.ndarray) else ()
        if len(shape) == 2 and 2 <= shape[1] <= 3 < shape[0]:
            raise InputError(
                f"{item.title} is {shape[0]}×{shape[1]}. For points, give using=match_points."
            )
    choices = {name: settings[name] for name in _CHOICES if name in settings}
    graphs = read_alike([one.value for one in items], [one.title for one in items], **choices)
    if not graphs[0].is_graph:
        raise InputError(
            f"{items[0].title} was read as: {graphs[0].kind}; give using=match_points."
        )
    return graphs


def _pictures(items: Sequence[Item], points: Any) -> list[Item]:
    from wcs_core.matcher.read.images import read_image, to_rgb

    places = [None] * len(items) if points is None else _for_each(points, "points", items)
    return [
        replace(
            item,
            value=read_image(Path(item.value))
            if is_path(item.value)
            else to_rgb(item.value, item.title),
            nodes=None if own is None else read_points(own, f"the points of {item.title}"),
        )
        for item, own in zip(items, places, strict=True)
    ]


def _checked_fixed(fixed: Any, items: Sequence[Item]) -> list[Group]:
    if fixed is None:
        return []
    if is_frame(fixed):
        keys = [item.key for item in items]
        columns = keys if set(keys) <= set(fixed.columns) else fixed.columns
        fixed = list(zip(*(_cells(fixed[column]) for column in columns), strict=True))
    with suppress(TypeError):
        groups = list(fixed)
        if all(
            len(one) == len(items) and not isinstance(one, str | Mapping | set) for one in groups
        ):
            return [one for one in groups if sum(node is not None for node in one) > 1]
    raise InputError(
        f"fixed must be a list of tuples with a node of each of the {len(items)} items, or None."
    )


def _cells(column: Any) -> list[Hashable | None]:
    """pandas reads a gap as NaN, and then the column's whole numbers as floats."""
    is_gap = column.isna() if hasattr(column, "isna") else column.is_null()
    cells = (None if gap else cell for cell, gap in zip(column.to_list(), is_gap, strict=True))
    return [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in cells]
