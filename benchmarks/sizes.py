"""Whether one node more ever loses an answer or halves the time, from 20 to 20,000 nodes.

python benchmarks/sizes.py [--largest 20000] [--seeds 3]

Each step compares a pair of graphs with the same pair and one node more. The steps are a
geometric series, and for each family, the sizes at which its plan changes most.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace

import graph_cases as cases
import numpy as np

from wcs_core import match
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.search import Options, make_plan
from wcs_core.matcher.solvers.search.plan import Plan
from wcs_core.precompile import precompile

FIRST_SEED = 2014
SERIES = (20, 60, 100, 300, 1000, 3000, 10_000, 20_000)
MOST_BORDERS = 8

Family = Callable[[int], cases.Maker]

# Each family, and the most nodes that it is tried at.
FAMILIES: dict[str, tuple[Family, int]] = {
    "heavy-tailed": (lambda n: cases.samples(cases.heavy_tailed(n), 0.9), 20_000),
    "heavy-tailed, sized": (
        lambda n: cases.sized(cases.samples(cases.heavy_tailed(n), 0.9)),
        20_000,
    ),
    "regular": (lambda n: cases.samples(cases.regular(n), 0.97), 300),
    "paper's, sized": (lambda n: cases.sized(cases.paper(n, n, n, 0.03)), 1000),
    "noisy piece, sized": (
        lambda n: cases.sized(cases.piece(cases.uniform(n, 8), 18, 0.02)),
        20_000,
    ),
    "exact piece": (lambda n: cases.piece(cases.uniform(n, 6), 12), 20_000),
}


def one_node_fewer(case: cases.Case) -> cases.Case:
    """Without H's node of least degree among the outliers, or else without it and its partner."""
    degrees = np.asarray((case.h != 0).sum(axis=1)).ravel()
    node = np.argmin(degrees + len(degrees) * np.isin(np.arange(len(degrees)), case.truth[:, 1]))
    is_lost = case.truth[:, 1] == node
    rows = np.delete(np.arange(case.g.shape[0]), case.truth[is_lost, 0])
    columns, kept = np.delete(np.arange(len(degrees)), node), case.truth[~is_lost]
    truth = np.column_stack(
        [np.searchsorted(rows, kept[:, 0]), np.searchsorted(columns, kept[:, 1])]
    )
    g, h = case.g[rows][:, rows], case.h[columns][:, columns]
    return replace(case, g=g, h=h, truth=truth, size="auto" if case.size == "auto" else len(truth))


def outline(family: Family, nodes: int) -> tuple[object, ...]:
    """Which mechanisms the plan has at all."""
    case = family(nodes)(FIRST_SEED)
    request = make_request(case.g, case.h, case.size)
    plan: Plan = make_plan(request.pair, Options(**case.options), request.asked.size)
    fitting, lowest = plan.likelihood, plan.minimisation
    schedules = [fitting.screening, fitting.schedule, fitting.escalation]
    schedules += [lowest.schedule, lowest.escalation] if lowest else []
    sources = [{name for start in each.starts for name in start.sources} for each in schedules]
    return *sources, fitting.refitting > 0, plan.common_effort > 0, lowest and lowest.has_table


def borders(family: Family, low: int, high: int) -> list[int]:
    """The sizes after which a mechanism comes or goes, by bisection."""
    found: list[int] = []
    while len(found) < MOST_BORDERS and (before := outline(family, low)) != outline(family, high):
        above = high
        while above - low > 1:
            middle = round((low * above) ** 0.5)
            low, above = (middle, above) if outline(family, middle) == before else (low, middle)
        found.append(low)
        low = min(round(1.1 * above), high)  # Random graphs waver around a border.
    return found


def solved(case: cases.Case) -> cases.Score:
    return cases.scored(case, lambda case: match(case.g, case.h, case.size, options=case.options))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--largest", type=int, default=SERIES[-1])
    parser.add_argument("--seeds", type=int, default=3, help="and one above 1,000 nodes")
    arguments = parser.parse_args()
    precompile()
    print("| Family | Nodes | Accuracy | With one more | Seconds | With one more, times |")
    for name in arguments.families:
        family, most = FAMILIES[name]
        series = [nodes for nodes in SERIES if nodes <= min(most, arguments.largest)]
        for nodes in sorted({*series, *borders(family, series[0], series[-1])}):
            seeds = range(FIRST_SEED, FIRST_SEED + (arguments.seeds if nodes <= 1000 else 1))
            larger = [family(nodes + 1)(seed) for seed in seeds]
            runs = [(solved(one_node_fewer(case)), solved(case)) for case in larger]
            before, after = (cases.Score(*means) for means in np.mean(runs, axis=0))
            print(
                f"| {name} | {nodes:,} | {before.accuracy:.2f} | {after.accuracy:.2f} | "
                f"{before.seconds:.3f} | {after.seconds / before.seconds:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
