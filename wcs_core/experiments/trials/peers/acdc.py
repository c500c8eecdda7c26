"""AC/DC search (Lee, Matsliah and Saul, 2026), from the package acdc-search, started by FAQ.

It maximises the sum of the smaller of each two matched weights. It is a local search, and its
own start is the order in which the nodes are listed.
"""

from dataclasses import dataclass

from wcs_core.experiments.trials.peers import faq
from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.options import require_count
from wcs_core.support.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Options(faq.Options):
    """FAQ's settings for the start and the weights, and the package's own under their names."""

    max_iter: int = 5
    num_frank_wolfe: int = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("max_iter", self.max_iter)
        require_count("num_frank_wolfe", self.num_frank_wolfe)


def solve(problem: Problem, options: Options, seed: int) -> IntArray:
    a, b = faq.square_graphs(problem, options)
    return faq.best_shared(problem, a, b, improved(a, b, faq.permutation(a, b, options), options))


def improved(a: FloatArray, b: FloatArray, start: IntArray, options: Options) -> IntArray:
    """The permutation that AC/DC reaches from `start`."""
    import acdc

    found = acdc.acdc_match(a, b, start, options.max_iter, options.num_frank_wolfe, verbose=False)
    partner: IntArray = acdc.matrix_to_perm(found)
    return partner
