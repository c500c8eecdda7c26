"""What the presets' readings mean. A user's own reading is shown by its name alone."""

from typing import NamedTuple

DEFAULT = "default"
UNTUNED = {"affinity=edges": "untuned (authors' lab)", "affinity=all": "untuned (all pairs)"}
"""The readings that take our tuning away from the baselines, with their labels."""


class Reading(NamedTuple):
    meaning: str
    added_later: bool = False
    """Whether it joined the study after results had been seen."""


READINGS = {
    DEFAULT: Reading("the main study's settings"),
    "dzeta=0.002": Reading("a finer path"),
    "dzeta=0.05": Reading("a coarser path"),
    "max_steps=5": Reading("fewer Frank–Wolfe steps"),
    "max_steps=100": Reading("more Frank–Wolfe steps"),
    "weight_scale=0.1": Reading("smaller weights"),
    "weight_scale=10": Reading("larger weights"),
    "affinity=edges": Reading("the untuned edge affinity of the authors' lab"),
    "affinity=all": Reading("an untuned affinity on all node pairs"),
    "edges=shortest": Reading("graphs that keep their shortest edges"),
    "edge_scale=0.1": Reading("less weight on an image's edges"),
    "edge_scale=10": Reading("more weight on an image's edges"),
    "balance=false": Reading("an image's edges and labels left unbalanced"),
    "outlier_range=2.5": Reading("the far outliers of the authors' lab", True),
    "directed=true": Reading("directed graphs", True),
    "outlier_share=fixed": Reading("a fixed share of outliers", True),
}
SETS_ADDED_LATER = ("house",)
"""The image sets that joined the study after results had been seen."""


def described(variant: str, *, later: bool = False) -> str:
    """A reading as a phrase: its meaning if that is known, or else its name."""
    text = READINGS[variant].meaning if variant in READINGS else variant
    return marked(text, later=later or is_added_later(variant))


def every_reading(count: int) -> str:
    """Those other than the default."""
    few = {1: "the one other reading", 2: "both other readings"}
    return few.get(count, f"each of {count} other readings")


def choices_in(variant: str) -> dict[str, str]:
    """The level of each choice in a variant that `cross` made of several; else nothing."""
    parts = [part.partition("=") for part in variant.split(", ")]
    is_crossed = len(parts) > 1 and all(sign for _, sign, _ in parts)
    return {choice: level for choice, _, level in parts} if is_crossed else {}


def is_added_later(variant: str) -> bool:
    return variant in READINGS and READINGS[variant].added_later


def marked(text: str, *, later: bool) -> str:
    """The text, with a dagger if what it names was added after results had been seen."""
    return f"{text}\N{NO-BREAK SPACE}†" if later else text


def reading_label(variant: str) -> str:
    return marked(variant, later=is_added_later(variant))
