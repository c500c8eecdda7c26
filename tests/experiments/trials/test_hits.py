from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

from wcs_core import match
from wcs_core.experiments.instances.datasets import load_network
from wcs_core.experiments.instances.instance import Instance
from wcs_core.experiments.instances.network_set import NetworkSet
from wcs_core.experiments.instances.protocol import Protocol
from wcs_core.experiments.instances.spec import InstanceSpec
from wcs_core.experiments.trials.hits import hits
from wcs_core.experiments.trials.spec import TrialSpec
from wcs_core.experiments.trials.trial import build_instance, run_trial
from wcs_core.support.errors import InputError

TRUTH = np.array([[0, 0]])
ONE_NODE = Instance(np.eye(1), np.eye(20), 1, None, 1.0, TRUTH, ranked=np.arange(20))
RING = nx.to_scipy_sparse_array(nx.cycle_graph(12), dtype=float)
EDGES = np.array([[i, (i + 1) % 12, kind] for i, kind in enumerate([0, 1, 1, 2] + [3] * 8)])


def trial_on(network, method="search"):
    instance = InstanceSpec("made up", *network.sizes, kept=1.0)
    # On so small a ring, further steps make the convex start's rough projection swing.
    options = {"convex_steps": 30} if method == "faq" else {}
    return TrialSpec(instance, method, options, size_given=False), {"made up": network}


def ring(**rules):
    """Only what the protocol gives can tell its 24 best matchings apart."""
    return NetworkSet(RING, RING, np.column_stack([np.arange(12)] * 2), protocol=Protocol(**rules))


@pytest.mark.parametrize(
    ("chances", "expected"),
    [
        ([0.5, 0.4], (1, 1, 1)),
        ([0.5, 0.5], (0, 1, 1 / 2)),
        ([0.05] * 10, (0, 1, 1 / 10)),
        ([0.05] * 11, (0, 0, 1 / 11)),
        ([0, 0.5], (0, 0, 0)),
        ([], (0, 0, 0)),
    ],
)
def test_ties_and_missing_candidates_count_against_the_method(chances, expected):
    candidates = csr_array(np.pad(chances, (0, 20 - len(chances)))[None])
    assert tuple(hits(ONE_NODE, TRUTH, candidates).values()) == expected
    dense = np.where(candidates.toarray() > 0, candidates.toarray() - 5, -np.inf)
    assert tuple(hits(ONE_NODE, TRUTH, dense).values()) == expected


def test_only_the_protocols_nodes_are_ranked():
    candidates = csr_array(np.pad([0.2, 0.7, 0.1], (0, 17))[None])
    assert hits(replace(ONE_NODE, ranked=np.array([0, 2])), TRUTH, candidates)["hits_at_1"] == 1
    assert hits(ONE_NODE, TRUTH, candidates)["hits_at_1"] == 0


def test_bare_pairs_have_only_hits_at_1():
    assert hits(ONE_NODE, TRUTH, None) == {"hits_at_1": 1, "hits_at_10": None, "mrr": None}


@pytest.mark.parametrize(
    ("method", "rules"),
    [
        ("search", {"labels": (np.arange(12).astype(str),) * 2}),
        ("search", {"typed_edges": (EDGES,) * 2}),
        ("search", {"seeds": 3}),
        ("faq", {"seeds": 3}),
        ("search", {"similarity": np.eye(12)}),
    ],
)
def test_a_method_gets_what_the_protocol_gives(method, rules):
    row = run_trial(*trial_on(ring(**rules), method))
    assert (row["hits_at_1"], row["pairs_found"]) == (1, 12 - rules.get("seeds", 0))


def test_the_row_is_that_of_a_users_call_without_its_seeds():
    spec, data_sets = trial_on(load_network("les_miserables_3", ""))
    row, instance = run_trial(spec, data_sets), build_instance(spec.instance, data_sets)
    seed = spec.instance.entropy() % 2**31
    found = match(instance.g, instance.h, fixed=instance.given["fixed"], seed=seed)
    assert row["accuracy"] == instance.is_right(found.pairs).sum() / 74
    assert row["pairs_found"] == sum(row["confidence_pairs"]) == found.size - 3
    assert 0.5 < row["hits_at_1"] < row["hits_at_10"]


def test_no_built_in_method_runs_with_less_than_the_protocol_gives():
    with pytest.raises(InputError, match="fixed"):
        run_trial(*trial_on(ring(seeds=3), "sm"))
