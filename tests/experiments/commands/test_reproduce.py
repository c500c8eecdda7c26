import sys

import pytest

from wcs_core.experiments.commands.reproduce import reproduce
from wcs_core.support.errors import InputError


def test_on_windows_it_asks_for_wsl(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.delattr("os.execve")
    with pytest.raises(InputError, match="needs WSL"):
        reproduce()
