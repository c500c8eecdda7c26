"""`related=True` on loose specimens, beside RRWM (pygmtools) and coherent point drift (biocpd).

    python benchmarks/specimens.py landmarks --data-dir data
    python benchmarks/specimens.py cells --data-dir data

A peer is run with every setting of its grid on the very cases that are reported, and its best
is shown, which favours it. Times are CPU seconds on one thread.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import landmark_cases as marked
import numpy as np
import specimen_cases
from geometry import TRUST, Row, print_table, timed, trust
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from specimen_cases import Specimens

from wcs_core import match_images, match_points
from wcs_core.matcher.geometry.features import looks_at
from wcs_core.matcher.geometry.maps import radius
from wcs_core.support.arrays import FloatArray, IntArray

# The widths of RRWM's affinities: of lengths, in radii, and of angles. Then the weights of looks.
LENGTH_WIDTHS, ANGLE_WIDTHS, LOOK_WEIGHTS = (0.15, 0.4, 1.0), (0.3, 0.8), (1.0, 4.0)
# CPD's share of outliers, the stiffness and width of its warp, and the weights of colour.
OUTLIERS, WARPS, COLOUR_WEIGHTS = (0.01, 0.2), ((2.0, 1.0), (30.0, 0.5)), (1.0, 4.0, 12.0)
FLIPS = ([1, 1, 1], [-1, -1, 1], [-1, 1, -1], [1, -1, -1])
OURS = ["Recall", "Precision", *TRUST, "Seconds"]


def rrwm(case: Any, alike: FloatArray, length: float, angle: float, look: float) -> IntArray:
    """On complete graphs, with `alike` as the nodes' affinity."""
    import pygmtools

    g, h = _points(case)
    steps_g, steps_h = ((p[:, None] - p) @ [1, 1j] / radius(p) for p in (g, h))
    # pygmtools numbers the pair (i, u) as u × M + i.
    ours, theirs = steps_g[None, :, None, :], steps_h[:, None, :, None]
    misses = ((abs(ours) - abs(theirs)) / length) ** 2 + (
        np.angle(ours * theirs.conj()) / angle
    ) ** 2
    affinity = (np.exp(-misses) * (ours * theirs != 0)).reshape(len(g) * len(h), -1)
    np.fill_diagonal(affinity, look * alike)
    soft = pygmtools.rrwm(affinity, len(g), len(h), backend="numpy")
    return np.column_stack(linear_sum_assignment(soft, maximize=True))


def cpd(case: Specimens, outliers: float, warp: tuple[float, float]) -> FloatArray:
    """Each pair's misfit, after the best of four rigid fits on principal axes and then a warp."""
    from biocpd import DeformableRegistration, RigidRegistration

    g, h = _on_principal_axes(case.g), _on_principal_axes(case.h)
    rigid = [RigidRegistration(X=h, Y=g * flip, w=outliers) for flip in FLIPS]
    for one in rigid:
        one.register()
    start = min(rigid, key=lambda one: one.sigma2).TY
    bent = DeformableRegistration(
        *warp, X=h, Y=start, w=outliers, low_rank=False, use_kdtree=False, dtype=np.float64
    )
    return np.asarray(cdist(bent.register()[0], h, "sqeuclidean") / (2 * bent.sigma2))


def landmarks(arguments: argparse.Namespace) -> Iterator[Row]:
    yield ["Case", "Pairs of items", *OURS, "RRWM, lengths: recall", "With angles", "Its precision"]
    rng, data = np.random.default_rng(arguments.seed), arguments.data_dir
    ducks, crowded = (list(specimen_cases.ducks(data, rng, count)) for count in (0, 5))
    bikes = marked.motorbikes(data, range(2, 21, 2))
    houses = [marked.house(data, 110 - gap, 110) for gap in range(60, 110, 10)]
    kinds: dict[str, Sequence[Any]] = {
        "ducks, bare": [_bare(case) for case in ducks],
        "ducks, bare and turned": [specimen_cases.turned(rng, _bare(case)) for case in ducks],
        "ducks, pictures": ducks,
        "ducks, pictures, 5 outliers": crowded,
        "motorbikes, bare, 15 and 5 outliers": [
            _bare(marked.drawn(rng, pair, 15, (5, 5))) for pair in bikes
        ],
        "house, bare": [_bare(marked.drawn(rng, pair, 30, (0, 0))) for pair in houses],
    }
    for kind, cases in kinds.items():
        if arguments.only not in kind:
            continue
        alike = [_alike(case) for case in cases]
        looks = (0.0,) if isinstance(cases[0], Specimens) else LOOK_WEIGHTS
        by_lengths, by_angles = (
            max(
                _shares(cases, [rrwm(*given, *setting) for given in zip(cases, alike, strict=True)])
                for setting in product(LENGTH_WIDTHS, angles, looks)
            )
            for angles in ((np.inf,), ANGLE_WIDTHS)
        )
        theirs = [f"{share:.2f}" for share in (by_lengths[0], *by_angles)]
        yield [kind, str(len(cases)), *_ours(cases, _related), *theirs]


def cells(arguments: argparse.Namespace) -> Iterator[Row]:
    yield ["Case", "Pairs of items", *OURS, "CPD: recall", "Seconds"]
    rng = np.random.default_rng(arguments.seed)
    kinds = {
        "worms' heads": list(specimen_cases.heads(arguments.data_dir, rng)),
        "generated bodies": [specimen_cases.bodies(rng, packed=n % 2 == 1) for n in range(10)],
    }
    for kind, cases in kinds.items():
        runs = [[timed(cpd, case, *one) for case in cases] for one in product(OUTLIERS, WARPS)]
        for name, weights in ((kind, (0.0,)), (f"{kind}, colour", COLOUR_WEIGHTS)):
            recall, seconds = max(_by_cpd(cases, *one) for one in product(runs, weights))
            ours = _ours(cases, partial(_related, coloured=any(weights)))
            yield [name, str(len(cases)), *ours, f"{recall:.2f}", f"{seconds:.2f}"]


def _ours(cases: Sequence[Any], match: Callable[[Any], Any]) -> Row:
    found, seconds = zip(*(timed(match, case) for case in cases), strict=True)
    shares = _shares(cases, [one.pairs for one in found])
    trusted = trust(found, [case.truth for case in cases])
    return [*(f"{share:.2f}" for share in shares), *trusted, f"{np.median(seconds):.2f}"]


def _related(case: Any, coloured: bool = False) -> Any:
    if isinstance(case, Specimens):
        return match_points(case.g, case.h, label=case.colours if coloured else None, related=True)
    return match_images(*case[:2], points_g=case.points_g, points_h=case.points_h, related=True)


def _by_cpd(
    cases: Sequence[Specimens], run: list[tuple[FloatArray, float]], weight: float
) -> tuple[float, float]:
    found = []
    for case, (misfit, _) in zip(cases, run, strict=True):
        unlike = cdist(*case.colours or ())
        cost = np.minimum(misfit, 30) + weight * unlike / unlike.std()
        found.append(np.column_stack(linear_sum_assignment(cost)))
    return _shares(cases, found)[0], float(np.median([seconds for _, seconds in run]))


def _shares(cases: Sequence[Any], found: Sequence[IntArray]) -> tuple[float, float]:
    """Recall and precision."""
    right = sum(map(marked.right_pairs, cases, found))
    return right / sum(len(case.truth) for case in cases), right / sum(map(len, found))


def _alike(case: Any) -> FloatArray:
    """By our own descriptors, if there are pictures."""
    if isinstance(case, Specimens):
        return np.zeros(1)
    looks = [looks_at(grey, p, radius(p)) for grey, p in zip(case[:2], _points(case), strict=True)]
    unlike = cdist(*(one - one.mean(axis=0) for one in looks[::-1]), "cosine")
    return np.asarray(np.exp(2 - 2 * unlike.ravel()))


def _points(case: Any) -> tuple[FloatArray, FloatArray]:
    return (case.g, case.h) if isinstance(case, Specimens) else (case.points_g, case.points_h)


def _bare(case: marked.Marked) -> Specimens:
    return Specimens(case.points_g, case.points_h, case.truth)


def _on_principal_axes(points: FloatArray) -> FloatArray:
    axes = np.linalg.eigh(np.cov(points.T))[1]
    axes[:, 0] *= np.sign(np.linalg.det(axes))
    return np.asarray((points - points.mean(axis=0)) @ axes / radius(points))


def main() -> None:
    tables = {table.__name__: table for table in (landmarks, cells)}
    parser = argparse.ArgumentParser(description="Compare the matching of specimens with peers.")
    parser.add_argument("table", choices=tables)
    parser.add_argument("--only", default="", help="the landmarks whose case has this in its name")
    parser.add_argument("--seed", type=int, default=2014)
    parser.add_argument("--data-dir", type=Path, default=Path("data"))
    arguments = parser.parse_args()
    print_table(tables[arguments.table](arguments))


if __name__ == "__main__":
    main()
