"""The default method. `plan.py` decides what runs, and `solve.py` runs it. See docs/search.md."""

from wcs_core.matcher.solvers.search.options import Options
from wcs_core.matcher.solvers.search.plan import make_plan
from wcs_core.matcher.solvers.search.solve import solve

__all__ = ["Options", "make_plan", "solve"]
