"""What the checks have found, and the verdict."""

from dataclasses import dataclass, field

from wcs_core.experiments.analysis.vocabulary import counted

CODE_HAS_CHANGED = "its code has changed since the run, and --skip-changed names it"


@dataclass
class Audit:
    """Sentences for the user. `rerun` counts the trials that were computed again."""

    checked: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    rerun: int = 0

    @property
    def agrees(self) -> bool:
        return self.rerun > 0 and not self.faults

    @property
    def verdict(self) -> str:
        if self.faults:
            return f"DISAGREES, in {counted(len(self.faults), 'place')}."
        if not self.rerun:
            return "IS NOT VERIFIED: no trial could be run again."
        return "AGREES, in all that was not skipped." if self.skipped else "AGREES."
