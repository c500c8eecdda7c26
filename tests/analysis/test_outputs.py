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

from wcs_core.analysis import names, outputs
from wcs_core.errors import InputError

ODD_NAME = r"=<b>$\x$|*a*/.."
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
# The made-up run has no custom method, network, confidence or graphs of its own.
ABSENT = re.compile("custom|networks|confidence|own_graphs")
PICTURES = sum(not ABSENT.search(stem) for stem in (*names.FIGURES, *names.BENCHMARK_FIGURES))
PICTURES -= 1  # So `benchmark_tradeoff` is drawn, but not shown.


def write_all(results_dir, folder):
    outputs.write_all(results_dir, folder)
    return folder


@pytest.fixture(scope="module")
def report(results_dir, tmp_path_factory):
    return write_all(results_dir, tmp_path_factory.mktemp("report"))


def test_every_named_file_is_written(report):
    for stem in (*names.TABLES, *names.CLAIM_TABLES, *names.BENCHMARK_TABLES):
        assert pd.read_csv(report / "tables" / f"{stem}.csv").empty == bool(ABSENT.search(stem))
    for stem in (*names.FIGURES, *names.BENCHMARK_FIGURES, "images/house"):
        assert (report / "figures" / f"{stem}.png").read_bytes().startswith(b"\x89PNG")
        assert (report / "figures" / f"{stem}.pdf").read_bytes().startswith(b"%PDF")


def test_the_readme_leads_with_the_story_and_its_pictures_exist(report):
    text = (report / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"^## (.*)", text, re.MULTILINE)[0] == "Verdicts"
    assert text.index("ordering is reproduced under dzeta=0.05") < text.index("## Figures")
    assert "too few trials to judge" not in text.lower()
    opening = text[: text.index("## Verdicts")]
    assert "Of 14 statements tested like for like: 14 reproduced." in opening
    assert "squared weights at −0.70" in opening and "figures/story.png" in opening
    assert "What does not" not in opening  # In this world RLX1 is ahead of every baseline.
    assert "/private/place" not in text
    pictures = re.findall(r"!\[.*\]\((.*)\)", text)
    assert len(pictures) == PICTURES
    assert all((report / picture).is_file() for picture in pictures)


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
          verdicts: [...page.querySelector('table').querySelectorAll('.tag')].map(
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
    assert len(seen["widths"]) == PICTURES
    assert min(seen["widths"]) > 500
    assert set(seen["addresses"]) == {"data:", "#part"}
    assert seen["overflow"] == 0
    assert seen["verdicts"] == ["reproduced"] * 8 + ["mixed", "reproduced", "mixed"]


def test_one_run_with_failures_and_a_users_own_names(make_trials, write_results, tmp_path):
    trials = make_trials(1, {"size": (20,)}, methods=("sm", "ga"), dataset=ODD_NAME, pairs=1)
    trials = trials.assign(scenario=ODD_NAME, status=["ok", "crashed"], accuracy=[0.5, np.nan])
    results = write_results(tmp_path / "results", {"trials": trials}, examples=False)
    report = write_all(results, tmp_path / "report")

    summary = pd.read_csv(report / "tables/summary.csv")
    assert list(summary["dataset"]) == [f"'{ODD_NAME}"] * 2
    assert list(summary["failed"]) == [0, 1]
    assert len(list((report / "figures/images").iterdir())) == 2
    readme = MarkdownIt().enable("table").render((report / "README.md").read_text(encoding="utf-8"))
    for page in (readme, (report / "index.html").read_text(encoding="utf-8")):
        assert f"<td>{html.escape(ODD_NAME)}</td>" in page
        assert "<b>" not in page
        assert "too few trials to judge" in page
        assert "1 of GA (crashed)" in page


def test_a_run_in_which_every_trial_failed(make_trials, write_results, tmp_path):
    failed = make_trials(2, {"size": (20, 30)}, methods=("rlx1", "search", "rrwm"))
    failed[["accuracy", "objective", "true_objective", "seconds", "peak_bytes"]] = np.nan
    studies = dict.fromkeys(
        ("trials", "scaling", "sensitivity", "benchmark"), failed.assign(status="error")
    )
    report = write_all(write_results(tmp_path, studies, examples=False), tmp_path / "report")
    assert set(pd.read_csv(report / "tables/claims.csv")["verdict"]) == {"inconclusive"}
    assert "12 of 12 trials in trials.parquet failed" in (report / "README.md").read_text("utf-8")


def test_missing_inputs_are_named(tables, write_results, tmp_path):
    with pytest.raises(InputError, match=r"no trials\.parquet"):
        outputs.write_tables(tmp_path, tmp_path)
    write_results(tmp_path, {"trials": tables["trials"].drop(columns="pair")}, examples=False)
    with pytest.raises(InputError, match="lacks the columns pair"):
        outputs.write_tables(tmp_path, tmp_path)
