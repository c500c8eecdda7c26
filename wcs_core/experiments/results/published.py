"""The finished run that `compare_with` names: its config, and its rows to borrow."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

from wcs_core.experiments.results.table_format import read_table
from wcs_core.support.errors import InputError

_STUDIES = ("trials", "scaling", "sensitivity", "benchmark", "overlap")


@dataclass(frozen=True)
class Comparison:
    """A config's `compare_with`."""

    folder: Path
    time_again: bool

    @classmethod
    def of(cls, entry: str | dict[str, Any]) -> Self:
        """Read a folder's name, or a mapping with one under `run`."""
        entry = entry if isinstance(entry, dict) else {"run": entry}
        return cls(Path(entry["run"]).expanduser(), entry.get("time_again", False))

    def table(self, study: str) -> Path | None:
        """A study's table, in a report's `data/` or in a folder of results."""
        places = (folder / f"{study}.parquet" for folder in (self.folder / "data", self.folder))
        return next(filter(Path.is_file, places), None)

    def configs(self) -> dict[str, dict[str, Any]]:
        """The config under which each study's table was written."""
        tables = {study: path for study in _STUDIES if (path := self.table(study))}
        if not tables:
            raise InputError(
                f"Config key `compare_with`: {self.folder.absolute()} holds no table of trials; "
                "name a report that has its data/, such as reports/paper, or a folder of results."
            )
        return {
            study: json.loads(_config_text(path.absolute(), path.stat().st_mtime_ns))
            for study, path in tables.items()
        }

    def base_config(self) -> dict[str, Any]:
        """What draws the same instances again. It names none of that run's code."""
        configs = self.configs()
        base: dict[str, Any] = {}
        for config in configs.values():
            kept = ("seed", "skip", "defaults", "image_pairs", "graph_pairs")
            base |= {key: config[key] for key in kept if key in config}
        studies = {study: config["studies"].get(study) for study, config in configs.items()}
        # These combinations are there to test the paper's claims, and would swamp a comparison.
        scenarios = (studies.get("sensitivity") or {}).get("scenarios", {})
        for name in [name for name, scenario in scenarios.items() if "cross" in scenario]:
            del scenarios[name]
        return base | {"studies": {study: found for study, found in studies.items() if found}}

    def custom_methods(self) -> set[str]:
        """The names of that run's own methods."""
        return {name for one in self.configs().values() for name in one.get("custom_methods", {})}


def comparison_of(config: dict[str, Any]) -> Comparison | None:
    """The config's `compare_with`, if it has one."""
    return Comparison.of(config["compare_with"]) if "compare_with" in config else None


@cache
def _config_text(path: Path, _version: int) -> str:
    return json.dumps(read_table(path)[1]["config"])
