"""Choose the flat coordinates in which directions on a sphere are matched."""

from collections.abc import Sequence

import numpy as np

from wcs_core.matcher.model.chart import Chart
from wcs_core.support.arrays import FloatArray

# Limits, in degrees from a field's centre: a lens that keeps lines straight, and a fisheye.
MOST_GNOMONIC, MOST_STEREOGRAPHIC = 60.0, 110.0

Charts = tuple[Chart | None, Chart | None]


def charts_for(sets: Sequence[FloatArray], longitude_columns: Sequence[int | None]) -> Charts:
    """A chart for each set that has a column of longitudes.

    A homography takes one gnomonic chart exactly to another, or to a camera's pixels. Wider fields
    stay on the sphere if the other set is in space too. Against a map of the world, they stay as
    they are.
    """
    spheres = {
        side: Chart.around(sets[side], column)
        for side, column in enumerate(longitude_columns)
        if column is not None
    }
    heights = [chart.places(sets[side])[:, 2].min() for side, chart in spheres.items()]
    width = np.degrees(np.arccos(np.radians(min(heights, default=0.0)).clip(-1, 1)))
    if any(points.shape[1] == 3 for points in sets) or (
        len(spheres) == 2 and width > MOST_GNOMONIC
    ):
        projection = "sphere"
    elif width <= MOST_STEREOGRAPHIC:
        projection = "gnomonic" if width <= MOST_GNOMONIC else "stereographic"
    else:
        return None, None
    charts = {side: chart._replace(projection=projection) for side, chart in spheres.items()}
    return charts.get(0), charts.get(1)


def charted(points: FloatArray, chart: Chart | None) -> FloatArray:
    return chart.places(points) if chart else points
