"""Where each limb may well be wrong."""

import numpy as np

from ..core import filters
from ..core.arrays import Floats, runs
from ..core.corrections import LIMBS, Doubt
from .body import points as p
from .body.figure import Placed

_BONES = [[0, 2], [1, 3], [4, 6], [5, 7]]  # of each of LIMBS, in the order of `points.LIMB_ENDS`
_POINTS = np.array(p.LIMB_ENDS)[_BONES]
_REASONS = ("its depth is unclear", "it is hidden", "it does not fit the picture", "sides were confused")
# Each cue at which a limb is as likely as not to be badly wrong.
_UNCLEAR, _MISFIT = 0.3, 0.08  # radians that the lifter expects; metres from where a joint was seen
_HIDDEN, _CONFUSED = 0.5, 0.6  # shares of a doubt
_BLUR_SECONDS, _SHORTEST, _JOINED_SECONDS = 0.07, 0.1, 0.3


def cues_of(placed: Placed) -> Floats:
    """(T, limbs, reasons). A limb is doubted where its cues add up, as sides of a right angle do, to 1."""
    evidence, observed = placed.evidence, placed.evidence.observed
    misfit = evidence.misfit(placed.figure.points[:, : p.FITTED])
    cues = (
        evidence.lifted.sigma[:, _BONES].max(2) / _UNCLEAR,
        _HIDDEN * (~observed.seen[:, _POINTS]).mean(2),
        misfit[:, _POINTS].max(2) / _MISFIT,
        _CONFUSED * observed.repaired[:, _POINTS].any(2),
    )
    # What is out of the picture altogether is in the report already, and cannot be mended on the footage.
    shown = np.column_stack(
        [filters.presence(own, observed.rate) for own in observed.seen[:, _POINTS].any(2).T]
    )
    return filters.blur(np.stack(cues, -1) * shown[..., None], _BLUR_SECONDS * observed.rate)


def doubts_of(shots: list[Placed]) -> tuple[Doubt, ...]:
    """In order of time."""
    cues, rate = np.concatenate([cues_of(shot) for shot in shots]), shots[0].figure.rate
    times, doubts = np.concatenate([shot.evidence.observed.camera.times for shot in shots]), []
    for limb, own in zip(LIMBS, cues.swapaxes(0, 1), strict=True):
        flags = np.linalg.norm(own, axis=1) > 1
        for start, end in runs(~flags):
            flags[start:end] = start > 0 and end < len(flags) and end - start < _JOINED_SECONDS * rate
        for start, end in runs(filters.without_short(flags, min(_SHORTEST * rate, len(flags)))):
            reason = _REASONS[own[start:end].mean(0).argmax()]
            doubts.append(Doubt(float(times[start]), float(times[end - 1]), limb, reason))
    return tuple(sorted(doubts, key=lambda doubt: doubt.start))
