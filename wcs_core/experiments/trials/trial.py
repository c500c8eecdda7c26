"""One trial: build the instance, solve it, score the answer."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numba.core.event import install_timer

from wcs_core.experiments.instances.instance import Instance
from wcs_core.experiments.instances.network_set import network_instance
from wcs_core.experiments.instances.spec import FAMILY_PREFIX, SYNTHETIC, InstanceSpec, digest_of
from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.experiments.trials.answer import Answer
from wcs_core.experiments.trials.confidence import CONFIDENCE_COLUMNS, binned
from wcs_core.experiments.trials.custom.call import call
from wcs_core.experiments.trials.custom.command import run_command
from wcs_core.experiments.trials.custom.scores import rounded
from wcs_core.experiments.trials.hits import HITS_COLUMNS, hits
from wcs_core.experiments.trials.memory import ResidentGrowth, traced_peak
from wcs_core.experiments.trials.spec import CustomCommand, TrialSpec
from wcs_core.experiments.trials.usage import CpuClock, DescendantMemory
from wcs_core.matcher.api import match
from wcs_core.matcher.model.problem import objective_terms
from wcs_core.matcher.solvers.registry import METHODS
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

RESULT_COLUMNS: dict[str, pa.DataType] = {
    "pair": pa.string(),
    "accuracy": pa.float64(),
    "objective": pa.float64(),
    "true_objective": pa.float64(),
    "seconds": pa.float64(),
    "iterations": pa.int64(),
    "peak_bytes": pa.int64(),
    "pairs_true": pa.int64(),
    "pairs_found": pa.int64(),
    "pairs_right": pa.int64(),
    **CONFIDENCE_COLUMNS,
    **HITS_COLUMNS,
}

# Tracing slows a solve, so memory is traced on a repeat, which may take about this long.
TRACED_SECONDS = 1.0
_WARM_UP_NODES = 16
# Loading kernels may take this share of a time. Repeating a long solve for less is waste.
_LOADING_SHARE = 0.02
_warmed_up: set[str] = set()


def run_trial(spec: TrialSpec, data_sets: Mapping[str, Any]) -> dict[str, Any]:
    """Compute the `RESULT_COLUMNS` of a trial. `seconds` is the CPU time of the solve alone."""
    _warm_up(spec, data_sets)
    instance = build_instance(spec.instance, data_sets)
    answer, seconds, peak = _measured_solve(spec, instance)
    if answer.needs_rounding:  # That is our work, so it is not timed.
        answer = rounded(answer, instance.seeds, _size_asked(spec, instance))
    is_scored = instance.is_scored(answer.pairs)
    pairs = answer.pairs[is_scored]
    confidence = None if answer.confidence is None else answer.confidence[is_scored]
    has_objective = spec.size_given and not instance.given and len(pairs) == instance.size
    return {
        "pair": instance.pair,
        "accuracy": instance.accuracy(pairs) if len(instance.truth) else None,
        # F compares only matchings of one size.
        "objective": _objective(instance, pairs) if has_objective else None,
        "true_objective": _objective(instance, instance.truth) if has_objective else None,
        "seconds": seconds,
        "iterations": answer.iterations,
        "peak_bytes": peak,
        "pairs_true": len(instance.truth),
        "pairs_found": len(pairs),
        "pairs_right": int(instance.is_right(pairs).sum()),
        **binned(confidence, instance.is_right(pairs)),
        **hits(instance, pairs, answer.scores),
    }


def build_instance(spec: InstanceSpec, data_sets: Mapping[str, Any]) -> Instance:
    """Draw the graphs that `spec` identifies."""
    rng = np.random.default_rng(spec.entropy())
    sizes = spec.M, spec.N, spec.L
    if spec.dataset == SYNTHETIC:
        noise, density = spec.noise or 0.0, spec.density or 0.0
        instance = synthetic_instance(
            *sizes,
            noise,
            density,
            rng,
            edges=spec.edges,
            directed=spec.directed,
            outlier_range=spec.outlier_range,
        )
    elif spec.share is not None:
        from wcs_core.experiments.instances.overlap.cuts import Cell, overlap_instance

        family, noise = spec.dataset.removeprefix(FAMILY_PREFIX), spec.noise or 0.0
        cell = Cell(family, spec.N, spec.cut, spec.share, noise, spec.knowledge)
        instance = overlap_instance(cell, rng, getattr(data_sets[spec.dataset], "g", None))
    elif spec.kept is not None and spec.pair:
        instance = data_sets[spec.dataset].instance(spec.pair, spec.kept, rng)
    elif spec.kept is not None:
        instance = network_instance(data_sets[spec.dataset], spec.kept, rng)
    else:
        from wcs_core.experiments.instances.image_instances import image_instance
        from wcs_core.matcher.geometry.image_model import ImageModel

        model = ImageModel(**(spec.image_model or {}))
        instance = image_instance(data_sets[spec.dataset], *sizes, spec.run, rng, model)
    return replace(instance, g=spec.weight_scale * instance.g, h=spec.weight_scale * instance.h)


def solve(spec: TrialSpec, instance: Instance, time_limit: float | None = None) -> Answer:
    """Run the trial's method.

    Where L is withheld, `search` chooses the size. Any other method is asked for the whole of
    the smaller graph, which can only raise its share of the true pairs.
    """
    seed = spec.instance.entropy() % 2**31
    size: Any = _size_asked(spec, instance)
    if spec.custom:
        task = instance, size, seed, spec.options
        if isinstance(spec.custom, CustomCommand):
            answer = run_command(spec.custom, *task, spec.measure_memory)
        else:
            answer = call(spec.custom, *task)
        counts = size, size - len(instance.seeds)  # It need not repeat the seeds.
        if spec.size_given and not answer.needs_rounding and len(answer.pairs) not in counts:
            raise InputError(f"the method returned {len(answer.pairs)} pairs, but size is {size}")
        return answer
    given = instance.given or {"cost": instance.cost, "alpha": instance.alpha}
    shared: dict[str, Any] = {"g": instance.g, "h": instance.h, "seed": seed, **given}
    is_users_size = shared.pop("size", None) is not None
    if spec.method not in METHODS:
        from wcs_core.experiments.trials.peers import PEERS

        return Answer(PEERS[spec.method](size=size, options=spec.options, **shared))
    options = dict(spec.options)
    if spec.method == "search":
        shared["related"] = options.pop("related", False)
        options, size = instance.search_options | options, size if spec.size_given else "auto"
        # On the paper's problem it minimises F like every other method, unless a loss is named.
        if spec.size_given and not is_users_size and not options.get("loss"):
            options["loss"] = "squared"
    found = match(size=size, method=spec.method, options=options, time_limit=time_limit, **shared)
    return Answer(found.pairs, found.iterations, found.confidence, scores=found.candidates)


def _size_asked(spec: TrialSpec, instance: Instance) -> int:
    """As in `match`, the seeds count."""
    whole = min(instance.g.shape[0], instance.h.shape[0])
    return instance.size + len(instance.seeds) if spec.size_given else int(whole)


def _measured_solve(spec: TrialSpec, instance: Instance) -> tuple[Answer, float, int | None]:
    """The answer, its CPU seconds, and its peak bytes if they are wanted."""
    if isinstance(spec.custom, CustomCommand):  # Writing its files is not the program's work.
        answer = solve(spec, instance)
        assert answer.program
        peak = answer.program.peak_bytes if spec.measure_memory else None
        return answer, answer.program.seconds, peak
    is_custom = spec.custom is not None
    for _attempt in range(2):
        growth = ResidentGrowth() if spec.measure_memory else None
        children = DescendantMemory(wanted=is_custom and spec.measure_memory)
        compiling: list[float] = []
        with install_timer("numba:compiler_lock", compiling.append):
            clock = CpuClock(with_running=is_custom)
            with children:
                answer = solve(spec, instance)
            seconds = max(clock.seconds() - children.seconds, 0.0)
        # A hard instance can need a kernel that the warm-up never reached. Then time it again.
        if sum(compiling) <= _LOADING_SHARE * seconds:
            break
    if growth is None:
        return answer, seconds, None
    return answer, seconds, _peak_bytes(spec, instance, seconds, growth.peak()) + children.peak


def _objective(instance: Instance, pairs: IntArray) -> float:
    """The paper's F, computed here so that no solver scores itself."""
    return sum(objective_terms(instance.g, instance.h, instance.cost, instance.alpha, pairs))


def _warm_up(spec: TrialSpec, data_sets: Mapping[str, Any]) -> None:
    """Import and compile what this kind of trial runs, once in each process."""
    sample = spec.instance
    call_kind = [spec.method, spec.options, spec.size_given, repr(spec.custom)]
    kind = digest_of([*call_kind, sample.directed, sample.image_model])
    if kind in _warmed_up or isinstance(spec.custom, CustomCommand):
        return
    if sample.image_model is None:
        m = min(sample.M, _WARM_UP_NODES)
        n = min(sample.N, _WARM_UP_NODES + 2)
        size = min(m, n) if min(sample.M, sample.N) == sample.L else max(1, min(m, n) - 2)
        synthetic = sample if sample.dataset == SYNTHETIC else InstanceSpec()
        sample = replace(synthetic, M=m, N=n, L=size)
    # A method may refuse the sample and still solve the trial, which reports its own failure.
    with suppress(Exception):
        solve(spec, build_instance(sample, data_sets))
    _warmed_up.add(kind)


def _peak_bytes(spec: TrialSpec, instance: Instance, seconds: float, resident: int) -> int:
    """Trace a repeat of the solve; `resident` stands in for what the trace cannot see."""
    is_short, is_peer = seconds < TRACED_SECONDS, spec.method not in METHODS
    if is_short:
        traced = traced_peak(lambda: solve(spec, instance))
        return max(traced, resident) if is_peer else traced  # Peers allocate in C++ too.
    if is_peer and resident:  # A peer's repeat cannot be cut short.
        return resident
    return max(traced_peak(lambda: solve(spec, instance, TRACED_SECONDS)), resident)
