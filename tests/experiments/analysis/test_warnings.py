from dataclasses import replace

from wcs_core.experiments.analysis.report.verdicts import warnings
from wcs_core.experiments.analysis.results import load_results


def test_a_table_computed_with_mixed_versions_is_flagged(results_dir):
    results = load_results(results_dir)
    assert not list(warnings(results))
    workers = [{"packages": {"numpy": version, "numba": "0.61"}} for version in ("2.0", "2.1")]
    (callout,) = warnings(replace(results, provenance={"scaling": {"computed_on": workers}}))
    assert "scaling.parquet" in callout.lead and "NumPy (2.0, 2.1)" in callout.lead
