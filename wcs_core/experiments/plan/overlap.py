"""The overlap study's part of a plan: its families, and the cells that each one gets."""

import json
from functools import cache

import numpy as np

from wcs_core.experiments.instances.datasets import FAMILY_SETS
from wcs_core.experiments.instances.instance import EDGE_KINDS, NODE_LABELS, PRIOR, SEEDS
from wcs_core.experiments.instances.networks import Network
from wcs_core.experiments.instances.overlap.cuts import CUTS, KNOWLEDGE
from wcs_core.experiments.instances.overlap.families import FAMILIES
from wcs_core.experiments.instances.spec import FAMILY_PREFIX
from wcs_core.experiments.plan.config import Config, unknown
from wcs_core.experiments.plan.crossing import balanced_fraction
from wcs_core.experiments.plan.grid import Point
from wcs_core.support.errors import InputError

DEFAULTS: Config = {
    "families": ["generated"],
    "factors": {
        "nodes": [30, 100],
        "cut": list(CUTS),
        "share": [1, 0.7, 0.5, 0.3, 0],
        "noise": [0, 0.05, 0.1],
        "knowledge": list(KNOWLEDGE),
    },
    "cells": 5,
}
_REAL = [name for name, family in FAMILIES.items() if isinstance(family.origin, Network)]
_GROUPS = {"generated": [name for name in FAMILIES if name not in _REAL], "real": _REAL}
_EVIDENCE = {"seeds": (SEEDS,), "labels": (NODE_LABELS,), "prior": (PRIOR,)}


def family_sets(settings: Config) -> list[str]:
    """The data sets of the named families and groups of them."""
    names = [one for name in settings["families"] for one in _GROUPS.get(name, [name])]
    for name in set(names) - FAMILIES.keys():
        raise InputError(unknown("family", name, [*FAMILIES, *_GROUPS]))
    return [FAMILY_PREFIX + name for name in dict.fromkeys(names)]


def cells_of(dataset: str, settings: Config) -> list[Point]:
    """A family's fraction of the crossing. Its x is the share, and its sizes are nominal."""
    factors = {name: settings["factors"][name] for name in DEFAULTS["factors"]}
    return _cells(dataset, json.dumps(factors), int(settings["cells"]))


@cache
def _cells(dataset: str, factors: str, count: int) -> list[Point]:
    points = []
    for cell in balanced_fraction(json.loads(factors), count, salt=dataset):
        nodes, share = min(int(cell["nodes"]), FAMILY_SETS[dataset].most_nodes), cell["share"]
        size = round(share * nodes)
        m = size if size and cell["cut"] == "contained" else nodes
        # Where nothing is shared, there is no size, seed or prior to know.
        knowledge = cell["knowledge"] if share or cell["knowledge"] == "labels" else "nothing"
        gives = (*_EVIDENCE.get(knowledge, ()), *[EDGE_KINDS] * _is_typed(dataset))
        noise = float(cell["noise"])
        points.append(
            Point(float(share), m, nodes, size, noise, 0.0, cell["cut"], knowledge, gives)
        )
    return list(dict.fromkeys(points))


@cache
def _is_typed(dataset: str) -> bool:
    origin = FAMILY_SETS[dataset].origin
    return not isinstance(origin, Network) and origin(16, np.random.default_rng(0)).is_typed
