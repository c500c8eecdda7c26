"""The flags of `wcs match`, with the checks that need no file to be read."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from wcs_core.matcher.command.delivery import STANDARD_OUTPUT
from wcs_core.matcher.pose.read_graph import DECIMAL_MARKS, FORMATS
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.packing import split_part
from wcs_core.matcher.solvers.registry import find_method
from wcs_core.support.errors import InputError

PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_KEYWORDS = {"true": True, "false": False, "none": None}


_FILE = "A graph (a table, an array, GraphML, GML, Pajek, ...), a list of points or an image."


def _flag(text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


@dataclass(frozen=True)
class MatchFlags:
    """A field for each flag, in the order of the help."""

    g: Annotated[str, typer.Argument(metavar="G", help=_FILE)]
    h: Annotated[str, typer.Argument(metavar="H", help="The other one. Either may be the larger.")]
    more: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MORE]...", help="Further inputs, to find groups across all."),
    ] = None
    size: Annotated[str, _flag("The number of pairs, or auto (the default).", "L")] = "auto"
    method: Annotated[
        str,
        _flag(
            "search (default), lifted, rlx1, rlx2, rlx1f, rlx2f, piw, sm, ga, pgm, hgm or epf.",
            "NAME",
        ),
    ] = "search"
    top: Annotated[int | None, _flag("Find the K best distinct matchings.", "K")] = None
    min_difference: Annotated[
        int | None, _flag("With --top: how many pairs must differ (default 1).", "N")
    ] = None
    fixed: Annotated[
        list[str] | None, _flag("A pair to keep, as a=b, or a file of pairs. Repeatable.", "PAIR")
    ] = None
    related: Annotated[
        bool | None,
        _flag(
            "The inputs do correspond: skip the test against chance.",
            None,
            "--related/--no-related",
        ),
    ] = None
    seed: Annotated[int, _flag("The random seed (default 0).", "N")] = 0
    time_limit: Annotated[float | None, _flag("Keep improving for this long.", "SECONDS")] = None
    option: Annotated[
        list[str] | None, _flag("One of the method's own settings. Repeatable.", "KEY=VALUE")
    ] = None
    cost: Annotated[str | None, _flag("The cost of each pair; inf forbids it.", "FILE")] = None
    similarity: Annotated[
        str | None, _flag("Like --cost, for a score where higher is better.", "FILE")
    ] = None
    labels: Annotated[
        list[str] | None, _flag("The labels of each input's nodes.", "FILE FILE...")
    ] = None
    label: Annotated[
        list[str] | None, _flag("A node attribute or column that is a label. Repeatable.", "NAME")
    ] = None
    edge_label: Annotated[
        list[str] | None,
        _flag("An edge attribute or column: a kind, or a further weight. Repeatable.", "NAME"),
    ] = None
    alpha: Annotated[
        float | None, _flag("The share of edges against labels (default 0.5 with labels).", "0..1")
    ] = None
    json: Annotated[bool, _flag("Print JSON instead of the summary.", None, "--json")] = False
    output: Annotated[
        Path | None, _flag("Write the pairs as CSV; - prints them.", "FILE", "--output", "-o")
    ] = None
    edges: Annotated[
        Path | None,
        _flag("Write as CSV the edges between matched nodes, and which graphs have each.", "FILE"),
    ] = None
    confidence: Annotated[
        bool, _flag("Add to the CSV the chance that each pair is right.", None, "--confidence")
    ] = False
    candidates: Annotated[
        int | None, _flag("Give each node's K likeliest partners, with their chances.", "K")
    ] = None
    min_confidence: Annotated[
        float | None, _flag("Keep only the pairs with at least this chance, 0 to 1.", "P")
    ] = None
    plot: Annotated[Path | None, _flag("Draw the matches, as PNG, PDF, SVG or JPEG.", "FILE")] = (
        None
    )
    quiet: Annotated[bool, _flag("Show no progress.", None, "--quiet", "-q")] = False
    verbose: Annotated[
        bool, _flag("Show the plan, and what each stage found.", None, "--verbose", "-v")
    ] = False
    points: Annotated[
        list[str] | None, _flag("Images: your own points in each.", "FILE FILE...")
    ] = None
    keypoints: Annotated[
        int | None, _flag("Images: the most keypoints to match (default: all).", "N")
    ] = None
    model: Annotated[
        str | None, _flag("Images and points: auto (default), invariant, upright or paper.", "NAME")
    ] = None
    scale: Annotated[
        float | None, _flag("Points: H's size over G's (default: estimated).", "RATIO")
    ] = None
    mirror: Annotated[
        bool | None,
        _flag(
            "Points: whether H may be a mirror image (default: yes).", None, "--mirror/--no-mirror"
        ),
    ] = None
    format: Annotated[
        str | None,
        _flag("edges, matrix, points, sif or adjlist; or one each: edges,matrix.", "KIND"),
    ] = None
    columns: Annotated[
        list[str] | None,
        _flag("The ends and weight, or the coordinates. Twice: one for each file.", "A,B[,C]"),
    ] = None
    names: Annotated[
        str | None, _flag("The attribute or column that names the nodes.", "ATTRIBUTE")
    ] = None
    header: Annotated[
        bool | None,
        _flag("Whether G's and H's tables have a header.", None, "--header/--no-header"),
    ] = None
    directed: Annotated[
        bool | None, _flag("Whether edges have a direction.", None, "--directed/--undirected")
    ] = None
    duplicates: Annotated[
        Literal["sum", "mean", "min", "max"] | None, _flag("Merge parallel edges in this way.")
    ] = None
    weight: Annotated[str | None, _flag("The column or attribute with the weights.", "NAME")] = None
    decimal: Annotated[Literal["point", "comma"] | None, _flag("The decimal mark.")] = None
    encoding: Annotated[str | None, _flag("The text encoding, such as gbk.", "NAME")] = None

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
            self.refuse("cannot be combined with --cost", "similarity")
        printing = ["--json"] * self.json
        printing += [f"{flag} -" for flag, path in self._outputs.items() if path == STANDARD_OUTPUT]
        if len(printing) > 1:
            raise InputError(
                f"{printing[0]} and {printing[1]} both print their result; choose one."
            )
        if self.more:
            self.refuse(
                "applies only to two inputs", "top", "candidates", "cost", "similarity", "edges"
            )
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
    def prints_summary(self) -> bool:
        return not self.json and STANDARD_OUTPUT not in self._outputs.values()

    @property
    def _outputs(self) -> dict[str, Path]:
        paths = {"--output": self.output, "--edges": self.edges, "--plot": self.plot}
        return {flag: path for flag, path in paths.items() if path}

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
        taken: dict[Path, str] = {}
        for flag, path in self._outputs.items():
            if path == STANDARD_OUTPUT:
                continue
            if (first := taken.setdefault(path.resolve(), flag)) != flag:
                raise InputError(f"{first} and {flag} name the same file.")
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
