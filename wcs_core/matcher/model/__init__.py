"""The problem as solvers see it: two graphs, the cost of each pair, and a matching."""
