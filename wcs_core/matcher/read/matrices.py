"""Check matrices, of weights or of a value for each pair, and give their nodes names."""

import sys
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wcs_core.matcher.model.limits import MAX_DENSE_NODES, MAX_MAGNITUDE, MAX_SPARSE_NODES
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.read.libraries import frame_values, is_instance, is_sparse, tensor_values
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import BoolArray, FloatArray, Matrix
from wcs_core.support.errors import InputError

# Smaller graphs are quicker to handle in full, whatever form they come in.
QUICKER_IN_FULL = 200


def as_graph(value: Any, argument: str) -> Nodes:
    """A matrix, or a weighed graph, with its weights as a checked and private float64 copy."""
    if isinstance(value, Nodes):
        is_checked = value.kind == "matrix"  # it was made here
        return value if is_checked else replace(value, weights=_weights(value.weights, argument))
    names: Sequence[Hashable] | None = None
    if is_instance(value, "pandas", "DataFrame"):
        value, names = _from_frame(value, argument)
    weights = _weights(value, argument)
    return Nodes("matrix", names or range(weights.shape[0]), weights, source=argument)


def _weights(value: Any, argument: str) -> Matrix:
    weights = (
        _sparse_matrix(value, argument) if is_sparse(value) else _dense_matrix(value, argument)
    )
    if weights.shape[0] != weights.shape[1] or weights.shape[0] == 0:
        raise InputError(
            f"{argument} must be a square matrix with at least one node, "
            f"but its shape is {weights.shape}."
        )
    entries = weights if isinstance(weights, np.ndarray) else weights.data
    _refuse_entries(weights, ~(np.abs(entries) <= MAX_MAGNITUDE), argument, "finite")
    return weights


def as_cost(value: Any, names_g: Sequence[Hashable], names_h: Sequence[Hashable]) -> PairCost:
    """A private float64 copy of the label cost."""
    cost = (
        value if isinstance(value, PairCost) else PairCost.of_matrix(_dense_matrix(value, "cost"))
    )
    _check_shape(cost.shape, names_g, names_h, "cost")
    table = cost.tabled.table
    usable = (np.abs(table) <= MAX_MAGNITUDE) | np.isposinf(table)
    _refuse_entries(table, ~usable, "cost", "+inf (a forbidden pair), or finite")
    return cost


def as_similarity(value: Any, names_g: Sequence[Hashable], names_h: Sequence[Hashable]) -> Matrix:
    """A private float64 copy of the pairs' similarities, which stays sparse if it is."""
    value = tensor_values(value)
    matrix = (_sparse_matrix if is_sparse(value) else _dense_matrix)(value, "similarity")
    _check_shape(matrix.shape, names_g, names_h, "similarity")
    entries = matrix if isinstance(matrix, np.ndarray) else matrix.data
    usable = (np.abs(entries) <= MAX_MAGNITUDE) | np.isneginf(entries)
    _refuse_entries(matrix, ~usable, "similarity", "-inf (a forbidden pair), or finite")
    return matrix


def _check_shape(
    shape: tuple[int, ...], names_g: Sequence[Hashable], names_h: Sequence[Hashable], argument: str
) -> None:
    if shape != (expected := (len(names_g), len(names_h))):
        raise InputError(
            f"{argument} must have shape {expected}, a row for each node of g and a column for "
            f"each node of h, but its shape is {shape}."
        )


def _refuse_too_many(nodes: int, argument: str, limit: int) -> None:
    if nodes > limit:
        raise InputError(
            f"{argument} has {nodes:,} nodes, and the limit is {MAX_DENSE_NODES:,} for a full "
            f"matrix or a cost, and {MAX_SPARSE_NODES:,} for a sparse array."
        )


def _refuse_entries(matrix: Matrix, bad: BoolArray, argument: str, rule: str) -> None:
    """`bad` marks the stored entries that break the rule."""
    if bad.any():
        if isinstance(matrix, np.ndarray):
            row, column = np.unravel_index(bad.argmax(), bad.shape)
        else:
            row, column = (places[bad.argmax()] for places in matrix.tocoo().coords)
        value = "NaN" if np.isnan(matrix[row, column]) else matrix[row, column]
        raise InputError(
            f"{argument}[{row}, {column}] is {value}, but every entry must be {rule} "
            f"and at most {MAX_MAGNITUDE:g} in magnitude."
        )


def _sparse_matrix(value: Any, argument: str) -> Matrix:
    _refuse_too_many(max(value.shape), argument, MAX_SPARSE_NODES)
    if value.ndim != 2 or max(value.shape) <= QUICKER_IN_FULL:
        return _dense_matrix(value, argument)
    _refuse_unreal(value.dtype, argument)
    matrix = sys.modules["scipy.sparse"].csr_array(value, copy=True)
    matrix.sum_duplicates()  # in the array's own type, where True and True make True
    matrix = matrix.astype(np.float64, copy=False)
    matrix.eliminate_zeros()
    return matrix


def _refuse_unreal(kind: np.dtype[Any], argument: str) -> None:
    if kind.kind not in "biufO":
        raise InputError(f"{argument} must hold real numbers, but its type is {kind}.")


def _dense_matrix(value: Any, argument: str) -> FloatArray:
    if is_sparse(value):
        _refuse_too_many(max(value.shape), argument, MAX_DENSE_NODES)
        value = value.toarray()
    if np.ma.is_masked(value):
        raise InputError(f"{argument} has masked entries; fill them first.")
    try:
        array = np.asarray(tensor_values(value))
    except ValueError as error:
        raise InputError(f"{argument} must be a matrix, but its rows differ in length.") from error
    if array.ndim != 2:
        found = f"its shape is {array.shape}" if array.ndim else f"it is a {type(value).__name__}"
        raise InputError(f"{argument} must be a two-dimensional matrix, but {found}.")
    _refuse_too_many(max(array.shape), argument, MAX_DENSE_NODES)
    _refuse_unreal(array.dtype, argument)
    try:
        return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{argument} must hold real numbers: {error}.") from error


def _from_frame(frame: Any, argument: str) -> tuple[Any, Sequence[Hashable]]:
    if frame.shape[0] != frame.shape[1]:
        return frame.to_numpy(), ()  # refused by the caller, with its shape
    labels = frame.columns if counts_from_zero(frame.index) else frame.index
    if not labels.is_unique:
        raise InputError(f"{argument} names the node {labels[labels.duplicated()][0]!r} twice.")
    names = labels.tolist()
    if counts_from_zero(frame.index) and set(names) == set(frame.index):
        names = frame.index.tolist()
    columns = places_among(frame.columns, names)
    if None not in columns:
        return frame_values(frame)[:, columns], names
    if counts_from_zero(frame.columns):
        return frame_values(frame), names
    missing = names[columns.index(None)]
    raise InputError(f"The node {missing!r} of {argument} is missing from the columns.")


def counts_from_zero(labels: Any) -> bool:
    return list(labels) == list(range(len(labels)))


def places_among(labels: Iterable[Hashable], names: Sequence[Hashable]) -> list[Any]:
    """Where each name is among some labels, or None. Either may spell a number as text."""
    places = {label: place for place, label in enumerate(labels)}
    as_text = {str(label): place for label, place in places.items()}
    return [places.get(name, as_text.get(str(name))) for name in names]
