"""The `cluster` section of the config: where trials run, never what they compute."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import jsonschema
import yaml

from wcs_core.experiments.bundle import workflow_root
from wcs_core.experiments.plan.config import unknown
from wcs_core.experiments.plan.yaml_file import typed
from wcs_core.support.errors import InputError

BATCH_KINDS = ("slurm", "pbs", "sge", "lsf", "htcondor")
_UNSET = (None, "", "null", "None")
_COMMON = {"kind", "trial_timeout", "worker_timeout"}
_STARTED = _COMMON | {"interface", "tls", "scheduler_options"}
_BATCH = _STARTED | {"account", "walltime", "memory", "jobs", "cores_per_job"}
_BATCH |= {"prologue", "directives", "job_options"}
_KEYS_OF_KIND = {
    "local": _STARTED,
    "external": _COMMON | {"address", "scheduler_file"},
    **{kind: _BATCH if kind == "htcondor" else _BATCH | {"queue"} for kind in BATCH_KINDS},
}


@dataclass(frozen=True)
class ClusterSettings:
    """Resources for a sweep. docs/cluster.md describes each field."""

    kind: str = "local"
    trial_timeout: float = 900.0
    worker_timeout: float = 3600.0
    interface: str | None = None
    tls: bool | None = None
    address: str | None = None
    scheduler_file: str | None = None
    queue: str | None = None
    account: str | None = None
    walltime: str = "01:00:00"
    memory: str = "4GB"
    jobs: int = 4
    cores_per_job: int = 1
    prologue: tuple[str, ...] = ()
    directives: tuple[str, ...] = ()
    job_options: Mapping[str, Any] = field(default_factory=dict)
    scheduler_options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_config(cls, section: Mapping[str, Any] | None) -> Self:
        """Read the section, or raise `InputError` naming the key at fault."""
        if section is not None and not isinstance(section, Mapping):
            raise InputError(f"cluster must be a mapping, such as {{kind: slurm}}, not {section!r}")
        schema_file = workflow_root() / "workflow" / "schemas" / "cluster.schema.yaml"
        schema, values = yaml.safe_load(schema_file.read_bytes()), {}
        for key, value in (section or {}).items():
            if key not in schema["properties"]:
                raise InputError(f"cluster: {unknown('setting', key, schema['properties'])}")
            if value not in _UNSET:
                values[key] = _as_type(schema["properties"][key].get("type"), value)
        for error in jsonschema.Draft202012Validator(schema).iter_errors(values):
            place = ".".join(["cluster", *(part for part in error.path if isinstance(part, str))])
            given = "" if error.validator in ("not", "oneOf") else f", not {error.instance!r}"
            raise InputError(f"{place} {error.schema['description']}{given}")
        kind = values.get("kind", cls.kind)
        if stray := sorted(values.keys() - _KEYS_OF_KIND[kind]):
            raise InputError(f"cluster.{stray[0]} does not apply to cluster.kind {kind}")
        spelt = {key: spell(values[key]) for key, spell in _SPELLINGS.items() if key in values}
        return cls(**values | spelt)

    @property
    def worker_interface(self) -> str | None:
        return self.job_options.get("interface", self.interface)

    @property
    def scheduler_interface(self) -> str | None:
        return self.scheduler_options.get("interface", self.interface or self.worker_interface)

    @property
    def leaves_loopback(self) -> bool:
        """Whether the user has named a network for the cluster to listen on."""
        return bool(self.scheduler_interface or self.scheduler_options.get("host"))

    @property
    def uses_tls(self) -> bool:
        """Whether a cluster started with these settings demands a certificate."""
        return self.leaves_loopback if self.tls is None else self.tls


def _as_type(wanted: str | None, value: Any) -> Any:
    """Snakemake turns every value given through --config or a profile into text."""
    if isinstance(value, Mapping):  # Keyword arguments, spelt as in Python or as in Dask's YAML.
        given = ((str(key), item) for key, item in value.items() if item not in _UNSET)
        return {key.replace("-", "_"): _as_spelt(item) for key, item in given}
    if isinstance(value, list | tuple):
        return list(map(str, value))
    if wanted == "array":
        return [value] if isinstance(value, str) else value
    return str(value) if wanted == "string" else typed(str(value))


def _as_spelt(item: Any) -> Any:
    """Turn "2" into 2 and "false" into False, but leave an account such as "007" as it is."""
    value = typed(item) if isinstance(item, str) else item
    return value if str(value).lower() == str(item).lower() else item


def _in_hours(walltime: str) -> str:
    """Spell Slurm's days-hours[:minutes[:seconds]] in hours, which every system reads."""
    days, _, clock = walltime.rpartition("-")
    hours, minutes, seconds = map(int, f"{clock}:0:0".split(":")[:3])
    return f"{24 * int(days or 0) + hours:02}:{minutes:02}:{seconds:02}"


def _for_dask(memory: str) -> str:
    """A bare G is a gibibyte to batch systems, but a gigabyte to Dask."""
    return memory if memory[-1] in "bB" else f"{memory}iB"


_SPELLINGS: dict[str, Callable[[Any], Any]] = {
    "walltime": _in_hours,
    "memory": _for_dask,
    **dict.fromkeys(("jobs", "cores_per_job"), int),
    **dict.fromkeys(("prologue", "directives"), tuple),
}
