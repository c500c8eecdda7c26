"""The tutorial's and the reference's examples run, and print what they show."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
import typer

import wcs_core
from wcs_core.cli import app
from wcs_core.matcher.solvers.registry import METHODS

DOCS = Path(__file__).parents[3] / "docs"
REFERENCE = (DOCS / "reference.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", ["tutorial.md", "reference.md"])
def test_examples(wcs, page):
    text = (DOCS / page).read_text(encoding="utf-8")
    blocks = re.findall(r"^```(console|pycon)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    assert blocks
    names = {}
    for language, block in blocks:
        if language == "pycon":
            session = doctest.DocTestParser().get_doctest(block, names, page, page, 0)
            assert doctest.DocTestRunner(verbose=False).run(session, clear_globs=False).failed == 0
            names = session.globs
            continue
        command, shown = block.replace("\\\n", "").split("\n", 1)
        result = wcs(*shlex.split(command.removeprefix("$ wcs")))
        assert result.status == 0, result.err
        assert doctest.OutputChecker().check_output(shown, result.out, doctest.ELLIPSIS), result.out


def test_the_reference_covers_every_name_command_flag_and_method():
    for name in wcs_core.__all__:
        assert f"### `{name}`" in REFERENCE
    for name, command in typer.main.get_command(app).commands.items():
        assert f"wcs {name}" in REFERENCE
        for flag in (flag for parameter in command.params for flag in parameter.opts):
            assert not flag.startswith("--") or flag in REFERENCE
    for method in METHODS:
        assert f"`{method}`" in REFERENCE
