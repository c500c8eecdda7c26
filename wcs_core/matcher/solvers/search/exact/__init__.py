"""Matchings under which all weights are equal, and every pair is compatible."""

from wcs_core.matcher.solvers.search.exact.common import find_common
from wcs_core.matcher.solvers.search.exact.confidence import exact_solution
from wcs_core.matcher.solvers.search.exact.core import find_core
from wcs_core.matcher.solvers.search.exact.embedding import find_embedding
from wcs_core.matcher.solvers.search.exact.problem import ExactProblem

__all__ = ["ExactProblem", "exact_solution", "find_common", "find_core", "find_embedding"]
