"""What a paired difference in accuracy shows."""

from wcs_core.experiments.analysis.claims.statement import COMPARABLE
from wcs_core.experiments.analysis.statistics import Estimate

TIE, UNDECIDED, UNJUDGED = "tie", "undecided", "too few trials"
MIN_UNITS = 3


def outcome(lead: Estimate, ahead: str, behind: str) -> str:
    """A tie needs evidence too: its whole interval must be close to zero."""
    if lead.units < MIN_UNITS:
        return UNJUDGED
    low, high = lead.interval
    if low > 0 or high < 0:
        return ahead if low > 0 else behind
    return TIE if max(-low, high) < COMPARABLE else UNDECIDED
