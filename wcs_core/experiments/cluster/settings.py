"""The `cluster` section of the config: where trials run, never what they compute."""

import difflib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from wcs_core.experiments.plan.yaml_file import typed
from wcs_core.support.errors import InputError

BATCH_KINDS = ("slurm", "pbs", "sge", "lsf", "htcondor")
_UNSET = (None, "", "null", "None")
# Options that the sweep has to choose itself, each with the setting that leads to it.
_RESERVED_OPTIONS = {
    "cores": "cluster.cores_per_job",
    "processes": "cluster.cores_per_job",
    "protocol": "cluster.tls",
    "security": "cluster.tls",
    **dict.fromkeys(("name", "job_name", "scheduler"), "the sweep"),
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
        values = {}
        for key, value in (section or {}).items():
            if key not in _READERS:
                close = difflib.get_close_matches(str(key), _READERS, n=1)
                hint = f"did you mean {close[0]}?" if close else f"use {', '.join(_READERS)}"
                raise InputError(f"cluster.{key} is not a setting: {hint}")
            # Snakemake turns every value given through --config or a profile into text.
            if value not in _UNSET:
                read, expected = _READERS[key]
                try:
                    values[key] = read(value)
                except (KeyError, TypeError, ValueError):
                    raise InputError(f"cluster.{key} must be {expected}, not {value!r}") from None
        settings = cls(**values)
        if stray := sorted(values.keys() - _KEYS_OF_KIND[settings.kind]):
            raise InputError(f"cluster.{stray[0]} does not apply to cluster.kind {settings.kind}")
        if settings.kind == "external" and bool(settings.address) == bool(settings.scheduler_file):
            raise InputError("cluster.kind external needs one of address and scheduler_file")
        if settings.kind == "htcondor" and not all("=" in line for line in settings.directives):
            raise InputError("cluster.directives for htcondor must each read 'name = value'")
        for key in ("job_options", "scheduler_options"):
            if option := min(getattr(settings, key).keys() & _RESERVED_OPTIONS.keys(), default=""):
                raise InputError(f"cluster.{key}.{option} is set by {_RESERVED_OPTIONS[option]}")
        return settings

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


def _matching(pattern: str) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        if not re.fullmatch(pattern, str(value), re.IGNORECASE):
            raise ValueError(value)
        return str(value)

    return read


def _seconds(value: Any) -> float:
    seconds = float(str(value))
    if not 0 < seconds <= _LONGEST_WAIT:
        raise ValueError(value)
    return seconds


def _walltime(value: Any) -> str:
    """Spell Slurm's days-hours[:minutes[:seconds]] in hours, which every system reads."""
    days, dash, clock = str(value).rpartition("-")
    if not dash:
        return _matching(r"\d+:[0-5]\d:[0-5]\d")(value)
    _matching(r"\d+-\d+(:[0-5]?\d){0,2}")(value)
    hours, minutes, seconds = map(int, f"{clock}:0:0".split(":")[:3])
    return f"{24 * int(days) + hours:02}:{minutes:02}:{seconds:02}"


def _memory(value: Any) -> str:
    """A bare G is a gibibyte to batch systems, but a gigabyte to Dask."""
    amount = _matching(r"\d+(\.\d+)? ?[KMGT](i?B)?")(value)
    return amount if amount[-1] in "bB" else f"{amount}iB"


def _lines(value: Any) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        raise TypeError(value)
    return tuple(map(_matching(r".+"), [value] if isinstance(value, str) else value))


def _options(value: Any) -> dict[str, Any]:
    """Keyword arguments, spelt as in Python or as in Dask's YAML."""
    if not isinstance(value, Mapping):
        raise TypeError(value)
    given = {str(key).replace("-", "_"): item for key, item in value.items() if item not in _UNSET}
    return {key: _as_spelt(item) for key, item in given.items()}


def _as_spelt(item: Any) -> Any:
    """Turn "2" into 2 and "false" into False, but leave an account such as "007" as it is."""
    value = typed(item) if isinstance(item, str) else item
    return value if str(value).lower() == str(item).lower() else item


_LONGEST_WAIT = 2_000_000  # What poll(2) can wait for, about 23 days.
_SECONDS = (_seconds, f"a number of seconds above 0 and up to {_LONGEST_WAIT}")
_COUNT = (lambda value: int(_matching(r"[1-9]\d*")(value)), "a whole number from 1")
_WORD = (_matching(r"\S+"), "one word")
_LINES = (_lines, "a list of lines")
_OPTIONS = (_options, "a mapping of options to their values")

_COMMON = {"kind", "trial_timeout", "worker_timeout"}
_STARTED = _COMMON | {"interface", "tls", "scheduler_options"}
_BATCH = _STARTED | {"account", "walltime", "memory", "jobs", "cores_per_job"}
_BATCH |= {"prologue", "directives", "job_options"}
_KEYS_OF_KIND = {
    "local": _STARTED,
    "external": _COMMON | {"address", "scheduler_file"},
    **{kind: _BATCH if kind == "htcondor" else _BATCH | {"queue"} for kind in BATCH_KINDS},
}
_READERS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "kind": ({kind: kind for kind in _KEYS_OF_KIND}.__getitem__, " or ".join(_KEYS_OF_KIND)),
    "trial_timeout": _SECONDS,
    "worker_timeout": _SECONDS,
    "interface": _WORD,
    "tls": (lambda value: {"true": True, "false": False}[str(value).lower()], "true or false"),
    "address": _WORD,
    "scheduler_file": (_matching(r".+"), "a path"),
    "queue": _WORD,
    "account": _WORD,
    "walltime": (_walltime, 'a time in quotes, such as "02:00:00" or "1-12:00:00"'),
    "memory": (_memory, "an amount with its unit, such as 4GB or 4G"),
    "jobs": _COUNT,
    "cores_per_job": _COUNT,
    "prologue": _LINES,
    "directives": _LINES,
    "job_options": _OPTIONS,
    "scheduler_options": _OPTIONS,
}
