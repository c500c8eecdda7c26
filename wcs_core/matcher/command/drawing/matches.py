"""The picture of two inputs and their matches."""

import textwrap
import warnings
from collections.abc import Sequence
from typing import BinaryIO

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.figure import Figure, SubFigure

from wcs_core.matcher.command.drawing.layout import Panel, excerpt, is_too_large, make_panels
from wcs_core.matcher.command.drawing.overview import draw_overview
from wcs_core.matcher.command.drawing.side_by_side import draw_side_by_side
from wcs_core.matcher.command.drawing.style import STYLE
from wcs_core.matcher.command.quality import is_sure
from wcs_core.matcher.command.review import Review
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import ByteArray

_MAX_ROWS = 4
# In inches.
_WIDTH = 12
_OVERVIEW_HEIGHT = 2.2
_LINE_HEIGHT = 0.22
_LINE_CHARACTERS = 135


def draw_matches(
    file: BinaryIO,
    kind: str,
    sides: Sequence[Nodes],
    reviews: Sequence[Review],
    titles: Sequence[str],
    images: Sequence[ByteArray] = (),
    notes: Sequence[str] = (),
) -> None:
    """Save a figure of the given kind ("png", "pdf", ...) with a row for each best matching."""
    rows = [
        _Row(sides, review, images, f"{rank}. " * (len(reviews) > 1), notes if rank == 1 else ())
        for rank, review in enumerate(reviews[:_MAX_ROWS], start=1)
    ]
    heights = [sum(row.heights) for row in rows]
    with mpl.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure = Figure(figsize=(_WIDTH, sum(heights)))
        spaces = figure.subfigures(len(rows), 1, squeeze=False, height_ratios=heights)
        for row, space in zip(rows, spaces.flat, strict=True):
            row.draw(space, titles)
        figure.savefig(file, format=kind, dpi=130)


class _Row:
    """A verdict in words, the totals if the graphs are too large to draw, and the two sides."""

    def __init__(
        self,
        sides: Sequence[Nodes],
        review: Review,
        images: Sequence[ByteArray],
        prefix: str,
        notes: Sequence[str],
    ) -> None:
        self.sides, self.review = sides, review
        matching = review.matching
        self.headline = prefix + (review.count if matching.size else "No pairs")
        sentences = [*review.sentences, " ".join(notes), review.advice or ""]
        self.lines = [
            line
            for sentence in sentences
            for line in textwrap.wrap(sentence, _LINE_CHARACTERS, break_on_hyphens=False)
        ]
        self.partial = is_too_large(sides)
        self.pairs, sure = matching.pairs, is_sure(matching)
        if self.partial:
            sides, self.pairs, shown = excerpt(sides, matching.pairs)
            sure = sure[shown]
        self.sure = None if matching.confidence is None else sure
        self.panels: list[Panel] = make_panels(sides, self.pairs, images)
        last = self.panels[1]
        self.heights = (
            0.55 + _LINE_HEIGHT * len(self.lines),
            _OVERVIEW_HEIGHT * (self.partial and matching.size > 0),
            float(np.clip(_WIDTH / (last.left + last.width), 2, 7)) + 0.3,
            0.4,
        )

    def draw(self, space: SubFigure, titles: Sequence[str]) -> None:
        total = sum(self.heights)
        _, overview, picture, legend = (height / total for height in self.heights)
        space.text(0.5, 1 - 0.12 / total, self.headline, ha="center", va="top", size=15, weight=700)
        space.text(
            0.5, 1 - 0.45 / total, "\n".join(self.lines), ha="center", va="top", linespacing=1.5
        )
        if overview:
            draw_overview(space, legend + picture, overview, self.sides, self.review)
        if self.partial:
            titles = [
                f"{len(panel.places)} of {len(nodes.names):,} nodes in {title}"
                for panel, nodes, title in zip(self.panels, self.sides, titles, strict=True)
            ]
        axes = space.add_axes((0.01, legend, 0.98, picture))
        keys = draw_side_by_side(axes, self.panels, self.pairs, self.sure, titles)
        if keys:
            space.legend(
                handles=keys, loc="lower center", ncols=len(keys), frameon=False, fontsize=9
            )
