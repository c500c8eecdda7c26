"""Turn claims and their evidence into verdicts, corrected for the number of tests."""

import math
from typing import Any

import pandas as pd

from wcs_core.experiments.analysis.claims import accuracy, costs
from wcs_core.experiments.analysis.claims.evidence import MIN_UNITS
from wcs_core.experiments.analysis.claims.statement import CLAIMS, FLOOR, Claim, Statement
from wcs_core.experiments.analysis.complexity import Fit
from wcs_core.experiments.analysis.results import POINT, scored, select, succeeded
from wcs_core.experiments.analysis.statistics import LEVEL, Estimate, holm
from wcs_core.experiments.analysis.vocabulary import counted

REPRODUCED = "reproduced"
CONTRADICTED = "contradicted"
INCONCLUSIVE = "inconclusive"
UNINFORMATIVE = "uninformative"
VERDICTS = (REPRODUCED, CONTRADICTED, INCONCLUSIVE, UNINFORMATIVE)
FIRM = (REPRODUCED, CONTRADICTED)
UNTESTED = "not tested"

MAX_FAILED_SHARE = 0.1
"""With more failures than this, the trials that finished may be the easy ones."""
NOT_TESTED = "Not tested: the run lacks the trials it needs."


def runs_per_point(trials: pd.DataFrame) -> int:
    """The most runs that any point and method has for accuracy."""
    counts = scored(succeeded(trials)).groupby([*POINT, "method"]).size()
    return int(counts.max()) if len(counts) else 0


def judge_claims(trials: pd.DataFrame, fits: list[Fit]) -> pd.DataFrame:
    """A row a statement: the test, the effect with its 95% interval, and the verdict."""
    return _judge([*accuracy.statements(trials), *costs.statements(trials, fits)], trials)


def judge_reading(trials: pd.DataFrame) -> pd.DataFrame:
    """The same for one reading of the sensitivity study, which does not sweep time or memory."""
    return _judge([*accuracy.statements(trials), costs.relative_cost(trials)], trials)


def judge_combination(trials: pd.DataFrame) -> pd.DataFrame:
    """The statements on accuracy that one combination of readings has trials for."""
    return _judge(list(accuracy.statements(trials)), trials).dropna(subset="effect")


def _judge(statements: list[Statement], trials: pd.DataFrame) -> pd.DataFrame:
    runs = runs_per_point(trials)
    statements.sort(key=lambda statement: statement.claim.number)
    table = pd.DataFrame([_test(statement, runs) for statement in statements])
    tested = table["p_value"].notna()
    table.loc[tested, "p_adjusted"] = holm(table.loc[tested, "p_value"])
    stands = (table["p_adjusted"] < LEVEL) | (table["verdict"] == UNINFORMATIVE)
    table["verdict"] = table["verdict"].where(stands, INCONCLUSIVE)
    return table


def is_judged(statements: pd.DataFrame) -> pd.Series:
    """Which statements had enough trials for a verdict."""
    return statements["p_adjusted"].notna() | (statements["verdict"] == UNINFORMATIVE)


def by_claim(claims: pd.DataFrame) -> dict[Claim, pd.DataFrame]:
    """Each claim's statements, the main claim first."""
    return {claim: select(claims, headline=claim.headline) for claim in CLAIMS}


def overall_verdict(statements: pd.DataFrame) -> str:
    """The verdict on a claim, from those on its statements."""
    if statements["effect"].isna().all():
        return UNTESTED
    verdicts = set(statements["verdict"])
    firm = verdicts.intersection(FIRM)
    if len(verdicts) == 1 or not firm:
        return verdicts.pop() if len(verdicts) == 1 else INCONCLUSIVE
    return f"partly {firm.pop()}" if len(firm) == 1 else "mixed"


def _test(statement: Statement, runs: int) -> dict[str, Any]:
    """One row, whose verdict is the way the evidence leans before any correction."""
    evidence, (low, high) = statement.evidence, statement.holds
    estimates = evidence.estimates or {"": Estimate()}
    # Support must come from every estimate, while any one can refute, at the price of their number.
    p_holds = max(estimate.p_inside(low, high) for estimate in estimates.values())
    p_fails = len(estimates) * min(estimate.p_outside(low, high) for estimate in estimates.values())
    weakest = max(estimates, key=lambda name: _closeness_to_failing(estimates[name], low, high))
    estimate = estimates[weakest]

    obstacle = _obstacle(statement, runs)
    verdict = REPRODUCED if p_holds < p_fails else CONTRADICTED
    if (
        not obstacle
        and statement.measure == "accuracy difference"
        and evidence.best_accuracy < FLOOR
    ):
        verdict, obstacle = UNINFORMATIVE, f"No method in it reaches an accuracy of {FLOOR}."
    notes = [obstacle, evidence.remark]
    if len(estimates) > 1:
        notes.append(f"Least favourable of {len(estimates)}: {weakest}.")
    if math.isfinite(high - low) and (estimate.value > high or estimate.value < low):
        notes.append(f"{'Above' if estimate.value > high else 'Below'} the claimed range.")
    shown = math.exp if statement.measure == "time ratio" else float
    return {
        "id": f"{statement.claim.number}:{statement.part}",
        "number": statement.claim.number,
        "claim": statement.text,
        "headline": statement.claim.headline,
        "topic": statement.topic,
        "method": statement.method,
        "rests_on": statement.claim.rests_on,
        "added_later": statement.claim.added_later,
        "verdict": verdict,
        "measure": statement.measure,
        "effect": shown(estimate.value),
        "effect_low": shown(estimate.interval[0]),
        "effect_high": shown(estimate.interval[1]),
        "holds_if": _describe_range(statement),
        "test": statement.test,
        # Doubled, because either direction can give a verdict.
        "p_value": math.nan if obstacle else min(1.0, 2 * min(p_holds, p_fails)),
        "p_adjusted": math.nan,
        "unit": evidence.unit,
        "units": estimate.units,
        "trials": evidence.trials,
        "failed": evidence.failed,
        "note": " ".join(filter(None, notes)),
    }


def _closeness_to_failing(estimate: Estimate, low: float, high: float) -> tuple[float, float]:
    """Rank estimates by how strongly they speak against the range, then by position."""
    return -estimate.p_outside(low, high), max(low - estimate.value, estimate.value - high)


def _obstacle(statement: Statement, runs: int) -> str:
    """Why the statement cannot be judged, or nothing if it can."""
    evidence = statement.evidence
    if evidence.failed > MAX_FAILED_SHARE * evidence.trials:
        return f"Too many failures to judge: {counted(evidence.failed, 'trial')}."
    if not evidence.estimates:
        return NOT_TESTED
    if runs < MIN_UNITS:
        return f"Too few trials to judge: {counted(runs, 'run')}, where {MIN_UNITS} are needed."
    units = min(estimate.units for estimate in evidence.estimates.values())
    if units < evidence.min_units:
        return (
            f"Too few trials to judge: {counted(units, evidence.unit)}, "
            f"where {evidence.min_units} are needed."
        )
    return ""


def _describe_range(statement: Statement) -> str:
    low, high = (math.exp(b) if statement.measure == "time ratio" else b for b in statement.holds)
    if math.isinf(statement.holds[0]):
        return f"below {high:.3g}"
    if math.isinf(statement.holds[1]):
        return f"above {low:.3g}"
    return f"between {low:.3g} and {high:.3g}"
