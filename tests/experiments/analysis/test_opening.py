"""The main page's sentences follow the trials, whichever way they fall."""

from dataclasses import replace

import pandas as pd
import pytest

from wcs_core.experiments.analysis.figures.story import story
from wcs_core.experiments.analysis.findings import findings_of
from wcs_core.experiments.analysis.report.opening import main_claim, other_claims
from wcs_core.experiments.analysis.results import load_results
from wcs_core.experiments.analysis.tuning import tuning_table

POINT = {"noise": (0.05,)}


def shifted(trials, method, by):
    return trials.assign(accuracy=trials["accuracy"] + by * (trials["method"] == method))


@pytest.fixture
def study(make_trials):
    """PGM is 0.1 ahead of RLX1 when tuned, and loses `cost` when it is not."""

    def study(cost):
        tuned = shifted(make_trials(12, POINT), "pgm", 0.3)
        untuned = shifted(tuned, "pgm", -cost).assign(variant="affinity=all")
        return pd.concat([tuned, untuned], ignore_index=True)

    return study


@pytest.fixture
def findings(results_dir):
    results = load_results(results_dir)
    return lambda trials, study: findings_of(replace(results, trials=trials, sensitivity=study))


@pytest.mark.parametrize(
    ("cost", "sentence"),
    [
        (0.02, "The verdict is the same under the one other reading."),
        (0.3, "Holds for RLX1 with an untuned affinity"),
    ],
)
def test_the_readings_decide_how_the_main_claim_is_filed(findings, study, cost, sentence):
    trials = study(cost)
    found = findings(trials[trials["variant"] == "default"], trials)
    heading, paragraph, _, tuning, *_, table = main_claim(found)
    assert heading.text == "The paper's main claim: contradicted, if PGM is Egozi's"
    assert "75% for RLX1, 65% for RLX2 and 85% for PGM" in paragraph.text
    assert sentence in paragraph.text
    assert "is −0.10 with our tuning" in tuning.text
    assert table.rows[1][-1].startswith(f"+{cost:.2f}")
    assert (
        story(found).get_suptitle().replace("\n", " ").endswith("contradicted, if PGM is Egozi's")
    )


def test_tuned_and_untuned_meet_on_the_same_instances(study):
    trials = study(0.3)
    trials.loc[trials["run"] < 4, "accuracy"] = 0.0
    lost = (trials["run"] < 4) & (trials["method"] == "pgm") & (trials["variant"] != "default")
    trials.loc[lost, "status"] = "timeout"
    rows = tuning_table(trials).query("baseline == 'pgm'")
    assert list(rows["instances"]) == [8, 8]
    assert list(rows["rlx1_lead"]) == pytest.approx([-0.1, 0.2], abs=0.02)
    assert rows["tuning_adds"].iloc[1] == pytest.approx(0.3)


def test_a_split_claim_names_what_fails_and_an_untested_one_says_so(findings, make_trials, study):
    trials = make_trials()
    slowed = (trials["method"] == "rlx1f") & (trials["M"] == trials["L"])
    found = findings(trials.assign(seconds=trials["seconds"] * (1 + slowed)), study(0)[:0])
    *_, table = other_claims(found)
    rows = {" ".join(row[0].split()[:2]): row[1:] for row in table.rows}
    assert rows["Time is"][0] == "mixed"
    assert rows["Time is"][1].startswith("Fails for outliers (RLX1F). Holds for the rest.")
    assert rows["On images,"][0] == "not tested"
    assert all(unseen for *_, unseen in table.rows)
