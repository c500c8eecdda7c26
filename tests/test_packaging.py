"""The files that describe the project agree with each other."""

import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_lock_files_satisfy_every_requirement_and_name_no_address():
    text = (ROOT / "requirements.lock").read_text() + (ROOT / "requirements-peers.lock").read_text()
    assert "://" not in text
    pins = [Requirement(line) for line in text.splitlines() if not line.startswith("#")]
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        versions = [
            next(iter(pin.specifier)).version
            for pin in pins
            if canonicalize_name(pin.name) == canonicalize_name(wanted.name)
        ]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_the_conda_environment_agrees_with_the_project():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    *from_pip, project = pip["pip"]
    python = f"python{PROJECT['requires-python']}"
    assert {*conda, *from_pip} - {"pip", python} <= set(PROJECT["dependencies"])
    assert python in conda
    assert project == "--editable .[cluster]"


def test_the_citation_agrees_with_the_project():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert (citation["version"], citation["license"]) == (PROJECT["version"], PROJECT["license"])


def test_a_schedulers_address_file_is_never_committed():
    profile = yaml.safe_load((ROOT / "workflow/profiles/external/config.yaml").read_text())
    ignored = (ROOT / ".gitignore").read_text().splitlines()
    assert f"/{profile['config']['cluster']['scheduler_file']}" in ignored
