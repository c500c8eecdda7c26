import numpy as np
import pytest

from wcs_core.experiments.instances.overlap.cuts import Cell, overlap_instance
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search import Options, make_plan
from wcs_core.matcher.solvers.search.confidence.guesses import best_guesses
from wcs_core.matcher.solvers.search.confidence.network import fitted
from wcs_core.matcher.solvers.search.confidence.signs import signs_of
from wcs_core.matcher.solvers.search.likeliest import find_likeliest
from wcs_core.matcher.solvers.search.partners import Earlier


def signs_at(nodes):
    rng = np.random.default_rng(0)
    instance = overlap_instance(Cell("uniform", nodes, "scattered", 0.85, 0.05, "nothing"), rng)
    plan = make_plan(make_request(instance.g, instance.h, "auto").pair, Options(), None)
    found = find_likeliest(plan, None, Earlier.none(nodes).banned, rng, Control())
    return signs_of(best_guesses(found, plan, rng, Control()), rng)


@pytest.fixture(scope="module")
def measured():
    return signs_at(400)


def test_the_model_was_fitted_to_these_signs(measured):
    assert measured[0] == fitted().names


@pytest.mark.parametrize(("name", "trend"), [("share", 1), ("margin", 1), ("degree gap", -1)])
def test_a_better_sign_never_lowers_a_chance(measured, name, trend):
    names, signs = measured
    better = signs + trend * 0.3 * (np.array(names) == name)
    before, after = (fitted().chances(each).right for each in (signs, better))
    assert (after >= before).all() and after.sum() > before.sum()


def test_a_larger_graph_of_one_kind_is_judged_alike(measured):
    small, large = (fitted().chances(each[1]) for each in (measured, signs_at(3_000)))
    assert min(small.is_match, large.is_match) > 0.9
    assert np.median(large.right) == pytest.approx(np.median(small.right), abs=0.03)
