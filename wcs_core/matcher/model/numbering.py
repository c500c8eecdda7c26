"""Exact numbers for the rows of a table, and for runs of rows, with no hashing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcs_core.support.arrays import IntArray


def row_numbers(*columns: NDArray[Any]) -> IntArray:
    """Number the distinct rows of a table from 0, in their sorted order."""
    order = np.lexsort(columns[::-1])
    numbers = np.empty(len(order), dtype=np.int64)
    numbers[order] = np.cumsum(places_in_runs(*(each[order] for each in columns)) == 0) - 1
    return numbers


def joint_numbers(
    of_g: tuple[NDArray[Any], ...], of_h: tuple[NDArray[Any], ...]
) -> tuple[IntArray, IntArray]:
    """`row_numbers` for two tables together."""
    numbers = row_numbers(*map(np.concatenate, zip(of_g, of_h, strict=True)))
    return numbers[: len(of_g[0])], numbers[len(of_g[0]) :]


def places_in_runs(*columns: NDArray[Any]) -> IntArray:
    """For each row of a table, how many equal rows stand directly before it."""
    rows = np.arange(len(columns[0]))
    is_first = np.logical_or.reduce([each != each[rows - 1] for each in columns])
    return rows - np.maximum.accumulate(rows * is_first)


def run_numbers(places: IntArray, numbers: IntArray) -> IntArray:
    """For each row, a number for the whole of its run. Runs of equal `numbers` get equal ones."""
    run, found = np.cumsum(places == 0) - 1, numbers[places == 0]
    order, ends = np.argsort(places, kind="stable"), np.cumsum(np.bincount(places))
    unused = numbers.max(initial=0) + 1
    for further in np.split(order, ends)[1:-1]:
        found[run[further]] = unused + row_numbers(found[run[further]], numbers[further])
        unused += len(further)
    return found[run]
