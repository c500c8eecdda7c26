"""The CSV tables that `wcs match` writes: of pairs, of edges and of groups."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.command.match_flags import MatchFlags
from wcs_core.matcher.command.match_inputs import Inputs
from wcs_core.matcher.command.review import Review
from wcs_core.matcher.many.grouping import Grouping
from wcs_core.matcher.model.problem import compared_edges
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.pairs import as_text

# Where the list separator is a semicolon, a spreadsheet starts a new cell at a bare one.
_NEEDS_QUOTES = re.compile(r"[;\t\r|#%]")


def pairs_table(flags: MatchFlags, inputs: Inputs, reviews: Sequence[Review]) -> str:
    """A row for each pair of each matching, or else for each candidate."""
    more: dict[str, Sequence[object]] = {}
    if candidates := reviews[0].candidates:
        more["rank"] = candidates.ranks.tolist()
        more["confidence"] = [f"{chance:.4g}" for chance in candidates.chances]
        more["matched"] = candidates.is_matched.tolist()
        return pairs_csv(candidates.pairs.tolist(), inputs.g, inputs.h, more)
    matchings = [review.matching for review in reviews]
    if flags.top is not None:
        more["rank"] = [rank for rank, one in enumerate(matchings, 1) for _ in one.pairs]
    if flags.confidence:
        more["confidence"] = [
            "" if one.confidence is None else f"{one.confidence[row]:.4g}"
            for one in matchings
            for row in range(one.size)
        ]
    pairs = [pair for one in matchings for pair in one.pairs.tolist()]
    return pairs_csv(pairs, inputs.g, inputs.h, more)


def pairs_csv(
    pairs: Sequence[Sequence[int]], g: Nodes, h: Nodes, more: Mapping[str, Sequence[object]]
) -> str:
    """A row a pair, with each node's coordinates if it is a point, and `more` columns."""
    both = np.reshape(pairs, (-1, 2)).astype(np.int64).T
    sides = list(zip("gh", (g, h), both, strict=True))
    columns = {name: _texts(nodes.names[row] for row in rows) for name, nodes, rows in sides}
    for name, nodes, rows in sides:
        if nodes.points is not None and not nodes.is_graph:
            for axis, values in zip("xyz", nodes.points[rows].T, strict=False):
                columns[f"{name}_{axis}"] = [f"{value:.10g}" for value in values]
    columns |= {name: list(map(str, cells)) for name, cells in more.items()}
    return _csv(columns, zip(*columns.values(), strict=True))


def edges_table(flags: MatchFlags, reviews: Sequence[Review]) -> str:
    """The rows of `Matching.to_edge_frame`, for each matching."""
    rows: list[Iterable[Sequence[str]]] = []
    for rank, review in enumerate(reviews, start=1):
        edges = compared_edges(review.matching)
        assert edges is not None
        table = edges.columns(review.matching.named_pairs)
        columns = {name: _cells(values) for name, values in table.items()}
        if flags.top is not None:
            columns["rank"] = [str(rank)] * len(edges.ends)
        rows.append(zip(*columns.values(), strict=True))
    return _csv(columns, *rows)


def groups_table(flags: MatchFlags, found: Grouping, with_places: bool) -> str:
    """A column for each input. Detected keypoints have no names, so their places follow."""
    header, rows = _texts(found.keys), list(map(_texts, found.named_groups))
    more = {"confidence": found.confidence} if flags.confidence else {}
    if with_places and rows:
        places = [np.vstack([xy, [0, 0]]) for xy in found.points if xy is not None]
        x, y = np.array([xy[own] for xy, own in zip(places, found.groups.T, strict=True)]).T
        more = {"x": x, "y": y} | more
    for row, group, *values in zip(rows, found.groups, *more.values(), strict=True):
        row += [
            f"{v:.6g}" * bool(n >= 0) for one in values for v, n in zip(one, group, strict=True)
        ]
    return _csv([*header, *(f"{title} {name}" for name in more for title in header)], rows)


def _cells(values: NDArray[Any]) -> list[str]:
    """Numbers keep every digit. Text repeats, so each is guarded once."""
    cells = values.tolist()
    if values.dtype.kind == "f":
        return ["" if math.isnan(value) else repr(value) for value in cells]
    texts = dict(zip(distinct := set(cells), _texts(distinct), strict=True))
    return [texts[cell] for cell in cells]


def _texts(names: Iterable[object]) -> list[str]:
    return ["" if name is None else as_text(str(name)) for name in names]


def _csv(header: Iterable[str], *parts: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for rows in ([list(header)], *parts):
        for row in rows:
            (quoted if _NEEDS_QUOTES.search("".join(row)) else plain).writerow(row)
    return text.getvalue()
