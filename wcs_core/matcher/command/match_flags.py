"""The flags of `wcs match` as one record, with the checks that need no file to be read."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wcs_core.matcher.pose.read_graph import DECIMAL_MARKS, FORMATS
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.packing import split_part
from wcs_core.matcher.solvers.registry import find_method
from wcs_core.support.errors import InputError

PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_KEYWORDS = {"true": True, "false": False, "none": None}


@dataclass(frozen=True)
class MatchFlags:
    """One field a flag; `wcs match --help` describes them."""

    g: str
    h: str
    more: list[str] | None
    size: str
    method: str
    top: int | None
    min_difference: int | None
    fixed: list[str] | None
    related: bool | None
    seed: int
    time_limit: float | None
    option: list[str] | None
    cost: str | None
    similarity: str | None
    labels: list[str] | None
    label: list[str] | None
    edge_label: list[str] | None
    alpha: float | None
    json: bool
    output: Path | None
    confidence: bool
    candidates: int | None
    min_confidence: float | None
    plot: Path | None
    quiet: bool
    verbose: bool
    points: list[str] | None
    keypoints: int | None
    model: str | None
    scale: float | None
    mirror: bool | None
    format: str | None
    columns: list[str] | None
    names: str | None
    header: bool | None
    directed: bool | None
    duplicates: str | None
    weight: str | None
    decimal: str | None
    encoding: str | None

    def __post_init__(self) -> None:
        find_method(self.method)
        if self.top is None:
            self.refuse("needs --top", "min_difference")
        elif self.method != "search":
            raise InputError("--top works only with --method search.")
        elif self.top < 1:
            raise InputError(f"--top must be at least 1, not {self.top}.")
        if self.candidates is not None:
            self.refuse("cannot be combined with --candidates", "top")
            if self.candidates < 1:
                raise InputError(f"--candidates must be at least 1, not {self.candidates}.")
        if self.min_confidence is not None and not 0 <= self.min_confidence <= 1:
            raise InputError(f"--min-confidence must be from 0 to 1, not {self.min_confidence:g}.")
        if self.cost is not None:
            self.refuse("cannot be combined with --cost", "similarity", "labels", "label")
        if self.similarity is not None:
            self.refuse("cannot be combined with --similarity", "labels", "label")
        if self.json and self.prints_csv:
            raise InputError("--json and --output - both print their result; choose one.")
        if self.plot and self.plot.suffix.lower() not in PLOT_SUFFIXES:
            raise InputError(f"--plot needs a file ending in one of {', '.join(PLOT_SUFFIXES)}.")
        for flag, files in (("--points", self.points), ("--labels", self.labels)):
            if files and len(files) != len(self.inputs):
                raise InputError(
                    f"{flag} needs a file for each of the {len(self.inputs)} inputs, which come "
                    "before it."
                )
        self._check_destinations()

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.g, self.h, *(self.more or ())

    @property
    def prints_csv(self) -> bool:
        return str(self.output) == "-"

    def refuse(self, reason: str, *fields: str) -> None:
        """Refuse flags that would otherwise be ignored."""
        for field in fields:
            if getattr(self, field) not in (None, [], ()):
                raise InputError(f"--{field.replace('_', '-')} {reason}.")

    def reading(self, side: int) -> dict[str, Any]:
        """The arguments of `read_graph` for G (side 0), H (side 1) or a further input."""
        formats = self.format.lower().split(",") if self.format else []
        if len(formats) not in (0, 1, len(self.inputs)) or not set(formats) <= set(FORMATS):
            raise InputError(
                f"--format must be one of {', '.join(FORMATS)}, or one a file, joined by commas."
            )
        if self.columns and len(self.columns) not in (1, len(self.inputs)):
            raise InputError("--columns is given once for all files, or once for each.")
        return {
            "format": formats[side % len(formats)] if formats else None,
            "columns": self.columns[side % len(self.columns)] if self.columns else None,
            "names": self.names,
            "header": self.header,
            "directed": self.directed,
            "duplicates": self.duplicates,
            "weight": "" if self.weight == "none" else self.weight,
            # With --labels, it names columns of those files.
            "label": None if self.labels else self.label or None,
            "edge_label": [] if self.edge_label == ["none"] else self.edge_label or None,
            "decimal": self.decimal,
            "encoding": self.encoding,
        }

    def side_file_options(self) -> ReadOptions:
        """How to read costs, labels and fixed pairs."""
        decimal = DECIMAL_MARKS.get(self.decimal or "")
        return ReadOptions(decimal=decimal, encoding=self.encoding, labels=self.label or ())

    def solving(self) -> dict[str, Any]:
        """The arguments that `match` and `match_points` share, but for the size and the pairs."""
        return {
            "alpha": self.alpha,
            "method": self.method,
            "related": bool(self.related),
            "seed": self.seed,
            "time_limit": self.time_limit,
            "options": self.method_options(),
        }

    def method_options(self) -> dict[str, Any]:
        """The --option flags as a dictionary."""
        options = {}
        for setting in self.option or ():
            key, equals, value = setting.partition("=")
            if not equals:
                raise InputError(f"--option takes KEY=VALUE, not {setting!r}.")
            options[key.strip()] = typed(value.strip())
        return options

    def _check_destinations(self) -> None:
        """Fail before a long solve rather than after it, and never overwrite an input."""
        arguments = [*self.inputs, self.cost, self.similarity]
        arguments += [*(self.labels or ()), *(self.points or ())]
        inputs = [split_part(name)[0] for name in [*arguments, *(self.fixed or ())] if name]
        if self.plot and self.output and self.plot.resolve() == self.output.resolve():
            raise InputError("--output and --plot name the same file.")
        for flag, path in (("--output", self.output), ("--plot", self.plot)):
            if path is None or str(path) == "-":
                continue
            if path.is_dir():
                raise InputError(f"{flag} needs a file, but {path} is a folder.")
            if not path.parent.is_dir():
                raise InputError(f"{flag}: the folder {path.parent} does not exist.")
            if not os.access(path if path.exists() else path.parent, os.W_OK):
                raise InputError(f"{flag}: there is no permission to write {path}.")
            if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
                raise InputError(f"{flag} would overwrite the input {path}; choose another name.")


def typed(text: str) -> Any:
    """Read a flag's value as a number or a keyword if it is one, and else leave it as text."""
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return _KEYWORDS.get(text.lower(), text)
