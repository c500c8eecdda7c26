import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from wcs_core.cli import main


@pytest.fixture
def wcs(tmp_path, monkeypatch, capsys):
    """Run the command in this process, in a folder that holds a copy of the examples."""
    shutil.copytree(Path(__file__).parents[3] / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WCS_DEBUG", raising=False)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["wcs", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code or 0, out=out, err=err)

    return run
