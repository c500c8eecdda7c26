"""Hashes of what each step depends on. Snakemake reruns a step when its hash changes.

They follow content, not file times, so a checkout of the same code reruns nothing.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from wcs_core.experiments.bundle import PACKAGE
from wcs_core.experiments.instances.own_graphs import expanded, files_of
from wcs_core.experiments.instances.spec import digest_of
from wcs_core.experiments.plan.config import Config
from wcs_core.experiments.plan.series import key_of_own_set, series_of
from wcs_core.experiments.plan.studies import absent_methods, custom_digests
from wcs_core.experiments.results.published import comparison_of
from wcs_core.experiments.trials.custom.sources import read_method
from wcs_core.experiments.trials.fingerprint import all_code
from wcs_core.support.errors import InputError


def study_trigger(config: Config, study: str) -> str:
    """Hash the study's settings, the user's data, and the code that trials run."""
    series = list(series_of(config, study))
    comparison = comparison_of(config)
    published = comparison and comparison.table(study)
    return digest_of(
        [
            [(one.name, one.dataset, one.variant, one.methods, one.settings) for one in series],
            absent_methods(config, study),
            custom_digests(config, study),
            config["seed"],
            {name: list(_own_data(config, name)) for name in {one.dataset for one in series}},
            [config.get("compare_with"), published and _file_digest(published)],
            all_code(),
            code_trigger("experiments/plan"),
            config.get("appearance"),  # A report takes it from the table.
        ]
    )


def _own_data(config: Config, name: str) -> Iterator[object]:
    """What decides a data set of the user's. A built-in one has checksums."""
    if not (key := key_of_own_set(config, name)):
        return
    yield (entry := config[key][name])
    if key == "custom_datasets":
        yield read_method(entry).digest
    elif key == "image_pairs":
        yield [_file_digest(Path(path).expanduser()) for pair in entry for path in pair.values()]
    else:
        with suppress(InputError):  # The step that reads them says so.
            for label, pair in expanded(entry):
                yield label, list(map(_file_digest, files_of(pair)))


def code_trigger(*parts: str) -> str:
    """Hash these files and folders of the package."""
    if absent := [part for part in parts if not (PACKAGE / part).exists()]:
        raise FileNotFoundError(f"A rule depends on {absent[0]}, which is not in {PACKAGE}.")
    files = sorted(
        path
        for part in parts
        for path in (PACKAGE / part, *(PACKAGE / part).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    )
    return digest_of([(path.relative_to(PACKAGE).as_posix(), _file_digest(path)) for path in files])


def _file_digest(path: Path) -> str:
    if not path.is_file():
        return "missing"  # The step that reads it says so.
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
