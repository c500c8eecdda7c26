"""The flags of `wcs match`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer.core import TyperCommand

EXAMPLES = """\b
Examples:
  wcs match g.csv h.csv --plot matches.png
  wcs match g.graphml h.graphml --label element --size 6 --top 3
  wcs match data.mat:A data.mat:B --cost data.mat:C --method rlx1 --json
  wcs match g.csv h.csv --fixed gate=n4 --time-limit 10 --output pairs.csv
  wcs match g.csv h.csv --edge-label type --related --candidates 3
  wcs match left.jpg right.jpg --plot matches.png
  wcs match a.csv b.csv c.csv --output groups.csv --plot groups.png"""

_FILE = "A graph (a table, an array, GraphML, GML, Pajek, ...), a list of points or an image."


class MatchCommand(TyperCommand):
    """Lets --points and --labels take a file for each input before them, and else two."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        valued = {name for p in self.params if not getattr(p, "is_flag", True) for name in p.opts}
        rest, parsed, inputs = list(args), [], 0
        while rest and rest[0] != "--":
            word = rest.pop(0)
            name = word.partition("=")[0]
            parsed += [word, rest.pop(0)] if word in valued and rest else [word]
            inputs += not word.startswith("-")
            for _ in range(max(inputs, 2) - 1 if name in ("--points", "--labels") else 0):
                if rest and not rest[0].startswith("-"):
                    parsed += [name, rest.pop(0)]
        return super().parse_args(ctx, parsed + rest)


def _flag(text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


def match(
    g: Annotated[str, typer.Argument(metavar="G", help=_FILE)],
    h: Annotated[str, typer.Argument(metavar="H", help="The other one. Either may be the larger.")],
    more: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MORE]...", help="Further inputs, to find groups across all."),
    ] = None,
    size: Annotated[str, _flag("The number of pairs, or auto (the default).", "L")] = "auto",
    method: Annotated[
        str,
        _flag(
            "search (default), lifted, rlx1, rlx2, rlx1f, rlx2f, piw, sm, ga, pgm, hgm or epf.",
            "NAME",
        ),
    ] = "search",
    top: Annotated[int | None, _flag("Find the K best distinct matchings.", "K")] = None,
    min_difference: Annotated[
        int | None, _flag("With --top: how many pairs must differ (default 1).", "N")
    ] = None,
    fixed: Annotated[
        list[str] | None, _flag("A pair to keep, as a=b, or a file of pairs. Repeatable.", "PAIR")
    ] = None,
    related: Annotated[
        bool | None,
        _flag(
            "The inputs do correspond: skip the test against chance.",
            None,
            "--related/--no-related",
        ),
    ] = None,
    seed: Annotated[int, _flag("The random seed (default 0).", "N")] = 0,
    time_limit: Annotated[float | None, _flag("Keep improving for this long.", "SECONDS")] = None,
    option: Annotated[
        list[str] | None, _flag("One of the method's own settings. Repeatable.", "KEY=VALUE")
    ] = None,
    cost: Annotated[str | None, _flag("The cost of each pair; inf forbids it.", "FILE")] = None,
    similarity: Annotated[
        str | None, _flag("Like --cost, for a score where higher is better.", "FILE")
    ] = None,
    labels: Annotated[
        list[str] | None, _flag("The labels of each input's nodes.", "FILE FILE...")
    ] = None,
    label: Annotated[
        list[str] | None, _flag("A node attribute or column that is a label. Repeatable.", "NAME")
    ] = None,
    edge_label: Annotated[
        list[str] | None,
        _flag("An edge attribute or column: a kind, or a further weight. Repeatable.", "NAME"),
    ] = None,
    alpha: Annotated[
        float | None, _flag("The share of edges against labels (default 0.5 with labels).", "0..1")
    ] = None,
    json: Annotated[bool, _flag("Print JSON instead of the summary.", None, "--json")] = False,
    output: Annotated[
        Path | None, _flag("Write the pairs as CSV; - prints them.", "FILE", "--output", "-o")
    ] = None,
    confidence: Annotated[
        bool, _flag("Add to the CSV the chance that each pair is right.", None, "--confidence")
    ] = False,
    candidates: Annotated[
        int | None, _flag("Give each node's K likeliest partners, with their chances.", "K")
    ] = None,
    min_confidence: Annotated[
        float | None, _flag("Keep only the pairs with at least this chance, 0 to 1.", "P")
    ] = None,
    plot: Annotated[
        Path | None, _flag("Draw the matches, as PNG, PDF, SVG or JPEG.", "FILE")
    ] = None,
    quiet: Annotated[bool, _flag("Show no progress.", None, "--quiet", "-q")] = False,
    verbose: Annotated[
        bool, _flag("Show the plan, and what each stage found.", None, "--verbose", "-v")
    ] = False,
    points: Annotated[
        list[str] | None, _flag("Images: your own points in each.", "FILE FILE...")
    ] = None,
    keypoints: Annotated[
        int | None, _flag("Images: the most keypoints to match (default: all).", "N")
    ] = None,
    model: Annotated[
        str | None, _flag("Images and points: auto (default), invariant, upright or paper.", "NAME")
    ] = None,
    scale: Annotated[
        float | None, _flag("Points: H's size over G's (default: estimated).", "RATIO")
    ] = None,
    mirror: Annotated[
        bool | None,
        _flag(
            "Points: whether H may be a mirror image (default: yes).", None, "--mirror/--no-mirror"
        ),
    ] = None,
    format: Annotated[
        str | None,
        _flag("edges, matrix, points, sif or adjlist; or one each: edges,matrix.", "KIND"),
    ] = None,
    columns: Annotated[
        list[str] | None,
        _flag("The ends and weight, or the coordinates. Twice: one for each file.", "A,B[,C]"),
    ] = None,
    names: Annotated[
        str | None, _flag("The attribute or column that names the nodes.", "ATTRIBUTE")
    ] = None,
    header: Annotated[
        bool | None,
        _flag("Whether G's and H's tables have a header.", None, "--header/--no-header"),
    ] = None,
    directed: Annotated[
        bool | None, _flag("Whether edges have a direction.", None, "--directed/--undirected")
    ] = None,
    duplicates: Annotated[
        Literal["sum", "mean", "min", "max"] | None, _flag("Merge parallel edges in this way.")
    ] = None,
    weight: Annotated[
        str | None, _flag("The column or attribute with the weights.", "NAME")
    ] = None,
    decimal: Annotated[Literal["point", "comma"] | None, _flag("The decimal mark.")] = None,
    encoding: Annotated[str | None, _flag("The text encoding, such as gbk.", "NAME")] = None,
) -> None:
    """Match two or more graphs, point sets or photographs.

    Results go to standard output and messages to standard error. The flags from --format on are
    needed only when a message says that a file is ambiguous.
    """
    flags = dict(locals())
    from wcs_core.matcher.command.match_flags import MatchFlags
    from wcs_core.matcher.command.match_run import run_match

    if more:
        from wcs_core.matcher.command.match_many import run_match_many

        run_match_many(MatchFlags(**flags))
    else:
        run_match(MatchFlags(**flags))
