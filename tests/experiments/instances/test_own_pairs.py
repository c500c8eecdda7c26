import numpy as np
import pytest
import skimage.data
from PIL import Image

from wcs_core import match
from wcs_core.experiments.instances.image_instances import image_instance
from wcs_core.experiments.instances.own_pairs import load_image_pairs, read_correspondences
from wcs_core.matcher.geometry.image_model import MODELS
from wcs_core.support.errors import InputError

TABLE = np.array([[10.5, 20, 30, 40], [50, 60, 70, 1e-3], [90, 15, 25, 35]])


@pytest.fixture
def entry(tmp_path):
    photograph = skimage.data.camera()[64:320, 128:448]
    Image.fromarray(photograph).save(tmp_path / "a.png")
    Image.fromarray(photograph[10:, 20:]).save(tmp_path / "b.jpg")
    return {"left": tmp_path / "a.png", "right": tmp_path / "b.jpg", "points": tmp_path / "p.csv"}


def test_a_users_pair_can_be_matched(entry):
    points = np.random.default_rng(1).uniform(40, 220, (12, 2))
    np.savetxt(entry["points"], np.hstack([points, points - [20, 10]]), delimiter=",")
    image_set = load_image_pairs("mine", [entry])
    instance = image_instance(image_set, 15, 18, 10, 0, np.random.default_rng(1), MODELS["upright"])
    assert instance.pair == "1_a_b"
    assert (
        instance.accuracy(match(instance.g, instance.h, 10, cost=instance.cost, alpha=0.5).pairs)
        == 1
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("10.5 20 30 40\n50 60 70 1e-3\n90 15 25 35\n", "utf-8-sig"),
        ("X1;Y1;X2;Y2\r\n10,5;20;30;40\r\n\r\n50;60;70;0,001\r\n90;15;25;35\r\n", "utf-16"),
        (
            "Café\nid,x right,y right,x left,y left\n"
            "a,30,40,10.5,20\nb,70,1e-3,50,60\nc,25,35,90,15",
            "cp1252",
        ),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "p.csv").write_bytes(text.encode(encoding))
    assert np.array_equal(np.hstack(read_correspondences(tmp_path / "p.csv")), TABLE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2,3,4\n5,6,7,8\n", "has 2 correspondences"),
        ("1,2,3,4\n5,6,3,4\n9,9,9,9\n", r"right image's point \(3, 4\) more than once"),
        ("1,2,3,4\n5,6,7,8\n9,9,9,300\n", r"Point 3 .* outside the image .*b\.jpg"),
        ("1,2,3\n5,6,7\n9,9,9\n", "x1, y1, x2, y2"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(entry, text, cause):
    entry["points"].write_text(text)
    with pytest.raises(InputError, match=cause):
        load_image_pairs("mine", [entry])
