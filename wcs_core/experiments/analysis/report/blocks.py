"""The parts that a report is made of. All text in them is plain: renderers escape it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Heading:
    """A title of level 2 or 3."""

    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    """Running text."""

    text: str


@dataclass(frozen=True)
class Callout:
    """Something that no reader should miss."""

    lead: str
    text: str


@dataclass(frozen=True)
class Bullets:
    """A list whose items each start with a bold lead."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """Rows of text. A table with a `fold` is shown closed, under that label.

    One with a `latex` name is also written to `tables/`, with the cells at `best` in bold.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    fold: str = ""
    latex: str = ""
    best: Collection[tuple[int, int]] = ()


@dataclass(frozen=True)
class Picture:
    """The figure `figures/<stem>.png`, with its caption."""

    stem: str
    title: str
    caption: str


@dataclass(frozen=True)
class Listing:
    """Preformatted text. One with a `fold` is shown closed, under that label."""

    fold: str
    text: str


@dataclass(frozen=True)
class Links:
    """A list of other pages, each with what it is about."""

    pages: Sequence["Page"]


Block = Heading | Paragraph | Callout | Bullets | Table | Picture | Listing | Links


@dataclass(frozen=True)
class Page:
    """A page of the report. `about` describes it where another links to it."""

    name: str
    title: str
    about: str
    blocks: Sequence[Block]


MAIN_PAGE = "index"
MISSING = "–"
_LONGEST_OPEN_TABLE = 30


def number(value: float, style: str = ".2f") -> str:
    """A number with a proper minus sign, or a dash if it is missing."""
    return format(value, style).replace("-", "−") if math.isfinite(value) else MISSING


def significant(value: float) -> str:
    """Three significant digits, without an exponent for large values."""
    return number(value, ",.0f" if abs(value) >= 100 else ".3g")


def with_interval(value: float, low: float, high: float, style: str = ".2f") -> str:
    """A number and its interval, if it has one."""
    if not math.isfinite(low):
        return number(value, style)
    return f"{number(value, style)} [{number(low, style)},\N{NO-BREAK SPACE}{number(high, style)}]"


def fold_if_long(count: int, noun: str = "rows") -> str:
    """The `fold` of a table that is too long to stand open."""
    return f"The {count} {noun}" if count > _LONGEST_OPEN_TABLE else ""
