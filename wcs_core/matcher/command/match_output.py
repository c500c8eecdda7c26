"""What `wcs match` prints: a summary for people, or JSON and CSV for programs."""

import json
import textwrap
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from rich.cells import cell_len

from wcs_core.matcher.command.match_flags import MatchFlags
from wcs_core.matcher.command.match_inputs import Inputs
from wcs_core.matcher.command.quality import is_directed, percent
from wcs_core.matcher.command.review import Review
from wcs_core.matcher.model.problem import Matching
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.pairs import pairs_csv
from wcs_core.support.terminal import printable

# A result of more pairs than the first number is shown by a sample of the second.
_LISTED_PAIRS = 40
_SAMPLED_PAIRS = 12
_LISTED_UNMATCHED = 12
_WIDEST_NAME = 40
_LINE_WIDTH = 100


def as_json(inputs: Inputs, reviews: Sequence[Review]) -> str:
    """One object for the best matching, with any others under `alternatives`."""
    best, *others = (_record(inputs, review) for review in reviews)
    curve = reviews[0].matching.size_curve
    best["size_curve"] = curve and {
        "sizes": curve.sizes.tolist(),
        "objectives": [
            value if np.isfinite(value) else None for value in curve.objectives.tolist()
        ],
    }
    candidates = reviews[0].candidates
    best["candidates"] = candidates and [
        [inputs.g.names[i], inputs.h.names[j], chance]
        for (i, j), chance in zip(
            candidates.pairs.tolist(), candidates.chances.tolist(), strict=True
        )
    ]
    best["left_out"] = inputs.posed.ignored
    return json.dumps(best | {"alternatives": others}, allow_nan=False) + "\n"


def as_csv(flags: MatchFlags, inputs: Inputs, reviews: Sequence[Review]) -> str:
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


def geometry_notes(inputs: Inputs, matching: Matching) -> list[str]:
    if inputs.geometry is None:
        return []
    from wcs_core.matcher.geometry.result import notes_on

    return notes_on(matching)


def _record(inputs: Inputs, review: Review) -> dict[str, Any]:
    g, h, matching = inputs.g, inputs.h, review.matching
    record = {
        "pairs": [[g.names[i], h.names[j]] for i, j in matching.pairs.tolist()],
        "size": matching.size,
        "objective": matching.objective,
        "edge_term": matching.edge_term,
        "label_term": matching.label_term,
        "unmatched_g": _unmatched(g, matching, 0),
        "unmatched_h": _unmatched(h, matching, 1),
        "method": matching.method,
        "iterations": matching.iterations,
        "stop_reason": matching.stop_reason,
        "confidence": None if matching.confidence is None else matching.confidence.tolist(),
        "advice": review.advice,
        "overlap": matching.overlap,
    }
    if inputs.points:
        points_g, points_h = inputs.points
        record["points"] = [[points_g[i].tolist(), points_h[j].tolist()] for i, j in matching.pairs]
        record["transform"] = matching.transform and matching.transform.as_dict()
        record["scale"] = getattr(matching, "scale", None)
    return record


def summary(flags: MatchFlags, inputs: Inputs, reviews: Sequence[Review]) -> str:
    """Say how each file was read, so that a wrong reading shows, then judge and list the pairs."""
    lines = [f"G: {flags.g} ({describe(inputs.g)})", f"H: {flags.h} ({describe(inputs.h)})"]
    lines += geometry_notes(inputs, reviews[0].matching)
    for rank, review in enumerate(reviews, start=1):
        lines += ["", _headline(review, inputs, f"{rank}. " if flags.top else "")]
        lines += review.sentences
        lines += textwrap.wrap(review.advice or "", _LINE_WIDTH, break_on_hyphens=False)
        if not review.matching.size:
            continue
        lines += _pair_lines(inputs, review)
        for side, (nodes, graph) in enumerate([(inputs.g, "G"), (inputs.h, "H")]):
            if left := _unmatched(nodes, review.matching, side):
                names = ", ".join(map(str, left[:_LISTED_UNMATCHED]))
                more = len(left) - _LISTED_UNMATCHED
                lines.append(f"Unmatched in {graph}: {names}{f' and {more:,} more' * (more > 0)}")
    return "".join(printable(line) + "\n" for line in lines)


def describe(nodes: Nodes) -> str:
    numbering = " numbered from 0" if isinstance(nodes.names, range) else ""
    if nodes.weights is None:
        return f"{nodes.kind}, {len(nodes.names)} points{numbering}"
    directed, entries = is_directed(nodes), (nodes.weights != 0).sum()
    edges = entries if directed else (entries + np.count_nonzero(nodes.weights.diagonal())) // 2
    labelled = ""
    if (table := nodes.table) is not None:
        directed, edges = table.is_directed, len(table.tails)
        labelled = f" with {', '.join(map(repr, table.labels))}" * bool(table.labels)
    counts = f"{len(nodes.names)} nodes{numbering}, {edges} {'directed ' * directed}edges"
    return f"{nodes.kind}, {counts}{labelled}"


def _headline(review: Review, inputs: Inputs, prefix: str) -> str:
    matching = review.matching
    text = f"{prefix}{review.count}, F = {matching.objective:.6g}"
    if inputs.posed.has_labels or (inputs.geometry and inputs.geometry.cost is not None):
        text += f" (edges {matching.edge_term:.6g}, labels {matching.label_term:.6g})"
    return f"{text}, by {matching.method}: {matching.stop_reason}"


def _pair_lines(inputs: Inputs, review: Review) -> list[str]:
    """Of many pairs, the first are listed; or the least sure, if their candidates are wanted."""
    matching, candidates = review.matching, review.candidates
    chances, listed = matching.confidence, np.arange(matching.size)
    if matching.size > _LISTED_PAIRS:
        if candidates and chances is not None:
            listed = np.argsort(chances, kind="stable")
        listed = listed[:_SAMPLED_PAIRS]
    left, right = (
        [_node(nodes, row) for row in matching.pairs[listed, side]]
        for side, nodes in enumerate((inputs.g, inputs.h))
    )
    if chances is not None:
        right = [
            f"{name}  {percent(chances[row]):>4}"
            for row, name in zip(listed, _padded(right), strict=True)
        ]
    if candidates:
        for line, node in enumerate(matching.pairs[listed, 0]):
            others = np.flatnonzero((candidates.pairs[:, 0] == node) & (candidates.is_matched == 0))
            names = (
                f"{_node(inputs.h, candidates.pairs[n, 1])} {percent(candidates.chances[n])}"
                for n in others
            )
            right[line] += f"  or {', '.join(names)}" * bool(len(others))
    lines = [f"  {one}  ->  {other}" for one, other in zip(_padded(left), right, strict=True)]
    if more := matching.size - len(listed):
        lines.append(f"  and {more:,} more; --output or --json gives them all")
    return lines


def _padded(names: list[str]) -> list[str]:
    width = min(max(map(cell_len, names)), _WIDEST_NAME)
    return [name + " " * (width - cell_len(name)) for name in names]


def _node(nodes: Nodes, row: int) -> str:
    name = printable(str(nodes.names[row]))
    if nodes.weights is not None or nodes.points is None:
        return name
    return f"{name} ({', '.join(f'{value:.5g}' for value in nodes.points[row])})"


def _unmatched(nodes: Nodes, matching: Matching, side: int) -> list[Hashable]:
    taken = set(matching.pairs[:, side].tolist())
    return [name for row, name in enumerate(nodes.names) if row not in taken]
