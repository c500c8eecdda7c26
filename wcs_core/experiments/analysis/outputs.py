"""Write a run's tables, figures and pages. One for which the run has no data is left out."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from wcs_core.experiments.analysis import benchmark, custom, names, networks
from wcs_core.experiments.analysis.comparison import comparison_table
from wcs_core.experiments.analysis.complexity import complexity_table
from wcs_core.experiments.analysis.figures import benchmark as benchmark_figures
from wcs_core.experiments.analysis.figures import custom as custom_figures
from wcs_core.experiments.analysis.figures import examples, sweeps
from wcs_core.experiments.analysis.figures import networks as network_figures
from wcs_core.experiments.analysis.figures import tradeoff as tradeoff_figures
from wcs_core.experiments.analysis.figures.bias import bias_along_path
from wcs_core.experiments.analysis.figures.combinations import specification_curve
from wcs_core.experiments.analysis.figures.overlap import overlap_figure
from wcs_core.experiments.analysis.figures.own_graphs import own_graphs
from wcs_core.experiments.analysis.figures.scaling import scaling_and_memory
from wcs_core.experiments.analysis.figures.sensitivity import sensitivity_grid
from wcs_core.experiments.analysis.figures.story import story
from wcs_core.experiments.analysis.figures.style import figure_style, save_figure, with_colours
from wcs_core.experiments.analysis.findings import Findings, findings_of
from wcs_core.experiments.analysis.objective import objective_table
from wcs_core.experiments.analysis.overlap import Overlap, overlap_tables
from wcs_core.experiments.analysis.own_graphs import own_graphs_table
from wcs_core.experiments.analysis.report.contents import report_pages
from wcs_core.experiments.analysis.report.render import write_pages
from wcs_core.experiments.analysis.results import Results, image_sets, load_results, select
from wcs_core.experiments.analysis.summary import summarise
from wcs_core.experiments.analysis.tradeoff import tradeoff_table
from wcs_core.experiments.analysis.vocabulary import file_stem, shown_as

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_Tables = dict[str, pd.DataFrame]
_Figures = Iterator[tuple[str, Figure | None]]


def write_all(results_dir: Path, report_dir: Path) -> None:
    """Write the whole report of the result files in `results_dir`."""
    results, found, overlap = _read(results_dir)
    tables = _tables(results, found, overlap)
    _write_csvs(tables, report_dir / "tables")
    methods = {method for trials in results.studies().values() for method in set(trials["method"])}
    drawn = set()
    with shown_as(with_colours(results.appearance(), methods)), figure_style():
        for stem, figure in _figures(results, found, overlap, tables):
            if figure:
                save_figure(figure, report_dir / "figures", stem)
                drawn.add(stem)
        name = report_dir.resolve().name
        write_pages(report_pages(results, found, overlap, name, drawn), report_dir)


def write_tables(results_dir: Path | str, report_dir: Path | str) -> None:
    """Write only the report's CSV tables."""
    _write_csvs(_tables(*_read(Path(results_dir))), Path(report_dir, "tables"))


def _read(results_dir: Path) -> tuple[Results, Findings | None, Overlap | None]:
    results = load_results(results_dir)
    found = findings_of(results) if results.reproduces else None
    return results, found, overlap_tables(results.overlap)


def _tables(results: Results, found: Findings | None, overlap: Overlap | None) -> _Tables:
    tables: _Tables = {"comparison": comparison_table(results)}
    if found:
        tables |= {
            "summary": found.summary,
            "claims": found.claims,
            "accuracy": found.accuracy,
            "complexity": complexity_table(found.fits),
            "sensitivity": found.readings,
            "tuning": found.tuning,
            "bias": found.bias,
            "objective": objective_table(results.trials),
        }
    if found and (crossed := found.combinations):
        tables |= {"combinations": crossed.statements, "combinations_choices": crossed.choices()}
    if overlap:
        tables |= {
            "overlap": overlap.summary,
            "overlap_factors": overlap.factors,
            "overlap_cells": overlap.cells,
            "overlap_confidence": overlap.confidence,
        }
    if studies := results.studies_with_custom_methods():
        tables |= {
            "summary": found.summary if found else summarise(results.trials),
            "custom_methods": custom.paired_table(studies),
            "custom_tradeoff": tradeoff_table(studies),
        }
    if "benchmark" in results.provenance:
        whole, trials = {"benchmark": results.benchmark}, results.built_in_benchmark
        tables |= {
            "benchmark": summarise(results.benchmark, by_variant=True),
            "benchmark_comparison": benchmark.comparison_table(trials),
            "benchmark_measurements": benchmark.measurements_table(trials),
            "benchmark_networks": networks.case_table(trials),
            "benchmark_confidence": networks.confidence_table(trials),
            "benchmark_custom_methods": custom.paired_table(whole),
            "benchmark_tradeoff": tradeoff_table(whole),
            "benchmark_own_graphs": own_graphs_table(results).drop(columns=["noise", "density"]),
        }
    return tables


def _figures(
    results: Results, found: Findings | None, overlap: Overlap | None, tables: _Tables
) -> _Figures:
    if overlap:
        yield "overlap", overlap_figure(overlap)
    if found:
        yield from _reproduction_figures(results, found, tables["objective"])
    if studies := results.studies_with_custom_methods():
        yield "custom_sweeps", custom_figures.sweeps(studies)
        yield "custom_differences", custom_figures.differences(tables["custom_methods"])
        yield "custom_tradeoff", tradeoff_figures.accuracy_against_time(tables["custom_tradeoff"])
    if "benchmark" in results.provenance:
        yield from _benchmark_figures(results, tables)


def _reproduction_figures(results: Results, found: Findings, objective: pd.DataFrame) -> _Figures:
    summary = found.summary
    yield "story", story(found)
    yield "specification_curve", specification_curve(found.combinations)
    yield "bias", bias_along_path(found.bias)
    yield "figure3", sweeps.synthetic_accuracy(summary)
    yield "figure4", sweeps.running_time(summary, found.fits)
    yield "scaling", scaling_and_memory(found.fits)
    yield "objective", sweeps.objective_against_truth(summary, objective)
    yield "search", sweeps.search_accuracy(summary)
    yield "sensitivity", sensitivity_grid(found.by_reading, found.readings)
    if results.examples:
        yield "figure1", examples.formulation(results.examples)
        yield "figure2", examples.objective_steps(results.examples)
        yield "matches", examples.photograph_matches(results.examples)
    for place, dataset in enumerate(image_sets(summary)):
        figure = sweeps.image_accuracy(summary, dataset)
        yield f"{names.IMAGE_SET_FOLDER}/{file_stem(dataset)}", figure
        if place == 0:
            yield "figure5", figure


def _benchmark_figures(results: Results, tables: _Tables) -> _Figures:
    trials = results.built_in_benchmark
    with_size = summarise(select(trials, size_given=True), by_variant=True)
    sizes = summarise(benchmark.widest_size_sweep(trials))
    yield "benchmark_accuracy", benchmark_figures.accuracy_against_time(with_size)
    yield "benchmark_scaling", benchmark_figures.cost_against_size(sizes)
    yield "benchmark_networks", network_figures.network_accuracy(tables["benchmark_networks"])
    yield "benchmark_confidence", network_figures.calibration(tables["benchmark_confidence"])
    yield "benchmark_tradeoff", tradeoff_figures.accuracy_against_time(tables["benchmark_tradeoff"])
    yield "benchmark_own_graphs", own_graphs(own_graphs_table(results))


def _write_csvs(tables: _Tables, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for stem, table in tables.items():
        if len(table):
            table.map(_inert).to_csv(
                folder / f"{stem}.csv", index=False, float_format="%.6g", lineterminator="\n"
            )


def _inert(cell: object) -> object:
    """Keep a spreadsheet from running a user's name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_START) else cell
