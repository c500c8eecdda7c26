"""The paper's method: GNCCP over Frank–Wolfe, given a relaxation and a linear step."""

from wcs_core.matcher.solvers.gnccp.path import Options, solve

__all__ = ["Options", "solve"]
