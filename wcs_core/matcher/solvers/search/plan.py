"""What `search` will run, decided once from the prices of its mechanisms and their budgets.

Both are in nominal seconds (`prices.py`), so the plan is the same on any machine. A mechanism runs
as often as its budget affords. One that cannot be divided fades out, or is dropped only where it is
a small part of the whole.
"""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from wcs_core.matcher.model.graph_pair import GraphPair
from wcs_core.matcher.solvers.search.options import Options
from wcs_core.matcher.solvers.search.prices import Prices
from wcs_core.support.arrays import FloatArray

ENUMERATION_BUDGET = 0.1
ASSIGNMENT_BUDGET = 1.5
COMMON_SUBGRAPH_BUDGET = 0.65
# The search for the likeliest matching.
STARTS_BUDGET, MOST_STARTS = 13.0, 36
FRESH_STARTS_BUDGET = 1.3  # for those before the first that builds on the best so far
SCREENING_BUDGET = 0.18  # for each transform of the weights
SOFTASSIGN_BUDGET, WIDE_SOFTASSIGN_BUDGET = 0.55, 2.2  # for one start
BEAMS_BUDGET, MOST_BEAMS = 0.04, 4  # for one start
FEWEST_SEEDS_BUDGET = 0.01  # for one extension, which may otherwise cost half a softassign
TELLING_BEAM_BUDGET = 0.15  # for one beam on sparse graphs
ESCALATION_BUDGET, ESCALATED_ROUNDS = 1.0, 6  # for its beams
POSTERIOR_BUDGET = 45.0  # in starts' prices: an epoch is cheaper
BELIEFS_BUDGET = 20.0
WORTH_A_THREAD = 0.012  # a start's price
# The parameters that so few pairs give are uncertain, so the posterior's chains fit their own.
FEW_PAIRS = 65
# The search for rivals. All but the first are in starts' prices.
PROBE_BUDGET = 0.035
PROBE_REFINING_BUDGET, MOST_PROBE_EPOCHS = 1.0, 4
PATCHES_BUDGET, MOST_PATCHES = 0.025, 4
RIVALS_BUDGET, MOST_PROBES = 2.0, 9
# The search for the lowest loss.
SPARSE_TABU_BUDGET, DENSE_TABU_BUDGET, MOST_ROUNDS, TELLING_ROUNDS = 2.5, 6.0, 20, 3
FIRST_ROUNDS_BUDGET, TELLING_ROUNDS_BUDGET = 0.2, 0.9  # for those before the likeliest matching
ROUND_BUDGET = 0.1  # for the first round on sparse graphs
TABLE_BUDGET = 0.6
ANNEALING_BUDGET, MOST_ANNEALINGS, MOST_ANNEALED_BEAMS = 1.3, 4, 40
# The share of its pairs of nodes that a dense graph joins.
DENSE = 0.1
# The highest mean degree at which seeds are extended.
LOW_DEGREE = 20


@dataclass(frozen=True)
class Switches:
    """One for each mechanism. `benchmarks/mechanisms.py` turns them off in turn."""

    embedding: bool = True
    exact_restarts: bool = True
    long_walks: bool = True
    centring: bool = True
    common_subgraphs: bool = True
    rewiring: bool = True
    backbone: bool = True
    clustering_penalty: bool = True
    beam: bool = True
    profiles: bool = True
    extension: bool = True
    dense: bool = True
    scouting: bool = True
    later_starts: bool = True
    regions: bool = True
    fusion: bool = True
    refits: bool = True
    escalation: bool = True
    rivals: bool = True
    beliefs: bool = True
    likeliest_start: bool = True
    perturbation: bool = True
    annealing: bool = True
    polish: bool = True


StartSource = Literal[
    "beam",  # for both searches
    "softassign", "wide softassign", "extension", "dense", "labels",  # for the likeliest matching
    "random", "likeliest", "annealing", "annealed beam",  # for the lowest loss
]  # fmt: skip


# What a start keeps of the best matching so far. A fresh one keeps nothing.
Kept = Literal["everything", "regions", "a patch"] | None


class Start(NamedTuple):
    """The best proposal of these sources, refined until it settles or for `epochs`."""

    sources: tuple[StartSource, ...]
    keeps: Kept = None
    epochs: int | None = None

    def __str__(self) -> str:
        sources = "+".join(dict.fromkeys(self.sources))
        return f"{sources} from {self.keeps}" if self.keeps else sources


@dataclass(frozen=True)
class Schedule:
    """Starts in order, and when to stop short of their end. The rule is in `multistart.py`."""

    starts: tuple[Start, ...]
    confirmations: float = math.inf
    patience: float = math.inf

    def __str__(self) -> str:
        runs = [f"{len(list(run))} × {start}" for start, run in groupby(self.starts)]
        kinds = sorted(set(map(str, self.starts)))
        starts = ", ".join(runs) if len(runs) <= 4 else f"{len(self.starts)} of {', '.join(kinds)}"
        return starts or "none"


@dataclass(frozen=True)
class RivalsPlan:
    """The search for distant matchings that fit about as well, by probes with the best one banned.

    Attributes:
        probe: A probe's starts.
        is_hurried: Whether they are refined too briefly for a low score to rule a rival out.
        patches: How many of its patches are then grown, even if they wither.
        mending: The starts that follow if it promises. So does another probe.
    """

    probe: Schedule
    mending: Schedule
    is_hurried: bool
    patches: int
    most_probes: int

    def __str__(self) -> str:
        return f"{self.probe}; if one promises: {self.mending}"


@dataclass(frozen=True)
class LikelihoodPlan:
    """The search for the likeliest matching, and the sampling of its confidences.

    Attributes:
        scouting: A cheap start that comes first, and ends the search if its answer is clear.
        screening: The starts that each transform of the weights gets, to choose among them.
        schedule: The further starts of the chosen one. They repeat until a time limit.
        escalation: The dearer starts that follow if nothing beats chance.
        has_beliefs: Whether belief propagation may stand in for a sampler that is sure of little.
        confirming_nats: How far short of the best a start may fall, and still confirm it.
        seeds: How many an extension tries.
        chains, epochs: Of the posterior's sampler.
        refitting: How many of those chains keep fitting their own parameters.
    """

    scouting: Schedule
    screening: Schedule
    schedule: Schedule
    escalation: Schedule
    rivals: RivalsPlan | None
    has_beliefs: bool
    confirming_nats: float
    refitting: int
    uses_threads: bool
    seeds: int
    chains: int
    epochs: int


@dataclass(frozen=True)
class LossPlan:
    """The search for the lowest loss.

    Attributes:
        direct: A method that is exact and affordable, in place of the search.
        escalation: The starts that follow, unless the likeliest matching has beaten chance.
        overtime: The starts that repeat until a time limit.
        has_rounds: Whether tabu search has starts of its own.
        has_table: Whether its M×N table is affordable, so that it can at least polish the result.
    """

    direct: Literal["enumeration", "assignment"] | None
    schedule: Schedule
    escalation: Schedule
    overtime: Schedule
    has_rounds: bool
    has_table: bool


@dataclass(frozen=True)
class Plan:
    """Everything that one solve may run on a pair.

    Attributes:
        size: L, or None if the likelihood chooses it.
        loss: "fitted" for the likelihood, or the loss to minimise.
        related: Whether the caller vouches for the graphs, so that no test is needed.
        embedding: Whether to look for all of G in H, exactly.
        common_effort: The effort on exact common subgraphs; 0 for none.
        minimisation: None for the likelihood, and until the size is known.
    """

    pair: GraphPair = field(repr=False)
    size: int | None
    loss: str
    related: bool
    embedding: bool
    common_effort: float
    likelihood: LikelihoodPlan
    minimisation: LossPlan | None
    options: Options
    switches: Switches = field(repr=False)

    def at_size(self, size: int) -> "Plan":
        """The plan for what is left to do once the size has been chosen."""
        return make_plan(
            replace(self.pair, size=size),
            self.options,
            size,
            self.switches,
            self.loss,
            self.related,
        )

    def for_runners_up(self) -> "Plan":
        """They are ranked by F, so where all matchings can be listed, they come from that list."""
        if self.loss == "fitted" and Prices(self.pair).enumeration() <= ENUMERATION_BUDGET:
            return replace(self, loss="squared").at_size(self.pair.size)
        return self

    def __str__(self) -> str:
        goal = "the most probable pairs" if self.loss == "fitted" else f"the least {self.loss} loss"
        fitting, lowest = self.likelihood, self.minimisation
        lines = [
            f"{goal}, at size {self.size or 'auto'}",
            f"exact: embedding {self.embedding}, common subgraphs at {self.common_effort:.2g}",
            f"likelihood: {fitting.scouting}; then {fitting.screening}; then {fitting.schedule}",
            f"if nothing beats chance: {fitting.escalation}",
        ]
        if lowest:
            lines.append(f"loss: {lowest.direct or lowest.schedule}; table {lowest.has_table}")
            lines.append(f"if that does not beat chance either: {lowest.escalation}")
        elif self.loss == "fitted":
            lines.append(f"rivals: {fitting.rivals}")
            lines.append(f"posterior: {fitting.chains} chains of {fitting.epochs} epochs")
        return "\n  ".join(lines)


def make_plan(
    pair: GraphPair,
    options: Options,
    size: int | None,
    switches: Switches = Switches(),
    loss: str | None = None,
    related: bool = False,
) -> Plan:
    loss = loss or options.loss or "fitted"
    prices, effort = Prices(pair), options.effort
    graphs = pair.coded if pair.layers else (pair.a, pair.b)
    of_g, of_h = (x[x != 0] if isinstance(x, np.ndarray) else x.data for x in graphs)
    # Under the shared loss equal graphs are not the best: absent edges cost as much as wrong ones.
    may_be_exact = pair.alpha > 0 and (loss != "shared" or not size) and _share_weights(of_g, of_h)
    common = _fade(prices.common_subgraph, COMMON_SUBGRAPH_BUDGET) * switches.common_subgraphs
    beam_budget = prices.likelihood if prices.density >= DENSE else TELLING_BEAM_BUDGET
    beam_leads = prices.beam <= beam_budget and _are_telling(of_h, prices.density)
    minimises = size and loss != "fitted"
    return Plan(
        pair,
        size,
        loss,
        related,
        may_be_exact and switches.embedding,
        effort * common if may_be_exact and common and _are_discrete(of_g, of_h) else 0.0,
        _likelihood_plan(pair, size, prices, beam_leads, effort, switches),
        _loss_plan(pair, prices, beam_leads, effort, switches) if minimises else None,
        options,
        switches,
    )


def _likelihood_plan(
    pair: GraphPair,
    size: int | None,
    prices: Prices,
    beam_leads: bool,
    effort: float,
    switches: Switches,
) -> LikelihoodPlan:
    scouts = _scouts(pair, prices, switches)
    extends = Start(("extension",)) in scouts
    starts = _starts(prices, beam_leads, effort, switches)
    screened = 2 * _affordable(2 * prices.start, SCREENING_BUDGET, 1, 3)
    later = _with_extensions(starts[screened:]) if extends else starts[screened:]
    dearer = _dearer_starts(size, prices, beam_leads, effort, switches)
    # However low the effort, a scout does not confirm itself.
    confirmations, patience = max(3 * effort, 2), max((10 if extends else 8) * effort, 3)
    epochs = _affordable(prices.start, POSTERIOR_BUDGET, 6, 42)
    chains = min(epochs // 3, 6)
    # Beliefs give every node a partner, which the last few free ones seldom have.
    has_few_seeds = 0 < len(pair.fixed) <= pair.cost.shape[0] / 2
    seeding = max(min(prices.softassign, SOFTASSIGN_BUDGET) / 2, FEWEST_SEEDS_BUDGET)
    return LikelihoodPlan(
        Schedule(scouts),
        Schedule(tuple(starts[:screened]), confirmations, patience),
        Schedule(tuple(later), confirmations, patience),
        Schedule(tuple(dearer) if switches.escalation else (), confirmations),
        _rivals_plan(scouts, starts, prices, beam_leads, effort) if switches.rivals else None,
        has_few_seeds and prices.beliefs <= BELIEFS_BUDGET and switches.beliefs,
        # Beams that agree have found the match, however many chance pairs each has added to it.
        confirming_nats=math.inf if beam_leads else 10.0,
        refitting=round(chains * _fade(pair.cost.shape[0], FEW_PAIRS)) if switches.refits else 0,
        uses_threads=prices.start >= WORTH_A_THREAD,
        seeds=math.ceil(seeding / prices.seed),
        chains=chains,
        epochs=epochs // chains,
    )


def _scouts(pair: GraphPair, prices: Prices, switches: Switches) -> tuple[Start, ...]:
    scouts = []
    if prices.degree <= LOW_DEGREE and switches.extension:
        scouts.append(Start(("extension",)))
    if prices.density >= DENSE and switches.dense:
        scouts.append(Start(("dense",)))
    if pair.alpha < 1:
        scouts.append(Start(("labels",)))
    return tuple(scouts)


def _starts(prices: Prices, beam_leads: bool, effort: float, switches: Switches) -> list[Start]:
    """Softassign: afresh, then mostly on what the best matching leaves in doubt. Where the beam
    leads, it makes every other start. Elsewhere it is kept for the escalation."""
    has_beams = beam_leads and switches.beam
    count = math.ceil(effort * min(STARTS_BUDGET / prices.start, MOST_STARTS))
    fresh = 2 * _affordable(2 * prices.start, FRESH_STARTS_BUDGET, 1, count if has_beams else 2)
    starts = []
    for number in range(count if switches.later_starts else min(count, 2)):
        is_fresh = number < fresh or number % 8 == 7 or not switches.regions
        if has_beams and number % 2 == 0:
            starts.append(_beams(_affordable(prices.beam, BEAMS_BUDGET, 1, MOST_BEAMS)))
        else:
            starts.append(Start(("softassign",), None if is_fresh else "regions"))
    return starts


def _with_extensions(starts: list[Start]) -> list[Start]:
    """Before every four starts: an extension of the best matching's good regions, and a new one."""
    extensions = [Start(("extension",), "regions"), Start(("extension",))]
    fours = (starts[first : first + 4] for first in range(0, max(len(starts), 1), 4))
    return [start for four in fours for start in extensions + four]


def _dearer_starts(
    size: int | None, prices: Prices, beam_leads: bool, effort: float, switches: Switches
) -> list[Start]:
    beams = int(effort * ESCALATION_BUDGET / prices.beam) if switches.beam else 0
    # A beam that leads has had its chance, so it gets a few more only where the answer is at stake.
    share = 1 if not beam_leads else 0 if size else 0.5
    rounds = min(beams, math.ceil(effort * share * ESCALATED_ROUNDS))
    starts = []
    for number in range(rounds):
        starts += [_beams(min((beams + number) // rounds, MOST_BEAMS)), Start(("softassign",))]
    if prices.softassign > SOFTASSIGN_BUDGET:
        starts += [Start(("wide softassign",))] * 2
    return starts


def _rivals_plan(
    scouts: tuple[Start, ...], starts: list[Start], prices: Prices, beam_leads: bool, effort: float
) -> RivalsPlan:
    """A beam that leads seldom misses a rival, and grows it in one piece."""
    fresh = _affordable(prices.start + prices.softassign, PROBE_BUDGET, 1, 2 if beam_leads else 4)
    mending = Start(("softassign",), "a patch"), Start(("softassign",), "regions")
    # Among near twins a wrong start creeps on for long, and a right one shows at once.
    epochs = _affordable(prices.start, PROBE_REFINING_BUDGET, 1, MOST_PROBE_EPOCHS)
    return RivalsPlan(
        Schedule(tuple(start._replace(epochs=epochs) for start in (*scouts, *starts[:fresh]))),
        Schedule(() if beam_leads else mending * 4, patience=4 * effort),
        is_hurried=epochs < MOST_PROBE_EPOCHS,
        patches=0 if beam_leads else _affordable(prices.start, PATCHES_BUDGET, 1, MOST_PATCHES),
        most_probes=_affordable(prices.start, RIVALS_BUDGET, 2, MOST_PROBES),
    )


def _beams(count: int) -> Start:
    beam: tuple[StartSource, ...] = ("beam",)
    return Start(beam * count)


def _loss_plan(
    pair: GraphPair, prices: Prices, beam_leads: bool, effort: float, switches: Switches
) -> LossPlan:
    """The cheap rounds of tabu search; the likeliest matching, annealed; then the dear rounds."""
    # Tabu search pays for every pair of nodes, and annealing only for the edges.
    denseness = min(max(prices.density / DENSE - 1, 0), 1)
    has_table = prices.table <= max(TABLE_BUDGET, prices.likelihood * denseness)
    cheap, affordable = _tabu_rounds(pair, prices, denseness, beam_leads) if has_table else (0, 0)
    first, rounds = math.ceil(effort * cheap), math.ceil(effort * affordable)

    # Small matchings coincide by chance, and a beam that holds nearly all would confirm itself.
    smallness = _smallness(pair.size)
    period, confirmations = round(1 + 2 * smallness), effort * (2 + 6 * smallness)
    tabu = [
        Start(("beam",) if number % period == 0 and switches.beam else ("random",))
        for number in range(max(rounds, period))
    ]
    annealing = Start(("annealing",), "everything")
    annealings = math.ceil(effort * _affordable(prices.start, ANNEALING_BUDGET, 1, MOST_ANNEALINGS))
    between = [Start(("likeliest",)), *[annealing] * (annealings - 1) * switches.annealing]
    if cheap == MOST_ROUNDS or (rounds and not switches.likeliest_start):
        between = []

    # Annealed beams stand in for the rounds that tabu search cannot afford. Each tries only some of
    # a large graph's nodes as seeds, so two may agree on a decoy, and all of them are run.
    missing = (1 - affordable / MOST_ROUNDS) * (1 - denseness) * beam_leads * switches.beam
    beams = int(effort * missing * min(SPARSE_TABU_BUDGET / prices.beam, MOST_ANNEALED_BEAMS))
    dear = (*tabu[first:rounds], *[Start(("annealed beam",))] * beams)
    return LossPlan(
        _direct_method(pair, prices),
        Schedule((*tabu[:first], *between), confirmations),
        Schedule(dear, confirmations + beams),
        Schedule(tuple(tabu[:period]) if rounds else (annealing,)),
        has_rounds=rounds > 0,
        has_table=has_table and (rounds > 0 or switches.polish),
    )


def _tabu_rounds(pair: GraphPair, prices: Prices, denseness: float, beam_leads: bool) -> list[int]:
    """How many rounds are cheap enough to come first, and how many are affordable."""
    works = _work_of_rounds(pair.cost.shape, pair.size)
    spent = np.cumsum([prices.tabu_round(*work) for work in works])
    budget = max(SPARSE_TABU_BUDGET * _fade(spent[0], ROUND_BUDGET), DENSE_TABU_BUDGET * denseness)
    cheap = min(budget, TELLING_ROUNDS_BUDGET if beam_leads else FIRST_ROUNDS_BUDGET)
    return np.searchsorted(spent, [cheap, budget]).clip(TELLING_ROUNDS * beam_leads).tolist()


def _direct_method(pair: GraphPair, prices: Prices) -> Literal["enumeration", "assignment"] | None:
    if prices.enumeration() <= ENUMERATION_BUDGET:
        return "enumeration"
    is_linear = pair.size == 1 or pair.alpha == 0 or not any(pair.edges)
    return "assignment" if is_linear and prices.assignment <= ASSIGNMENT_BUDGET else None


def _smallness(size: int) -> float:
    """1 for a matching of up to 10 pairs, falling to 0 at 15."""
    return min(max((15 - size) / 5, 0), 1)


def tabu_patience(shape: tuple[int, int], size: int, number: int) -> int:
    """How many fruitless steps end the tabu search of round `number`. Later rounds walk further."""
    wanted = max((15 + size) * (1 + min(number, 40) ** 2 // 8), int(300 * _smallness(size)))
    affordable = 15_000_000 * (1 + number // MOST_ROUNDS) // (shape[0] * shape[1])
    return max(10, min(wanted, affordable))


def perturbations(shape: tuple[int, int], number: int) -> int:
    """How many times round `number` perturbs a good matching and searches again."""
    return (number > 1) + min(min(number, 40) ** 2 // 24, 100_000 // (shape[0] * shape[1]))


@lru_cache(64)
def _work_of_rounds(shape: tuple[int, int], size: int) -> list[tuple[int, int]]:
    """The walks and the steps of each round."""
    kicks = [perturbations(shape, number) for number in range(MOST_ROUNDS)]
    steps = [tabu_patience(shape, size, number) for number in range(MOST_ROUNDS)]
    return [(1 + more, own + more * steps[0]) for more, own in zip(kicks, steps, strict=True)]


def _share_weights(of_g: FloatArray, of_h: FloatArray) -> bool:
    return not len(of_g) or bool(np.isin(of_h, of_g[:: 1 + len(of_g) // 8]).any())


def _are_discrete(of_g: FloatArray, of_h: FloatArray) -> bool:
    """Whether there are few distinct weights, or each is used often."""
    return len(np.union1d(of_g, of_h)) <= max(6, (len(of_g) + len(of_h)) / 8)


def _are_telling(weights: FloatArray, density: float) -> bool:
    """Whether they vary enough for the beam to recognise a few right pairs by them."""
    probes = weights[:: 1 + len(weights) // 1_000]
    return len(np.unique(probes)) > (10 if density >= DENSE else len(probes) / 4)


def _affordable(price: float, budget: float, least: int, most: float) -> int:
    return int(min(max(budget / price, least), most))


def _fade(price: float, budget: float) -> float:
    """1 within the budget, falling to 0 at twice the budget."""
    return min(max(2 - price / budget, 0.0), 1.0)
