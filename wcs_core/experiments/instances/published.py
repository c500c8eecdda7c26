"""The two published image sets that stand in for the paper's own: motorbikes and house."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import scipy.io
from PIL import Image

from wcs_core.experiments.instances.checksums import HOUSE_CHECKSUMS, MOTORBIKE_CHECKSUMS
from wcs_core.experiments.instances.described import described_pair
from wcs_core.experiments.instances.downloads import Source
from wcs_core.experiments.instances.image_set import ImagePair
from wcs_core.experiments.instances.landmarks import landmark_pair
from wcs_core.matcher.geometry.features import grey_of
from wcs_core.support.arrays import ByteArray, FloatArray

MOTORBIKES = Source(
    folder="motorbikes",
    base_url=(
        "https://raw.githubusercontent.com/zzhang1987/HyperGraphMatchingBP/"
        "2ce1a3651ad82a20681a63d4c190709e25c97ace/"
        "Cars_and_Motorbikes_Graph_Matching_Datasets_and_Code/"
        "Data_for_Cars_and_Motorbikes/Data_Pairs_Motorbikes/"
    ),
    terms=(
        "PASCAL VOC 2007 photographs with correspondences published by Marius Leordeanu, FOR "
        "RESEARCH PURPOSES ONLY. Cite Leordeanu, Hebert and Sukthankar (NIPS 2009) and "
        "Leordeanu, Sukthankar and Hebert (IJCV 2012)."
    ),
    checksums=MOTORBIKE_CHECKSUMS,
)
HOUSE = Source(
    folder="house",
    base_url=(
        "https://raw.githubusercontent.com/zhfe99/fgm/"
        "06ebf17787b3e0b05ec612a3ba859eda80232032/data/cmum/house/"
    ),
    terms=(
        "The CMU House sequence (CMU VASC), with landmarks by Caetano et al. (2009). It comes "
        "with no licence: credit both, and do not assume that you may redistribute it."
    ),
    checksums=HOUSE_CHECKSUMS,
)

HOUSE_FRAME_COUNT = 111
# Twenty gaps, from 10 to 105 frames. The stride scatters their starts over the sequence.
HOUSE_FRAMES = tuple(
    (start := 37 * number % (HOUSE_FRAME_COUNT - gap), start + gap)
    for number, gap in enumerate(range(10, 110, 5))
)


def motorbike_pairs(folder: Path, numbers: Iterable[int]) -> list[ImagePair]:
    """The numbered pairs, each with its published inliers and outliers."""
    pairs = []
    for number in numbers:
        data = scipy.io.loadmat(folder / f"pair_{number}.mat")
        # The files hold 1-based (row, column).
        points_g, points_h = (data[f"features{side}"][:, [1, 0]] - 1.0 for side in (1, 2))
        grey_g, grey_h = grey_of(data["I1"]), grey_of(data["I2"])
        name, inliers = f"pair_{number}", data["gTruth"].size
        pairs.append(described_pair(name, inliers, grey_g, points_g, grey_h, points_h))
    return pairs


def house_pairs(folder: Path) -> list[ImagePair]:
    """Pairs of frames, with their 30 landmarks as inliers and detected keypoints as outliers."""
    return [
        landmark_pair(f"frames_{first}_{last}", *_frame(folder, first), *_frame(folder, last))
        for first, last in HOUSE_FRAMES
    ]


def _frame(folder: Path, number: int) -> tuple[ByteArray, FloatArray]:
    with Image.open(folder / "images" / f"house.seq{number}.png") as image:
        grey = np.asarray(image.convert("L"))
    # Label files, like the coordinates in them, count from 1.
    return grey, np.loadtxt(folder / "label" / f"house{number + 1}") - 1.0
