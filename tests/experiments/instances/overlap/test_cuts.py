import numpy as np
import pytest

from wcs_core.experiments.instances.networks import Network
from wcs_core.experiments.instances.overlap.cuts import CUTS, KNOWLEDGE, Cell, overlap_instance
from wcs_core.experiments.instances.overlap.families import FAMILIES
from wcs_core.experiments.instances.overlap.generated import triangles

GENERATED = [name for name, family in FAMILIES.items() if not isinstance(family.origin, Network)]


def drawn(*cell, seed=0, network=None):
    return overlap_instance(Cell(*cell), np.random.default_rng(seed), network)


def common_parts(instance):
    rows, columns = instance.truth.T
    return instance.g[rows][:, rows].toarray(), instance.h[columns][:, columns].toarray()


@pytest.mark.parametrize("family", GENERATED)
@pytest.mark.parametrize("cut", CUTS)
def test_without_noise_the_true_pairs_induce_one_graph(family, cut):
    instance = drawn(family, 60, cut, 0.5, 0.0, "nothing")
    assert (instance.h.shape[0], len(instance.truth)) == (60, 30)
    of_g, of_h = common_parts(instance)
    assert of_g.any()
    assert np.allclose(of_g, of_h, atol=0.15 if family == "correlations" else 0)


@pytest.mark.parametrize("family", GENERATED)
def test_the_smallest_instances_exist_and_follow_their_seed(family):
    for share, knowledge in zip((1, 0.7, 0.3, 0.5, 0), KNOWLEDGE, strict=True):
        first, again = (drawn(family, 8, "contiguous", share, 0.2, knowledge) for _ in range(2))
        assert first.h.shape == (8, 8) and (first.h != again.h).nnz == 0
        assert bool(len(first.truth)) == bool(share)


def test_a_tile_has_a_short_border_and_a_sample_a_long_one():
    def border(cut):
        instance = drawn("triangles", 1000, cut, 0.5, 0.0, "nothing")
        return 1 - common_parts(instance)[0].sum() / instance.g[instance.truth[:, 0]].sum()

    assert border("contiguous") < 0.1 and border("scattered") > 0.4


def test_noise_is_the_share_of_edges_that_a_side_lacks():
    of_g, of_h = common_parts(drawn("uniform", 1000, "scattered", 1, 0.2, "nothing"))
    assert (of_g * of_h).sum() / np.maximum(of_g, of_h).sum() == pytest.approx(0.78, abs=0.06)


@pytest.mark.parametrize(("share", "common"), [(0, 0), (0.5, 50)])
def test_a_real_network_is_cut_to_size(share, common):
    network = triangles(900, np.random.default_rng(0)).weights
    instance = drawn("airfoil", 100, "contiguous", share, 0.05, "nothing", network=network)
    assert (instance.g.shape[0], len(instance.truth)) == (100, common)


def test_what_the_user_knows_is_partly_true():
    cell = "hubs", 400, "scattered", 0.5, 0.05
    assert drawn(*cell, "size").given == {"size": 200}
    seeded = drawn(*cell, "seeds")
    assert (len(seeded.given["fixed"]), len(seeded.truth)) == (10, 190)
    labelled = drawn(*cell, "labels")
    (of_g, of_h), (rows, columns) = labelled.given["label"], labelled.truth.T
    assert 0.75 < (of_g[rows] == of_h[columns]).mean() < 0.95
    guided = drawn(*cell, "prior")
    favourites = guided.given["similarity"].argmax(axis=1)
    assert 0.3 < (favourites[guided.truth[:, 0]] == guided.truth[:, 1]).mean() < 0.7
