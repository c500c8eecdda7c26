"""Each node's nearest nodes in the other graph, by an inverted file (Sivic and Zisserman, 2003).

G's nodes are split into cells by k-means. Each is compared exactly with the nodes of H that have
its cell among their closest. Where all pairs are affordable, there is one cell.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from wcs_core.matcher.model.features import Features, distances_between
from wcs_core.support.arrays import Float32Array, IntArray

MOST_COMPARISONS = 300_000_000
COMPARED_AT_ONCE = 1_000_000
NODES_PER_CELL = 200
LLOYD_STEPS = 2
# Cells are made from a random projection to at most this many numbers.
SKETCH_WIDTH = 128


def nearest_nodes(g: Features, h: Features, count: int) -> IntArray:
    """A row for each node of G, the nearest first; -1 where too few were compared."""
    nearest, rng = np.full((len(g.texts), count), -1), np.random.default_rng(0)
    for cell, columns in _cells(g, h, rng):
        kept = min(count, len(columns))
        for rows in np.array_split(cell, 1 + len(cell) * len(columns) // COMPARED_AT_ONCE):
            # Ties fall differently in each part.
            costs = distances_between(g, h, rows, columns := rng.permutation(columns))
            for place in range(kept):
                best = costs.argmin(axis=1)
                nearest[rows, place], costs[np.arange(len(rows)), best] = columns[best], np.inf
    return nearest


def _cells(
    g: Features, h: Features, rng: np.random.Generator
) -> Iterator[tuple[IntArray, IntArray]]:
    rows, columns = len(g.texts), len(h.texts)
    if (share := MOST_COMPARISONS / (rows * columns)) >= 1:
        yield rng.permutation(rows), np.arange(columns)
        return
    of_g, of_h = _sketches(g, h, rng)
    centres = of_g[rng.permutation(rows)[: 1 + rows // NODES_PER_CELL]]
    for _ in range(LLOYD_STEPS):
        home = _closest(of_g, centres, 1)
        centres = (home @ of_g / np.maximum(home.sum(axis=1), 1)[:, None]).astype(np.float32)
    home = _closest(of_g, centres, 1)
    visitors = _closest(of_h, centres, max(int(share * len(centres)), 1))
    cells, others = (np.split(x.indices, x.indptr[1:-1]) for x in (home, visitors))
    for cell, near in zip(cells, others, strict=True):
        # Many equal vectors make one huge cell, and any few of them are as near as the rest.
        yield cell, rng.permutation(near)[: int(4 * share * columns)]


def _closest(points: Float32Array, centres: Float32Array, count: int) -> sparse.csr_array:
    """A row for each centre, with a 1 for each point that has it among its `count` closest."""
    halves, closest = (centres**2).sum(axis=1) / 2, []
    for part in np.array_split(points, 1 + len(points) * len(centres) // COMPARED_AT_ONCE):
        closest.append(np.argpartition(halves - part @ centres.T, count - 1)[:, :count].flatten())
    places = np.concatenate(closest), np.repeat(np.arange(len(points)), count)
    return sparse.csr_array(
        (np.ones(len(places[0]), np.float32), places), (len(centres), len(points))
    )


def _sketches(g: Features, h: Features, rng: np.random.Generator) -> list[Float32Array]:
    """Short vectors about as far apart as the features (Charikar, Chen and Farach-Colton, 2002)."""
    sides, width = (g, h), g.vectors.shape[1]
    short = SKETCH_WIDTH if g.texts.size else min(width, SKETCH_WIDTH)
    signs = rng.choice(np.array([-1, 1], np.float32), width)
    folding = sparse.csr_array(
        (signs, (np.arange(width), np.arange(width) % short)), (width, short)
    )
    folded = (side.vectors @ folding for side in sides)
    sketches = [x if isinstance(x, np.ndarray) else x.toarray() for x in folded]
    for texts in zip(*(side.texts.T for side in sides), strict=True):
        spots = rng.standard_normal((1 + max(map(np.max, texts)), short), np.float32)
        sketches = [x + spots[t] / (2 * short) ** 0.5 for x, t in zip(sketches, texts, strict=True)]
    centre, unit = sketches[0].mean(axis=0), max(np.ptp(x) for x in sketches) or 1
    return [((x - centre) / unit).astype(np.float32) for x in sketches]
