"""`wcs match`, as Typer calls it."""

import inspect
from typing import Any

from typer.core import TyperCommand

from wcs_core.matcher.command.match_flags import MatchFlags

EXAMPLES = """\b
Examples:
  wcs match g.csv h.csv --plot matches.png
  wcs match g.graphml h.graphml --label element --size 6 --top 3
  wcs match data.mat:A data.mat:B --cost data.mat:C --method rlx1 --json
  wcs match g.csv h.csv --fixed gate=n4 --output pairs.csv --edges edges.csv
  wcs match g.csv h.csv --edge-label type --related --candidates 3
  wcs match left.jpg right.jpg --plot matches.png
  wcs match a.csv b.csv c.csv --output groups.csv --plot groups.png"""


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


def match(**given: Any) -> None:
    """Match two or more graphs, point sets or photographs.

    Results go to standard output and messages to standard error. The flags from --format on are
    needed only when a message says that a file is ambiguous.
    """
    flags = MatchFlags(**given)
    # The other commands, and the help, need none of what these import.
    if flags.more:
        from wcs_core.matcher.command.match_many import run_match_many

        run_match_many(flags)
    else:
        from wcs_core.matcher.command.match_run import run_match

        run_match(flags)


# Typer makes a flag of each parameter.
match.__signature__ = inspect.signature(MatchFlags)  # type: ignore[attr-defined]
match.__annotations__ = MatchFlags.__annotations__
