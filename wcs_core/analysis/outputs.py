"""Write a run's tables, figures and report. These are the functions that the workflow calls.

Each reads `results_dir`, and writes under `report_dir`.
"""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from wcs_core.analysis import benchmark, custom, names, networks, sensitivity
from wcs_core.analysis.complexity import complexity_table
from wcs_core.analysis.figures import benchmark as benchmark_figures
from wcs_core.analysis.figures import custom as custom_figures
from wcs_core.analysis.figures import examples, sweeps
from wcs_core.analysis.figures import networks as network_figures
from wcs_core.analysis.figures import tradeoff as tradeoff_figures
from wcs_core.analysis.figures.bias import bias_along_path
from wcs_core.analysis.figures.own_graphs import own_graphs
from wcs_core.analysis.figures.scaling import scaling_and_memory
from wcs_core.analysis.figures.sensitivity import sensitivity_grid
from wcs_core.analysis.figures.story import story
from wcs_core.analysis.figures.style import figure_style, notice, save_figure
from wcs_core.analysis.findings import findings_of
from wcs_core.analysis.objective import objective_table
from wcs_core.analysis.own_graphs import own_graphs_table
from wcs_core.analysis.report.contents import report_blocks
from wcs_core.analysis.report.render import render_html, render_markdown
from wcs_core.analysis.results import Results, image_sets, load_results, select
from wcs_core.analysis.summary import summarise
from wcs_core.analysis.tradeoff import tradeoff_table
from wcs_core.analysis.vocabulary import file_stem

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")


def write_all(results_dir: Path, report_dir: Path) -> None:
    """Write all that a run's tables call for."""
    results = load_results(results_dir, required=None)
    if "benchmark" in results.provenance:
        write_benchmark(results_dir, report_dir)
    if results.reproduces:
        for write in (write_tables, write_claims, write_figures):
            write(results_dir, report_dir)
    elif results.studies_with_custom_methods():
        _write_csvs({"summary": summarise(results.trials), **_custom_tables(results)}, report_dir)
        with figure_style():
            for stem, figure in _custom_figures(results).items():
                save_figure(figure, report_dir / "figures", stem)
    write_report(results_dir, report_dir)


def write_tables(results_dir: Path | str, report_dir: Path | str) -> None:
    """Write the tables of `names.TABLES`."""
    results = load_results(Path(results_dir))
    found = findings_of(results)
    tables = {
        "summary": found.summary,
        "accuracy": found.accuracy,
        "complexity": complexity_table(found.fits),
        "sensitivity": found.readings,
        "bias": found.bias,
        "objective": objective_table(results.trials),
        **_custom_tables(results),
    }
    _write_csvs(tables, Path(report_dir))


def write_claims(results_dir: Path | str, report_dir: Path | str) -> None:
    """Write `claims.csv`."""
    results = load_results(Path(results_dir))
    _write_csvs({"claims": findings_of(results).claims}, Path(report_dir))


def write_figures(results_dir: Path | str, report_dir: Path | str) -> None:
    """Write the figures of `names.FIGURES`, and Figure 5 for each image set."""
    results = load_results(Path(results_dir))
    found = findings_of(results)
    summary, fits = found.summary, found.fits
    folder = Path(report_dir) / "figures"
    with figure_style():
        figures = {
            "story": story(found.claims, summary, found.bias, found.accuracy),
            "bias": bias_along_path(found.bias),
            "figure3": sweeps.synthetic_accuracy(summary),
            "figure4": sweeps.running_time(summary, fits),
            "scaling": scaling_and_memory(fits),
            "objective": sweeps.objective_against_truth(summary, objective_table(results.trials)),
            "search": sweeps.search_accuracy(summary),
            **_custom_figures(results),
            "sensitivity": sensitivity_grid(
                sensitivity.accuracy_by_variant(results.sensitivity),
                found.readings,
            ),
        }
        for stem, draw in (
            ("figure1", examples.formulation),
            ("figure2", examples.objective_steps),
            ("matches", examples.photograph_matches),
        ):
            absent = "This run has no solved examples."
            figures[stem] = draw(results.examples) if results.examples else notice(absent)

        (folder / names.IMAGE_SET_FOLDER).mkdir(parents=True, exist_ok=True)
        for dataset in image_sets(summary):
            figure = sweeps.image_accuracy(summary, dataset)
            save_figure(figure, folder / names.IMAGE_SET_FOLDER, file_stem(dataset))
            figures.setdefault("figure5", figure)
        figures.setdefault("figure5", notice("This run has no image trials."))
        for stem, figure in figures.items():
            save_figure(figure, folder, stem)


def write_benchmark(results_dir: Path | str, report_dir: Path | str) -> None:
    """Write `names.BENCHMARK_TABLES` and `names.BENCHMARK_FIGURES`. Needs no `trials.parquet`."""
    results = load_results(Path(results_dir), required="benchmark")
    whole, trials = {"benchmark": results.benchmark}, results.built_in_benchmark
    curves, own = tradeoff_table(whole), own_graphs_table(results)
    cases, bins = networks.case_table(trials), networks.confidence_table(trials)
    tables = {
        "benchmark": summarise(results.benchmark, by_variant=True),
        "benchmark_comparison": benchmark.comparison_table(trials),
        "benchmark_measurements": benchmark.measurements_table(trials),
        "benchmark_networks": cases,
        "benchmark_confidence": bins,
        "benchmark_custom_methods": custom.paired_table(whole),
        "benchmark_tradeoff": curves,
        "benchmark_own_graphs": own.drop(columns=["noise", "density"]),
    }
    _write_csvs(tables, Path(report_dir))
    with_size = summarise(select(trials, size_given=True), by_variant=True)
    sizes = summarise(benchmark.widest_size_sweep(trials))
    with figure_style():
        for stem, figure in {
            "benchmark_accuracy": benchmark_figures.accuracy_against_time(with_size),
            "benchmark_scaling": benchmark_figures.cost_against_size(sizes),
            "benchmark_networks": network_figures.network_accuracy(cases),
            "benchmark_confidence": network_figures.calibration(bins),
            "benchmark_tradeoff": tradeoff_figures.accuracy_against_time(curves),
            "benchmark_own_graphs": own_graphs(own),
        }.items():
            save_figure(figure, Path(report_dir) / "figures", stem)


def write_report(results_dir: Path | str, report_dir: Path | str) -> None:
    """Write `index.html` and `README.md`, after `write_figures` and any `write_benchmark`."""
    results, folder = load_results(Path(results_dir), required=None), Path(report_dir)
    blocks = report_blocks(results, folder.resolve().name)
    html, markdown = render_html(blocks, folder), render_markdown(blocks)
    (folder / "index.html").write_text(html, encoding="utf-8", newline="\n")
    (folder / "README.md").write_text(markdown, encoding="utf-8", newline="\n")


def _custom_tables(results: Results) -> dict[str, pd.DataFrame]:
    studies = results.studies_with_custom_methods()
    return {
        "custom_methods": custom.paired_table(studies),
        "custom_tradeoff": tradeoff_table(studies),
    }


def _custom_figures(results: Results) -> dict[str, Figure]:
    tables = _custom_tables(results)
    return {
        "custom_sweeps": custom_figures.sweeps(results.studies_with_custom_methods()),
        "custom_differences": custom_figures.differences(tables["custom_methods"]),
        "custom_tradeoff": tradeoff_figures.accuracy_against_time(tables["custom_tradeoff"]),
    }


def _write_csvs(tables: dict[str, pd.DataFrame], report_dir: Path) -> None:
    folder = report_dir / "tables"
    folder.mkdir(parents=True, exist_ok=True)
    for stem, table in tables.items():
        table.map(_inert).to_csv(
            folder / f"{stem}.csv", index=False, float_format="%.6g", lineterminator="\n"
        )


def _inert(cell: object) -> object:
    """Keep a spreadsheet from running a user's name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_START) else cell
