"""Flat coordinates for directions on the sky or the globe."""

from typing import NamedTuple

import numpy as np

from wcs_core.support.arrays import FloatArray

# How far behind the sphere's centre each projection onto the tangent plane is seen from, in radii.
VIEWPOINTS = {"gnomonic": 0.0, "stereographic": 1.0}


class Chart(NamedTuple):
    """Takes longitudes and latitudes to a plane or to space. All lengths are in degrees.

    Attributes:
        projection: "gnomonic" or "stereographic", which give east and north of `centre`; or
            "sphere", which gives east, north and up from the sphere's own centre.
        centre: A longitude and a latitude.
        longitude_column: 0 or 1.
        least_longitude: 0 or -180, as the points were given.
    """

    projection: str
    centre: tuple[float, float]
    longitude_column: int = 0
    least_longitude: float = 0.0

    @classmethod
    def around(cls, angles: FloatArray, longitude_column: int) -> "Chart":
        """The sphere, with its centre in the mean direction of these points."""
        ordered = angles[:, ::-1] if longitude_column else angles
        longitude, latitude = _angles(_directions(ordered).mean(axis=0)).tolist()
        least = -180.0 if ordered[:, 0].min() < 0 else 0.0
        return cls("sphere", (longitude, latitude), longitude_column, least)

    def places(self, angles: FloatArray) -> FloatArray:
        local = _directions(angles[..., ::-1] if self.longitude_column else angles) @ self._axes().T
        if (back := VIEWPOINTS.get(self.projection)) is not None:
            local = (1 + back) * local[..., :2] / (back + local[..., 2:])
        return np.asarray(np.degrees(local))

    def angles(self, places: FloatArray) -> FloatArray:
        local = np.radians(places)
        if (back := VIEWPOINTS.get(self.projection)) is not None:
            up = 1 - back * (local**2).sum(axis=-1, keepdims=True) / 4
            local = np.concatenate([local, up], axis=-1)
        angles = _angles(local @ self._axes())
        angles[..., 0] = (angles[..., 0] - self.least_longitude) % 360 + self.least_longitude
        return angles[..., ::-1] if self.longitude_column else angles

    def between(self, these: FloatArray, those: FloatArray) -> FloatArray:
        """The angles between directions."""
        sphere = self._replace(projection="sphere")
        chords = np.radians(np.linalg.norm(sphere.places(these) - sphere.places(those), axis=-1))
        return np.asarray(np.degrees(2 * np.arcsin(np.minimum(chords / 2, 1))))

    def _axes(self) -> FloatArray:
        longitude, latitude = self.centre
        return _directions(np.array([[longitude + 90, 0], [longitude, latitude + 90], self.centre]))


def _directions(angles: FloatArray) -> FloatArray:
    longitude, latitude = np.moveaxis(np.radians(angles), -1, 0)
    across = np.cos(latitude)
    return np.stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)], -1)


def _angles(directions: FloatArray) -> FloatArray:
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1))
