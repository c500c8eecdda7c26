"""Read the files that `wcs match` was given, and pose them as one matching problem."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wcs_core.matcher.command.match_flags import MatchFlags
from wcs_core.matcher.pose.choosing import Unused
from wcs_core.matcher.pose.posing import Posed, pose, unused_in_words
from wcs_core.matcher.pose.read_graph import read_graph
from wcs_core.matcher.pose.reading import read_alike
from wcs_core.matcher.read.images import is_image, read_image
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import ByteArray, FloatArray
from wcs_core.support.errors import InputError

if TYPE_CHECKING:
    from wcs_core.matcher.geometry.posed import PosedPoints

logger = logging.getLogger(__name__)

_OF_EDGES = ("directed", "duplicates", "weight", "edge_label", "edges")


@dataclass(frozen=True, eq=False)
class Inputs:
    """What was read. Points and images have their `geometry`, which is slow to import."""

    posed: Posed
    geometry: "PosedPoints | None" = None
    images: list[ByteArray] = field(default_factory=list)

    @property
    def g(self) -> Nodes:
        return self.posed.g

    @property
    def h(self) -> Nodes:
        return self.posed.h

    @property
    def points(self) -> tuple[FloatArray, FloatArray] | None:
        return (self.geometry.g, self.geometry.h) if self.geometry else None


def read_sides(flags: MatchFlags) -> tuple[list[Nodes], list[ByteArray]]:
    """Any number of graphs, point lists or images. An image has nodes only with --points."""
    are_images = [is_image(Path(name)) for name in flags.inputs]
    if all(are_images):
        return _marked_points(flags), [read_image(name) for name in flags.inputs]
    flags.refuse("applies only to images", "points", "keypoints")
    if any(are_images):
        read_graph(flags.inputs[are_images.index(False)], **flags.reading(0))
        raise InputError("An image can be matched only with another image.")
    sides = read_alike(_read_each(flags.inputs, flags), flags.inputs)
    if sides[0].is_graph:
        flags.refuse("applies only to points and images", "model", "scale")
        flags.refuse("applies only to points", "mirror")
    else:
        flags.refuse("does not apply to points, which have no edges", *_OF_EDGES)
    return sides, []


def read_inputs(flags: MatchFlags) -> Inputs:
    """Two inputs, posed with whatever goes with them."""
    sides, images = read_sides(flags)
    if images:
        return _posed_images(flags, sides, images)
    posed = _posed(flags, *sides)
    if posed.g.is_graph:
        return Inputs(posed)
    from wcs_core.matcher.geometry.points import pose_points

    g, h, mirror = posed.g, posed.h, flags.mirror is not False
    return Inputs(posed, pose_points(g, h, posed.cost, flags.model, flags.scale, mirror))


def note_unused(unused: Sequence[Unused]) -> None:
    noted = [one for one in unused if one.could_matter or one.part == "edge"]
    for sentence in unused_in_words(noted, as_flags=True):
        logger.warning("%s", sentence)


def as_image(nodes: Nodes, image: ByteArray) -> Nodes:
    return replace(nodes, kind=f"image of {image.shape[1]}x{image.shape[0]} pixels")


def _read_each(names: Sequence[str], flags: MatchFlags, **changes: Any) -> list[Nodes]:
    """Read files as the flags say, and refuse a flag that applies to none of them."""
    read = [read_graph(name, **flags.reading(side) | changes) for side, name in enumerate(names)]
    unused = [flag for flag in ("columns", "names") if all(flag not in one.takes for one in read)]
    flags.refuse(f"does not apply to these files ({', '.join(one.kind for one in read)})", *unused)
    return read


def _marked_points(flags: MatchFlags) -> list[Nodes]:
    unused = ("cost", "similarity", "labels", "label", "scale", "mirror", "format")
    flags.refuse("does not apply to images", *unused, *_OF_EDGES)
    if not flags.points:
        flags.refuse("needs --points, since detected keypoints have no names yet", "fixed")
        flags.refuse("needs --points", "columns", "names")
        return []
    flags.refuse("cannot be combined with --points", "keypoints")
    sides = _read_each(flags.points, flags, format="points")
    for name, nodes in zip(flags.points, sides, strict=True):
        if nodes.points is None:
            raise InputError(f"--points needs lists of points, but {name} is {nodes.kind}.")
    return [replace(nodes, weights=None, edges=None) for nodes in sides]


def _posed(flags: MatchFlags, g: Nodes, h: Nodes) -> Posed:
    posed = pose(
        g,
        h,
        label=tuple(map(Path, flags.labels)) if flags.labels else None,
        similarity=flags.similarity,
        cost=flags.cost,
        fixed=list(flags.fixed or ()),
        layered=flags.method == "search",
        options=flags.side_file_options(),
    )
    note_unused(posed.unused)
    return posed


def _posed_images(flags: MatchFlags, sides: Sequence[Nodes], images: list[ByteArray]) -> Inputs:
    from wcs_core.matcher.geometry.photographs import pose_images

    if sides:
        posed = _posed(flags, *sides)
        geometry = pose_images(images, posed.g.points, posed.h.points, None, flags.model)
    else:
        geometry = pose_images(images, None, None, flags.keypoints, flags.model)
        posed = pose(*(Nodes("", range(len(xy)), points=xy) for xy in (geometry.g, geometry.h)))
    g, h = map(as_image, (posed.g, posed.h), images)
    return Inputs(replace(posed, g=g, h=h), geometry, images)
