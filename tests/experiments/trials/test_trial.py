import mmap
import sys
from dataclasses import replace
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from wcs_core import match
from wcs_core.experiments.instances.spec import InstanceSpec
from wcs_core.experiments.trials import trial
from wcs_core.experiments.trials.memory import ResidentGrowth, traced_peak
from wcs_core.experiments.trials.spec import LABEL_COLUMNS, TrialSpec
from wcs_core.experiments.trials.trial import RESULT_COLUMNS, build_instance, run_trial

SPEC = TrialSpec(InstanceSpec(M=10, N=12, L=8, seed=1), "sm")
MEGABYTE = 2**20


def changed(**fields):
    return replace(SPEC, instance=replace(SPEC.instance, **fields))


def test_labels_do_not_change_the_key_and_settings_do():
    assert replace(SPEC, scenario="size", x=10, variant="v", timing_only=True).key() == SPEC.key()
    others = [
        replace(SPEC, method="ga"),
        replace(SPEC, options={"width": 1}),
        replace(SPEC, measure_memory=True),
        replace(SPEC, size_given=False),
        *(changed(run=1), changed(seed=2), changed(edges="shortest"), changed(image_digest="a")),
    ]
    assert len({spec.key() for spec in [SPEC, *others]}) == len(others) + 1


def test_a_row_is_enough_to_rebuild_its_trial():
    labels = SPEC.labels()
    assert labels.keys() == LABEL_COLUMNS.keys()
    assert TrialSpec.from_json(labels["spec"]).key() == SPEC.key()


def test_the_row_agrees_with_the_public_interface():
    row, instance = run_trial(SPEC, {}), build_instance(SPEC.instance, {})
    found = match(instance.g, instance.h, instance.size, method="sm")
    correct = set(map(tuple, found.pairs)) & set(map(tuple, instance.truth))
    at_truth = match(instance.g, instance.h, instance.size, fixed=instance.truth)
    assert row.keys() == RESULT_COLUMNS.keys()
    assert row["accuracy"] == len(correct) / instance.size
    assert row["objective"] == pytest.approx(found.objective)
    assert row["true_objective"] == pytest.approx(at_truth.objective)
    assert row["peak_bytes"] is None


@pytest.mark.parametrize(("method", "asked"), [("search", "auto"), ("sm", 10)])
def test_without_the_size_any_number_of_pairs_is_scored_and_binned(monkeypatch, method, asked):
    pairs = build_instance(SPEC.instance, {}).truth[:5].copy()
    pairs[:2, 1] = pairs[1::-1, 1]
    confidence, calls = np.array([0.05, 0.9, 1.0, 0.95, 0.3]), []

    def fake_match(g, h, size, *, options, **_):
        calls.append((size, options))
        return SimpleNamespace(pairs=pairs, iterations=1, confidence=confidence, candidates=None)

    monkeypatch.setattr(trial, "match", fake_match)
    row = run_trial(replace(SPEC, method=method, size_given=False), {})
    assert calls[-1] == (asked, {})
    assert (row["accuracy"], row["pairs_found"], row["objective"]) == (3 / 8, 5, None)
    assert row["confidence_pairs"] == [1, 0, 0, 1, 0, 0, 0, 0, 0, 3]
    assert row["confidence_right"] == [0, 0, 0, 1, 0, 0, 0, 0, 0, 2]
    assert row["confidence_sum"] == pytest.approx([0.05, 0, 0, 0.3, 0, 0, 0, 0, 0, 2.85])


@pytest.mark.parametrize(("options", "minimises"), [({}, True), ({"loss": "fitted"}, False)])
def test_with_the_size_search_minimises_f_unless_a_loss_is_named(options, minimises):
    spec = replace(SPEC, method="search", options=options)
    assert (trial.solve(spec, build_instance(spec.instance, {})).confidence is None) == minimises


def test_a_solve_that_had_to_compile_is_timed_again(monkeypatch):
    run_trial(SPEC, {})
    kernel, real_solve, calls = numba.njit(lambda: 1), trial.solve, []

    def solve_with_a_new_kernel(*arguments):
        calls.append(kernel())
        return real_solve(*arguments)

    monkeypatch.setattr(trial, "solve", solve_with_a_new_kernel)
    run_trial(SPEC, {})
    assert len(calls) == 2
    run_trial(SPEC, {})
    assert len(calls) == 3


def test_weight_scale_scales_the_same_graphs():
    plain, scaled = (build_instance(changed(weight_scale=s).instance, {}) for s in (1, 10))
    np.testing.assert_allclose(scaled.g, 10 * plain.g)
    np.testing.assert_allclose(scaled.h, 10 * plain.h)


@pytest.mark.parametrize("traced_seconds", [60.0, 1e-9], ids=["short solve", "long solve"])
def test_peak_memory_covers_the_solvers_arrays(monkeypatch, traced_seconds):
    monkeypatch.setattr(trial, "TRACED_SECONDS", traced_seconds)
    spec = replace(changed(M=60, N=65, L=55), method="rlx1f", options={"dzeta": 0.5})
    measured = run_trial(replace(spec, measure_memory=True), {})
    assert 3 * 60 * 65 * 8 < measured["peak_bytes"] < 20 * MEGABYTE
    assert measured["objective"] == run_trial(spec, {})["objective"]


def test_tracing_sees_a_temporary_array():
    assert traced_peak(lambda: np.ones(MEGABYTE).sum()) == pytest.approx(8 * MEGABYTE, rel=0.05)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_resident_growth_sees_memory_that_python_did_not_allocate():
    growth = ResidentGrowth()
    with mmap.mmap(-1, 64 * MEGABYTE) as block:
        for offset in range(0, len(block), mmap.PAGESIZE):
            block[offset] = 1
    assert growth.peak() == pytest.approx(64 * MEGABYTE, rel=0.1)
