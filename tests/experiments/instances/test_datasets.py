import os
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import skimage.data
from scipy.spatial.distance import cdist
from skimage.transform import ProjectiveTransform

from wcs_core import match
from wcs_core.experiments.instances.datasets import load_dataset
from wcs_core.experiments.instances.embedded import visible_in_right
from wcs_core.experiments.instances.image_instances import image_instance
from wcs_core.experiments.instances.image_set import ImageSet
from wcs_core.matcher.geometry.image_model import MODELS
from wcs_core.support.errors import InputError

DATA = os.environ.get("WCS_DATA", "")
needs_data = pytest.mark.skipif(not DATA, reason="set WCS_DATA to the folder of published data")


@cache
def load(name):
    return load_dataset(name, DATA)


def draw(name, run, model="paper", sizes=(20, 25, 15)):
    return image_instance(load(name), *sizes, run, np.random.default_rng([1, run]), MODELS[model])


def mean_accuracy(name, model):
    instances = [draw(name, run, model) for run in range(20)]
    return np.mean(
        [i.accuracy(match(i.g, i.h, i.size, cost=i.cost, alpha=0.5).pairs) for i in instances]
    )


def test_a_near_object_hides_the_background_to_its_left():
    disparity = np.array([[1, 1, 1, 1, 1, 1, 3, 3, np.inf, 1]])
    assert visible_in_right(disparity)[0].tolist() == [0, 1, 1, 1, 1, 0, 1, 1, 0, 1]


def test_stereo_truth_is_the_measured_disparity_and_outliers_have_no_partner():
    disparity = skimage.data.stereo_motorcycle()[2]
    instance = draw("stereo", 0, sizes=(150, 160, 60))
    x, y = instance.points_g.astype(int).T
    expected = np.column_stack([x - disparity[y, x], y])
    assert np.array_equal(np.argwhere(cdist(expected, instance.points_h) < 5), instance.truth)


def test_warped_inliers_follow_a_homography_and_supply_the_papers_sizes():
    assert len(load("warped").eligible(40, 45, 35)) == 20
    for pair in load("warped").pairs:
        inliers = pair.points_g[: pair.inliers], pair.points_h[: pair.inliers]
        assert ProjectiveTransform.from_estimate(*inliers).residuals(*inliers).mean() < 4


def test_warped_is_neither_trivial_nor_hopeless():
    paper, invariant = mean_accuracy("warped", "paper"), mean_accuracy("warped", "invariant")
    assert 0.3 < paper < invariant < 0.97


def test_instances_are_shuffled_and_take_the_pairs_in_turn():
    instances = [draw("warped", run) for run in range(21)]
    assert len({instance.pair for instance in instances}) == 20
    assert instances[20].pair == instances[0].pair
    truth = np.vstack([instance.truth for instance in instances])
    assert abs(np.corrcoef(truth.T)[0, 1]) < 0.2
    assert truth.max(axis=0).tolist() == [19, 24]


def test_every_model_meets_the_same_points():
    paper, upright = draw("warped", 3), draw("warped", 3, "upright")
    assert np.array_equal(paper.points_h, upright.points_h)
    assert np.array_equal(paper.truth, upright.truth)


def test_the_digest_follows_the_content():
    stereo = load("stereo")
    assert pickle.loads(pickle.dumps(stereo)).digest == load_dataset("stereo", "").digest
    (pair,) = stereo.pairs
    assert ImageSet("stereo", (replace(pair, points_h=pair.points_h + 1),)).digest != stereo.digest


def test_impossible_sizes_and_unknown_sets_are_named():
    with pytest.raises(InputError, match="No pair of 'warped' has 90"):
        draw("warped", 0, sizes=(95, 100, 90))
    with pytest.raises(InputError, match="stereo, warped"):
        load("pisa")


@needs_data
def test_the_motorbike_halves_share_no_pair():
    tuning, heldout = (
        {pair.name for pair in load(f"motorbikes_{half}").pairs} for half in ("tuning", "heldout")
    )
    assert len(tuning) == len(heldout) == 10
    assert tuning | heldout == {pair.name for pair in load("motorbikes").pairs}
    assert len(load("motorbikes").eligible(25, 30, 20)) == 18


@needs_data
@pytest.mark.parametrize("name", ["motorbikes_tuning", "house"])
def test_the_upright_model_beats_the_papers_on_published_pairs(name):
    assert mean_accuracy(name, "upright") > max(0.7, mean_accuracy(name, "paper") + 0.1)
