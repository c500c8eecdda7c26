"""Turn claims and their evidence into verdicts, corrected for the number of tests."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from wcs_core.analysis.claims.catalogue import Claim, all_claims
from wcs_core.analysis.claims.evidence import MIN_UNITS
from wcs_core.analysis.complexity import Fit
from wcs_core.analysis.results import POINT, scored, succeeded
from wcs_core.analysis.statistics import LEVEL, Estimate, holm
from wcs_core.analysis.vocabulary import counted

REPRODUCED = "reproduced"
CONTRADICTED = "contradicted"
INCONCLUSIVE = "inconclusive"
VERDICTS = (REPRODUCED, CONTRADICTED, INCONCLUSIVE)

MAX_FAILED_SHARE = 0.1
"""With more failures than this, the trials that finished may be the easy ones."""
NOT_TESTED = "Not tested: the run lacks the trials it needs."


def runs_per_point(trials: pd.DataFrame) -> int:
    """The most runs that any point and method has for accuracy."""
    counts = scored(succeeded(trials)).groupby([*POINT, "method"]).size()
    return int(counts.max()) if len(counts) else 0


def judge_claims(trials: pd.DataFrame, fits: list[Fit]) -> pd.DataFrame:
    """A row a statement: the test, the effect with its 95% interval, and the verdict."""
    runs = runs_per_point(trials)
    table = pd.DataFrame([_test(claim, runs) for claim in all_claims(trials, fits)])
    tested = table["p_value"].notna()
    table.loc[tested, "p_adjusted"] = holm(table.loc[tested, "p_value"])
    table["verdict"] = table["verdict"].where(table["p_adjusted"] < LEVEL, INCONCLUSIVE)
    return table


def overall_verdict(verdicts: Iterable[str]) -> str:
    """The verdict on a claim of several statements: one contradiction is enough to sink it."""
    found = set(verdicts)
    if CONTRADICTED in found:
        return CONTRADICTED
    return REPRODUCED if found == {REPRODUCED} else INCONCLUSIVE


def _test(claim: Claim, runs: int) -> dict[str, Any]:
    """One row, whose verdict is the way the evidence leans before any correction."""
    evidence, (low, high) = claim.evidence, claim.holds
    estimates = evidence.estimates or {"": Estimate()}
    # Support must come from every estimate, while any one can refute, at the price of their number.
    p_holds = max(estimate.p_inside(low, high) for estimate in estimates.values())
    p_fails = len(estimates) * min(estimate.p_outside(low, high) for estimate in estimates.values())
    weakest = max(estimates, key=lambda name: _closeness_to_failing(estimates[name], low, high))
    estimate = estimates[weakest]

    obstacle = _obstacle(claim, runs)
    notes = [obstacle, evidence.remark]
    if len(estimates) > 1:
        notes.append(f"Least favourable of {len(estimates)}: {weakest}.")
    if math.isfinite(high - low) and (estimate.value > high or estimate.value < low):
        notes.append(f"{'Above' if estimate.value > high else 'Below'} the claimed range.")
    shown = math.exp if claim.measure == "time ratio" else float
    return {
        "id": f"{claim.number}:{claim.part}",
        "number": claim.number,
        "claim": claim.statement,
        "verdict": REPRODUCED if p_holds < p_fails else CONTRADICTED,
        "measure": claim.measure,
        "effect": shown(estimate.value),
        "effect_low": shown(estimate.interval[0]),
        "effect_high": shown(estimate.interval[1]),
        "holds_if": _describe_range(claim),
        "test": claim.test,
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


def _obstacle(claim: Claim, runs: int) -> str:
    """Why the claim cannot be judged, or nothing if it can."""
    evidence = claim.evidence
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


def _describe_range(claim: Claim) -> str:
    low, high = (math.exp(b) if claim.measure == "time ratio" else b for b in claim.holds)
    if math.isinf(claim.holds[0]):
        return f"below {high:.3g}"
    if math.isinf(claim.holds[1]):
        return f"above {low:.3g}"
    return f"between {low:.3g} and {high:.3g}"
