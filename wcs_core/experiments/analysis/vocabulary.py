"""What the analysis calls methods, scenarios and data sets, and the order it lists them in."""

import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

PROPOSED = ("rlx1", "rlx2", "rlx1f", "rlx2f")
AFFINITY_BASELINES = ("sm", "ga", "pgm")
BASELINES = (*AFFINITY_BASELINES, "epf")
WCS_METHODS = (*PROPOSED, *AFFINITY_BASELINES)
PAPER_METHODS = (*PROPOSED, "piw", *BASELINES)
IN_MAIN_CLAIM = ("rlx1", "rlx2", "pgm")
SEARCH = "search"
LIFTED = "lifted"
OURS = (LIFTED, SEARCH)
PEERS = ("rrwm", "ipfp", "ipfp_sm", "pylibmgm", "pot", "faq", "acdc")
METHODS = (*PAPER_METHODS, "hgm", *OURS, *PEERS)

PROBLEMS = ("wcs", "piw")
SCENARIOS = ("noise", "size", "outliers", "density")

SYNTHETIC = "synthetic"
SUBSTITUTE_SETS = ("motorbikes", "house")
EMBEDDED_SETS = ("stereo", "warped")
DATASETS = (SYNTHETIC, *SUBSTITUTE_SETS, *EMBEDDED_SETS)

_METHOD_LABELS = {
    "piw": "OUR",
    "lifted": "lifted",
    "search": "search",
    "ipfp_sm": "IPFP from SM",
    "pylibmgm": "pylibmgm",
    "acdc": "AC/DC",
}


Appearance = Mapping[str, Mapping[str, str]]
_appearance: ContextVar[Appearance] = ContextVar("appearance")


@contextmanager
def shown_as(appearance: Appearance) -> Iterator[None]:
    """Inside this, each of these methods has the `label` and `colour` that it is given."""
    token = _appearance.set(appearance)
    try:
        yield
    finally:
        _appearance.reset(token)


def appearance_of(method: str) -> Mapping[str, str]:
    """What the report that is being drawn sets for a method."""
    return _appearance.get({}).get(method, {})


def method_label(method: str) -> str:
    """The name shown to a reader; the paper's own where it has one."""
    usual = _METHOD_LABELS.get(method, method.upper() if method in METHODS else method)
    return appearance_of(method).get("label", usual)


def custom_methods(names: Iterable[str]) -> list[str]:
    """The methods among `names` that a user's config added."""
    return sorted(set(names).difference(METHODS))


def problem_label(problem: str) -> str:
    """The name of a problem as shown to a reader."""
    return {"wcs": "WCS", "piw": "Part-in-whole"}.get(problem, problem)


def group_title(study: str, variant: str, dataset: str, problem: str, *more: str) -> str:
    """A short name for some of a run's trials."""
    parts = (study, variant, dataset, problem_label(problem), *more)
    return ", ".join(part for part in parts if part not in ("trials", "default", SYNTHETIC))


def in_order(names: Iterable[str], known: Sequence[str]) -> list[str]:
    """The distinct names: those in `known` in its order, then a user's own alphabetically."""
    present = set(names)
    return [name for name in known if name in present] + sorted(present.difference(known))


def beside_the_paper(methods: Iterable[str]) -> list[str]:
    """Those of the methods that the paper's figures show: its own, `lifted`, and a user's."""
    return [name for name in in_order(methods, METHODS) if name not in ("hgm", SEARCH, *PEERS)]


def file_stem(name: str) -> str:
    """A file name for a user's name: safe on any system, and distinct for distinct names."""
    stem = re.sub(r"[^a-z0-9_-]+", "_", name.lower())[:60]
    return stem if stem == name else f"{stem}-{zlib.crc32(name.encode()):08x}"


def listing(items: Iterable[str]) -> str:
    """Join words as in a sentence: "a, b and c"."""
    words = list(items)
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    """A count with its noun in the right number: "1 run", "1,200 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
