"""Fields of stars, as catalogues and as photographs."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation
from view_cases import Views

from wcs_core.support.arrays import FloatArray, IntArray

Rng = np.random.Generator
WIDTH, HEIGHT = 800, 600
# The longitude and latitude of a field's centre, and its radius, in degrees.
FIELDS = {
    "at a pole": (40, 89.9, 0.5),
    "across 0°": (0, 20, 1),
    "across 180°": (180, -60, 5),
    "wide": (350, 70, 35),
    "whole sky": (0, 0, 180),
}


def catalogues(rng: Rng, field: str, pixels: bool) -> tuple[pd.DataFrame, pd.DataFrame, IntArray]:
    """Two lists of 80 stars, of which 60 are shared. The first has a camera's pixels or ra, dec."""
    longitude, latitude, radius = FIELDS[field]
    up = rng.uniform(np.cos(np.radians(radius)), 1, 100)
    around = np.exp(2j * np.pi * rng.random(100)) * np.sqrt(1 - up**2)
    local = np.column_stack([around.real, around.imag, up])
    pointing = Rotation.from_euler("zyz", [rng.uniform(0, 360), 90 - latitude, longitude], True)
    errors = rng.normal(0, 3e-4 * np.radians(radius), (2, 80, 3))
    g, h = local[:80] + errors[0], pointing.apply(local[20:] + errors[1])
    if pixels:
        seen = pd.DataFrame(
            1000 + 1000 * g[:, :2] / g[:, 2:] / np.radians(radius), columns=["x", "y"]
        )
    else:
        seen = _angles(
            (Rotation.from_rotvec([0, np.radians(radius) / 5, 0]) * pointing).apply(g), 0
        )
    truth = np.column_stack([np.arange(20, 80), np.arange(60)])
    return seen, _angles(h, -180 if longitude == 180 else 0), truth


def _angles(directions: FloatArray, least: float) -> pd.DataFrame:
    x, y, z = directions.T
    ra, dec = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return pd.DataFrame({"ra": (ra - least) % 360 + least, "dec": dec})


def photographs(rng: Rng, count: int, deep: bool, hot: int = 0, related: bool = True) -> Views:
    """About `count` stars a picture. The second is turned and shifted, and has other seeing."""
    places = rng.uniform(-0.5, 1.5, (4 * count, 2)) @ [WIDTH, 1j * HEIGHT]
    peaks = (60 if deep else 25) * (1 + rng.pareto(0.8 if deep else 1.2, len(places)))
    middle, turn = (WIDTH + 1j * HEIGHT) / 2, np.exp(2j * np.pi * rng.random())
    shift = rng.uniform(-60, 60, 2) @ [1, 1j]
    stuck = rng.integers(0, [HEIGHT, WIDTH], (hot, 2))

    def truth(points: FloatArray) -> FloatArray:
        moved = (points @ [1, 1j] - middle) * turn + middle + shift
        return np.column_stack([moved.real, moved.imag])

    first = np.column_stack([places.real, places.imag])
    second = truth(first if related else rng.uniform(-0.5, 1.5, first.shape) * [WIDTH, HEIGHT])
    g, h = (_exposed(rng, stars, peaks, deep, stuck) for stars in (first, second))
    return Views(g, h, truth if related else lambda points: np.full_like(points, np.inf))


def _exposed(
    rng: Rng, stars: FloatArray, peaks: FloatArray, deep: bool, hot: IntArray
) -> np.ndarray:
    """In linear 16 bits or in 8, on a sky with a gradient."""
    seeing = rng.uniform(1.0, 2.5)
    across, down = (
        np.exp(-(((np.arange(side) - axis[:, None]) / seeing) ** 2) / 2)
        for side, axis in zip((WIDTH, HEIGHT), stars.T, strict=True)
    )
    sky, noise, white = (1000, 10, 65535) if deep else (20, 3, 255)
    light = (down.T * peaks) @ across + sky * (1 + rng.uniform(0, 0.5) * np.arange(WIDTH) / WIDTH)
    light[tuple(hot.T)] = white
    return rng.normal(light, noise).clip(0, white).astype(np.uint16 if deep else np.uint8)


PHOTOGRAPHS: dict[str, Callable[[Rng], Views]] = {
    "15 stars, 8 bits": partial(photographs, count=15, deep=False),
    "60 stars, 8 bits": partial(photographs, count=60, deep=False),
    "40 stars, linear 16 bits": partial(photographs, count=40, deep=True),
    "400 stars, linear 16 bits": partial(photographs, count=400, deep=True),
    "40 stars, 16 bits, 60 hot pixels": partial(photographs, count=40, deep=True, hot=60),
    "unrelated, 60 stars": partial(photographs, count=60, deep=False, related=False),
}
