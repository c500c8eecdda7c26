"""The committed report follows from the committed trials, and the manual's links lead somewhere."""

import re
from pathlib import Path

import pandas as pd
import pytest

from wcs_core.experiments.analysis.outputs import write_tables
from wcs_core.experiments.results.ownership import Record

ROOT = Path(__file__).parents[2]
REPORT = ROOT / "reports" / "paper"
PAGES = [ROOT / "README.md", ROOT / "config/README.md", REPORT / "README.md"]
PAGES += sorted([*ROOT.glob("docs/*.md"), *REPORT.glob("pages/*.md")])


def test_the_published_claims_follow_from_the_published_trials(tmp_path):
    write_tables(REPORT / "data", tmp_path)
    recomputed, published = (pd.read_csv(top / "tables/claims.csv") for top in (tmp_path, REPORT))
    pd.testing.assert_frame_equal(recomputed, published, rtol=1e-4)


def test_the_published_report_is_as_the_workflow_wrote_it():
    record = Record(REPORT)
    drawn = [path for path in REPORT.rglob("[!.]*.*") if path.parent.name != "data"]
    assert [path for path in drawn if not record.is_intact(path)] == [], "run `redraw`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
