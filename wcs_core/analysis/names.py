"""The stems of the files that `analysis.outputs` writes. Light enough for a Snakefile to import.

Tables are `tables/<stem>.csv`; figures are `figures/<stem>.<format>`. Each is always written,
even when the run holds nothing to put in it.
"""

TABLES = (
    "summary",
    "accuracy",
    "complexity",
    "sensitivity",
    "objective",
    "bias",
    "custom_methods",
    "custom_tradeoff",
)
CLAIM_TABLES = ("claims",)
BENCHMARK_TABLES = (
    "benchmark",
    "benchmark_comparison",
    "benchmark_measurements",
    "benchmark_networks",
    "benchmark_confidence",
    "benchmark_custom_methods",
    "benchmark_tradeoff",
    "benchmark_own_graphs",
)

FIGURES = (
    "story",
    "figure1",
    "figure2",
    "figure3",
    "figure4",
    "figure5",
    "matches",
    "scaling",
    "sensitivity",
    "objective",
    "bias",
    "search",
    "custom_sweeps",
    "custom_differences",
    "custom_tradeoff",
)
BENCHMARK_FIGURES = (
    "benchmark_accuracy",
    "benchmark_scaling",
    "benchmark_networks",
    "benchmark_confidence",
    "benchmark_tradeoff",
    "benchmark_own_graphs",
)
FIGURE_FORMATS = ("png", "pdf")

# Inside `figures/`: Figure 5 once for each image set.
IMAGE_SET_FOLDER = "images"
