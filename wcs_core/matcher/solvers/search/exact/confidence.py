"""How likely each pair of an exact answer is to be right, when all exact answers are as likely."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wcs_core.matcher.model.problem import SURE
from wcs_core.matcher.solvers.base import Doubts, Solution
from wcs_core.matcher.solvers.search.chances import shares_among, with_chances
from wcs_core.matcher.solvers.search.exact.branching import Goal
from wcs_core.matcher.solvers.search.exact.common import CommonSearch
from wcs_core.matcher.solvers.search.exact.joint import Joint
from wcs_core.matcher.solvers.search.exact.problem import ExactProblem
from wcs_core.matcher.solvers.search.exact.refinement import alike_cells
from wcs_core.matcher.solvers.search.exact.restarts import Embedder
from wcs_core.matcher.solvers.search.hashing import hashed
from wcs_core.matcher.solvers.search.partners import Earlier
from wcs_core.support.arrays import FloatArray, IntArray

# Answers are counted if they fit in an array of this many entries, and sampled if not.
MOST_COUNTED_ENTRIES = 200_000
SAMPLES = 32
SAMPLING_NOISE = 3.0
# The shares of a search's budget for counting and for sampling.
COUNTING_SHARE = 0.1
SAMPLING_SHARE = 0.5
# A rival differs in more than this share of the pairs.
RIVAL_SHARE = 0.1


class Shares(NamedTuple):
    """Of the exact answers: for each node of `a` with its partner (0 without), and for any pair."""

    own: FloatArray
    table: sparse.csr_array


def exact_solution(
    problem: ExactProblem, partner: IntArray, reason: str, shares: Shares | None = None
) -> Solution:
    """The answer with its confidences. It has a rival if a connected part of it can move."""
    own, table = shares or exact_shares(problem, partner)
    unsure, doubts = np.flatnonzero((partner >= 0) & (own < SURE)), Doubts()
    if len(unsure):
        among = problem.a[unsure][:, unsure]
        component = connected_components(among, directed=False)[1]
        part = np.flatnonzero(component == np.bincount(component).argmax())
        if len(part) > max(RIVAL_SHARE * np.count_nonzero(partner >= 0), 1):
            node = int(unsure[part[own[unsure[part]].argmin()]])
            doubts = Doubts((node, int(partner[node])), len(unsure))
    return with_chances(partner, own, table, 0, reason, doubts)


def exact_shares(problem: ExactProblem, partner: IntArray, *, connected: bool = False) -> Shares:
    """Among the exact answers of this size. With `connected`, only connected ones count."""
    rows, fixed, effort = np.flatnonzero(partner >= 0), problem.fixed, problem.effort
    if len(rows) == len(partner):
        return _of_embedding(problem, partner)
    chances = (partner >= 0).astype(np.float64)
    search = CommonSearch(problem.joint, fixed, problem.rng)
    goal = Goal(connected, len(rows), len(rows))
    found = search.long_run(goal, effort, MOST_COUNTED_ENTRIES // len(partner))
    if found.complete and len(found.answers):
        return _counted(problem, found.answers, partner)
    samples = [search.short_runs(goal, effort / 2).answers for _ in range(SAMPLES)]
    chances *= _cautious_share(seen := np.vstack([partner, *samples]), partner)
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
        chances[rows] = np.minimum(chances[rows], _of_embedding(within, images).own)
    return _sampled(problem, seen, chances)


def _of_embedding(problem: ExactProblem, partner: IntArray) -> Shares:
    joint, count, (cells, alike) = problem.joint, len(partner), alike_cells(problem.joint)
    images = partner + count
    if len(alike) == 2 * count:
        return _sampled(problem, partner[_turned(cells[:count], alike[:count])], 1 / alike[:count])
    search = Embedder(problem, Earlier.none(count))
    budget = problem.effort * search.full_budget
    answers, complete = search.collect(
        images, MOST_COUNTED_ENTRIES // count + 1, int(COUNTING_SHARE * budget)
    )
    if complete and len(answers):
        return _counted(problem, np.unique(answers, axis=0), partner)
    samples, limit = [partner[None]], search.steps + int(SAMPLING_SHARE * budget)
    for number in range(SAMPLES):
        if search.steps >= limit or problem.expired():
            break
        # Every other run is shown the way for half of the nodes, in case it is hard to find.
        hints = np.where(problem.rng.random(count) < number % 2 / 2, images, -1)
        samples.append(search.sample(hints, SAMPLING_NOISE, limit))
    choices = np.maximum(alike[:count] + _count_spares(joint, images), alike[images])
    choices = np.maximum(choices, _count_distinct(np.vstack([*samples, answers])))
    chances = np.minimum(1 / choices, _cautious_share(np.vstack(samples), partner))
    return _sampled(problem, np.vstack([*samples, answers]), chances)


def _counted(problem: ExactProblem, answers: IntArray, partner: IntArray) -> Shares:
    own = _share(answers, partner) * (partner >= 0)
    return Shares(own, shares_among(answers, problem.b.shape[0]))


def _sampled(problem: ExactProblem, samples: IntArray, own: FloatArray) -> Shares:
    """Every partner that a node was seen with is taken to be as likely as its own."""
    table = shares_among(samples, problem.b.shape[0])
    table.data = np.repeat(own, np.diff(table.indptr))
    return Shares(own, table)


def _turned(cells: IntArray, sizes: IntArray) -> IntArray:
    """Rows in which each node gives way to the next of its cell, the one after that, and so on."""
    order = np.argsort(cells, kind="stable")
    first, place = np.searchsorted(cells[order], cells), np.argsort(order)
    steps = np.arange(min(sizes.max(), SAMPLES))[:, None]
    turned: IntArray = order[first + (place - first + steps) % sizes]
    return turned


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
