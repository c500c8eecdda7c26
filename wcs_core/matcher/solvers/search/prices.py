"""What each mechanism would cost on a pair of graphs, in nominal seconds.

The rates were fitted to timings on one core, and only their ratios matter.
"""

import math

from wcs_core.matcher.model.graph_pair import GraphPair
from wcs_core.matcher.model.limits import MAX_DENSE_NODES


class Prices:
    def __init__(self, pair: GraphPair) -> None:
        self._pair, (m, n) = pair, pair.cost.shape
        self.density = pair.edges[1] / n**2
        self.degree = max(pair.edges[0] / m, pair.edges[1] / n)
        self.seed = 3e-5 + 3e-6 * self.degree**2  # to extend one that comes to nothing
        self._layers = pair.layers.settled().count if pair.layers else 1
        self.start = 1e-5 * (sum(pair.edges) / 2 + 2 * m)  # to refine one, or to anneal it
        self.start *= 1 + 1.5 * bool(pair.layers) + 0.6 * bool(pair.heeded_cost.measure)
        self.likelihood = 0.25 + 6 * self.start
        self.softassign = softassign_price(m, n)
        extensions, rows = min(800 * max(n, n * n / 100), 2e6), 3e-9 * m * min(self.density, 0.1)
        self.beam = 6e-5 * m + 3e-8 * extensions + m * n * (8e-8 + rows)
        messages = pair.edges[0] * n if pair.edges[0] <= pair.edges[1] else pair.edges[1] * m
        self.beliefs = 3e-7 * messages + 6e-9 * math.prod(pair.edges) + 2e-6 * m * n
        self.common_subgraph = 1e-5 * (m + n) ** 2
        in_full = 6e-8 * n * n if n <= MAX_DENSE_NODES else math.inf
        self._in_full = self._layers * in_full
        self.table = 3e-10 * m * n * pair.size * self._layers + self._in_full  # tabu's, filled once
        # A cost that the caller gave in full is no dearer to assign than it was to give.
        self.assignment = 1e-6 * (m * n - pair.cost.tabled.table.size) + in_full / 6
        if not pair.is_settled:
            self.assignment = math.inf  # It would prove its answer for one renaming alone.

    def tabu_round(self, walks: int, steps: int) -> float:
        step = 2e-8 * math.prod(self._pair.cost.shape) * (1 + (self._layers - 1) / 8)
        return self.beam + walks * self.table + steps * step

    def enumeration(self) -> float:
        pair = self._pair
        rows, columns, size = (count - len(pair.fixed) for count in (*pair.cost.shape, pair.size))
        if size > 20 or not pair.is_settled:
            return math.inf  # The count would be slow to work out, or lack the renamings.
        others = math.comb(rows, size) * math.perm(columns, size) - 1
        each = 5e-8 * max(pair.cost.shape[0], self._layers * pair.size**2 // 8)
        return others * each + self._in_full / 3


def softassign_price(rows: int, columns: int) -> float:
    return 2.4e-7 * rows * columns
