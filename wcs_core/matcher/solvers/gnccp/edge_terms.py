"""What Frank–Wolfe asks of an edge term, answered by the paper's relaxations or by the features."""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from wcs_core.matcher.solvers.gnccp import features, relaxations

EdgeTerm = relaxations.Relaxation | features.Features


def _by_term(for_relaxation: Any, for_features: Any) -> Callable[..., None]:
    """One function over two kernels, chosen by the first argument's type as the caller compiles."""
    kernels = {relaxations.Relaxation: for_relaxation, features.Features: for_features}

    def call(term: EdgeTerm, *arguments: Any) -> None:
        kernels[type(term)](term, *arguments)

    @overload(call, strict=False)
    def _compile(term: Any, *arguments: Any) -> Callable[..., None]:
        chosen = kernels[term.instance_class]
        return lambda term, *arguments: chosen(term, *arguments)

    return call


refresh = _by_term(relaxations.refresh, features.refresh)
edge_gradient = _by_term(relaxations.edge_gradient, features.edge_gradient)
edge_polynomial = _by_term(relaxations.edge_polynomial, features.edge_polynomial)
advance = _by_term(relaxations.advance, features.advance)
