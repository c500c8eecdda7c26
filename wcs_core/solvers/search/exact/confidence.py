"""How likely each pair of an exact answer is to be right, when all exact answers are as likely."""

from dataclasses import replace

import numpy as np

from wcs_core.arrays import FloatArray, IntArray
from wcs_core.solvers.search.exact.branching import Goal
from wcs_core.solvers.search.exact.common import CommonSearch
from wcs_core.solvers.search.exact.joint import Joint
from wcs_core.solvers.search.exact.problem import ExactProblem
from wcs_core.solvers.search.exact.refinement import count_alike
from wcs_core.solvers.search.exact.restarts import Embedder
from wcs_core.solvers.search.hashing import hashed
from wcs_core.solvers.search.partners import Rivals

# Answers are counted if they fit in an array of this many entries, and sampled if not.
MOST_COUNTED_ENTRIES = 200_000
SAMPLES = 32
SAMPLING_NOISE = 3.0
# The shares of a search's budget for counting and for sampling.
COUNTING_SHARE = 0.1
SAMPLING_SHARE = 0.5


def exact_confidence(
    problem: ExactProblem, partner: IntArray, *, connected: bool = False
) -> FloatArray:
    """For each node of `a`, the share of the exact answers of this size that give it this partner.

    It is 0 for a node without one. With `connected`, only connected answers count.
    """
    rows, fixed, effort = np.flatnonzero(partner >= 0), problem.fixed, problem.effort
    if len(rows) == len(partner):
        return _of_embedding(problem, partner)
    chances = (partner >= 0).astype(np.float64)
    search = CommonSearch(problem.joint, fixed, problem.rng)
    goal = Goal(connected, len(rows), len(rows))
    found = search.long_run(goal, effort, MOST_COUNTED_ENTRIES // len(partner))
    if found.complete and len(found.answers):
        return chances * _share(found.answers, partner)
    samples = [search.short_runs(goal, effort / 2).answers for _ in range(SAMPLES)]
    chances *= _cautious_share(np.vstack([partner, *samples]), partner)
    if len(found.answers):
        chances = np.minimum(chances, 1 / _count_distinct(np.vstack([partner, found.answers])))
    # The common part may lie elsewhere in either graph.
    part, places = problem.a[rows][:, rows], np.searchsorted(rows, fixed[:, 0])
    for whole, images, cost, side in (
        (problem.b, partner[rows], problem.barred, 1),
        (problem.a, rows, problem.barred.transposed(), 0),
    ):
        barred = replace(cost, classes_g=cost.classes_g[rows if side else partner[rows]])
        kept = np.column_stack([places, fixed[:, side]])
        within = replace(problem, a=part, b=whole, barred=barred, fixed=kept, effort=effort / 2)
        chances[rows] = np.minimum(chances[rows], _of_embedding(within, images))
    return chances


def _of_embedding(problem: ExactProblem, partner: IntArray) -> FloatArray:
    joint, count, alike = problem.joint, len(partner), count_alike(problem.joint)
    images = partner + count
    if len(alike) == 2 * count:
        return 1 / alike[:count]
    search = Embedder(problem, Rivals.none(count))
    budget = problem.effort * search.full_budget
    answers, complete = search.collect(
        images, MOST_COUNTED_ENTRIES // count + 1, int(COUNTING_SHARE * budget)
    )
    if complete and len(answers):
        return _share(np.unique(answers, axis=0), partner)
    samples, limit = [partner[None]], search.steps + int(SAMPLING_SHARE * budget)
    for number in range(SAMPLES):
        if search.steps >= limit or problem.expired():
            break
        # Every other run is shown the way for half of the nodes, in case it is hard to find.
        hints = np.where(problem.rng.random(count) < number % 2 / 2, images, -1)
        samples.append(search.sample(hints, SAMPLING_NOISE, limit))
    choices = np.maximum(alike[:count] + _count_spares(joint, images), alike[images])
    choices = np.maximum(choices, _count_distinct(np.vstack([*samples, answers])))
    return np.minimum(1 / choices, _cautious_share(np.vstack(samples), partner))


def _share(answers: IntArray, partner: IntArray) -> FloatArray:
    shares: FloatArray = (answers == partner).mean(axis=0)
    return shares


def _cautious_share(samples: IntArray, partner: IntArray) -> FloatArray:
    """The samples are not uniform, so no partner counts for more than an equal share."""
    return np.minimum(_share(samples, partner), 1 / _count_distinct(samples))


def _count_distinct(answers: IntArray) -> IntArray:
    counts: IntArray = 1 + np.count_nonzero(np.diff(np.sort(answers, axis=0), axis=0), axis=0)
    return counts


def _count_spares(joint: Joint, images: IntArray) -> IntArray:
    """For each image, the unused nodes that could stand in for it while all other pairs stay."""
    owner, unused = joint.tails, np.arange(len(joint.colours)) >= joint.first_b
    unused[images] = False
    terms = hashed(joint.kinds + hashed(owner)) * ~unused[owner]
    signature = joint.colours.copy()
    np.add.at(signature, joint.heads, terms)
    offered, wanted = np.sort(signature[unused]), signature[images]
    apart = np.searchsorted(offered, wanted, "right") - np.searchsorted(offered, wanted)
    beside = unused[joint.heads] & (signature[joint.heads] - terms == signature[owner])
    spares: IntArray = apart + np.bincount(owner[beside], minlength=len(unused))[images]
    return spares
