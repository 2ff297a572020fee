"""Performance: a motion, and what it came from."""

from dataclasses import dataclass, replace
from functools import cached_property

from ..core.footage import Footage
from ..core.inputs import Input
from ..core.motion import Motion
from ..core.plausibility import Finding, implausible
from ..core.settings import RangeSettings
from ..core.take import Take
from ..formats.corrections_file import CorrectionList
from ..reconstruct.edits.basis import Basis
from ..reconstruct.edits.checking import check_corrections
from ..reconstruct.quality import Quality


@dataclass(frozen=True)
class Performance:
    """A motion, and what it came from."""

    name: str
    motion: Motion
    rate: float  # the input's own
    take: Take | None = None
    quality: Quality | None = None
    remarks: tuple[str, ...] = ()
    source: Input | None = None
    footage: tuple[Footage | None, ...] = ()  # of the motion's cameras, in their order
    delay: float = 0.0  # seconds that were trimmed off the start
    view_warnings: tuple[str, ...] = ()  # from gathering the further views
    basis: Basis | None = None  # what corrections are applied to

    @property
    def notes(self) -> list[str]:
        questions = [self._advised(finding) for finding in self._findings if finding.is_likely_real]
        return [*(self.quality.lines() if self.quality else []), *self.remarks, *questions]

    @property
    def warnings(self) -> list[str]:
        """What was given but not used, what in the motion is not humanly plausible, and what to check."""
        faults = [self._advised(finding) for finding in self._findings if not finding.is_likely_real]
        return [*self.view_warnings, *(self.quality.warnings if self.quality else ()), *faults]

    @cached_property
    def _findings(self) -> list[Finding]:
        return implausible(self.motion)

    def _advised(self, finding: Finding) -> str:
        advice = self.source.advice(finding.suspect) if self.source else "check the input"
        return f"{finding.text} If that is not what was performed, {advice}."


def corrected(
    performance: Performance, corrections: CorrectionList | None, settings: RangeSettings
) -> Performance:
    """With those of the corrections that no fit has taken in. All are checked."""
    basis = performance.basis or Basis.of_motion(performance.motion)
    basis = replace(basis, corrections=corrections or CorrectionList())
    check_corrections(basis, performance.name, not settings.end)
    remarks = (*performance.remarks, *basis.notes)
    return replace(performance, motion=basis.corrected_motion(), remarks=remarks, basis=basis)
