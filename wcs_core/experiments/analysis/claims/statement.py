"""The claims, what a statement of one is, and the margins of the paper's words."""

import math
from dataclasses import dataclass
from typing import Literal

from wcs_core.experiments.analysis.claims.evidence import Evidence

COMPARABLE = 0.05
"""Two accuracies are comparable when they differ by less than this."""
FLOOR = 2 * COMPARABLE
"""Methods that all stay below this accuracy have failed, and are close for that reason alone."""
STABLE = 1.25
"""Time is stable when no point of a sweep is further than this factor from the sweep's mean."""
SLOPE_TOLERANCE = 0.5

POSITIVE = (0.0, math.inf)
NEGATIVE = (-math.inf, 0.0)


@dataclass(frozen=True)
class Claim:
    """Something that the paper says, beside what we could not see or test of it."""

    number: int
    headline: str
    unseen: str
    rests_on: str = ""
    """What stands in for the paper's own means, if anything does."""
    added_later: bool = False
    """Whether its tests were written, or rewritten, after results had been seen."""


_SOFTWARE = "other software"
_TUNED = "The paper does not give the baselines' settings."
MAIN = Claim(
    3,
    "RLX1 and RLX2 at least match PGM",
    "We did not see the authors' code for these two methods, or the settings that they gave the "
    "baselines. Our copy of the paper lacks its figures and supplements. So the verdict is on the "
    "method as the paper describes it, and not on the authors' own measurements.",
)
FAST_FORM = Claim(3, "RLX1F is comparable to PGM", _TUNED)
JOURNAL = Claim(
    11,
    "Journal version: RLX1 beats all others, and RLX2 is comparable to PGM",
    f"Tested on the preprint's experiments. {_TUNED}",
    added_later=True,
)
IMAGES = Claim(
    9,
    "On images, the paper's methods at least match the baselines",
    "The paper's photographs could not be found. The verdict speaks for ours, on some of which "
    "the baselines' preset settings were tuned.",
    "other photographs",
)
AGAINST_EPF = Claim(
    8, "OUR beats EPF", "The paper does not give EPF's settings, or which edges a graph keeps."
)
RELAXATIONS = Claim(
    4, "RLX1 beats RLX2, and costs less", "The path's settings and the software timed are ours."
)
EXACT_STEP = Claim(
    5, "The exact linear step beats the fast one", "The paper leaves the path's settings open."
)
TRENDS = Claim(
    1,
    "Accuracy falls with noise, size and outliers",
    "The paper says “generally”; we pool its methods.",
)
DENSITY = Claim(
    2, "Accuracy peaks near density 0.5", "The paper does not say which edges a graph keeps."
)
EASIER = Claim(8, "Part-in-whole is easier than WCS", _TUNED)
TIME_TRENDS = Claim(
    6,
    "Time is stable in noise and outliers, and grows with size and density",
    "The paper timed MATLAB; we time compiled Python.",
    _SOFTWARE,
    added_later=True,
)
TIME_SLOPES = Claim(
    7,
    "Time grows with size at log-log slopes of 3.5 to 5.4",
    "We ran neither MATLAB nor lp_solve, so other slopes do not show that the paper's are wrong.",
    _SOFTWARE,
)
STORAGE = Claim(
    10,
    "Storage is O(N²), against O(M²N²) for SM, GA and PGM",
    "The paper derives this; we measure our own code.",
)
CLAIMS = (
    *(MAIN, FAST_FORM, JOURNAL, IMAGES, AGAINST_EPF, RELAXATIONS, EXACT_STEP),
    *(TRENDS, DENSITY, EASIER, TIME_TRENDS, TIME_SLOPES, STORAGE),
)
"""In the report's order: against the baselines, among the paper's methods, trends, and costs."""


@dataclass(frozen=True)
class Statement:
    """A part of a claim. It holds when its effect lies in the open range `holds`."""

    claim: Claim
    part: str
    text: str
    topic: str
    """Completes "The claim holds for …". Statements that share one differ in their `method`."""
    test: str
    holds: tuple[float, float]
    evidence: Evidence
    measure: Literal["accuracy difference", "time ratio", "slope"] = "accuracy difference"
    """A time ratio's estimates and range are logarithms."""
    method: str = ""
