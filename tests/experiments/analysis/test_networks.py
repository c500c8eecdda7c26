import pandas as pd
import pytest

from wcs_core.experiments.analysis import benchmark, networks
from wcs_core.experiments.analysis.figures.networks import calibration, network_accuracy
from wcs_core.experiments.analysis.report.blocks import Callout, Paragraph, Table
from wcs_core.experiments.analysis.report.networks import networks_part
from wcs_core.experiments.analysis.results import load_results
from wcs_core.experiments.instances.networks import NETWORKS, PROTOCOLS

STATED = {
    "confidence_pairs": [0, 0, 0, 0, 0, 40, 0, 0, 0, 50],
    "confidence_sum": [0, 0, 0, 0, 0, 22.0, 0, 0, 0, 49.0],
}


@pytest.fixture(scope="module")
def trials(make_trials, write_results, tmp_path_factory):
    def case(dataset, kept, sure_right, **peers):
        methods = {"search": (20 + sure_right) / 100, **peers}
        rows = make_trials(3, {"noise": (0,)}, methods=tuple(methods), dataset=dataset)
        stated = {**STATED, "confidence_right": [0, 0, 0, 0, 0, 20, 0, 0, 0, sure_right]}
        for column, bins in stated.items():
            rows[column] = [bins if method == "search" else None for method in rows["method"]]
        rows = rows.assign(accuracy=rows["method"].map(methods), size_given=False)
        return rows.assign(x=kept, M=100, N=100, L=100, pairs_found=90)

    cases = [
        case("acm_dblp", 1, 10),
        case("yeast_5", 0.8, 40, faq=0.7),
        case("yeast_25", 1, 50, faq=0.6),
        case("yeast_5", 1, 48, faq=0.6),
        case("synthetic", 0.05, 45),
    ]
    folder = write_results(tmp_path_factory.mktemp("networks"), {"benchmark": pd.concat(cases)})
    return load_results(folder).benchmark


@pytest.fixture(scope="module")
def ranked(make_trials, write_results, tmp_path_factory):
    def case(dataset, **hits):
        rows = make_trials(3, {"noise": (0,)}, methods=tuple(hits), dataset=dataset)
        rows[["hits_at_1", "hits_at_10"]] = [hits[method] for method in rows["method"]]
        return rows.assign(x=1, size_given=False, accuracy=0.1, seconds=2.0)

    cases = [
        case("dbp15k_zh_en", search=(0.82, 0.94)),
        case("worm_brains", search=(0.4, 0.9), faq=(0.8, float("nan"))),
    ]
    folder = write_results(tmp_path_factory.mktemp("ranked"), {"benchmark": pd.concat(cases)})
    return load_results(folder).benchmark


def test_every_network_is_described():
    assert networks.NETWORKS.keys() == NETWORKS.keys()
    assert networks.PROTOCOLS.keys() == PROTOCOLS.keys()


def test_protocols_have_a_table_of_their_own_and_every_lead_over_search_is_named(ranked):
    blocks = list(networks_part(ranked))
    (table,) = (block for block in blocks if isinstance(block, Table))
    assert [[row[0], *row[3:7]] for row in table.rows] == [
        ["Worm brains", "search", "3", "0.400", "0.900"],
        ["", "FAQ", "3", "0.800", "–"],
        ["DBP15K zh–en", "search", "3", "0.820", "0.940"],
        ["", "RREA (published)", "–", "0.715", "0.929"],
        ["", "RREA, semi-supervised (published)", "–", "0.801", "0.948"],
    ]
    assert table.rows[0][2] == "tuning"
    (callout,) = (block for block in blocks if isinstance(block, Callout))
    assert callout.text == (
        "FAQ on Worm brains, by 0.400 in Hits@1; "
        "RREA, semi-supervised on DBP15K zh–en, by 0.008 in Hits@10."
    )
    assert network_accuracy(networks.case_table(ranked)) is None


def test_a_protocol_on_which_search_fails_says_so(ranked):
    broken = ranked.copy()
    lost = ["accuracy", "seconds", "hits_at_1", "hits_at_10"]
    broken.loc[broken["method"] == "search", ["status", *lost]] = "error", None, None, None, None
    (table,) = (block for block in networks_part(broken) if isinstance(block, Table))
    assert table.rows[0][3:6] == ["search", "0, and 3 failed", "–"]


def test_cases_have_their_precision_role_and_published_figures(trials):
    table = networks.case_table(trials).query("method == 'search'").set_index("case")
    assert list(table.index[:4]) == ["Yeast 5%", "Yeast 25%", "Yeast 5%, 80% of nodes", "ACM–DBLP"]
    assert list(table["role"][:4]) == ["tuning", networks.SHARES_G, "tuning", networks.TIMED]
    assert list(table["sure_precision"]) == [0.96, 1, 0.8, 0.2, 0.9]
    assert set(table["sure_pairs"]) == {50}
    assert table.at["Yeast 5%", "precision"] == pytest.approx(68 / 90)
    assert list(table["published"] != "") == [True, True, False, False, False]
    assert benchmark.comparison_table(trials).empty


def test_the_report_names_a_peers_lead_and_keeps_the_overlaps_apart(trials):
    blocks = list(networks_part(trials))
    (callout,) = (block for block in blocks if isinstance(block, Callout))
    assert callout.text == "FAQ on Yeast 5%, 80% of nodes, by 0.100."
    text = " ".join(block.text for block in blocks if isinstance(block, Paragraph))
    assert "98.0% under full overlap and 80.0% under partial overlap" in text


def test_the_figure_sets_seen_against_stated_rates(trials):
    full, partial, _ = calibration(networks.confidence_table(trials)).axes
    for axes, label, sure in ((full, "pooled", 0.98), (partial, "Yeast 5%, 80% of nodes", 0.8)):
        (line,) = (line for line in axes.lines if line.get_label() == label)
        assert line.get_xydata().tolist() == [[0.55, 0.5], [0.98, sure]]


@pytest.mark.parametrize("method", ["search", "faq"])
def test_a_method_that_always_fails_or_is_absent_spoils_no_other(trials, method):
    broken = trials.copy()
    broken.loc[broken["method"] == method, ["status", "accuracy", "seconds"]] = "error", None, None
    for rows, failed in ((broken, True), (trials[trials["method"] != method], False)):
        table = next(block for block in networks_part(rows) if isinstance(block, Table))
        assert ("3 failed" in table.rows[0]) == failed
        assert len(network_accuracy(networks.case_table(rows)).axes) == 2
