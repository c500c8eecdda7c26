"""A table of the report, for a paper."""

import re

from wcs_core.experiments.analysis.report.blocks import MISSING, Table

_SPELLINGS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[*"},  # At the start of a row, \\ would take these.
    **{sign: f"${sign}$" for sign in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "−": "$-$",
    "±": r"$\pm$",
    MISSING: "--",
    "\N{NO-BREAK SPACE}": "~",
    **dict.fromkeys("\r\n", " "),
}
_NUMBER = re.compile(rf"[−+]?\d.*|{MISSING}|")


def tabular(table: Table) -> str:
    """A `tabular` with the rules of the package booktabs. Columns of numbers are set right."""
    columns = zip(*table.rows, strict=True)
    places = "".join("r" if all(map(_NUMBER.fullmatch, cells)) else "l" for cells in columns)
    lines = [r"% Needs \usepackage{booktabs}", rf"\begin{{tabular}}{{{places}}}", r"\toprule"]
    lines += [" & ".join(map(_escaped, table.header)) + r" \\", r"\midrule"]
    has_groups = not all(row[0] for row in table.rows)
    for number, row in enumerate(table.rows):
        cells = (
            rf"\textbf{{{_escaped(cell)}}}" if (number, column) in table.best else _escaped(cell)
            for column, cell in enumerate(row)
        )
        lines += [r"\midrule"] * bool(has_groups and number and row[0])
        lines.append(" & ".join(cells) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _escaped(text: str) -> str:
    return text.translate(str.maketrans(_SPELLINGS))
