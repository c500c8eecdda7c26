"""The trials of overhead.py, in a module of their own so that workers can import them."""

import time
from collections.abc import Mapping
from typing import Any

from wcs_core.experiments.trials.spec import TrialSpec
from wcs_core.experiments.trials.trial import run_trial


def real_trial(spec: TrialSpec, image_sets: Mapping[str, Any]) -> dict[str, Any]:
    """Run a trial, giving as `seconds` the CPU time of all of it and not of the solve alone."""
    began = time.process_time()
    return run_trial(spec, image_sets) | {"seconds": time.process_time() - began}


def empty_trial(spec: TrialSpec, _image_sets: Mapping[str, Any]) -> dict[str, Any]:
    """Return a row as wide as a real one."""
    run = spec.instance.run
    scores = dict.fromkeys(("accuracy", "objective", "true_objective"), run / 7)
    return {"pair": "", **scores, "seconds": 0.0, "iterations": run, "peak_bytes": None}
