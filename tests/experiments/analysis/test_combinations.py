"""Readings taken together, in a made-up world where it is known what each choice does."""

from dataclasses import replace
from itertools import product

import pandas as pd
import pytest

from wcs_core.experiments.analysis.figures.combinations import specification_curve
from wcs_core.experiments.analysis.findings import findings_of
from wcs_core.experiments.analysis.report.blocks import Callout, Paragraph
from wcs_core.experiments.analysis.report.combinations import combinations_part
from wcs_core.experiments.analysis.report.opening import main_claim
from wcs_core.experiments.analysis.results import load_results, select

SKILL = {"pgm": 0.35, "hgm": -0.2, "rlx1": 0, "rlx2": 0}


@pytest.fixture(scope="module")
def found(make_trials, results_dir):
    """Egozi's PGM wins, unless it is untuned on directed graphs. With far outliers, all fail."""
    base = make_trials(12, {"noise": (0.05,)}, methods=tuple(SKILL))
    base["accuracy"] += base["method"].map(SKILL)
    parts = []
    for directed, affinity, outliers in product("ny", ("tuned", "lab"), ("near", "far")):
        loss = 0.4 * (directed == "y" and affinity == "lab") * (base["method"] == "pgm")
        accuracy = (base["accuracy"] - loss) * (0.05 if outliers == "far" else 1)
        name = f"directed={directed}, affinity={affinity}, outliers={outliers}"
        parts.append(base.assign(variant=name, accuracy=accuracy))
    results = replace(load_results(results_dir), trials=base, sensitivity=pd.concat(parts))
    return findings_of(results)


def test_methods_that_all_fail_reproduce_nothing(found):
    far = found.combinations.statements.query("combination.str.contains('far')")
    assert set(far["verdict"]) == {"uninformative"}
    assert found.readings.empty


def test_the_choices_that_move_a_verdict_are_found(found):
    moves = select(found.combinations.choices(), id="3:rlx1").set_index("choice")
    assert moves[["comparisons", "changed", "reversed"]].T.to_dict("list") == {
        "directed": [8, 1, 1],
        "affinity": [8, 1, 1],
        "outliers": [8, 8, 0],
        "PGM": [8, 3, 3],
    }


def test_the_closest_combination_and_the_curve(found):
    assert "outliers=near" in found.combinations.ranking().index[0]
    assert "4 others do as well" in " ".join(
        block.text
        for block in combinations_part(found.combinations)
        if isinstance(block, Paragraph)
    )
    above = specification_curve(found.combinations).axes[0]
    effects = above.collections[1].get_offsets()[:, 1]
    assert list(effects) == sorted(select(found.combinations.statements, id="3:rlx1")["effect"])


def test_the_headline_is_true_of_both_methods_called_pgm(found):
    heading, paragraph, identity, *_ = main_claim(found)
    assert heading.text == "The paper's main claim: contradicted, if PGM is Egozi's"
    counts = "of 8 combinations, it is reproduced in 1, contradicted in 3 and uninformative in 4"
    assert counts in paragraph.text
    assert isinstance(identity, Callout)
    assert "after results had been seen" in identity.text
    assert "the claim is reproduced on this run's sweeps" in identity.text
    assert "reproduced in 4, contradicted in none and uninformative in 4" in identity.text


def test_a_run_with_other_options_is_not_called_tuned(make_trials, results_dir):
    trials = make_trials(3, {"noise": (0.05,)}).assign(options='{"width":3}')
    found = findings_of(replace(load_results(results_dir), trials=trials))
    text = " ".join(block.text for block in main_claim(found) if isinstance(block, Paragraph))
    assert 'In place of our tuned defaults, this run gives PGM the options {"width":3}' in text
    assert "that we tuned" not in text
