"""Point sets on lattices and curves, mirror images, two motions and planted copies."""

from collections.abc import Callable
from functools import partial

import numpy as np
from point_cases import FIELD, Case, posed
from scipy.spatial.transform import Rotation
from scipy.stats import special_ortho_group

from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

Rng = np.random.Generator

BASES = {
    "square": np.eye(2),
    "hexagonal": np.array([[1, 0], [0.5, 0.75**0.5]]),
    "cubic": np.eye(3),
    "close-packed": np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2**0.5,
}
GAP = 40.0
NO_PAIRS = [np.empty((0, 2), dtype=np.int64)]


def sites(lattice: str, count: int) -> FloatArray:
    """About this many sites of a lattice, in a ball around the origin."""
    basis = BASES[lattice]
    side = 2 * round(count ** (1 / len(basis))) + 1
    points = GAP * (np.argwhere(np.ones([side] * len(basis))) - side // 2) @ basis
    return points[np.argsort((points**2).sum(axis=1), kind="stable")[:count]]


def outline(rng: Rng, points: FloatArray, count: int) -> BoolArray:
    """Which points lie in a smooth random blob that holds `count` of them."""
    stretched = points @ special_ortho_group.rvs(points.shape[1], random_state=rng)
    stretched = stretched * rng.uniform(0.7, 1.3, points.shape[1]) + rng.uniform(-GAP, GAP)
    lengths = np.linalg.norm(stretched, axis=1)
    waves = stretched / lengths[:, None] @ rng.normal(0, 2, (points.shape[1], 5))
    lengths *= 1 + rng.uniform(0.03, 0.15) * np.sin(waves + rng.uniform(0, 7, 5)).sum(axis=1)
    return np.asarray(lengths.argsort().argsort() < count)


def unrelated_lattices(rng: Rng, lattice: str) -> Case:
    """Each set has its own outline and gaps, as two tissue sections on one kind of slide do."""
    count, gaps = int(rng.integers(40, 400)), rng.choice([0, 0, 0.05, 0.3])
    points = sites(lattice, 4 * count)
    g, h = (
        points[outline(rng, points, size) & (rng.random(len(points)) >= gaps)]
        for size in (count, round(count * rng.uniform(0.7, 1.4)))
    )
    return posed(rng, g, h, NO_PAIRS, GAP * rng.choice([0.003, 0.02, 0.05]))


def related_lattices(rng: Rng, lattice: str, settled_by: str) -> Case:
    """Two copies that each miss 3% of the points. Unless the outline settles it, they are crops."""
    count = int(rng.integers(150, 400))
    points = sites(lattice, 4 * count)
    if settled_by == "outline":
        points = points[outline(rng, points, count)]
        kept = np.ones((2, len(points)), dtype=bool)
    else:
        step = GAP * 0.2 * count ** (1 / points.shape[1]) * np.eye(points.shape[1])[0]
        kept = np.array([outline(rng, points + side * step, count) for side in (-1, 1)])
    if settled_by == "gaps":
        kept &= rng.random(len(points)) > 0.2
    if settled_by == "displacements":
        points = points + rng.normal(0, 0.05 * GAP, points.shape)
    rows, columns = (np.flatnonzero(side & (rng.random(len(points)) > 0.03)) for side in kept)
    return posed(rng, points[rows], points[columns], [np.argwhere(rows[:, None] == columns)], 0.3)


def on_curve(rng: Rng, shape: str, count: int) -> FloatArray:
    """Points at random on a curve or surface, or at some of its evenly spaced places."""
    along = (
        rng.permutation(2 * count)[:count] / (2 * count) if "even" in shape else rng.random(count)
    )
    circle = np.column_stack([np.cos(2 * np.pi * along), np.sin(2 * np.pi * along)])
    if "line" in shape:
        return FIELD * np.outer(along, [1, 0])
    if shape == "sphere":
        directions = rng.normal(size=(count, 3))
        return np.asarray(FIELD * directions / np.linalg.norm(directions, axis=1, keepdims=True))
    if shape == "frame":
        return np.asarray(FIELD * circle / abs(circle).max(axis=1, keepdims=True))
    return FIELD * circle * [1, 0.6 if shape == "ellipse" else 1]


def curves(rng: Rng, shapes: tuple[str, ...], related: bool) -> Case:
    shape, count = str(rng.choice(shapes)), int(rng.integers(12, 80))
    g, h = (on_curve(rng, shape, count) for _ in "gh")
    if related:
        return posed(rng, g, g, [_diagonal(count)], 0.1)
    return posed(rng, g, h, NO_PAIRS, rng.choice([0.01, 0.5, 3]))


def circle_board(rows: int = 11, columns: int = 4) -> FloatArray:
    """OpenCV's asymmetric grid of circles, in the order that its finder returns."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    return GAP / 2 * np.column_stack([2 * column + row % 2, row])


def photographed(rng: Rng, board: FloatArray, degrees: float, barrel: float = 0.0) -> FloatArray:
    """Pixels of a board that is tilted this far, 1.5 to 3 of its widths from the camera."""
    centred = (board - board.mean(axis=0)) / np.ptp(board, axis=0).max()
    spins = rng.uniform(0, 360, 2)
    turn = Rotation.from_euler("zxz", [spins[0], degrees, spins[1]], degrees=True)
    distance = rng.uniform(1.5, 3)
    seen = turn.apply(np.pad(centred, [(0, 0), (0, 1)])) + np.array([0, 0, distance])
    flat = seen[:, :2] / seen[:, 2:]
    flat *= 1 - barrel * (flat**2).sum(axis=1, keepdims=True)
    return np.asarray(640 + 600 * distance * flat + rng.normal(0, 0.3, flat.shape))


def board(rng: Rng, tilts: tuple[float, float], spoilt: bool = False, twice: bool = False) -> Case:
    """A spoilt view lacks 3 circles, and has 4 false ones and barrel distortion."""
    model = circle_board()
    g = photographed(rng, model, rng.uniform(*tilts)) if twice else model
    h = photographed(rng, model, rng.uniform(*tilts), 0.2 * spoilt)
    seen = rng.permutation(len(model))[3 * spoilt :]
    false = rng.uniform(h.min(axis=0), h.max(axis=0), (4 * spoilt, 2))
    return Case(g, np.vstack([h[seen], false]), [np.column_stack([seen, range(len(seen))])], 0.3)


def chessboard(rng: Rng) -> Case:
    """It looks the same after half a turn, so there are two answers."""
    model = np.asarray(
        GAP * np.argwhere(np.ones((rng.integers(4, 8), rng.integers(8, 12)))), dtype=np.float64
    )
    seen = rng.permutation(len(model))
    answers = [np.column_stack([rows, range(len(seen))]) for rows in (seen, len(seen) - 1 - seen)]
    return Case(model, photographed(rng, model, rng.uniform(0, 60))[seen], answers, 0.3)


def mirror_image(rng: Rng) -> Case:
    """Much of the set is flat or symmetric, so a rotation fits that part. No pair is right."""
    dimensions, count = int(rng.integers(2, 4)), rng.integers(8, 30)
    flip = np.array([-1, 1, 1][:dimensions])
    half, rest = (rng.uniform(-FIELD, FIELD, (size, dimensions)) for size in (count, count // 2))
    part = half * (flip > 0) if rng.random() < 0.5 else np.vstack([half, half * flip])
    g = np.vstack([part, rest])
    h = (g * flip) @ special_ortho_group.rvs(dimensions, random_state=rng)
    return Case(g, rng.permutation(h + rng.normal(0, 0.3, h.shape)), NO_PAIRS, 0.3)


def two_motions(rng: Rng, apart: bool = False) -> Case:
    """The larger group moves by 3 to 300. The other stays, among it or `apart` from it."""
    dimensions, count = rng.choice([2, 2, 3]), rng.integers(30, 200)
    moving = round(count * rng.uniform(0.55, 0.8))
    g = rng.uniform(0, FIELD, (count, dimensions))
    g = g[g[:, 0].argsort()] if apart else g
    distance = 3 * 100 ** rng.random()
    turn = Rotation.from_rotvec([0, 0, rng.choice([0, 0.5]) * distance / FIELD]).as_matrix()
    h = g + rng.normal(0, rng.choice([0, 0.2]), g.shape)
    h[:moving] = g[:moving] @ turn[:dimensions, :dimensions] + rng.normal(0, 0.2, g[:moving].shape)
    h[:moving] += distance * special_ortho_group.rvs(dimensions, random_state=rng)[0]
    order = rng.permutation(count)
    return Case(g, h[order], [np.column_stack([range(moving), order.argsort()[:moving]])], 0.2)


def planted(rng: Rng) -> Case:
    """A pattern, and two to five turned copies of it among other points. Each is an answer."""
    dimensions, size, copies = rng.choice([2, 2, 3]), int(rng.integers(8, 16)), rng.integers(2, 6)
    g = rng.uniform(0, 0.15 * FIELD, (size, dimensions))
    turns = special_ortho_group.rvs(dimensions, copies, random_state=rng)
    h = (g @ turns + rng.uniform(0, FIELD, (copies, 1, dimensions))).reshape(-1, dimensions)
    h = np.vstack([h, rng.uniform(0, FIELD, (rng.integers(50, 400), dimensions))])
    answers = [_diagonal(size) + np.array([0, size * copy]) for copy in range(copies)]
    return Case(g, h + rng.normal(0, 0.3, h.shape), answers, 0.3)


def _diagonal(count: int) -> IntArray:
    return np.column_stack([np.arange(count)] * 2)


def _either(make: Callable[..., Case], lattices: tuple[str, ...], rng: Rng, **how: str) -> Case:
    return make(rng, str(rng.choice(lattices)), **how)


_PLANE, _SPACE = tuple(BASES)[:2], tuple(BASES)[2:]
_SMOOTH, _EVEN = ("circle", "ellipse", "frame", "line", "sphere"), ("even circle", "even line")

KINDS: dict[str, Callable[[Rng], Case]] = {
    "unrelated, on plane lattices": partial(_either, unrelated_lattices, _PLANE),
    "unrelated, on space lattices": partial(_either, unrelated_lattices, _SPACE),
    "unrelated, on curves and spheres": partial(curves, shapes=_SMOOTH, related=False),
    "unrelated, evenly spaced on curves": partial(curves, shapes=_EVEN, related=False),
    **{
        f"lattices with shared {what}": partial(
            _either, related_lattices, tuple(BASES), settled_by=what
        )
        for what in ("outline", "gaps", "displacements")
    },
    "copies on curves and spheres": partial(curves, shapes=_SMOOTH + _EVEN, related=True),
    "two motions, mingled": two_motions,
    "two motions, apart": partial(two_motions, apart=True),
}
# These are matched with mirror=False.
UNMIRRORED: dict[str, Callable[[Rng], Case]] = {
    "board at 0° to 40°": partial(board, tilts=(0, 40)),
    "board at 40° to 60°": partial(board, tilts=(40, 60)),
    "board at 0° to 60°, spoilt": partial(board, tilts=(0, 60), spoilt=True),
    "board, two views": partial(board, tilts=(0, 60), twice=True),
    "chessboard at 0° to 60°": chessboard,
    "mirror image": mirror_image,
}
