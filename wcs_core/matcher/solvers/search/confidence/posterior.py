"""Each pair's share of the samples, from several chains around a mode."""

import numpy as np
from scipy import sparse

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search.confidence.modes import Mode, locally_varied
from wcs_core.matcher.solvers.search.likeliest import Likeliest
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.model.scores import Scores
from wcs_core.matcher.solvers.search.moves.candidates import find_candidates
from wcs_core.matcher.solvers.search.moves.fusion import fuse
from wcs_core.matcher.solvers.search.moves.resize import resized, strongest
from wcs_core.matcher.solvers.search.moves.sampler import Proposals, propose, sample
from wcs_core.matcher.solvers.search.partners import count_pairs
from wcs_core.matcher.solvers.search.plan import Plan
from wcs_core.matcher.solvers.search.threads import in_parallel
from wcs_core.support.arrays import FloatArray

# Each chain's clustering penalty, and how much warmer it runs where edges are most dependent. No
# one model is right for real networks, so a pair is sure only if it holds under all of these.
CHAINS = ((0.25, 0.5), (0.0, 0.0), (0.5, 1.2), (0.0, 0.5), (0.5, 0.5), (0.0, 1.2))
FIRST_WARMTH = 1.3
SWEEPS_PER_COUNT = 20
# Small graphs are cheap, and their sweeps are short.
FEWEST_MOVES = 6_000
MELTED = 0.7
# So many chains, of so many epochs, where the search has left no doubt.
FEW_IF_SETTLED = 3
# In nats a pair: how close another start must come in a region for a chain to begin with it.
FAVOUR = 1.0
FITTED_SHARE = 0.85
# A rival is sampled more briefly, and by one chain.
EPOCHS_NEAR, WARMTH_NEAR = 3, 0.5


def sampled_shares(
    found: Likeliest, plan: Plan, rng: np.random.Generator, control: Control
) -> tuple[sparse.csr_array, int]:
    """Sample around the best matching, at the plan's size or more. Also count the sweeps.

    A chain moves little. So each begins with the small regions in which another start came close
    to the best, and a pair is sure only if it survives them all.
    """
    likelihood, best, size, stages = (
        found.likelihood,
        found.partner,
        plan.size or 0,
        plan.likelihood,
    )
    (g, h), chains, epochs = likelihood.graphs, stages.chains, stages.epochs
    if found.is_settled:
        chains, epochs = min(chains, FEW_IF_SETTLED), min(epochs, FEW_IF_SETTLED)
    warm = 1 + epochs // 6
    counted_epochs = epochs - warm
    sweeps = int(np.ceil(plan.options.effort * max(SWEEPS_PER_COUNT, FEWEST_MOVES // g.nodes)))
    rivals = found.runners_up[: chains - 1]

    def run(task: tuple[int, np.random.Generator]) -> list[sparse.csr_array]:
        number, rng = task
        if number and control.expired():
            return []
        penalty, warmth = CHAINS[number]
        partner, scores = best.copy(), likelihood.fit(best, "confidence", penalty)
        temperature = 1 + warmth * likelihood.dependence
        if 0 < number <= len(rivals):
            partner = locally_varied(
                scores, g, best, fuse(scores, best, rivals[number - 1], FAVOUR)
            )
        if count_pairs(partner) < size:
            partner = resized(scores, partner, size, rng)
        if count_pairs(partner) < size:
            return []
        own = scores
        counted: list[sparse.csr_array] = []
        for epoch in range(-warm, counted_epochs):
            # With no time left there must still be one count.
            if control.expired() and (number or counted):
                break
            if control.expired() and epoch < 0:
                continue
            # Doubtful pairs are left out of a refit, or they would vouch for themselves.
            if number < stages.refitting and count_pairs(partner) > count_pairs(best) / 2:
                own = likelihood.fit(strongest(own, partner, FITTED_SHARE), "confidence", penalty)
            own.by_size[:size] = -np.inf
            proposals = propose(own, find_candidates(own, partner, rng), temperature)
            heat = max(temperature, FIRST_WARMTH) if epoch == -2 else temperature
            shares = sample(own, proposals, partner, heat, sweeps, rng)
            # A chain that has melted says nothing about which pairs are right.
            if number and not size and count_pairs(partner) < MELTED * count_pairs(best):
                break
            if epoch >= 0:
                counted.append(_table(shares, proposals, h.nodes))
            if number == 0:
                control.report((epoch + warm + 1) / (warm + counted_epochs))
        return counted

    tasks = list(enumerate(rng.spawn(chains)))
    counts = [each for chain in in_parallel(run, tasks, stages.uses_threads) for each in chain]
    total = sum(counts, sparse.csr_array((g.nodes, h.nodes)))
    return total / max(len(counts), 1), sweeps * (len(counts) + chains * warm)


def shares_near(
    mode: Mode, likelihood: Likelihood, scores: Scores, rng: np.random.Generator
) -> sparse.csr_array:
    """Sample the regions in which a mode differs from the best matching."""
    partner, temperature = mode.partner.copy(), 1 + WARMTH_NEAR * likelihood.dependence
    scores, counts = (
        scores._replace(fixed=np.where(mode.log_odds > -np.inf, scores.fixed, partner)),
        [],
    )
    for _ in range(EPOCHS_NEAR):
        proposals = propose(scores, find_candidates(scores, partner, rng), temperature)
        shares = sample(scores, proposals, partner, temperature, SWEEPS_PER_COUNT, rng)
        counts.append(_table(shares, proposals, len(scores.h.nodes)))
    return sum(counts) / EPOCHS_NEAR


def _table(shares: FloatArray, proposals: Proposals, columns: int) -> sparse.csr_array:
    rows, places = np.nonzero(shares[:, :-1])
    entries = shares[rows, places], (rows, proposals.nodes[rows, places])
    return sparse.csr_array(entries, shape=(len(shares), columns))
