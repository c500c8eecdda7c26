"""Two solved instances for the explanatory figures: a tiny one, and a pair of photographs."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from wcs_core.experiments.instances.datasets import load_dataset
from wcs_core.experiments.instances.spec import InstanceSpec
from wcs_core.experiments.trials.spec import TrialSpec
from wcs_core.experiments.trials.trial import build_instance, solve
from wcs_core.matcher.geometry.image_model import MODELS

# The small instance illustrates the problem, so it takes the solver that finds its optimum.
SOLVED_BY = {"small": "search", "photo": "rlx1"}


def write_examples(output: Path, seed: int) -> None:
    np.savez_compressed(output, **solved_examples(seed))


def solved_examples(seed: int) -> dict[str, Any]:
    """The first draw of each kind under the run's seed, with whatever matching is found."""
    small = InstanceSpec(M=5, N=6, L=4, noise=0.02, density=0.7, seed=seed)
    photo = InstanceSpec("stereo", M=30, N=35, L=25, seed=seed, image_model=asdict(MODELS["paper"]))
    image_sets = {"stereo": load_dataset("stereo", data_dir=".")}
    arrays: dict[str, Any] = {"photo_method": SOLVED_BY["photo"]}
    for name, spec in (("small", small), ("photo", photo)):
        instance = build_instance(spec, image_sets)
        arrays[f"{name}_pairs"] = solve(TrialSpec(spec, SOLVED_BY[name]), instance).pairs
        for part in ("g", "h", "points_g", "points_h", "truth"):
            arrays[f"{name}_{part}"] = getattr(instance, part)
    return arrays
