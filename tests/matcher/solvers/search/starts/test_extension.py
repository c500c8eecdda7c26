import numpy as np
import pytest

from wcs_core.experiments.instances.overlap.cuts import Cell, overlap_instance
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search import Options, make_plan
from wcs_core.matcher.solvers.search.model.degrees import degree_ratios, news_of
from wcs_core.matcher.solvers.search.model.weight_transforms import likelihoods
from wcs_core.matcher.solvers.search.partners import FREE, Earlier, from_pairs, to_pairs
from wcs_core.matcher.solvers.search.starts.extension import ExtensionStarts


def modelled(family, share=0.7, nodes=500):
    rng = np.random.default_rng(3)
    instance = overlap_instance(Cell(family, nodes, "contiguous", share, 0.03, "nothing"), rng)
    plan = make_plan(make_request(instance.g, instance.h, "auto").pair, Options(), None)
    return instance, next(likelihoods(plan, Earlier.none(nodes).banned, rng))()


def extended(likelihood, kept, tries):
    rng = np.random.default_rng(0)
    return ExtensionStarts(likelihood, rng).start(kept, 0, rng, Control(), tries=tries)


@pytest.mark.parametrize("family", ["roads", "triangles", "citations"])
def test_it_finds_much_of_an_overlap_from_nothing(family):
    instance, likelihood = modelled(family)
    pairs = to_pairs(extended(likelihood, likelihood.fixed, 500))
    assert len(set(pairs[:, 1])) == len(pairs)
    assert instance.accuracy(pairs) > 0.4 and instance.is_right(pairs).mean() > 0.5


def test_it_keeps_what_it_is_given_and_grows_from_there():
    instance, likelihood = modelled("triangles")
    kept = from_pairs(instance.truth[:10], 500)
    partner = extended(likelihood, kept, 0)
    assert (partner == kept)[kept != FREE].all() and instance.accuracy(to_pairs(partner)) > 0.7


def test_it_makes_no_banned_pair():
    instance, likelihood = modelled("roads")
    banned = likelihood.restricted(banned=from_pairs(instance.truth, 500)[None])
    pairs = to_pairs(extended(banned, banned.fixed, 500))
    assert len(pairs) and not instance.is_right(pairs).any()


def test_equal_degrees_say_more_the_rarer_they_are_and_nothing_on_a_lattice():
    g, h = modelled("triangles")[1].graphs
    ratios = degree_ratios(g, h, 0.025)
    assert ratios[8, 8] > ratios[6, 6] > 0 > ratios[6, 8]
    lattice = modelled("lattice", share=1)[1].graphs[0]
    assert np.median(news_of(lattice)) < 0.3 < np.median(news_of(g))
