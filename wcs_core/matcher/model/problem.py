"""The problem that solvers are given, its objective F, and the result that callers get."""

import reprlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from wcs_core.matcher.model.compared_edges import ComparedEdges
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.model.transform import Transform
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray, Matrix
from wcs_core.support.errors import InputError

if TYPE_CHECKING:
    import pandas
    from scipy.sparse import csr_array

# A pair is called sure from this confidence on.
SURE = 0.9
_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Problem:
    """A validated, feasible instance with M <= N. Solvers must not write to its arrays."""

    a: FloatArray  # M×M
    b: FloatArray  # N×N
    cost: FloatArray  # M×N, finite: 0 where a pair is forbidden
    allowed: BoolArray  # M×N
    alpha: float
    size: int
    fixed: IntArray  # k×2

    def objective(self, pairs: IntArray) -> float:
        return sum(objective_terms(self.a, self.b, self.cost, self.alpha, pairs))


def objective_terms(
    a: Matrix, b: Matrix, cost: FloatArray | PairCost | None, alpha: float, pairs: IntArray
) -> tuple[float, float]:
    """The two terms of the paper's equation 2: α‖U∘A − XBXᵀ‖² and (1 − α) tr(CᵀX)."""
    rows, columns = pairs[:, 0], pairs[:, 1]
    difference = a[np.ix_(rows, rows)] - b[np.ix_(columns, columns)]
    labels = 0.0 if cost is None else float(cost[rows, columns].sum())
    return alpha * float((difference * difference).sum()), (1.0 - alpha) * labels


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """What ``size="auto"`` saw: the best F at each size, and the evidence above chance."""

    sizes: IntArray
    objectives: FloatArray
    scores: FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Matching:
    """A matching between the nodes of ``g`` and ``h``.

    Attributes:
        pairs: (L, 2) row numbers in ``g`` and ``h``, sorted by the first column. Read-only.
        named_pairs: The same pairs under the caller's node names (row numbers for plain arrays).
        unmatched_g: The names of the nodes of ``g`` that were left out.
        unmatched_h: The same for ``h``.
        objective: The paper's F, recomputed from ``pairs``: ``edge_term + label_term``.
        edge_term: α times the sum of squared differences between matched weights.
        label_term: (1 − α) times the sum of the matched pairs' costs.
        method: The method that found it.
        iterations: The method's own steps; Frank–Wolfe steps for GNCCP.
        stop_reason: Why the method stopped, in a few words.
        size_curve: F against L if ``size="auto"`` chose the size, else None.
        confidence: For each row of ``pairs``, the chance that it is right; None if the method
            has no such figure. Read-only.
        transform: For points and images, the fitted map from G to H with its residuals; None
            where no single map explains the pairs.
        candidates: A sparse M×N array with the chance of each pair that has one, wherever there
            is a ``confidence``. In a result with no pairs, the best guesses.
        advice: What to know or try: why there are no pairs, that a rival answer fits as well, or
            which fixed pairs are contradicted. None if there is nothing to say.
        overlap: From 0 to 1, how much of both inputs, nodes and edges, the match accounts for.
        is_ambiguous: Whether other answers fit about as well, and differ in many pairs.
        contradicted: The fixed pairs that the rest of the match speaks against, the worst first.
    """

    pairs: IntArray
    named_pairs: tuple[tuple[Hashable, Hashable], ...]
    unmatched_g: tuple[Hashable, ...]
    unmatched_h: tuple[Hashable, ...]
    objective: float
    edge_term: float
    label_term: float
    method: str
    iterations: int
    stop_reason: str
    size_curve: SizeCurve | None = None
    confidence: FloatArray | None = None
    transform: Transform | None = None
    candidates: "csr_array | None" = field(default=None, kw_only=True)
    advice: str | None = field(default=None, kw_only=True)
    overlap: float = field(default=0.0, kw_only=True)
    is_ambiguous: bool = field(default=False, kw_only=True)
    contradicted: tuple[tuple[Hashable, Hashable], ...] = field(default=(), kw_only=True)
    _edges_among: Callable[[IntArray], ComparedEdges] | None = field(default=None, kw_only=True)

    def __init_subclass__(cls) -> None:
        # A dataclass would otherwise write its own, with every field.
        cls.__repr__ = Matching.__repr__  # type: ignore[method-assign]

    @property
    def size(self) -> int:
        """L, the number of pairs."""
        return len(self.pairs)

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each pair: its names in `g` and `h`, and its `confidence` if there is one."""
        import pandas

        frame = pandas.DataFrame(list(self.named_pairs), columns=["g", "h"])
        return frame if self.confidence is None else frame.assign(confidence=self.confidence)

    def to_edge_frame(self) -> "pandas.DataFrame":
        """The common subgraph, and what differs: a row for each edge between matched nodes.

        `g_source`, `g_target`, `h_source` and `h_target` are its ends, `g_weight` and `h_weight`
        its weights, and `found_in` is "both", "g" or "h". Edge labels follow.

        Raises:
            ValueError: For points and pictures, which have no edges.
        """
        edges = compared_edges(self)
        if edges is None:
            raise InputError(
                "to_edge_frame() needs a match of two graphs. Points and pictures have no edges; "
                "to_frame() gives their pairs."
            )
        return edges.to_frame(self.named_pairs)

    def __repr__(self) -> str:
        parts = [f"{self.size:,} pair{'s' * (self.size != 1)}"]
        if self.confidence is not None and self.size:
            parts.append(f"{np.count_nonzero(self.confidence >= SURE):,} sure")
        parts += [f"F = {self.objective:.6g}", f"by {self.method}: {self.stop_reason}"]
        first = [f"{reprlib.repr(g)}: {reprlib.repr(h)}" for g, h in self.named_pairs[:_SHOWN]]
        pairs = ", ".join(first + ["..."] * (self.size > _SHOWN))
        return f"<Matching of {', '.join(parts)}, {{{pairs}}}{', with advice' * bool(self.advice)}>"


def compared_edges(matching: Matching) -> ComparedEdges | None:
    """None for points and pictures."""
    return matching._edges_among(matching.pairs) if matching._edges_among else None
