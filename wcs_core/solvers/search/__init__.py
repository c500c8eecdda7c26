"""The default method: beam search for starts, tabu search on F. See docs/search.md."""

from wcs_core.solvers.search.best import solve
from wcs_core.solvers.search.options import Options

__all__ = ["Options", "solve"]
