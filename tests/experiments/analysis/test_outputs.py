import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt

from wcs_core.experiments.analysis import outputs
from wcs_core.experiments.bundle import workflow_root
from wcs_core.support.errors import InputError

ODD_NAME = r"=<b>$\x$|*a*/.."
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
LINK = {"md": r"\]\((.*?)\)", "html": r'<a href="([^#].*?)"'}


def write_all(results_dir, folder):
    outputs.write_all(results_dir, folder)
    return folder


@pytest.fixture(scope="module")
def report(results_dir, tmp_path_factory):
    return write_all(results_dir, tmp_path_factory.mktemp("report"))


def test_only_what_the_run_has_data_for_is_written(report):
    assert all(len(pd.read_csv(path)) for path in report.glob("tables/*"))
    assert not list(report.glob("*/*custom*")) + list(report.glob("*/*own_graphs*"))
    for stem in ("story", "figure3", "figure5", "images/house", "benchmark_accuracy"):
        assert (report / "figures" / f"{stem}.png").read_bytes().startswith(b"\x89PNG")
        assert (report / "figures" / f"{stem}.pdf").read_bytes().startswith(b"%PDF")


def test_every_table_and_figure_has_a_caption_for_snakemakes_report(report):
    captions = (workflow_root() / "workflow/report/caption.rst").read_text(encoding="utf-8")
    assert {path.stem for path in report.glob("[ft]*/*.*")} <= set(
        re.findall(r'"(\w+)":', captions)
    )


def test_the_main_page_is_short_and_leads_with_the_main_claim(report):
    text = (report / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"^## (.*)", text, re.MULTILINE)[0].startswith(
        "The paper's main claim: reproduced"
    )
    assert "too few trials to judge" not in text.lower()
    assert "squared weights at −0.70" in text
    assert f"wcs verify reports/{report.name}" in text
    assert len(text.split()) < 2000
    assert "RRWM" not in text and "RRWM" in (report / "pages/benchmark.md").read_text("utf-8")
    assert "/private/place" not in (report / "pages/setting.md").read_text("utf-8")


@pytest.mark.parametrize(("suffix", "main"), [("md", "README.md"), ("html", "index.html")])
def test_links_lead_both_ways_and_to_files(report, suffix, main):
    def targets(page):
        found = re.findall(LINK[suffix], page.read_text(encoding="utf-8"))
        return {(page.parent / target).resolve() for target in found}

    pages = set(report.glob(f"pages/*.{suffix}"))
    assert {page.stem for page in pages} == {"claims", "measurements", "benchmark", "setting"}
    assert pages <= targets(report / main)
    assert all(report / main in targets(page) for page in pages)
    assert all(path.is_file() for page in (report / main, *pages) for path in targets(page))


@pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")
def test_the_page_alone_renders_in_a_browser(report, tmp_path):
    shutil.copy(report / "index.html", tmp_path)
    (tmp_path / "probe.html").write_text(
        """<iframe src="index.html" width="420" onload="
        const page = this.contentDocument;
        document.querySelector('pre').textContent = JSON.stringify({
          widths: [...page.images].map(image => image.naturalWidth),
          addresses: [...page.querySelectorAll('[src], [href]')].map(
            node => (node.getAttribute('src') ?? node.getAttribute('href')).slice(0, 5)),
          overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
          verdicts: [...page.querySelectorAll('.tag')].map(
            tag => tag.innerText),
        })"></iframe><pre></pre>"""
    )
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--host-resolver-rules=MAP * ~NOTFOUND", "--allow-file-access-from-files"),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [BROWSER, *flags, "--dump-dom", (tmp_path / "probe.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.search("<pre>(.*)</pre>", dom)[1]))
    assert len(seen["widths"]) == (report / "README.md").read_text("utf-8").count("![") == 7
    assert min(seen["widths"]) > 500
    assert set(seen["addresses"]) == {"data:", "#part", "pages"}
    assert seen["overflow"] == 0
    assert seen["verdicts"] == ["reproduced", "mixed", "partly reproduced", *["reproduced"] * 9]


def test_one_run_with_failures_and_a_users_own_names(make_trials, write_results, tmp_path):
    trials = make_trials(1, {"size": (20,)}, methods=("sm", "ga"), dataset=ODD_NAME, pairs=1)
    trials = trials.assign(scenario=ODD_NAME, status=["ok", "crashed"], accuracy=[0.5, np.nan])
    results = write_results(tmp_path / "results", {"trials": trials}, examples=False)
    report = write_all(results, tmp_path / "report")

    summary = pd.read_csv(report / "tables/summary.csv")
    assert list(summary["dataset"]) == [f"'{ODD_NAME}"] * 2
    assert list(summary["failed"]) == [0, 1]
    assert len(list((report / "figures/images").iterdir())) == 2
    markdown = "\n".join(path.read_text(encoding="utf-8") for path in report.rglob("*.md"))
    pages = "".join(path.read_text(encoding="utf-8") for path in report.rglob("*.html"))
    for page in (MarkdownIt().enable("table").render(markdown), pages):
        assert f"<td>{html.escape(ODD_NAME)}</td>" in page
        assert "<b>" not in page
        assert "too few trials to judge" in page
        assert "1 of GA (crashed)" in page


def test_a_custom_method_gets_a_page_of_its_own(make_trials, write_results, tmp_path):
    trials = make_trials(3, {"noise": (0.05,)}, methods=("mine", "sm"))
    report = write_all(write_results(tmp_path, {"trials": trials}, examples=False), tmp_path / "r")
    assert {page.stem for page in report.glob("pages/*")} == {
        "claims",
        "measurements",
        "custom",
        "setting",
    }
    text = (report / "README.md").read_text("utf-8")
    assert text.index("pages/custom.md") < text.index("## ")
    assert "../figures/custom_sweeps.png" in (report / "pages/custom.md").read_text("utf-8")


def test_a_run_in_which_every_trial_failed(make_trials, write_results, tmp_path):
    failed = make_trials(2, {"size": (20, 30)}, methods=("rlx1", "search", "rrwm"))
    failed[["accuracy", "objective", "true_objective", "seconds", "peak_bytes"]] = np.nan
    studies = dict.fromkeys(
        ("trials", "scaling", "sensitivity", "benchmark"), failed.assign(status="error")
    )
    report = write_all(write_results(tmp_path, studies, examples=False), tmp_path / "report")
    assert set(pd.read_csv(report / "tables/claims.csv")["verdict"]) == {"inconclusive"}
    text = (report / "README.md").read_text("utf-8")
    assert "12 of 12 trials in trials.parquet failed" in text and "main claim: not tested" in text
    assert not list(report.glob("figures/*")) and "![" not in text


def test_missing_inputs_are_named(tables, write_results, tmp_path):
    with pytest.raises(InputError, match=r"no trials\.parquet"):
        outputs.write_tables(tmp_path, tmp_path)
    write_results(tmp_path, {"trials": tables["trials"].drop(columns="pair")}, examples=False)
    with pytest.raises(InputError, match="lacks the columns pair"):
        outputs.write_tables(tmp_path, tmp_path)
