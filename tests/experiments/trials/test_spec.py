from dataclasses import replace
from pathlib import Path

import pyarrow.parquet as pq

from wcs_core.experiments.instances.spec import InstanceSpec
from wcs_core.experiments.trials.spec import TrialSpec

FORMAT_1 = Path(__file__).parents[1] / "formats" / "v1" / "scaling.parquet"


def test_stored_specs_keep_their_text_and_digest():
    rows = pq.read_table(FORMAT_1, columns=["spec", "instance"]).to_pylist()
    assert rows
    for row in rows:
        spec = TrialSpec.from_json(row["spec"])
        assert (spec.to_json(), spec.instance.digest) == (row["spec"], row["instance"])


def test_far_outliers_are_another_instance_of_the_same_draws():
    near = InstanceSpec()
    far = replace(near, outlier_range=2.5)
    assert far.digest != near.digest
    assert far.entropy() == near.entropy()
    assert TrialSpec.from_json(TrialSpec(far, "sm").to_json()).instance == far
