"""Longitudes and latitudes, in files and frames."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.spatial.transform import Rotation

import wcs_core

DIAGONAL = [[row, row] for row in range(40)]


def field(longitude, latitude, radius, least=0):
    """A camera's pixels, and the stars' longitudes and latitudes."""
    rng = np.random.default_rng(0)
    plane = rng.uniform(-1, 1, (40, 2))
    rays = np.column_stack([plane * np.tan(np.radians(radius)), np.ones(40)])
    x, y, z = Rotation.from_euler("zyz", [30, 90 - latitude, longitude], True).apply(rays).T
    ra, dec = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return 1000 * plane + rng.normal(0, 0.1, (40, 2)), np.column_stack(
        [(ra - least) % 360 + least, dec]
    )


@pytest.mark.parametrize("where", [(40, 89.8, 0.5), (0, -20, 1), (180, 60, 3, -180), (10, -80, 35)])
def test_the_map_takes_pixels_to_the_sky_and_back_at_poles_and_seams(where):
    pixels, angles = field(*where)
    sky = pd.DataFrame(angles, columns=["ra", "dec"])
    found = wcs_core.match_points(pixels, sky)
    assert found.pairs.tolist() == DIAGONAL and np.array_equal(found.points_h, angles)
    assert found.transform.residuals.max() < 1e-3 * where[2]
    assert found.transform(pixels) == pytest.approx(angles, abs=0.5)
    assert wcs_core.match_points(sky, pixels).transform(angles) == pytest.approx(pixels, abs=1)


def test_files_and_frames_are_read_by_their_names(tmp_path):
    pixels, angles = field(0, 89, 2)
    table = {"name": [f"s{n}" for n in range(40)], "lat": angles[:, 1], "lon": angles[:, 0]}
    pd.DataFrame(table).to_csv(tmp_path / "sky.csv", index=False)
    for sky in (tmp_path / "sky.csv", pd.DataFrame(table), pl.DataFrame(table)):
        found = wcs_core.match_points(pixels, sky)
        assert found.pairs.tolist() == DIAGONAL
        assert found.transform(pixels) == pytest.approx(found.points_h, abs=0.5)
    chart = json.loads(json.dumps(found.transform.as_dict()))["chart_h"]
    assert (chart["projection"], chart["longitude_column"]) == ("gnomonic", 1)


def test_the_whole_globe_is_matched_by_a_rotation():
    rays = np.random.default_rng(1).normal(size=(40, 3))
    g, h = (
        pd.DataFrame(
            np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T, None, ["lon", "lat"]
        )
        for x, y, z in (rays.T, Rotation.from_rotvec([1, 2, 0]).apply(rays).T)
    )
    found = wcs_core.match_points(g, h)
    assert found.pairs.tolist() == DIAGONAL and found.transform.kind == "rigid"
    assert found.transform(g) == pytest.approx(h.to_numpy(), abs=1e-6)


def test_numbers_that_cannot_be_latitudes_are_a_plane():
    pixels, _ = field(0, 0, 1)
    found = wcs_core.match_points(pixels, pd.DataFrame(5 * pixels, columns=["long", "lat"]))
    assert found.pairs.tolist() == DIAGONAL and found.transform.chart_h is None
