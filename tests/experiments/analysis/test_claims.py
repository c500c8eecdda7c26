import numpy as np
import pandas as pd
import pytest
from scipy import stats

from wcs_core.experiments.analysis import sensitivity
from wcs_core.experiments.analysis.claims.evidence import difference
from wcs_core.experiments.analysis.claims.verdicts import NOT_TESTED, judge_claims, overall_verdict
from wcs_core.experiments.analysis.complexity import fit_all
from wcs_core.experiments.analysis.results import Results

POINT = {"noise": (0.05,)}


def judge(tables):
    fits = fit_all(Results(**tables, overlap=pd.DataFrame(), examples={}, provenance={}))
    return judge_claims(tables["trials"], fits).set_index("id")


def with_leads(make_trials, leads, **kwargs):
    """RLX1 and RLX2 at one point, RLX1 ahead by the given amount in each run."""
    trials = make_trials(len(leads), POINT, methods=("rlx1", "rlx2"), **kwargs)
    trials["accuracy"] = np.column_stack([0.5 + np.array(leads), [0.5] * len(leads)]).ravel()
    return trials


def test_a_world_where_the_paper_is_right(tables):
    claims = judge(tables)
    assert set(claims["number"]) == set(range(1, 12))
    assert list(claims.index[claims["number"] == 1]) == ["1:noise", "1:size", "1:outliers"]
    # RLX2F is planted exactly on the margin, 0.05 below PGM.
    assert claims.at["9:house-rlx2f", "verdict"] == "inconclusive"
    # The preprint has RLX2 above PGM, as planted, and the journal version has it level.
    assert claims.at["11:rlx2", "verdict"] == "contradicted"
    assert set(claims.drop(["9:house-rlx2f", "11:rlx2"])["verdict"]) == {"reproduced"}
    for name, effect in {"1:noise": -0.2, "4:rlx1": 0.1, "4:time": 1 / 3, "8:sm": 0.08}.items():
        assert claims.at[name, "effect"] == pytest.approx(effect, abs=0.01)


def test_a_world_where_the_paper_is_wrong(tables):
    trials, scaling, steps = (tables[name] for name in ("trials", "scaling", "linear_steps"))
    accuracy = 1 - trials["accuracy"] - 0.1 * (trials["method"] == "rlx1f")
    seconds = np.exp(30 * trials["noise"] + (trials["M"] - trials["L"]) / 3) / trials["seconds"]
    claims = judge(
        tables
        | {
            "trials": trials.assign(accuracy=accuracy, seconds=seconds),
            "scaling": scaling.assign(peak_bytes=scaling["N"] ** 3.0),
            "linear_steps": steps.assign(iterations=1),
        }
    )
    assert set(claims["verdict"]) == {"contradicted"}


def test_too_few_runs_judge_nothing_but_still_show_effects(tables):
    trials = tables["trials"]
    claims = judge(tables | {"trials": trials[trials["run"] < 9]})
    assert set(claims["verdict"]) == {"inconclusive"}
    assert claims["note"].str.startswith("Too few trials").all()
    assert claims["effect"].notna().all()


def test_missing_methods_leave_their_claims_untested(make_trials):
    claims = judge_claims(with_leads(make_trials, [0.1, 0.2] * 6), []).set_index("id")
    assert claims.at["4:rlx1", "verdict"] == "reproduced"
    assert list(claims.loc["3:rlx1", ["verdict", "note"]]) == ["inconclusive", NOT_TESTED]


def test_differences_are_paired_and_count_a_shared_point_once(make_trials):
    rng = np.random.default_rng(0)
    leads = rng.normal(0.02, 0.01, 12)
    trials = with_leads(make_trials, leads)
    trials["accuracy"] += np.repeat(rng.uniform(-0.4, 0.4, 12), 2)
    repeated = pd.concat([trials, trials.assign(scenario="size", x=30.0)])
    found = difference(repeated, "rlx1", ["rlx2"])
    assert found.trials == 24
    expected = stats.ttest_1samp(leads, 0).confidence_interval()
    assert found.estimates["against RLX2"].interval == pytest.approx(expected)


def test_a_borderline_result_does_not_survive_the_correction(make_trials):
    leads = np.array([0.17, -0.03] * 6)
    claims = judge_claims(with_leads(make_trials, leads).assign(seconds=1.0), []).set_index("id")
    row = claims.loc["4:rlx1"]
    assert row["p_value"] == pytest.approx(stats.ttest_1samp(leads, 0).pvalue)
    assert row["effect_low"] > 0
    assert row["p_adjusted"] == pytest.approx(3 * row["p_value"])  # With 4:time and 11:rlx1.
    assert row["verdict"] == "inconclusive"


@pytest.mark.parametrize(
    ("lead", "spread", "verdict"),
    [(-0.03, 0.01, "reproduced"), (0.1, 0.01, "contradicted"), (0.0, 0.3, "inconclusive")],
)
def test_comparable_needs_evidence_of_closeness(make_trials, lead, spread, verdict):
    trials = with_leads(make_trials, [lead + spread, lead - spread] * 6)
    trials["method"] = trials["method"].map({"rlx1": "rlx1f", "rlx2": "pgm"})
    assert judge_claims(trials, []).set_index("id").at["3:rlx1f", "verdict"] == verdict


def test_many_draws_from_few_image_pairs_are_too_few(make_trials):
    trials = make_trials(60, POINT, methods=("rlx1", "pgm"), dataset="house", pairs=3)
    row = judge_claims(trials, []).set_index("id").loc["9:house-rlx1"]
    assert (row["verdict"], row["unit"], row["units"]) == ("inconclusive", "image pair", 3)


def test_one_stronger_baseline_contradicts_the_image_claim(make_trials):
    trials = make_trials(12, POINT, dataset="house", pairs=12)
    trials.loc[trials["method"] == "ga", "accuracy"] = 0.95
    row = judge_claims(trials, []).set_index("id").loc["9:house-rlx1"]
    assert row["verdict"] == "contradicted"
    assert "against GA" in row["note"]


def test_many_failures_withhold_the_verdict(make_trials):
    trials = with_leads(make_trials, [0.1, 0.2] * 10)
    trials.loc[(trials["method"] == "rlx1") & (trials["run"] < 6), "status"] = "error"
    row = judge_claims(trials, []).set_index("id").loc["4:rlx1"]
    assert (row["verdict"], row["failed"], row["units"]) == ("inconclusive", 6, 14)


@pytest.mark.parametrize(
    ("verdicts", "effect", "overall"),
    [
        (["contradicted", "contradicted"], 0.1, "contradicted"),
        (["reproduced", "inconclusive"], 0.1, "partly reproduced"),
        (["reproduced", "contradicted", "inconclusive"], 0.1, "mixed"),
        (["inconclusive"], np.nan, "not tested"),
    ],
)
def test_a_claims_verdict_follows_from_its_statements(verdicts, effect, overall):
    assert overall_verdict(pd.DataFrame({"verdict": verdicts, "effect": effect})) == overall


def test_other_means_and_later_tests_are_marked(tables):
    claims = judge(tables)
    assert set(claims.loc[claims["rests_on"] != "", "number"]) == {6, 7, 9}
    assert set(claims.loc[claims["added_later"], "number"]) == {6, 11}


def test_one_unsteady_method_fails_only_its_own_statement(tables):
    trials = tables["trials"]
    slowed = (trials["method"] == "rlx1f") & (trials["M"] == trials["L"])
    claims = judge(tables | {"trials": trials.assign(seconds=trials["seconds"] * (1 + slowed))})
    failing = claims[(claims["number"] == 6) & (claims["verdict"] != "reproduced")]
    assert list(failing.index) == ["6:rlx1f-outliers"]


def test_hgm_and_our_methods_enter_no_verdict(make_trials):
    trials = make_trials(12, POINT, methods=("rlx1", "rlx2", "hgm", "lifted", "mine"))
    claims = judge_claims(trials, []).set_index("id")
    assert claims.at["3:rlx1", "note"] == NOT_TESTED
    assert claims.at["11:rlx1", "trials"] == 24


def test_only_a_verdict_that_a_reading_reverses_depends_on_one(tables, make_trials):
    turned = make_trials(12, POINT, variant="directed=true")
    turned.loc[turned["method"] == "rlx2", "accuracy"] += 0.2
    flat = make_trials(12, {"size": (20, 30, 40)}, methods=("sm",), variant="outlier_share=fixed")
    flat["accuracy"] = 0.5 + 0.001 * flat["x"] * (-1.0) ** flat["run"]
    study = pd.concat([make_trials(12, POINT), turned, flat])
    main = judge_claims(tables["trials"], [])
    claims = sensitivity.with_turns(main, sensitivity.sensitivity_table(study, main))
    seen = claims.set_index("id")[["basis", "turns"]].replace("\xa0", " ", regex=True)
    assert list(seen.loc["4:rlx1"]) == [sensitivity.DEPENDS, "contradicted under directed=true †"]
    doubt = "inconclusive under outlier_share=fixed †"
    assert list(seen.loc["1:size"]) == [sensitivity.UNCONFIRMED, doubt]
    assert list(seen.loc["3:rlx1"]) == [sensitivity.SAME, ""]
    assert list(seen.loc["2:density"]) == [sensitivity.NOT_RETESTED, ""]


def test_sensitivity_finds_the_verdicts_that_a_reading_reverses(tables):
    study = tables["sensitivity"]
    table = sensitivity.sensitivity_table(study, judge_claims(tables["trials"], []))
    turned = table[table["reversed"]]
    assert set(zip(turned["variant"], turned["id"], strict=True)) == {
        ("dzeta=0.05", "3:rlx1f"),
        ("dzeta=0.05", "5:rlx1"),
        ("dzeta=0.05", "11:rlx1"),
    }
