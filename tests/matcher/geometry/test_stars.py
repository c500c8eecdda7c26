"""Photographs of stars."""

import numpy as np
import pytest
from PIL import Image
from skimage import data

import wcs_core
from wcs_core.matcher.geometry.stars import find_stars

TURN = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])


def exposure(rng, stars, deep):
    """With a sky that brightens to the right, and hot pixels that are the same in every picture."""
    across, down = (np.exp(-((np.arange(320) - axis[:, None]) ** 2) / 5) for axis in stars.T)
    peaks = np.geomspace(*((100, 60000) if deep else (40, 220)), len(stars))
    light = (down.T * peaks) @ across + (1000 if deep else 15) * (1 + np.arange(320) / 1000)
    light[tuple(np.random.default_rng(0).integers(0, 320, (2, 30)))] = 65535
    kind = np.uint16 if deep else np.uint8
    return rng.normal(light, 10 if deep else 3).clip(0, np.iinfo(kind).max).astype(kind)


@pytest.mark.parametrize(("count", "deep"), [(10, False), (16, True)])
def test_sparse_and_linear_frames_give_their_map(tmp_path, count, deep):
    rng = np.random.default_rng(1)
    stars = rng.uniform(80, 240, (count, 2))
    for name, places in (("g.png", stars), ("h.png", stars @ TURN + [40, -40])):
        Image.fromarray(exposure(rng, places, deep)).save(tmp_path / name)
    found = wcs_core.match_images(tmp_path / "g.png", tmp_path / "h.png")
    assert found.size >= 0.7 * count
    assert found.transform(stars) == pytest.approx(stars @ TURN + [40, -40], abs=0.3)


def test_other_stars_are_not_matched():
    rng = np.random.default_rng(2)
    found = wcs_core.match_images(
        *(exposure(rng, s, False) for s in rng.uniform(9, 310, (2, 15, 2)))
    )
    assert found.size == 0 and "one field" in found.advice


def test_an_ordinary_photograph_has_no_stars():
    assert len(find_stars(data.camera())) == 0
