"""Read the files that `wcs match` was given, and pose them as one matching problem."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wcs_core.matcher.command.match_flags import MatchFlags
from wcs_core.matcher.pose.posing import Posed, pose, unused_in_words
from wcs_core.matcher.pose.read_graph import read_graph
from wcs_core.matcher.read.images import is_image, read_image
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import ByteArray, FloatArray
from wcs_core.support.errors import InputError

if TYPE_CHECKING:
    from wcs_core.matcher.geometry.posed import PosedPoints

logger = logging.getLogger(__name__)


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


def read_inputs(flags: MatchFlags) -> Inputs:
    """Read two graphs, two point lists or two images, with whatever goes with them."""
    images = [is_image(Path(name)) for name in (flags.g, flags.h)]
    if all(images):
        return _from_images(flags)
    flags.refuse("applies only to two images", "points", "keypoints")
    if any(images):
        read_graph([flags.g, flags.h][images.index(False)], **flags.reading(0))
        raise InputError("An image can be matched only with another image.")
    g, h = read_each((flags.g, flags.h), flags)
    if not (g.is_graph or h.is_graph):
        flags.refuse("does not apply to points", "directed", "duplicates", "weight", "edge_label")
    posed = _posed(flags, g, h)
    if g.is_graph:
        flags.refuse("applies only to points and images", "model", "scale")
        flags.refuse("applies only to points", "mirror")
        return Inputs(posed)
    from wcs_core.matcher.geometry.points import pose_points

    mirror = flags.mirror is not False
    return Inputs(
        posed, pose_points(g.points, h.points, posed.cost, flags.model, flags.scale, mirror)
    )


def read_each(names: Sequence[str], flags: MatchFlags, **changes: Any) -> list[Nodes]:
    """Read files as the flags say, and refuse a flag that applies to none of them."""
    read = [read_graph(name, **flags.reading(side) | changes) for side, name in enumerate(names)]
    unused = [flag for flag in ("columns", "names") if all(flag not in one.takes for one in read)]
    flags.refuse(f"does not apply to these files ({', '.join(one.kind for one in read)})", *unused)
    return read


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
    noted = [one for one in posed.unused if one.could_matter or one.part == "edge"]
    for sentence in unused_in_words(noted, as_flags=True):
        logger.warning("%s", sentence)
    return posed


def _from_images(flags: MatchFlags) -> Inputs:
    from wcs_core.matcher.geometry.photographs import pose_images

    unused = ("cost", "labels", "label", "scale", "format", "directed", "duplicates", "weight")
    flags.refuse("does not apply to images", "similarity", "edge_label", "mirror", *unused)
    images = [read_image(name) for name in (flags.g, flags.h)]
    if flags.points:
        flags.refuse("cannot be combined with --points", "keypoints")
        g, h = read_each(flags.points, flags, format="points")
        for name, nodes in zip(flags.points, (g, h), strict=True):
            if nodes.points is None:
                raise InputError(f"--points needs lists of points, but {name} is {nodes.kind}.")
        posed = _posed(flags, *(replace(nodes, weights=None, edges=None) for nodes in (g, h)))
        geometry = pose_images(images, g.points, h.points, None, flags.model)
    else:
        flags.refuse("needs --points, since detected keypoints have no names yet", "fixed")
        flags.refuse("needs --points", "columns", "names")
        geometry = pose_images(images, None, None, flags.keypoints, flags.model)
        posed = pose(*(Nodes("", range(len(xy)), points=xy) for xy in (geometry.g, geometry.h)))
    g, h = (
        replace(nodes, kind=f"image of {image.shape[1]}x{image.shape[0]} pixels")
        for nodes, image in zip((posed.g, posed.h), images, strict=True)
    )
    return Inputs(replace(posed, g=g, h=h), geometry, images)
