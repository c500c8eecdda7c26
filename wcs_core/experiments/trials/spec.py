"""What a trial is: everything needed to compute it anywhere, and nothing it computes."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from wcs_core.experiments.instances.spec import InstanceSpec, canonical, digest_of

LABEL_COLUMNS: dict[str, pa.DataType] = {
    "dataset": pa.string(),
    "problem": pa.string(),
    "scenario": pa.string(),
    "x": pa.float64(),
    "run": pa.int64(),
    "method": pa.string(),
    "variant": pa.string(),
    "timing_only": pa.bool_(),
    "tuning": pa.bool_(),
    "size_given": pa.bool_(),
    "M": pa.int64(),
    "N": pa.int64(),
    "L": pa.int64(),
    "noise": pa.float64(),
    "density": pa.float64(),
    "cut": pa.string(),
    "knowledge": pa.string(),
    "held_out": pa.bool_(),
    "instance": pa.string(),
    "spec": pa.string(),
}


@dataclass(frozen=True)
class CustomMethod:
    """A user's function, as the config names it, and the hash of its code.

    A function in a file takes `files` along, by their paths from its folder, since a worker may
    not see that folder. A table never holds them.
    """

    target: str
    digest: str
    path: Path | None = field(default=None, compare=False)
    files: Mapping[str, bytes] = field(default_factory=dict, compare=False, repr=False)


@dataclass(frozen=True)
class CustomCommand:
    """A user's program: its entry in the config, and the hash of its files.

    It runs in `folder`, where each of `files` must still have its hash. A table holds neither.
    """

    target: Mapping[str, Any]
    digest: str
    folder: Path = field(default=Path(), compare=False)
    files: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)


@dataclass(frozen=True)
class TrialSpec:
    """One method on one instance, and the place of its row in a table."""

    instance: InstanceSpec
    method: str
    options: dict[str, Any] = field(default_factory=dict)
    measure_memory: bool = False
    size_given: bool = True
    custom: CustomMethod | CustomCommand | None = None
    # Labels: they place the row and never change the result.
    problem: str = "wcs"
    scenario: str = "noise"
    x: float = 0.0
    variant: str = "default"
    timing_only: bool = False
    held_out: bool = False

    @property
    def dataset(self) -> str:
        """The data set that the instance is drawn from."""
        return self.instance.dataset

    def key(self) -> str:
        """Hash what decides the result, so a point shared by scenarios is computed once."""
        return digest_of([self.instance.digest, self._call()])

    def task(self) -> str:
        """Hash what is asked, whatever code answers it and whatever is measured."""
        return digest_of([self.instance.digest, self.method, self.options, self.size_given])

    def labels(self) -> dict[str, Any]:
        """Return the row's `LABEL_COLUMNS`."""
        instance = self.instance
        return {
            "dataset": instance.dataset,
            "problem": self.problem,
            "scenario": self.scenario,
            "x": self.x,
            "run": instance.run,
            "method": self.method,
            "variant": self.variant,
            "timing_only": self.timing_only,
            "tuning": instance.run < 0,
            "size_given": self.size_given,
            "M": instance.M,
            "N": instance.N,
            "L": instance.L,
            "noise": instance.noise,
            "density": instance.density,
            "cut": instance.cut,
            "knowledge": instance.knowledge,
            "held_out": self.held_out,
            "instance": instance.digest,
            "spec": self.to_json(),
        }

    def to_json(self) -> str:
        """Write what decides the result; `from_json` restores a spec with the same key."""
        return canonical({"instance": self.instance.fields(), **self._call()})

    @classmethod
    def from_json(cls, text: str) -> TrialSpec:
        """Read the `spec` column of a trial table. This imports nothing that it names."""
        stored = json.loads(text)
        if custom := stored.get("custom"):
            kind = CustomMethod if isinstance(custom["target"], str) else CustomCommand
            stored["custom"] = kind(custom["target"], custom["digest"])
        return cls(**{**stored, "instance": InstanceSpec(**stored["instance"])})

    def _call(self) -> dict[str, Any]:
        call = {name: getattr(self, name) for name in ("method", "options", "measure_memory")}
        if not self.size_given:
            call["size_given"] = False
        if self.custom:
            call["custom"] = {"target": self.custom.target, "digest": self.custom.digest}
        return call
