"""The arguments that every public function shares, checked."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.solvers.base import Control, is_number, is_whole, largest_size
from wcs_core.matcher.solvers.registry import METHODS, Method, find_method
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

Names = Sequence[Hashable]


@dataclass(frozen=True, eq=False)
class Arguments:
    """What a caller asked for. `size` is None for "auto", and `alpha` if it was left out."""

    names_g: Names
    names_h: Names
    cost: PairCost
    size: int | None
    method: Method
    alpha: float | None
    fixed: IntArray
    related: bool
    options: Mapping[str, Any]
    k: int
    min_difference: int
    control: Control

    @property
    def loss(self) -> str:
        """What `search` is asked to minimise, or "fitted" for the most probable pairs."""
        weighs_terms = self.alpha is not None and 0 < self.alpha < 1
        asks_for_f = self.size and (weighs_terms or self.method.name != "search")
        return self.options.get("loss") or ("squared" if asks_for_f else "fitted")


def checked_arguments(
    names_g: Names,
    names_h: Names,
    cost: PairCost | None,
    size: Any,
    *,
    method: str = "search",
    alpha: Any = None,
    fixed: Any = None,
    related: Any = False,
    seed: Any = 0,
    time_limit: Any = None,
    options: Any = None,
    k: Any = 1,
    min_difference: Any = 1,
) -> Arguments:
    """Raises `InputError`, naming the argument and the cause. The clock starts here."""
    solver = find_method(method)
    if options is not None and not (isinstance(options, Mapping) and not options):
        solver.settings(options)
    if alpha is not None and not (is_number(alpha) and 0 <= alpha <= 1):
        raise InputError(f"alpha must be a number from 0 to 1, not {alpha!r}.")
    cost = cost or PairCost.zero(len(names_g), len(names_h))
    fixed = _checked_fixed(fixed, names_g, names_h, cost)
    if len(fixed) and not solver.honours_fixed:
        able = ", ".join(name for name, other in METHODS.items() if other.honours_fixed)
        raise InputError(f"method {solver.name!r} cannot honour fixed pairs; these can: {able}.")
    size = None if isinstance(size, str) and size == "auto" else _checked_size(size, cost, fixed)
    if not isinstance(related, bool | np.bool_):
        raise InputError(f"related must be True or False, not {related!r}.")
    if not is_whole(k) or k < 1:
        raise InputError(f"k must be a whole number of at least 1, not {k!r}.")
    if not is_whole(min_difference) or not 1 <= min_difference <= (size or min(cost.shape)):
        raise InputError(
            f"min_difference must be a whole number from 1 to {size or min(cost.shape)}, "
            f"not {min_difference!r}."
        )
    if time_limit is not None and not (is_number(time_limit) and time_limit > 0):
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}.")
    return Arguments(
        names_g,
        names_h,
        cost,
        size,
        solver,
        None if alpha is None else float(alpha),
        fixed,
        bool(related),
        options or {},
        int(k),
        int(min_difference),
        Control(checked_seed(seed), None if time_limit is None else float(time_limit)),
    )


def checked_seed(seed: Any) -> int:
    if not is_whole(seed) or seed < 0:
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}.")
    return int(seed)


def alpha_or_default(alpha: float | None, has_cost: bool) -> float:
    return alpha if alpha is not None else 0.5 if has_cost else 1.0


def most_pairs(cost: PairCost, fixed: IntArray) -> int:
    """The largest size that the forbidden and the fixed pairs leave possible."""
    tabled = cost.tabled
    if cost.measure and len(listed := cost.measure.forbidden):
        # By Hall's theorem, so few forbidden pairs at each node bar nothing.
        busiest = sum(np.bincount(nodes).max() for nodes in listed.T)
        if tabled.forbids or busiest > max(cost.shape) - len(fixed):
            return largest_size(cost.allowed(), fixed)
    if not tabled.forbids:
        return min(cost.shape)
    if 4 * tabled.table.size > cost.shape[0] * cost.shape[1]:
        return largest_size(cost.allowed(), fixed)
    return len(fixed) + _most_by_class(tabled, fixed)


def _most_by_class(cost: PairCost, fixed: IntArray) -> int:
    """The largest flow from the classes of G's free nodes to those of H's."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    (m, n), (rows, columns) = cost.table.shape, np.nonzero(np.isfinite(cost.table))
    free_g, free_h = np.delete(cost.classes_g, fixed[:, 0]), np.delete(cost.classes_h, fixed[:, 1])
    tails = np.concatenate([np.full(len(free_g), m + n), rows, m + free_h])
    heads = np.concatenate([free_g, m + columns, np.full(len(free_h), m + n + 1)])
    room = np.where((tails < m), len(free_g), 1).astype(np.int32)
    network = csr_array((room, (tails.astype(np.int32), heads.astype(np.int32))), (m + n + 2,) * 2)
    return int(maximum_flow(network, m + n, m + n + 1).flow_value)


def _checked_size(size: Any, cost: PairCost, fixed: IntArray) -> int:
    limit = min(cost.shape)
    if not is_number(size) or size != int(size) or not 1 <= size <= limit:
        raise InputError(f"size must be 'auto' or a whole number from 1 to {limit}, not {size!r}.")
    if len(fixed) > size:
        raise InputError(f"fixed has {len(fixed)} pairs, which is more than size = {size}.")
    possible = most_pairs(cost, fixed)
    if size > possible:
        raise InputError(
            f"size = {size} is not possible: the pairs that cost forbids (inf)"
            f"{', with those in fixed,' if len(fixed) else ''} leave at most {possible}."
        )
    return int(size)


def _checked_fixed(fixed: Any, names_g: Names, names_h: Names, cost: PairCost) -> IntArray:
    if fixed is None:
        return np.empty((0, 2), dtype=np.int64)
    try:
        pairs = list(fixed.items() if isinstance(fixed, dict) else fixed)
        well_formed = all(len(pair) == 2 and not isinstance(pair, str) for pair in pairs)
    except TypeError:
        well_formed = False
    if not well_formed:
        raise InputError("fixed must be a list of (node of g, node of h) pairs.")
    rows = rows_of([pair[0] for pair in pairs], names_g, "g")
    columns = rows_of([pair[1] for pair in pairs], names_h, "h")
    for row, column in zip(rows, columns, strict=True):
        if np.isinf(cost[row, column]):
            raise InputError(
                f"fixed has the pair ({names_g[row]!r}, {names_h[column]!r}), "
                "which is forbidden: its cost is inf."
            )
    return np.array(sorted(zip(rows, columns, strict=True)), dtype=np.int64).reshape(-1, 2)


def rows_of(nodes: list[Any], names: Names, graph: str) -> list[int]:
    """Look nodes up by name, or by row number where no name could be mistaken for one."""
    lookup: dict[Hashable, int] = {name: row for row, name in enumerate(names)}
    if not any(is_number(name) for name in names):
        lookup |= {row: row for row in range(len(names))}
    rows: dict[int, None] = {}
    for node in nodes:
        shown = node.item() if isinstance(node, np.generic) else node
        if not isinstance(node, Hashable) or node not in lookup:
            raise InputError(f"fixed names {shown!r}, which is not a node of {graph}.")
        if lookup[node] in rows:
            raise InputError(f"fixed repeats the node {shown!r} of {graph}.")
        rows[lookup[node]] = None
    return list(rows)
