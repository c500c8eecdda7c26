"""The parts of the report on how the run differs from the paper, and where it came from."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import yaml

from wcs_core.experiments.analysis.report.blocks import (
    MISSING,
    Block,
    Bullets,
    Callout,
    Heading,
    Listing,
    Table,
)
from wcs_core.experiments.analysis.report.figures import span
from wcs_core.experiments.analysis.results import Results, image_sets, select
from wcs_core.experiments.analysis.vocabulary import SYNTHETIC, listing

_MOTORBIKES = (
    "Pairs of different motorbikes from PASCAL VOC 2007, with correspondences published by "
    "Leordeanu et al. (NIPS 2009, IJCV 2012) for research use. Stands in for Motorbike."
)
_IMAGE_SETS = {
    "motorbikes": _MOTORBIKES,
    "motorbikes_tuning": f"One half of: {_MOTORBIKES}",
    "motorbikes_heldout": f"One half of: {_MOTORBIKES}",
    "house": "Frames of the CMU House sequence, with the landmarks of Caetano et al. (2009). "
    "Stands in for Pisa.",
    "stereo": "A stereo pair with measured disparity (Middlebury 2014), shipped in scikit-image.",
    "warped": "Photographs from scikit-image, each against a warped copy of itself; not real "
    "second views.",
}
_PAPER_RUNS = {"accuracy": 30, "time": 50, "images": 200}
_METHOD_DEPARTURES = [
    (
        "The exact linear step",
        "is an assignment of cardinality L, where the paper used a general LP solver. The optimal "
        "value is the same but the cost is not, so the paper's slope for RLX1 and RLX2 is also "
        "tested on the estimated time with a general LP.",
    ),
    (
        "Settings that the paper leaves open",
        "are ours: the path's step dζ, the cap on Frank–Wolfe steps, the scale of the weights, "
        "the baselines' affinity, how the generator picks edges, and the balance of edges and "
        "labels on images. The sensitivity study is there to vary them.",
    ),
    (
        "The baselines",
        "are written from their papers' descriptions; PGM is Egozi, Keller and Guterman's. Their "
        "preset settings were tuned, on seeds that no experiment uses, as were those of “lifted”; "
        "the proposed methods' were not. On images that tuning drew on photographs which the "
        "sweeps also use (half of the motorbike pairs, and the other built-in sets), which can "
        "only favour the tuned methods. On directed graphs, EPF's concave function is ours.",
    ),
    (
        "Times",
        "are CPU seconds of compiled Python on the machine named below; the paper's are from "
        "MATLAB. Compare slopes and ratios, not seconds.",
    ),
    (
        "The gradient of F",
        "has the factor α on its edge term, which the paper's formula leaves out.",
    ),
]
# These describe the machine, not the experiment, and a report is meant to be shared.
_LOCAL_SETTINGS = ("data_dir", "cluster")


def departures(summary: pd.DataFrame) -> Iterator[Block]:
    """What differs from the paper, the images first."""
    yield Heading("Departures from the paper")
    datasets = image_sets(summary)
    used = (
        f"This run uses {listing(datasets)} instead, with sizes fitted to the points that they "
        "have. A verdict on images speaks for these sets, not for the paper's."
        if datasets
        else "This run has no image trials."
    )
    yield Callout(
        "The images are not the paper's.",
        f"Its 20 labelled Caltech256 pairs (Motorbike and Pisa) could not be found; the "
        f"journal version gives PASCAL VOC 2007 as the source of its photographs. {used}",
    )
    if datasets:
        yield Table(
            ["Image set", "What it is", "Used at each grid point"],
            [
                [
                    name,
                    _IMAGE_SETS.get(name, "The user's own pairs."),
                    span(select(summary, dataset=name)["pairs"], "pair"),
                ]
                for name in datasets
            ],
        )
    yield Bullets([*_METHOD_DEPARTURES, ("Each grid point", _run_counts(summary))])


def provenance(results: Results) -> Iterator[Block]:
    """The commit, machine, packages and config behind each table."""
    yield Heading("Provenance")
    yield Table(
        ["Table", "Rows", "Written", "Commit", "CPU"],
        [
            [
                f"{stem}.parquet",
                f"{record['rows']:,}",
                str(record.get("created", MISSING)),
                *(_of_workers(record, key) for key in ("commit", "cpu")),
            ]
            for stem, record in results.provenance.items()
        ],
    )
    record = next(iter(results.provenance.values()))
    config = {k: v for k, v in record.get("config", {}).items() if k not in _LOCAL_SETTINGS}
    yield Listing("Package versions", yaml.safe_dump(record.get("packages", {})))
    text = yaml.safe_dump(config, sort_keys=False, default_flow_style=None, allow_unicode=True)
    yield Listing("Config", text)


def _of_workers(record: dict[str, Any], key: str) -> str:
    """The distinct values among the workers, whose results may come from earlier runs."""
    values = (str(worker.get(key) or "unknown") for worker in record.get("computed_on") or [record])
    return ", ".join(sorted(set(values)))


def _run_counts(summary: pd.DataFrame) -> str:
    synthetic = select(summary, dataset=SYNTHETIC)
    counts = {
        "accuracy": synthetic["runs"],
        "time": select(synthetic, problem="wcs")["timed_runs"],
        "images": select(summary, dataset=image_sets(summary))["runs"],
    }
    parts = [
        f"{span(runs, 'run')} for {purpose} (the paper has {_PAPER_RUNS[purpose]})"
        for purpose, runs in counts.items()
        if len(runs)
    ]
    return f"has {listing(parts) or 'no runs'}."
