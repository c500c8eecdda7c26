"""The nodes of b that a node of a can take next, and how likely each is to be right."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from wcs_core.matcher.solvers.compiled import inner_kernel
from wcs_core.matcher.solvers.search.exact.cells import Cells, member
from wcs_core.matcher.solvers.search.exact.filters import Filters, is_plausible
from wcs_core.matcher.solvers.search.exact.joint import Joint
from wcs_core.matcher.solvers.search.graph import degree
from wcs_core.matcher.solvers.search.hashing import uniform
from wcs_core.support.arrays import FloatArray, IntArray

HINT_BONUS = 1e6


class Tactics(NamedTuple):
    """How one run ranks candidates."""

    seed: int
    noise: float  # the scale of the Gumbel noise on the scores, which are in nats
    hints: IntArray  # for each node of a, the candidate to try first, or -1
    twins: IntArray  # of the nodes with one number here, only one is tried


class CandidateStack(NamedTuple):
    """A stack that all levels of the search share, and room to count in."""

    nodes: IntArray
    scores: FloatArray
    links: IntArray  # for each cell, the links into it from v and from w; 0 between uses
    linked: IntArray  # the cells that w has links into
    listed: IntArray  # for each set of twins, when it was last looked at
    log_factorial: FloatArray


def make_candidates(total: int) -> CandidateStack:
    room = 64 * total + 100_000
    links, linked = np.zeros((total, 2), np.int64), np.empty(total, np.int64)
    log_factorial = gammaln(np.arange(total + 1) + 1.0)
    nodes, listed = np.empty(room, np.int64), np.zeros(total, np.int64)
    return CandidateStack(nodes, np.empty(room), links, linked, listed, log_factorial)


@inner_kernel
def push_candidates(
    joint: Joint,
    cells: Cells,
    filters: Filters,
    stack: CandidateStack,
    tactics: Tactics,
    v: int,
    base: int,
    most: int,
) -> int:
    """Put up to `most` candidates on the stack from `base` on, and return its new top."""
    counts, home = cells.counts[0], cells.nodes[v].cell
    size, top = cells.size[home, 1], base
    neighbours = joint.heads[joint.starts[v] : joint.starts[v + 1]]
    for end in neighbours:
        stack.links[cells.nodes[end].cell, 0] += 1
    counts.steps += 2 * len(neighbours) + 20
    hint, now = tactics.hints[v], counts.steps
    if hint >= 0 and cells.nodes[hint].cell == home:
        index = cells.nodes[hint].place - cells.low[home, 1]
    else:
        index = int(uniform(tactics.seed + counts.steps) * size)
    for _ in range(size):
        w = member(cells, home, 1, index)
        index = index + 1 if index + 1 < size else 0
        counts.steps += 3
        if stack.listed[tactics.twins[w]] == now or not is_plausible(joint, filters, v, w):
            continue
        stack.listed[tactics.twins[w]] = now
        score = _log_likelihood(joint, cells, stack, v, w)
        if score == -np.inf:
            continue
        gumbel = -np.log(-np.log(uniform(tactics.seed + counts.steps)))
        counts.steps += 20
        stack.nodes[top] = w
        stack.scores[top] = score + tactics.noise * gumbel + HINT_BONUS * (w == hint)
        top += 1
        if top - base == most:
            break
    for end in neighbours:
        stack.links[cells.nodes[end].cell, 0] = 0
    return top


@inner_kernel
def pop_best(stack: CandidateStack, base: int, top: int) -> int:
    """Remove the best candidate, after which the stack ends at top - 1."""
    best = base
    for index in range(base + 1, top):
        if stack.scores[index] > stack.scores[best]:
            best = index
    node = stack.nodes[best]
    stack.nodes[best], stack.scores[best] = stack.nodes[top - 1], stack.scores[top - 1]
    return node


@inner_kernel
def _log_likelihood(joint: Joint, cells: Cells, stack: CandidateStack, v: int, w: int) -> float:
    """The chance of v's links into each cell, if a's nodes there are a random sample of b's.

    It is hypergeometric, and 0 if the pair would leave any cell with more nodes of a than of b.
    """
    links, home, count = stack.links, cells.nodes[v].cell, 0
    for arc in range(joint.starts[w], joint.starts[w + 1]):
        cell = cells.nodes[joint.heads[arc]].cell
        stack.linked[count] = cell
        count += links[cell, 1] == 0
        links[cell, 1] += 1
    cells.counts[0].steps += degree(joint, w) + 3 * count + 5
    score, covered = 0.0, 0
    for cell in stack.linked[:count]:
        of_v, of_w = links[cell, 0], links[cell, 1]
        links[cell, 1] = 0
        in_a, in_b = cells.size[cell, 0] - (cell == home), cells.size[cell, 1] - (cell == home)
        if of_v > of_w or in_a - of_v > in_b - of_w:
            score = -np.inf
        elif in_a and score > -np.inf:
            covered += of_v
            score += (
                _log_choose(stack.log_factorial, of_w, of_v)
                + _log_choose(stack.log_factorial, in_b - of_w, in_a - of_v)
                - _log_choose(stack.log_factorial, in_b, in_a)
            )
    return score if covered == degree(joint, v) else -np.inf


@inner_kernel
def _log_choose(log_factorial: FloatArray, n: int, k: int) -> float:
    return log_factorial[n] - log_factorial[k] - log_factorial[n - k]
