"""The stems of the files that `analysis.outputs` writes. Light enough for a Snakefile to import.

Tables are `tables/<stem>.csv`; figures are `figures/<stem>.<format>`. Each is always written,
even when the run holds nothing to put in it.
"""

TABLES = ("summary", "complexity", "sensitivity", "objective")
CLAIM_TABLES = ("claims",)
BENCHMARK_TABLES = ("benchmark", "benchmark_comparison", "benchmark_targets")

FIGURES = (
    "figure1",
    "figure2",
    "figure3",
    "figure4",
    "figure5",
    "matches",
    "scaling",
    "sensitivity",
    "objective",
    "search",
)
BENCHMARK_FIGURES = ("benchmark_accuracy", "benchmark_scaling")
FIGURE_FORMATS = ("png", "pdf")

# Inside `figures/`: Figure 5 once for each image set.
IMAGE_SET_FOLDER = "images"
REPORT_FILES = ("index.html", "README.md")
