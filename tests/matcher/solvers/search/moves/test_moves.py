import itertools

import networkx as nx
import numpy as np
import pytest

from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.search import Options, make_plan
from wcs_core.matcher.solvers.search.model.energy import build_energy
from wcs_core.matcher.solvers.search.model.scores import only_size, score_of
from wcs_core.matcher.solvers.search.model.sparse_energy import energy_scores
from wcs_core.matcher.solvers.search.model.weight_transforms import likelihoods
from wcs_core.matcher.solvers.search.moves.candidates import find_candidates
from wcs_core.matcher.solvers.search.moves.fusion import fuse
from wcs_core.matcher.solvers.search.moves.resize import resized
from wcs_core.matcher.solvers.search.moves.sampler import propose, sample
from wcs_core.matcher.solvers.search.partners import FREE, Earlier, count_pairs, from_pairs, matched


def every_matching(pair):
    rows, columns = pair.cost.shape
    for choice in itertools.product(range(FREE, columns), repeat=rows):
        partner = np.array(choice)
        used = matched(partner)
        is_valid = len(set(used[1])) == len(used[1]) and np.isfinite(pair.cost[used]).all()
        if is_valid and (partner[pair.fixed[:, 0]] == pair.fixed[:, 1]).all():
            yield partner


def likelihood_of(pair, rng):
    plan, none = make_plan(pair, Options(), None), Earlier.none(pair.cost.shape[0])
    return next(likelihoods(plan, none.banned, rng))()


def fitted_scores(pair, rng):
    """The scores that suit some matching, and that matching."""
    likelihood = likelihood_of(pair, rng)
    start = resized(likelihood.fit(likelihood.fixed), likelihood.fixed, pair.size, rng)
    return likelihood.fit(start), start


@pytest.mark.parametrize("loss", ["squared", "robust", "shared"])
@pytest.mark.parametrize("seed", range(1, 6))
def test_the_sparse_form_of_the_energy_is_the_energy(awkward_problem, loss, seed):
    pair, options = awkward_problem(seed, 4, 5, 3), Options(loss=loss)
    scores = energy_scores(pair, options)
    energy = build_energy(pair, options)
    partners = [each for each in every_matching(pair) if count_pairs(each) == 3]
    lines = np.array([[-score_of(scores, each), energy.value(each)] for each in partners])
    standardised = (lines - lines.mean(axis=0)) / lines.std(axis=0)
    np.testing.assert_allclose(*standardised.T, atol=1e-4)


@pytest.mark.parametrize("size", [None, 2])
@pytest.mark.parametrize(
    ("seed", "temperature"), [(1, 1.0), (2, 1.0), (3, 2.0), (4, 0.7), (5, 1.0)]
)
def test_the_sampler_agrees_with_exact_enumeration(awkward_problem, seed, temperature, size):
    """Directed or not, with weights, loops, labels, and forbidden and fixed pairs."""
    pair, rng = awkward_problem(seed, 4, 5, size or 3), np.random.default_rng(seed)
    scores, partner = fitted_scores(pair, rng)
    if size:
        scores = scores._replace(by_size=only_size(scores.by_size, size))
    exact = np.zeros((4, 6))
    for each in every_matching(pair):
        exact[np.arange(4), each] += np.exp(score_of(scores, each) / temperature)

    proposals = propose(scores, find_candidates(scores, partner, rng), temperature)
    shares = sample(scores, proposals, partner, temperature, 400_000, rng)
    sampled = np.zeros((4, 6))
    np.add.at(sampled, (np.arange(4)[:, None], proposals.nodes), shares)
    np.testing.assert_allclose(sampled, exact / exact[0].sum(), atol=0.015)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_free_candidates_support_is_what_it_adds_to_the_score(awkward_problem, seed):
    pair, rng = awkward_problem(seed, 12, 14, 7), np.random.default_rng(seed)
    scores, partner = fitted_scores(pair, rng)
    scores = scores._replace(by_size=np.zeros(13))
    nodes, supports = find_candidates(scores, partner, rng, free_only=True)
    rows, places = np.nonzero((nodes != FREE) & (partner == FREE)[:, None])
    assert len(rows) == 5 * 7
    for row, place in zip(rows, places, strict=True):
        larger = np.where(np.arange(12) == row, nodes[row, place], partner)
        gain = score_of(scores, larger) - score_of(scores, partner)
        assert supports[row, place] == pytest.approx(gain, abs=1e-4)


def test_resizing_gets_round_a_ban_on_the_last_free_pair():
    ring = nx.to_scipy_sparse_array(nx.cycle_graph(1200))
    scores = energy_scores(make_request(ring, ring, 1200).pair, Options())
    ban = np.where(np.arange(1200) == 7, 7, FREE)
    found = resized(
        scores._replace(banned=ban[None]), np.arange(1200), 1200, np.random.default_rng(0)
    )
    assert sorted(found) == list(range(1200)) and (found != np.arange(1200)).sum() == 2


def test_resizing_makes_room_when_forbidden_pairs_bar_the_way():
    cost = np.where(np.eye(6) + np.eye(6, k=1), 0.0, np.inf)
    pair = make_request(np.zeros((6, 6)), np.zeros((6, 6)), 6, cost).pair
    scores = energy_scores(pair, Options())
    shifted = np.array([1, 2, 3, 4, 5, FREE])
    assert resized(scores, shifted, 6, np.random.default_rng(0)).tolist() == list(range(6))


def test_fusion_takes_each_region_from_the_matching_that_has_it_right(networks):
    halves = [nx.gnm_random_graph(40, 160, seed=seed) for seed in (1, 2)]
    both, rng = networks(nx.disjoint_union(*halves), edges=1), np.random.default_rng(0)
    truth = from_pairs(both.truth, 80)
    scores = likelihood_of(make_request(both.g, both.h, 80).pair, rng).fit(truth)
    first, second = truth.copy(), truth.copy()
    for spoilt, half in ((first, both.kept[0] < 40), (second, both.kept[0] >= 40)):
        spoilt[half] = rng.permutation(truth[half])
    assert np.array_equal(fuse(scores, first, second), truth)
