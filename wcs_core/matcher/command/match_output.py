"""What `wcs match` prints: a summary for people, or JSON for programs."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rich.cells import cell_len

from wcs_core.matcher.answer.edges import is_directed
from wcs_core.matcher.command.candidates import Candidates
from wcs_core.matcher.command.match_flags import MatchFlags
from wcs_core.matcher.command.match_inputs import Inputs
from wcs_core.matcher.command.quality import percent
from wcs_core.matcher.command.review import Review
from wcs_core.matcher.model.problem import Matching
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import IntArray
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


def geometry_notes(inputs: Inputs, matching: Matching) -> list[str]:
    if inputs.geometry is None:
        return []
    from wcs_core.matcher.geometry.result import notes_on

    return notes_on(matching)


def _record(inputs: Inputs, review: Review) -> dict[str, Any]:
    matching = review.matching
    record = {
        "pairs": matching.named_pairs,
        "size": matching.size,
        "objective": matching.objective,
        "edge_term": matching.edge_term,
        "label_term": matching.label_term,
        "unmatched_g": matching.unmatched_g,
        "unmatched_h": matching.unmatched_h,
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
        if review.matching.size:
            lines += [*_pair_lines(inputs, review), *_unmatched_lines(review.matching)]
        if review.candidates:
            lines += _guess_lines(inputs, review.matching, review.candidates)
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
            right[line] += f"  or {_partners(inputs, candidates, others)}" * bool(len(others))
    lines = [f"  {one}  ->  {other}" for one, other in zip(_padded(left), right, strict=True)]
    if more := matching.size - len(listed):
        lines.append(f"  and {more:,} more; --output or --json gives them all")
    return lines


def _unmatched_lines(matching: Matching) -> Iterator[str]:
    for graph, left in (("G", matching.unmatched_g), ("H", matching.unmatched_h)):
        if left:
            names = ", ".join(map(str, left[:_LISTED_UNMATCHED]))
            more = len(left) - _LISTED_UNMATCHED
            yield f"Unmatched in {graph}: {names}{f' and {more:,} more' * (more > 0)}"


def _guess_lines(inputs: Inputs, matching: Matching, candidates: Candidates) -> Iterator[str]:
    """The candidates of unmatched nodes, from the node with the likeliest one."""
    nodes = candidates.pairs[:, 0]
    firsts = np.flatnonzero((candidates.ranks == 1) & ~np.isin(nodes, matching.pairs[:, 0]))
    if not len(firsts):
        return
    listed = nodes[firsts[np.argsort(-candidates.chances[firsts], kind="stable")]][:_SAMPLED_PAIRS]
    yield "Best guesses for the unmatched nodes of G:"
    for node, name in zip(listed, _padded([_node(inputs.g, row) for row in listed]), strict=True):
        yield f"  {name}  ->  {_partners(inputs, candidates, np.flatnonzero(nodes == node))}"
    if more := len(firsts) - len(listed):
        yield f"  and {more:,} more; --output or --json gives them all"


def _partners(inputs: Inputs, candidates: Candidates, rows: IntArray) -> str:
    return ", ".join(
        f"{_node(inputs.h, candidates.pairs[row, 1])} {percent(candidates.chances[row])}"
        for row in rows
    )


def _padded(names: list[str]) -> list[str]:
    width = min(max(map(cell_len, names)), _WIDEST_NAME)
    return [name + " " * (width - cell_len(name)) for name in names]


def _node(nodes: Nodes, row: int) -> str:
    name = printable(str(nodes.names[row]))
    if nodes.weights is not None or nodes.points is None:
        return name
    return f"{name} ({', '.join(f'{value:.5g}' for value in nodes.points[row])})"
