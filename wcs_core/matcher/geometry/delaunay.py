"""The edges of a Delaunay triangulation, for any set of points."""

import numpy as np
from scipy.spatial import Delaunay

from wcs_core.support.arrays import BoolArray, FloatArray

# A direction in which the points are this much thinner than they are long is left out.
FLATNESS = 1e-7


def delaunay_edges(points: FloatArray) -> BoolArray:
    """A symmetric mask of neighbours.

    Qhull refuses points that do not fill their space, so they are triangulated within the line
    or plane that they span: collinear points become a chain. Duplicates share their neighbours.
    """
    distinct, copy_of = np.unique(points, axis=0, return_inverse=True)
    axes, extents, _ = np.linalg.svd(distinct - distinct.mean(axis=0), full_matrices=False)
    spanned = extents > FLATNESS * extents[0]
    edges = np.zeros((len(distinct), len(distinct)), dtype=bool)
    stand_in = np.arange(len(distinct))
    if spanned.sum() >= 2:
        coordinates = axes[:, spanned] * (extents[spanned] / extents[0])
        triangulation = Delaunay(coordinates)
        edges[triangulation.simplices[:, :, None], triangulation.simplices[:, None, :]] = True
        # Qhull drops a point that nearly coincides with another, and names that other one.
        stand_in[triangulation.coplanar[:, 0]] = triangulation.coplanar[:, 2]
    else:
        chain = np.argsort(axes[:, 0])
        edges[chain[:-1], chain[1:]] = edges[chain[1:], chain[:-1]] = True
    np.fill_diagonal(edges, False)
    nodes = stand_in[copy_of.ravel()]
    return edges[np.ix_(nodes, nodes)]
