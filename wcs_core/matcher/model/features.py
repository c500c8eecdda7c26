"""The labels of a graph's nodes as numbers, and the distances between those of two graphs."""

from __future__ import annotations

import hashlib
from typing import Any, NamedTuple

import numpy as np

from wcs_core.support.arrays import FloatArray, IntArray, Matrix

# The numbers that are worked on at once.
CHUNK = 250_000
# A squared distance below this share of the squared lengths has lost digits in their difference.
CANCELLATION = 1e-6


class Features(NamedTuple):
    """A row for each node: numbers for its texts, and a vector that may be sparse."""

    texts: IntArray
    vectors: Matrix

    def take(self, rows: IntArray) -> Features:
        return Features(self.texts[rows], self.vectors[rows].astype(np.float64, copy=False))

    def keys(self) -> tuple[IntArray, ...]:
        """Columns in which two nodes agree just if their features do."""
        return *self.texts.T, *_digests(self.vectors).T


def distances_at(g: Features, h: Features, rows: IntArray, columns: IntArray) -> FloatArray:
    """For a list of pairs: the Euclidean distance, plus 1 for each text that differs."""
    costs, step = np.empty(len(rows)), 1 + CHUNK // (1 + g.vectors.size // len(g.texts))
    for first in range(0, len(rows), step):
        part = slice(first, first + step)
        a, b = g.take(rows[part]), h.take(columns[part])
        costs[part] = np.sqrt(_squares(a.vectors - b.vectors)) + (a.texts != b.texts).sum(axis=1)
    return costs


def distances_between(g: Features, h: Features, rows: IntArray, columns: IntArray) -> FloatArray:
    """The same for each of these rows with each of these columns."""
    a, b = g.take(rows), h.take(columns)
    products = a.vectors @ (-2 * b.vectors.T)
    costs = products if isinstance(products, np.ndarray) else products.toarray()
    lengths = _squares(a.vectors)[:, None]
    costs += lengths
    costs += _squares(b.vectors)
    close = np.nonzero(costs < CANCELLATION * lengths)
    np.sqrt(np.abs(costs, out=costs), out=costs)
    for of_g, of_h in zip(a.texts.T, b.texts.T, strict=True):
        costs += of_g[:, None] != of_h
    costs[close] = distances_at(g, h, rows[close[0]], columns[close[1]])
    return costs


def _squares(vectors: Any) -> FloatArray:
    if isinstance(vectors, np.ndarray):
        return np.einsum("ij,ij->i", vectors, vectors)
    return vectors.power(2) @ np.ones(vectors.shape[1])


def _digests(vectors: Matrix) -> IntArray:
    """128 bits for each row, since sorting the rows themselves would copy them all."""
    if isinstance(vectors, np.ndarray):
        rows = ((row + 0.0).tobytes() for row in vectors)  # Adding makes -0.0 into 0.0.
    else:
        entries = np.column_stack([vectors.indices, vectors.data])
        rows = (row.tobytes() for row in np.split(entries, vectors.indptr[1:-1]))
    digests = b"".join(hashlib.blake2b(row, digest_size=16).digest() for row in rows)
    return np.frombuffer(digests, np.int64).reshape(-1, 2)
