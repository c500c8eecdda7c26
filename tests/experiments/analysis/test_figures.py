import numpy as np
import pytest

from wcs_core.experiments.analysis.complexity import fit_all
from wcs_core.experiments.analysis.figures import examples, sweeps
from wcs_core.experiments.analysis.figures.style import (
    figure_style,
    look_of,
    new_figure,
    save_figure,
)
from wcs_core.experiments.analysis.results import load_results
from wcs_core.experiments.analysis.summary import summarise
from wcs_core.experiments.analysis.vocabulary import METHODS


@pytest.fixture(scope="module")
def results(results_dir):
    return load_results(results_dir)


def test_methods_differ_without_colour():
    looks = [look_of(method) for method in METHODS]
    assert len({(look.marker, look.hollow) for look in looks}) == len(METHODS)
    assert len({look.colour for look in looks}) == len(METHODS)


def test_figure3_plots_the_means_of_the_papers_methods_and_lifted(results):
    summary = summarise(results.trials)
    with figure_style():
        figure = sweeps.synthetic_accuracy(summary)
    assert [len(axes.lines) for axes in figure.axes] == [8] * 4 + [6] * 4
    rows = summary.query("dataset == 'synthetic' and problem == 'wcs' and scenario == 'outliers'")
    for line, method in zip(figure.axes[2].lines, METHODS[:4], strict=False):
        assert line.get_color() == look_of(method).colour
        assert list(line.get_ydata()) == list(rows.loc[rows["method"] == method, "accuracy"])


def test_figure4_has_a_log_log_size_panel_with_slopes(results):
    with figure_style():
        figure = sweeps.running_time(summarise(results.trials), fit_all(results))
    assert [axes.get_xscale() for axes in figure.axes] == ["linear", "log", "linear", "linear"]
    assert figure.axes[1].get_yscale() == "log"
    assert figure.legends[0].get_texts()[0].get_text().startswith("RLX1: 5.4 ±")


def test_figure2_shows_the_instances_objective(results):
    arrays = results.examples
    i, a = arrays["small_pairs"].T
    expected = np.sum((arrays["small_g"][np.ix_(i, i)] - arrays["small_h"][np.ix_(a, a)]) ** 2)
    with figure_style():
        assert f"{expected:.4f}" in examples.objective_steps(arrays).axes[-1].texts[0].get_text()


def test_saved_files_are_the_same_each_time(tmp_path):
    for stem in "ab":
        with figure_style():
            figure = new_figure(2, 1)
            figure.suptitle(r"$\nosuchcommand$")
            save_figure(figure, tmp_path, stem)
    for extension in ("png", "pdf"):
        assert (tmp_path / f"a.{extension}").read_bytes() == (
            tmp_path / f"b.{extension}"
        ).read_bytes()
    assert b"CreationDate" not in (tmp_path / "a.pdf").read_bytes()
