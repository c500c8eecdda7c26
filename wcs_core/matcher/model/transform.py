"""The map that takes one point set or picture onto the other."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wcs_core.matcher.model.chart import Chart
from wcs_core.support.arrays import FloatArray
from wcs_core.support.errors import InputError


class Bend(NamedTuple):
    """The displacement Σ weights[k] exp(−|x − centres[k]|² / (2 width²)) of a point x."""

    centres: FloatArray
    width: float
    weights: FloatArray


def bumps(points: FloatArray, centres: FloatArray, width: float) -> FloatArray:
    """The height of each centre's Gaussian at each point."""
    x, c = (points - centres[0]) / width, (centres - centres[0]) / width
    return np.asarray(np.exp(x @ c.T - 0.5 * ((x**2).sum(axis=-1)[..., None] + (c**2).sum(axis=1))))


@dataclass(frozen=True, eq=False)
class Transform:
    """A map from G's coordinates to H's. Call it on a point, or on rows of points.

    Attributes:
        kind: "rigid", "similarity", "affine", "homography" or "warp".
        matrix: The map in homogeneous coordinates, acting on columns (x, y, 1) or (x, y, z, 1).
            Of a warp it is the affine part.
        scale: Lengths in H over lengths in G, in the middle of the matched points.
        mirrored: Whether the map turns left into right.
        residuals: For each row of the matching's ``pairs``, how far H's point lies from where
            the map puts G's, in H's units.
        bend: What a warp adds to its affine part; None for the other kinds.
        chart_g: If G's points are longitudes and latitudes, what takes them to the flat
            coordinates that `matrix` acts on. The map itself takes them as they were given.
        chart_h: The same for H.
    """

    kind: str
    matrix: FloatArray
    scale: float
    mirrored: bool
    residuals: FloatArray = field(default_factory=lambda: np.empty(0), repr=False)
    bend: Bend | None = field(default=None, repr=False)
    chart_g: Chart | None = field(default=None, repr=False)
    chart_h: Chart | None = field(default=None, repr=False)

    def __call__(self, points: ArrayLike) -> FloatArray:
        given = np.asarray(points, dtype=np.float64)
        if given.shape[-1:] != (dimensions := 2 if self.chart_g else len(self.matrix) - 1,):
            raise InputError(f"points must have shape (n, {dimensions}), not {given.shape}.")
        given = self.chart_g.places(given) if self.chart_g else given
        lifted = given @ self.matrix[:, :-1].T + self.matrix[:, -1]
        moved = lifted[..., :-1] / lifted[..., -1:]
        if self.bend is not None:
            moved += bumps(given, self.bend.centres, self.bend.width) @ self.bend.weights
        return np.asarray(self.chart_h.angles(moved) if self.chart_h else moved)

    def as_dict(self) -> dict[str, Any]:
        """The attributes as plain numbers and lists, ready for JSON."""
        bend = self.bend and {
            name: np.asarray(value).tolist() for name, value in self.bend._asdict().items()
        }
        return {
            "kind": self.kind,
            "matrix": self.matrix.tolist(),
            "scale": self.scale,
            "mirrored": self.mirrored,
            "residuals": self.residuals.tolist(),
            "bend": bend,
            "chart_g": self.chart_g and self.chart_g._asdict(),
            "chart_h": self.chart_h and self.chart_h._asdict(),
        }
