"""Carry out `wcs match` on three or more inputs."""

import json
import logging
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wcs_core.matcher.api import match
from wcs_core.matcher.command.delivery import deliver, save
from wcs_core.matcher.command.interruption import stopping_at_ctrl_c
from wcs_core.matcher.command.match_flags import MatchFlags, typed
from wcs_core.matcher.command.match_inputs import as_image, note_unused, read_sides
from wcs_core.matcher.command.match_output import describe
from wcs_core.matcher.command.progress import showing_progress
from wcs_core.matcher.command.quality import percent
from wcs_core.matcher.command.tables import groups_table
from wcs_core.matcher.many.collection import collected
from wcs_core.matcher.many.grouping import Grouping
from wcs_core.matcher.many.run import grouped
from wcs_core.matcher.model.problem import SURE
from wcs_core.matcher.read.groups import read_groups
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import ByteArray
from wcs_core.support.terminal import printable

logger = logging.getLogger(__name__)

_LISTED_GROUPS, _LISTED_ITEMS, _LINE_WIDTH = 20, 12, 100


def run_match_many(flags: MatchFlags) -> None:
    titles, (nodes, images) = _titles(flags.inputs), read_sides(flags)
    collection = collected(
        dict(zip(titles, images or nodes, strict=True)),
        _function_for(nodes, images),
        read_groups(flags.fixed or (), nodes, titles, flags.side_file_options()),
        nodes if images and nodes else None,
        _settings(flags),
    )
    if collection.kind == "graphs":
        note_unused(collection.unused().unused)
    with stopping_at_ctrl_c():
        with showing_progress(quiet=flags.quiet, verbose=flags.verbose):
            found = grouped(collection, flags.related, flags.seed)
        if flags.min_confidence is not None:
            found = _at_least(found, flags.min_confidence)
        if not nodes:
            nodes = [Nodes("", range(len(xy)), points=xy) for xy in found.points if xy is not None]
        _deliver(flags, found, collection.weighed or nodes, images)


def _titles(names: Sequence[str]) -> list[str]:
    """The files' names; their paths if those are needed to tell them apart; or else numbered."""
    for titles in ([Path(name).name for name in names], list(names)):
        if len(set(titles)) == len(titles):
            return titles
    return [f"{name} ({number})" for number, name in enumerate(names, start=1)]


def _function_for(nodes: Sequence[Nodes], images: Sequence[ByteArray]) -> Callable[..., Any]:
    if not images and nodes[0].is_graph:
        return match
    from wcs_core.matcher.geometry.api import match_images, match_points

    return match_images if images else match_points


def _settings(flags: MatchFlags) -> dict[str, Any]:
    """The arguments for each couple."""
    if flags.labels:
        flags.refuse("cannot be combined with --labels for three or more inputs", "label")
    given = flags.solving() | {
        "size": typed(flags.size.lower()),
        "related": flags.related,
        "label": [Path(name) for name in flags.labels] if flags.labels else None,
        **{name: getattr(flags, name) for name in ("model", "scale", "mirror", "keypoints")},
    }
    return {name: value for name, value in given.items() if value is not None}


def _at_least(found: Grouping, least: float) -> Grouping:
    kept = (found.confidence >= least) & (found.groups >= 0)
    rows = kept.sum(axis=1) > 1
    groups, confidence = np.where(kept, found.groups, -1), np.where(kept, found.confidence, 0)
    return replace(found, groups=groups[rows], confidence=confidence[rows])


def _deliver(
    flags: MatchFlags, found: Grouping, nodes: Sequence[Nodes], images: Sequence[ByteArray]
) -> None:
    if found.advice and not flags.prints_summary:
        logger.warning("%s", found.advice)
    deliver(
        lambda: _as_json(found, nodes) if flags.json else _summary(found, nodes, images),
        (flags.output, lambda: groups_table(flags, found, bool(images) and not flags.points)),
    )
    if flags.plot:
        from wcs_core.matcher.command.drawing.groups import draw_groups

        kind = flags.plot.suffix[1:].lower()
        save(
            flags.plot, lambda file: draw_groups(file, kind, found, nodes, images, _headline(found))
        )


def _as_json(found: Grouping, nodes: Sequence[Nodes]) -> str:
    record = {
        "inputs": found.keys,
        "groups": found.named_groups,
        "confidence": np.where(found.groups >= 0, found.confidence, np.array(None)).tolist(),
        "advice": found.advice,
    }
    if not nodes[0].is_graph:
        record["points"] = [
            [
                None if row < 0 or xy is None else xy[row].tolist()
                for xy, row in zip(found.points, group, strict=True)
            ]
            for group in found.groups
        ]
    return json.dumps(record, allow_nan=False) + "\n"


def _headline(found: Grouping) -> str:
    count, is_member = len(found.groups), found.groups >= 0
    if not count:
        return "No groups"
    return (
        f"{count:,} group{'s' * (count > 1)}, {is_member.all(axis=1).sum():,} in all "
        f"{len(found.keys)} inputs; {(found.confidence >= SURE).sum():,} of {is_member.sum():,} "
        "members are sure"
    )


def _summary(found: Grouping, nodes: Sequence[Nodes], images: Sequence[ByteArray]) -> str:
    """Say how each file was read, so that a wrong reading shows, then list the groups."""
    if images:
        nodes = list(map(as_image, nodes, images))
    members = (found.groups >= 0).sum(axis=0)
    lines = [
        f"{title} ({describe(one)}): {count:,} in groups"
        for title, one, count in zip(found.keys, nodes, members, strict=True)
    ]
    lines += ["", _headline(found)]
    lines += textwrap.wrap(found.advice or "", _LINE_WIDTH, break_on_hyphens=False)
    table = [list(map(str, found.keys))] + [
        ["-" if name is None else f"{name} ({percent(p)})" for name, p in zip(*both, strict=True)]
        for both in zip(found.named_groups[:_LISTED_GROUPS], found.confidence, strict=False)
    ]
    if len(found.groups):
        columns = list(zip(*table, strict=True))[:_LISTED_ITEMS]
        padded = ([cell.ljust(max(map(len, cells))) for cell in cells] for cells in columns)
        lines += ["  " + "  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]
    if len(found.groups) > _LISTED_GROUPS or len(found.keys) > _LISTED_ITEMS:
        lines.append("  and more; --output or --json gives them all")
    return "".join(printable(line) + "\n" for line in lines)
