"""A trial that does nothing, in a module of its own so that workers can import it."""

from collections.abc import Mapping
from typing import Any

from wcs_core.experiments.spec import TrialSpec


def empty_trial(spec: TrialSpec, _image_sets: Mapping[str, Any]) -> dict[str, Any]:
    """Return a row as wide as a real one."""
    run = spec.instance.run
    scores = dict.fromkeys(("accuracy", "objective", "true_objective", "seconds"), run / 7)
    return {"pair": "", **scores, "iterations": run, "peak_bytes": None}
