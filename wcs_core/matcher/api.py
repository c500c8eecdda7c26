"""The public entry points: check the arguments, run a method, and score its answer."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from wcs_core.matcher.answer.request import Request, make_request
from wcs_core.matcher.answer.result import Solved
from wcs_core.matcher.answer.run import solve_request
from wcs_core.matcher.model.problem import Matching
from wcs_core.matcher.pose.posing import Posed, pose, unused_in_words
from wcs_core.matcher.pose.reading import holds_points, read_points
from wcs_core.support.errors import InputError


def match(
    g: Any,
    h: Any,
    size: int | Literal["auto"] = "auto",
    *,
    weight: str | None = "weight",
    label: Any = None,
    edge_label: str | Sequence[str] | None = None,
    similarity: Any = None,
    cost: Any = None,
    alpha: float | None = None,
    method: str = "search",
    fixed: Any = None,
    related: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> Matching:
    """Find the ``size`` nodes of ``g`` and of ``h`` that match best.

    Finds the most probable correspondence, of that size if one is given, and the chance that each
    pair is right. With ``options={"loss": "squared"}``, with a size and an ``alpha`` strictly
    between 0 and 1, or by another method, it minimises over one-to-one sets of L pairs (i, a)

        F = α Σ (g[i, j] − h[a, b])² + (1 − α) Σ cost[i, a],

    where the first sum runs over all ordered couples of pairs (i, a) and (j, b).

    Args:
        g: A graph: a file, a pandas or polars table of edges, a graph of NetworkX, igraph,
            rustworkx or PyTorch Geometric, or an M×M adjacency matrix (array, sparse array or
            labelled frame). It may be directed, and have self-loops and parallel edges. It is
            never modified.
        h: The other graph, N×N. Either may be the larger.
        size: L, or "auto" to let ``search`` choose it. The part-in-whole methods take "auto" to
            mean the whole of the smaller graph.
        weight: The attribute or column with the edges' weights. By default it is ``weight``,
            one such as ``distance``, or the only one of numbers. None makes them all 1.
        label: Node attributes by name, or a tuple with the labels or feature vectors of ``g`` and
            of ``h``, a row a node. With a similarity or a cost, the two add up as evidence.
        edge_label: Edge attributes by name. Text is a kind of edge, and a number a further weight.
            By default, one that plainly holds kinds is used; ``[]`` uses none.
        similarity: An M×N array, dense or sparse, where higher is better. ``-inf`` forbids a pair.
        cost: The M×N label cost. ``inf`` forbids a pair. An edge table's named nodes have no
            order, so there scores and labels must name them, as a labelled frame does.
        alpha: α, from 0 to 1. By default 0.5 with labels, a similarity or a cost, and else 1.
        method: ``search``, or one of the paper's: ``rlx1``, ``rlx2``, ``rlx1f``, ``rlx2f``,
            ``piw``, ``sm``, ``ga``, ``pgm``, ``epf``; or ``lifted`` or ``hgm``.
        fixed: Pairs (node of ``g``, node of ``h``) that must be in the result. Nodes go by name,
            or by row number in a graph that has an order and whose names are not numbers.
        related: True if you know that the graphs correspond. It skips the test against chance,
            so there are always pairs, with their confidences. A ``similarity`` implies it.
        seed: The same seed gives the same result, unless ``time_limit`` ends the solve.
        time_limit: Seconds. ``search`` keeps improving until then; other methods stop by then.
        options: The method's own settings.

    Raises:
        ValueError: On bad input, naming the argument and the cause.

    Warns:
        UserWarning: If an attribute that could matter is not used.
    """
    posed = pose(
        g, h, weight=weight, label=label, edge_label=edge_label,
        similarity=similarity, cost=cost, fixed=fixed, layered=method == "search",
    )  # fmt: skip
    warn_of_unused(posed)
    return solve_graphs(
        posed, size, alpha=alpha, method=method,
        related=related, seed=seed, time_limit=time_limit, options=options,
    ).matchings[0]  # fmt: skip


def top_matches(
    g: Any,
    h: Any,
    size: int | Literal["auto"],
    *,
    k: int,
    min_difference: int = 1,
    weight: str | None = "weight",
    label: Any = None,
    edge_label: str | Sequence[str] | None = None,
    similarity: Any = None,
    cost: Any = None,
    alpha: float | None = None,
    fixed: Any = None,
    related: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> list[Matching]:
    """Find the ``k`` best distinct matchings by ``search``, best first.

    Each has at least ``min_difference`` pairs that any other lacks. The list is shorter than
    ``k`` if no more such matchings are found. The other arguments are those of `match`.
    Two sets of points are matched as by `match_points`.
    """
    if holds_points(g) or holds_points(h):
        g, h = read_points(g, "g"), read_points(h, "h")
    posed = pose(
        g, h, weight=weight, label=label, edge_label=edge_label,
        similarity=similarity, cost=cost, fixed=fixed,
    )  # fmt: skip
    warn_of_unused(posed)
    solved = (solve_graphs if posed.g.is_graph else _solve_points)(
        posed, size, alpha=alpha, k=k, min_difference=min_difference,
        related=related, seed=seed, time_limit=time_limit, options=options,
    )  # fmt: skip
    return [found for found in solved.matchings if found.size]


def _solve_points(posed: Posed, size: Any, **settings: Any) -> Solved:
    from wcs_core.matcher.geometry.points import pose_points
    from wcs_core.matcher.geometry.solve import solve_points

    points, names = (
        pose_points(posed.g, posed.h, posed.cost, None, None),
        (posed.g.names, posed.h.names),
    )
    return solve_points(points, size, names, fixed=posed.fixed, **settings)


def warn_of_unused(posed: Posed) -> None:
    """A caller who asks for no weights or no labels, or brings the labels, has thought of them."""
    choices = posed.g.choices
    is_waived = {"node": choices.label == [], "edge": choices.edge_label == []}
    unused = [
        one
        for one in posed.unused
        if one.could_matter and not is_waived[one.part]
        if not (choices.weight == "" and one.part == "edge" and one.column.is_numeric)
    ]
    if unused and posed.g.is_graph:
        warnings.warn(" ".join(unused_in_words(unused, as_flags=False)), stacklevel=3)


def solve_graphs(posed: Posed, size: Any, **settings: Any) -> Solved:
    return solve_request(request_of(posed, size, **settings))


def request_of(posed: Posed, size: Any, *, alpha: Any = None, **settings: Any) -> Request:
    """`settings` are the other arguments of `checked_arguments`."""
    if not posed.g.is_graph:
        raise InputError(f"{posed.g.source} is a {posed.g.kind}, which is for match_points.")
    alpha = 1.0 if alpha is None and not posed.has_labels else alpha
    request = make_request(posed.g, posed.h, size, posed.cost, alpha, posed.fixed, **settings)
    # A prior is the caller's word that there are pairs to find.
    return (
        replace(request, asked=replace(request.asked, related=True)) if posed.has_prior else request
    )
