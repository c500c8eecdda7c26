"""The part of the report on the networks that are scored by Hits@k."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from wcs_core.experiments.analysis import benchmark
from wcs_core.experiments.analysis.protocols import PROTOCOLS
from wcs_core.experiments.analysis.report.blocks import (
    MISSING,
    Block,
    Callout,
    Heading,
    Paragraph,
    Table,
    number,
    significant,
)
from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.vocabulary import METHODS, SEARCH, in_order, method_label
from wcs_core.matcher.model.problem import SURE

_SHARES = ("hits_at_1", "hits_at_10", "mrr", "accuracy", "sure_precision")


def protocols_part(cases: pd.DataFrame, trials: pd.DataFrame) -> Iterator[Block]:
    """`cases` are the protocols' rows of the case table."""
    yield Heading("Published protocols", 3)
    yield Paragraph(
        "Each method is offered the protocol's seeds and labels, on shuffled nodes. Hits@k is the "
        "share of the known pairs, seeds left out, whose partner is among a node's first k, and "
        "MRR the mean of 1/rank. Search ranks by its candidates' chances: a partner comes last "
        "among its ties, and is missed if it has no chance. A method that returns only pairs has "
        "only Hits@1. "
        "Accuracy is the share of those pairs that the one-to-one answer holds. "
        f"A sure pair has a confidence of {SURE} or more, and a node whose partner is "
        "known. Pairs marked “tuning” informed the design of search, and the peers' settings were "
        "chosen on other shuffles of them."
    )
    ranked = select(trials, dataset=list(PROTOCOLS))
    leads = benchmark.comparison_table(ranked.assign(accuracy=ranked["hits_at_1"]), False)
    own = select(cases, method=SEARCH).dropna(subset=["hits_at_1"])
    if ahead := [text for row in own.itertuples() for text in _ahead_of(row, leads)]:
        yield Callout("Where a peer or a published figure is ahead.", f"{'; '.join(ahead)}.")
    yield Table(
        [
            *("Pair", "Protocol", "Use", "Method", "Trials"),
            *("Hits@1", "Hits@10", "MRR", "Accuracy", "Sure pairs right", "CPU s"),
        ],
        [row for _, case in cases.groupby("case", sort=False) for row in _rows(case)],
    )
    if sources := dict.fromkeys(
        filter(None, (PROTOCOLS[name].source for name in cases["dataset"]))
    ):
        yield Paragraph(
            "Published figures are quoted, not rerun, and are not the highest known: later papers "
            f"claim more. {' '.join(sources)}"
        )


def _ahead_of(search: Any, leads: pd.DataFrame) -> Iterator[str]:
    case = select(leads, **{key: getattr(search, key) for key in benchmark.CASE})
    for lead in case[case["difference"] < 0].itertuples():
        doubt = "" if lead.outcome == benchmark.PEER_WINS else " (short of significance)"
        peer = method_label(lead.best_peer)
        yield f"{peer} on {search.case}, by {-lead.difference:.3f} in Hits@1{doubt}"
    for name, cited in PROTOCOLS[search.dataset].cited.items():
        for k, gap in ((1, cited.at_1 - search.hits_at_1), (10, cited.at_10 - search.hits_at_10)):
            if gap > 0:
                yield f"{name} on {search.case}, by {gap:.3f} in Hits@{k}"


def _rows(case: pd.DataFrame) -> Iterator[list[str]]:
    protocol = PROTOCOLS[case["dataset"].iloc[0]]
    in_turn = case.set_index("method", drop=False).loc[in_order(case["method"], METHODS)]
    measured = [
        [
            method_label(row.method),
            f"{row.runs}" + (f", and {row.failed} failed" if row.failed else ""),
            *(number(getattr(row, share), ".3f") for share in _SHARES),
            significant(float(f"{row.seconds:.2g}")),
        ]
        for row in in_turn.itertuples()
    ]
    cited = [
        [f"{name} (published)", MISSING, *map(str, hits), *[MISSING] * 4]
        for name, hits in protocol.cited.items()
    ]
    about = [case["case"].iloc[0], protocol.rules, protocol.role]
    for place, cells in enumerate([*measured, *cited]):
        yield [*([""] * len(about) if place else about), *cells]
