"""A user's own image pairs: two pictures and a table of corresponding points each."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from wcs_core.experiments.instances.image_set import ImagePair, ImageSet
from wcs_core.experiments.instances.landmarks import landmark_pair
from wcs_core.matcher.geometry.features import check_inside
from wcs_core.matcher.read.images import read_image, to_grey
from wcs_core.matcher.read.tables.table import read_number_columns
from wcs_core.support.arrays import FloatArray
from wcs_core.support.errors import InputError

COLUMNS = {
    f"{axis}{number}": (f"{axis}{number}", axis + side, side + axis, axis + graph)
    for number, side, graph in ((1, "left", "g"), (2, "right", "h"))
    for axis in "xy"
}
# Three points fix the map that keeps outliers from having partners, which is cubic to fit.
FEWEST_POINTS = 3
MOST_POINTS = 5000


def load_image_pairs(name: str, entries: Sequence[Mapping[str, str | Path]]) -> ImageSet:
    """Read pairs given as the paths `left`, `right` and `points`, and detect their outliers."""
    return ImageSet(name, tuple(_load(number, entry) for number, entry in enumerate(entries, 1)))


def read_correspondences(path: Path) -> tuple[FloatArray, FloatArray]:
    """The (x, y) points of the left and of the right image, from a table of x1, y1, x2, y2."""
    table = read_number_columns(path, COLUMNS)
    if not FEWEST_POINTS <= len(table) <= MOST_POINTS:
        raise InputError(
            f"{path} has {len(table)} correspondences; it needs {FEWEST_POINTS} to {MOST_POINTS}."
        )
    for side, points in (("left", table[:, :2]), ("right", table[:, 2:])):
        distinct, counts = np.unique(points, axis=0, return_counts=True)
        if counts.max() > 1:
            x, y = distinct[counts.argmax()]
            raise InputError(
                f"{path} lists the {side} image's point ({x:g}, {y:g}) more than once; "
                "a point can have only one partner."
            )
    return table[:, :2], table[:, 2:]


def _load(number: int, entry: Mapping[str, str | Path]) -> ImagePair:
    left, right, table = (Path(entry[key]).expanduser() for key in ("left", "right", "points"))
    points_left, points_right = read_correspondences(table)
    grey_left, grey_right = to_grey(read_image(left)), to_grey(read_image(right))
    check_inside(points_left, grey_left, f"the image {left} (listed in {table})")
    check_inside(points_right, grey_right, f"the image {right} (listed in {table})")
    name = f"{number}_{left.stem}_{right.stem}"
    return landmark_pair(name, grey_left, points_left, grey_right, points_right)
