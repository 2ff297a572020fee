"""Baked: all that is needed to correct an action without its clip."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core import filters
from ..core.arrays import Floats, Ints, Vectors, smoothstep
from ..core.corrections import REACH, Correction, Doubt
from ..core.motion import Motion
from ..core.settings import Settings
from ..core.take import Take
from ..formats.corrections_file import CorrectionList
from ..reconstruct.edits.basis import Basis
from ..reconstruct.mending import mended
from ..reconstruct.solve import reconstruct
from .blending import blended, differences, where_it_matters

Span = tuple[float, float]
_FADE = 0.3  # seconds at the end of a correction's reach, over which whatever is left of its change goes
_RETARGETING_REACH = 0.55  # seconds over which foot lock and touches spread a change of the Motion
_LEAD_IN = 0.2  # seconds more that are retargeted, since filters have no say at their ends
_SPLINE_FRAMES = 3  # of a Motion, beside those that are resampled


@dataclass(frozen=True)
class Baked:
    """Rows count an action's frames from 0. Times are those of `basis`, unless they are called the clip's.

    rate        the action's frames a second
    shift       (2, 3) how far the first and last frame were moved to meet other animation
    baked_with  the corrections that the Motion of a pictured basis holds already
    mended      that Motion with the present corrections, if they are others
    """

    basis: Basis
    settings: Settings
    doubts: tuple[Doubt, ...]
    rate: float
    rows: int
    shift: Vectors
    baked_with: CorrectionList
    mended: Motion | None = None

    @cached_property
    def motion(self) -> Motion:
        return self.mended or self.basis.corrected_motion()

    def row_at(self, time: float) -> float:
        return (time - self.basis.start) * self.rate

    def time_of(self, row: float) -> float:
        return self.basis.start + row / self.rate

    def clip_time_of(self, row: float) -> float:
        return round(self.time_of(row) * self.basis.speed, 4)

    def rows_of(self, correction: Correction) -> tuple[int, int]:
        """The first and last row of one that is on the clip's clock."""
        first, last = (round(self.row_at(t / self.basis.speed)) for t in (correction.start, correction.end))
        return first, last

    def during(self, rows: Ints) -> Motion:
        """The Motion on consecutive rows, as the bake retargeted it."""
        whole, times = self.motion, rows / self.rate
        first = max(int(times[0] * whole.rate) - _SPLINE_FRAMES, 0)
        part = whole.frames(slice(first, int(times[-1] * whole.rate) + 1 + _SPLINE_FRAMES))
        part = replace(part.at_times(times - first / whole.rate), rate=self.rate)
        shift = filters.resample(self.shift, np.array([0.0, max(self.rows - 1, 1)]), rows * 1.0, cubic=False)
        return replace(part, root=part.root + shift)

    def corrected(self, basis: Basis) -> tuple["Baked", list[Span]]:
        """With the corrections of `basis` in place of its own, and the spans in which they differ."""
        spans = changed_spans(self.basis.applied, basis.applied)
        if not basis.is_pictured:
            if basis.for_take != self.basis.for_take:
                basis = replace(basis, motion=self._solved_again(basis.corrected_take()))
            return replace(self, basis=basis), spans
        motion, take = self.motion, basis.corrected_take()
        since_bake = changed_spans(replace(basis, corrections=self.baked_with).applied, basis.applied)
        for span in spans:
            start, end = np.clip(span, basis.start, basis.end).tolist()
            if any(first - 2 * REACH < end and start < last + 2 * REACH for first, last in since_bake):
                solved = mended(take, self.settings, motion, basis.for_fit, start, end, basis.views)
                share = where_it_matters(motion, solved, start - basis.start, end - basis.start)
            else:  # it is as it was baked, which solving a few seconds again would only come close to
                solved = self.basis.corrected_motion()
                share = reach_of((start, end), basis.start + motion.times, 1 / motion.rate)
            motion = blended(motion, solved, share)
        return replace(self, basis=basis, mended=motion if since_bake else None), spans

    def _solved_again(self, take: Take) -> Motion:
        motion = reconstruct(take, self.settings)[0]
        first, last = (
            round((time - take.times[0]) * motion.rate) for time in (self.basis.start, self.basis.end)
        )
        return motion.frames(slice(first, last + 1))


def reach_of(span: Span, times: Floats, step: float) -> Floats:
    """1 at the `times` that a correction of `span` may change, easing to 0 a `step` inside its reach."""
    return 1 - smoothstep(
        np.maximum(span[0] - times, times - span[1]), REACH - _FADE, REACH - min(step, _FADE / 2)
    )


def rows_to_rekey(old: Baked, new: Baked, span: Span) -> tuple[Ints, Floats] | None:
    """The rows to retarget for a correction of `span`, and how far each may change. None if none does."""
    first, last = old.row_at(span[0] - REACH), old.row_at(span[1] + REACH)
    rows = np.arange(max(int(first), 0), min(int(last) + 2, old.rows))
    differs = differences(old.during(rows), new.during(rows)) if len(rows) else np.zeros(0, bool)
    if not differs.any():
        return None
    first, last = rows[differs][[0, -1]].tolist()
    margin = round((_RETARGETING_REACH + _LEAD_IN) * old.rate)
    rows = np.arange(max(first - margin, 0), min(last + margin + 1, old.rows))
    apart = np.maximum(first - rows, rows - last) / old.rate
    near = 1 - smoothstep(apart, _RETARGETING_REACH - _FADE, _RETARGETING_REACH)
    return rows, near * reach_of(span, old.basis.start + rows / old.rate, 2 / old.rate)


def changed_spans(old: Sequence[Correction], new: Sequence[Correction]) -> list[Span]:
    """Those of the corrections that only one list has, joined where they could change the same frames."""
    changed = [*(item for item in old if item not in new), *(item for item in new if item not in old)]
    spans: list[Span] = []
    for start, end in sorted((item.start, item.end) for item in changed):
        if spans and start - spans[-1][1] <= 2 * REACH:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    return spans
