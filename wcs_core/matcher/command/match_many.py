"""Carry out `wcs match` on three or more inputs."""

import csv
import io
import json
import logging
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wcs_core.matcher.api import match
from wcs_core.matcher.command.interruption import stopping_at_ctrl_c
from wcs_core.matcher.command.match_flags import MatchFlags, typed
from wcs_core.matcher.command.match_inputs import read_each
from wcs_core.matcher.command.match_output import describe
from wcs_core.matcher.command.match_run import print_result, save
from wcs_core.matcher.command.progress import showing_progress
from wcs_core.matcher.command.quality import percent
from wcs_core.matcher.many.api import match_many
from wcs_core.matcher.many.grouping import Grouping
from wcs_core.matcher.model.problem import SURE
from wcs_core.matcher.pose.choosing import weigh
from wcs_core.matcher.pose.posing import pose, unused_in_words
from wcs_core.matcher.read.groups import read_groups
from wcs_core.matcher.read.images import is_image, read_image
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.pairs import as_text, needs_quotes
from wcs_core.support.arrays import ByteArray
from wcs_core.support.errors import InputError
from wcs_core.support.terminal import printable

logger = logging.getLogger(__name__)

_LISTED_GROUPS, _LISTED_ITEMS, _LINE_WIDTH = 20, 12, 100


def run_match_many(flags: MatchFlags) -> None:
    refused = ("top", "candidates", "cost", "similarity")
    flags.refuse("applies only to two inputs", *refused)
    titles = _titles(flags.inputs)
    nodes, images, settings = _read(flags)
    if flags.size != "auto":
        settings["size"] = typed(flags.size.lower())
    settings |= flags.solving() | {"related": flags.related}
    fixed = read_groups(flags.fixed or (), nodes, titles, flags.side_file_options())
    with stopping_at_ctrl_c():
        with showing_progress(quiet=flags.quiet, verbose=flags.verbose), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*: left out ")  # already noted, with the flags
            found = match_many(
                dict(zip(titles, images or nodes, strict=True)),
                fixed=fixed,
                progress=False,
                **settings,
            )
        if flags.min_confidence is not None:
            found = _at_least(found, flags.min_confidence)
        if not nodes:
            nodes = [Nodes("", range(len(xy)), points=xy) for xy in found.points if xy is not None]
        _deliver(flags, found, weigh(nodes)[0] if nodes[0].is_graph else nodes, images)


def _titles(names: Sequence[str]) -> list[str]:
    """The files' names; their paths if those are needed to tell them apart; or else numbered."""
    for titles in ([Path(name).name for name in names], list(names)):
        if len(set(titles)) == len(titles):
            return titles
    return [f"{name} ({number})" for number, name in enumerate(names, start=1)]


def _read(flags: MatchFlags) -> tuple[list[Nodes], list[ByteArray], dict[str, Any]]:
    """The nodes, unless they are to be detected; the pictures; and arguments of `match_many`."""
    are_images = [is_image(Path(name)) for name in flags.inputs]
    if all(are_images):
        return _read_images(flags)
    flags.refuse("applies only to images", "points", "keypoints")
    if any(are_images):
        read_each([flags.inputs[are_images.index(False)]], flags)
        raise InputError("An image can be matched only with other images.")
    nodes = read_each(flags.inputs, flags)
    settings: dict[str, Any] = {"using": match}
    if flags.labels:
        flags.refuse("cannot be combined with --labels for three or more inputs", "label")
        settings["label"] = list(map(Path, flags.labels))
    for first, second in zip(nodes, [*nodes[1:], nodes[0]], strict=True):
        unused = pose(first, second, layered=flags.method == "search").unused
        noted = [one for one in unused if one.could_matter or one.part == "edge"]
        for sentence in unused_in_words(
            [n for n in noted if n.source == first.source], as_flags=True
        ):
            logger.warning("%s", sentence)
    if nodes[0].is_graph:
        flags.refuse("applies only to points and images", "model", "scale", "mirror")
        return nodes, [], settings
    from wcs_core.matcher.geometry.api import match_points

    flags.refuse("does not apply to points", "directed", "duplicates", "weight", "edge_label")
    return nodes, [], settings | _given(flags, "model", "scale", "mirror") | {"using": match_points}


def _read_images(flags: MatchFlags) -> tuple[list[Nodes], list[ByteArray], dict[str, Any]]:
    from wcs_core.matcher.geometry.api import match_images

    unused = ("labels", "label", "scale", "format", "directed", "duplicates", "weight")
    flags.refuse("does not apply to images", "edge_label", "mirror", *unused)
    nodes = []
    if flags.points:
        flags.refuse("cannot be combined with --points", "keypoints")
        nodes = read_each(flags.points, flags, format="points")
        nodes = [replace(one, weights=None, edges=None) for one in nodes]
    else:
        flags.refuse("needs --points", "fixed", "columns", "names")
    settings = _given(flags, "model", "keypoints") | {
        "using": match_images,
        "points": nodes or None,
    }
    return nodes, [read_image(name) for name in flags.inputs], settings


def _given(flags: MatchFlags, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(flags, name)) is not None}


def _at_least(found: Grouping, least: float) -> Grouping:
    kept = (found.confidence >= least) & (found.groups >= 0)
    rows = kept.sum(axis=1) > 1
    groups, confidence = np.where(kept, found.groups, -1), np.where(kept, found.confidence, 0)
    return replace(found, groups=groups[rows], confidence=confidence[rows])


def _deliver(
    flags: MatchFlags, found: Grouping, nodes: Sequence[Nodes], images: Sequence[ByteArray]
) -> None:
    """Print the result before writing files, so that a full disk does not lose it."""
    if flags.prints_csv:
        print_result(_as_csv(flags, found, bool(images)), encoding="utf-8")
    else:
        print_result(_as_json(found, nodes) if flags.json else _summary(found, nodes, images))
    if found.advice and (flags.json or flags.prints_csv):
        logger.warning("%s", found.advice)
    if flags.output and not flags.prints_csv:
        save(flags.output, lambda file: file.write(_as_csv(flags, found, bool(images)).encode()))
    if flags.plot:
        from wcs_core.matcher.command.drawing.groups import (
            draw_groups,  # Matplotlib is slow to import
        )

        kind = flags.plot.suffix[1:].lower()
        save(
            flags.plot, lambda file: draw_groups(file, kind, found, nodes, images, _headline(found))
        )


def _as_csv(flags: MatchFlags, found: Grouping, are_images: bool) -> str:
    """A column for each input. Detected keypoints have no names, so their places follow."""
    header = [as_text(str(key)) for key in found.keys]
    rows = [["" if n is None else as_text(str(n)) for n in group] for group in found.named_groups]
    more = {"confidence": found.confidence} if flags.confidence else {}
    if are_images and not flags.points and rows:
        places = [np.vstack([xy, [0, 0]]) for xy in found.points if xy is not None]
        x, y = np.array([xy[own] for xy, own in zip(places, found.groups.T, strict=True)]).T
        more = {"x": x, "y": y} | more
    for row, group, *values in zip(rows, found.groups, *more.values(), strict=True):
        row += [
            f"{v:.6g}" * bool(n >= 0) for one in values for v, n in zip(one, group, strict=True)
        ]
    text = io.StringIO()
    quoting: Any = csv.QUOTE_ALL if any(map(needs_quotes, [header, *rows])) else csv.QUOTE_MINIMAL
    writer = csv.writer(text, lineterminator="\n", quoting=quoting)
    writer.writerows([[*header, *(f"{title} {name}" for name in more for title in header)], *rows])
    return text.getvalue()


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
        kinds = (f"image of {image.shape[1]}x{image.shape[0]} pixels" for image in images)
        nodes = [replace(one, kind=kind) for one, kind in zip(nodes, kinds, strict=True)]
    grouped = (found.groups >= 0).sum(axis=0)
    lines = [
        f"{title} ({describe(one)}): {count:,} in groups"
        for title, one, count in zip(found.keys, nodes, grouped, strict=True)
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
