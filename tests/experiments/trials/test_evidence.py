"""Users' functions and programs get seeds, labels, kinds and priors, and may return scores."""

import pickle
import sys
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest

from wcs_core.experiments.plan.checks import check_config
from wcs_core.experiments.plan.config import load_config
from wcs_core.experiments.plan.studies import plan
from wcs_core.experiments.steps.data_sets import data_sets_for
from wcs_core.experiments.steps.triggers import study_trigger
from wcs_core.experiments.trials.trial import build_instance, run_trial
from wcs_core.support.errors import InputError

NODES = range(8)
FILES = {"g": "g.csv", "h": "h.csv", "truth": "truth.csv"}
EXTRAS = {
    "fixed": "seeds.csv",
    "label": ["labels_g.csv", "labels_h.csv"],
    "edge_label": "kind",
    "similarity": "prior.csv",
}
KINDS = "pqqrssss"


@pytest.fixture(autouse=True)
def rings(tmp_path, monkeypatch):
    """Two rings, whose truth any one of the extras tells from 15 other perfect matchings."""
    monkeypatch.chdir(tmp_path)

    def write(name, head, rows):
        Path(name).write_text("\n".join([head, *rows, ""]))

    for side, a in (("g", "a"), ("h", "b")):
        edges = [f"{a}{i},{a}{(i + 1) % 8},{KINDS[i]}" for i in NODES]
        write(f"{side}.csv", "source,target,kind", edges[:: 1 if a == "a" else -1])
        write(f"labels_{side}.csv", "node,name,age", [f"{a}{i},n{i},{i / 2}" for i in NODES])
    write("truth.csv", "g,h", [f"a{i},b{i}" for i in NODES])
    write("seeds.csv", "g,h", ["a0,b0", "a1,b1"])
    write("prior.csv", "g,h,similarity", [f"a{i},b{i},{i + 1}" for i in NODES])


def configured(extras, method, **settings):
    own = {} if method in ("search", "faq", "sm") else {"custom_methods": {"mine": method}}
    scenario = {"datasets": ["lab"], "x": 1, "methods": ["mine" if own else method], **settings}
    config = {"extends": "none", "name": "n", "seed": 1, **own}
    config["graph_pairs"] = {"lab": [FILES | {key: EXTRAS[key] for key in extras}]}
    config = load_config(
        overrides=config | {"studies": {"benchmark": {"scenarios": {"a": scenario}}}}
    )
    check_config(config)
    return config


def trial(extras, method, **settings):
    config = configured(extras, method, **settings)
    data_sets = data_sets_for(config, ["benchmark"])
    return next(plan(config, "benchmark", data_sets)), data_sets


def function(body, arguments="seed"):
    head = "import pickle, numpy as np, scipy.sparse as sp\n"
    Path("own.py").write_text(f"{head}def solve(g, h, size, *, {arguments}):\n    {body}\n")
    return "own.py:solve"


def program(text, placeholders):
    Path("own.py").write_text("import shutil, sys\n" + dedent(text))
    return {"command": f"{sys.executable} -I -S own.py {{g}} {{h}} {placeholders}"}


@pytest.mark.parametrize("extra", EXTRAS)
def test_search_gets_each_extra_of_a_pair_of_files(extra):
    row = run_trial(*trial([extra], "search", options={"search": {"related": True}}))
    assert (row["accuracy"], row["pairs_true"]) == (1, 6 if extra == "fixed" else 8)


@pytest.mark.parametrize("extra", EXTRAS)
def test_a_function_gets_what_it_names_by_row_number(extra):
    method = function(f"pickle.dump((g, {extra}), open('seen', 'wb')); return []", extra)
    spec, data_sets = trial([extra], method)
    run_trial(spec, data_sets)
    instance = build_instance(spec.instance, data_sets)
    g, seen = pickle.loads(Path("seen").read_bytes())
    assert isinstance(g, np.ndarray)
    rows, columns = np.vstack([instance.truth, instance.seeds]).T
    if extra == "fixed":
        assert len(seen) == 2
        assert (g[np.ix_(rows, rows)] == instance.h.toarray()[np.ix_(columns, columns)]).all()
        assert not np.isin(seen[:, 0], instance.truth[:, 0]).any()
    elif extra == "label":
        assert seen[0][rows].tolist() == seen[1][columns].tolist()
        assert sorted(seen[0].tolist())[3] == [1.5, "n3"]
    elif extra == "similarity":
        assert sorted(seen[rows, columns]) == list(range(1, 9))
    else:
        partner = dict(zip(rows, columns, strict=True))
        moved = {(partner[i], partner[j], *rest) for i, j, *rest in seen[0].to_numpy()}
        assert moved == set(map(tuple, seen[1].to_numpy()))
        assert sorted(seen[0]["kind"].value_counts()) == [2, 2, 4, 8]


def test_what_a_set_lacks_comes_as_nothing():
    body = "assert fixed.shape == (0, 2) and label is edge_label is similarity is None; return []"
    assert run_trial(*trial([], function(body, ", ".join(EXTRAS))))["pairs_found"] == 0


def test_a_program_gets_files_and_may_print_scores():
    text = """
        for number, name in enumerate(sys.argv[3:]):
            shutil.copy(name, f"seen{number}")
        print(*open(sys.argv[3]).readlines()[1:], sep="")
    """
    method = program(text, "{similarity} {fixed} {edge_label_g} {label_h}")
    spec, data_sets = trial(["fixed", "edge_label", "similarity"], method)
    row = run_trial(spec, data_sets)
    assert (row["accuracy"], row["hits_at_10"], row["mrr"]) == (1, 1, 1)
    heads = [Path(f"seen{number}").read_text().splitlines()[0] for number in range(4)]
    assert heads == ["8 8 8", "8 8 2", "8 8 16", "8 0 0"]
    seeds = np.loadtxt("seen1", skiprows=1)[:, :2]
    assert seeds.tolist() == build_instance(spec.instance, data_sets).seeds.tolist()

    run_trial(*trial(["label"], method))
    assert Path("seen3").read_text().startswith("8 9 15\n")  # Eight names, and seven ages above 0.


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ("s", (1, 1, 1)),
        ("sp.csr_matrix(s)", (1, 1, 1)),
        ("s - 100", (1, 1, 1)),
        ("sp.coo_array((s[s > 0] - 8, s.nonzero()))", (1, 1, 1)),
        # Every node ranks the same partner first, and only rounding shares them out.
        ("s + 20 * (s.sum(axis=0) == 8)", (1, 1 / 8, (1 + 7 / 2) / 8)),
        ("np.where(s > 4, s, -np.inf)", (1 / 2, 1 / 2, 1 / 2)),
    ],
)
def test_scores_are_ranked_and_rounded(scores, expected):
    method = function(f"s = sp.csr_array(similarity).toarray(); return {scores}", "similarity")
    row = run_trial(*trial(["similarity"], method))
    assert (row["accuracy"], row["hits_at_1"], row["mrr"]) == pytest.approx(expected)


def test_rounding_keeps_the_seeds_partners_from_other_nodes():
    body = "s = sp.csr_array(similarity).toarray(); s[fixed[:, 0]] = -99; s[:, fixed[:, 1]] = 99"
    method = function(f"{body}; return s", "similarity, fixed")
    row = run_trial(*trial(["similarity", "fixed"], method, size_given=True))
    assert (row["accuracy"], row["pairs_found"]) == (1, 6)


@pytest.mark.parametrize(
    ("returned", "reason"),
    [
        ("np.full((8, 8), np.nan)", "hold NaN"),
        ("sp.eye_array(9)", "must be 8 by 8"),
        ("np.ones((8, 7))", "or 8 by 8 scores"),
        ("type('Found', (), {'pairs': [(0, 0)], 'confidence': [2]})", "from 0 to 1"),
    ],
)
def test_bad_scores_fail_the_trial(returned, reason):
    with pytest.raises(InputError, match=reason):
        run_trial(*trial([], function(f"return {returned}")))


@pytest.mark.parametrize(
    ("printed", "reason"),
    [("0 0 1\n1 1", "line 2"), ("0 8 1", "outside"), ("0 0 1\n0 0 2", "more than once")],
)
def test_bad_printed_scores_fail_the_trial(printed, reason):
    with pytest.raises(InputError, match=reason):
        run_trial(*trial([], program(f"print({printed!r})", "")))


@pytest.mark.parametrize("file", ["seeds.csv", "labels_h.csv", "prior.csv"])
def test_an_edit_of_an_extra_is_noticed(file):
    extras = [key for key, value in EXTRAS.items() if file in value]

    def state():
        trigger = study_trigger(configured(extras, "search"), "benchmark")
        return trigger, trial(extras, "search")[0].key()

    before = state()
    edited = Path(file).read_text().replace("a1,b1\n", "").replace("b1,", "b1,1")
    Path(file).write_text(edited)
    assert all(old != new for old, new in zip(before, state(), strict=True))


@pytest.mark.parametrize(
    ("extra", "method", "settings", "message"),
    [
        ("label", "faq", {}, "comes with node labels, which 'faq' cannot be given"),
        ("edge_label", "sm", {}, "comes with kinds of edge"),
        ("fixed", "search", {"x": 0.5}, "x must be 1"),
    ],
)
def test_what_cannot_be_given_is_refused(extra, method, settings, message):
    with pytest.raises(InputError, match=message):
        configured([extra], method, **settings)
