"""A scenario's grid: the values of x, and the sizes, noise and density that follow from each."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from wcs_core.experiments.instances.instance import MAX_DENSE_NODES
from wcs_core.experiments.instances.network_set import Sizes
from wcs_core.support.errors import InputError

MAX_VALUES = 10_000

_OPERATORS: dict[type[ast.operator], Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_QUANTITIES = ("x", "M", "N", "L", "noise", "density")


@dataclass(frozen=True)
class Point:
    """One configuration of a scenario."""

    x: float
    M: int
    N: int
    L: int
    noise: float
    density: float
    # The overlap study only. `gives` is what a method is handed beside two matrices.
    cut: str = ""
    knowledge: str = ""
    gives: tuple[str, ...] = ()


def grid_points(settings: Mapping[str, Any]) -> list[Point]:
    """Work out a scenario's points, or say which one is impossible."""
    points = []
    for x in grid_values(settings["x"]):
        try:
            points.append(_point({**settings, "x": x}))
        except InputError as error:
            raise InputError(f"at x = {x:g}, {error}") from None
    return points


def network_points(settings: Mapping[str, Any], whole: Sizes) -> list[Point]:
    """The points of a scenario on a network, where x is the share of nodes that each side keeps."""
    shares = grid_values(settings["x"])
    return [Point(x, *kept_sizes(whole, x), noise=math.nan, density=math.nan) for x in shares]


def kept_sizes(whole: Sizes, x: float) -> Sizes:
    """What the share x leaves of a pair of networks."""
    if not 0 < x <= 1 or whole.keeping(x).L < 1:
        raise InputError(
            "on a network, x is the share of its nodes that each side keeps: at most 1, and "
            f"enough to leave a pair, but x = {x:g}"
        )
    return whole.keeping(x)


def unsized_points(settings: Mapping[str, Any]) -> list[Point]:
    """The points of a scenario on a user's graphs, whose sizes only the data can tell."""
    return [Point(x, 0, 0, 0, math.nan, math.nan) for x in grid_values(settings["x"])]


def _tidy(number: float) -> float:
    """Drop rounding error, so that a point reached in two ways is the same point."""
    return float(f"{number:.12g}") + 0.0


def grid_values(grid: float | list[float] | Mapping[str, float]) -> list[float]:
    """The values of x."""
    if not isinstance(grid, Mapping):
        return [_tidy(x) for x in (grid if isinstance(grid, list) else [grid])]
    start, stop, step = grid["from"], grid["to"], grid["step"]
    steps = _tidy((stop - start) / step) if step else -1.0
    if steps < 0 or not steps.is_integer():
        raise InputError(f"x cannot go from {start:g} to {stop:g} in steps of {step:g}")
    if steps >= MAX_VALUES:
        raise InputError(f"x has {steps + 1:.0f} values; the limit is {MAX_VALUES}")
    return [_tidy(round(start + index * step, 12)) for index in range(int(steps) + 1)]


def _point(settings: Mapping[str, Any]) -> Point:
    known = dict(settings)
    x, m, n, size, noise, density = (_value(name, known, ()) for name in _QUANTITIES)
    sizes = f"M = {m:g}, N = {n:g}, L = {size:g}"
    if not all(count.is_integer() for count in (m, n, size)):
        raise InputError(f"the sizes must be whole numbers, but {sizes}")
    if max(m, n) > MAX_DENSE_NODES:
        raise InputError(f"a drawn graph may have {MAX_DENSE_NODES:,} nodes at most, but {sizes}")
    if not 1 <= size <= min(m, n):
        raise InputError(f"L must be from 1 to min(M, N), but {sizes}")
    if settings["problem"] == "piw" and size != m:
        raise InputError(f"a part-in-whole problem needs L = M, but {sizes}")
    if not 0 <= noise < math.inf:
        raise InputError(f"noise must be at least 0, not {noise:g}")
    if not 0 <= density <= 1:
        raise InputError(f"density must be from 0 to 1, not {density:g}")
    return Point(x, int(m), int(n), int(size), noise, density)


def _value(name: str, settings: dict[str, Any], pending: tuple[str, ...]) -> float:
    """Evaluate a setting that is a number, or arithmetic on the others such as `M + 5`, once."""
    if name in pending:
        raise InputError(f"{' and '.join(pending)} cannot be defined in a circle")
    if name not in settings:
        raise InputError(f"{name} is not given")
    formula = settings[name]
    if not isinstance(formula, str):
        return _tidy(formula)

    def evaluate(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int() | float() as number):
                return number
            case ast.Name(id=other) if other in _QUANTITIES:
                return _value(other, settings, (*pending, name))
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](evaluate(left), evaluate(right))
        raise SyntaxError

    try:
        settings[name] = _tidy(evaluate(ast.parse(formula.strip(), mode="eval").body))
    except (SyntaxError, ArithmeticError):
        raise InputError(
            f"{name}: {formula!r} is neither a number (with a decimal point, not a comma) "
            f"nor arithmetic (+ - * /) on {', '.join(_QUANTITIES)}"
        ) from None
    return float(settings[name])
