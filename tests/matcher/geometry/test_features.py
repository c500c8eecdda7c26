import numpy as np
import pytest
import skimage.data
from scipy.spatial.distance import cdist, pdist

from wcs_core.experiments.instances.landmarks import landmark_pair
from wcs_core.matcher.geometry.features import contours_at, detect_keypoints, sift_at
from wcs_core.support.errors import InputError

CAMERA = skimage.data.camera()[64:320, 128:448]


def test_detected_descriptors_survive_a_quarter_turn():
    points, descriptors = detect_keypoints(CAMERA, 40)
    turned_points, turned_descriptors = detect_keypoints(np.rot90(CAMERA), 60)
    found = turned_points[cdist(descriptors, turned_descriptors).argmin(axis=1)]
    expected = np.column_stack([points[:, 1], CAMERA.shape[1] - 1 - points[:, 0]])
    assert (np.linalg.norm(found - expected, axis=1) < 2).mean() > 0.7
    assert len(points) == 40
    assert pdist(points).min() > 4


def test_a_large_image_gives_points_in_its_own_pixels():
    y, x = np.mgrid[:600, :2400]
    blob = (255 * np.exp(-((x - 2000) ** 2 + (y - 300) ** 2) / 800)).astype(np.uint8)
    assert detect_keypoints(blob, 1)[0][0] == pytest.approx([2000, 300], abs=2)


def test_a_blank_image_has_no_keypoints_and_zero_descriptors():
    blank = np.zeros((40, 40), dtype=np.uint8)
    assert len(detect_keypoints(blank, 10)[0]) == 0
    assert not sift_at(blank, np.array([[0.0, 39.0]])).any()


def test_descriptors_follow_their_points_in_order():
    points = np.array([[200.0, 120.0], [110.0, 130.0], [160.0, 110.0]])
    descriptors = sift_at(CAMERA, points)
    assert np.allclose(np.linalg.norm(descriptors, axis=1), 1)
    assert np.allclose(descriptors, sift_at(CAMERA[10:, 30:], points - [30, 10]), atol=0.01)


def test_a_point_outside_the_image_is_named():
    with pytest.raises(InputError, match=r"Point 2 .* 320 pixels wide and 256 high"):
        sift_at(CAMERA, np.array([[300.0, 10.0], [10.0, 300.0]]))


@pytest.mark.parametrize("angle", [0.0, 0.5, -1.2])
def test_the_contour_angle_is_the_normal_of_a_straight_edge(angle):
    y, x = np.mgrid[-30:31, -30:31]
    edge = (127 + 127 * np.tanh(x * np.cos(angle) + y * np.sin(angle))).astype(np.uint8)
    for image in (edge, 255 - edge):
        assert contours_at(image, np.array([[30.0, 30.0]])) == pytest.approx([angle], abs=0.02)


@pytest.mark.parametrize("last", [[250, 60], [150, 150]], ids=["triangle", "collinear"])
def test_detected_outliers_have_no_partner(last):
    landmarks = np.array([[50, 50], [200, 200], last], dtype=float)
    pair = landmark_pair("same", CAMERA, landmarks, CAMERA, landmarks)
    assert min(len(pair.points_g), len(pair.points_h)) > 20
    partners = np.argwhere(cdist(pair.points_g, pair.points_h) < 3)
    assert partners.tolist() == [[0, 0], [1, 1], [2, 2]]
