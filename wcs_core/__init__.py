"""Weighted common subgraph matching. The names in ``__all__`` are the whole public interface."""

from typing import TYPE_CHECKING, Any

from wcs_core.matcher.api import match, top_matches
from wcs_core.matcher.model.problem import Matching
from wcs_core.matcher.pose.read_graph import read_graph

if TYPE_CHECKING:
    from wcs_core.matcher.geometry.api import match_images, match_points
    from wcs_core.matcher.many.api import match_many

__all__ = [
    "Matching",
    "match",
    "match_images",
    "match_many",
    "match_points",
    "read_graph",
    "top_matches",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, to keep `import wcs_core` free of the image libraries.
    if name in ("match_images", "match_points"):
        from wcs_core.matcher.geometry import api

        return getattr(api, name)
    if name == "match_many":
        from wcs_core.matcher.many.api import match_many

        return match_many
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
