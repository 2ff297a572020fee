"""Where each limb may well be wrong."""

import numpy as np

from ..core import filters
from ..core.arrays import Bools, Floats, angle_between, dot, runs, unit
from ..core.corrections import LIMBS, Doubt
from .body import points as p
from .body.figure import Placed

_POINTS = np.array(p.LIMB_ENDS)[p.BONES_OF_LIMBS]
_REASONS = ("it is hard to see", "its depth is unclear", "it does not fit the picture", "sides were confused")
_FLIPPED = "front and back were confused"
# The log odds that a limb is over 25 degrees wrong, by logistic regression on the benchmark's `basic` and
# `tune` sets. Each cue is counted from its usual value, and followed by its weight.
_USUAL_ODDS, _DOUBTED_ODDS = -4.1, -1.95
_SIGMA, _BODY_SIGMA = (0.15, 3.2), (0.15, 1.2)  # radians that the lifter expects, as a log: the limb's, all's
_TRACKER, _FORESHORTENED = (0.25, 3.3), (0.35, 1.8)  # radians from the tracker's 3D; the cosine to the ray
_MISFIT, _CONFUSED = (0.01, 4.0), (0.0, 1.6)  # metres from where a joint was seen; 1 if it was swapped back
_CLEAR_MISFIT = (0.04, 50.0)  # beyond this, the picture and the body contradict each other
_BLUR_SECONDS, _SHORTEST, _JOINED_SECONDS = 0.1, 0.1, 0.3


def _cues(placed: Placed) -> Floats:
    """(T, limbs, reasons) log odds."""
    observed, x = placed.evidence.observed, placed.figure.points[:, : p.FITTED]
    bones, tracked = (unit(v[:, p.LIMB_ENDS] - v[:, p.LIMB_STARTS]) for v in (x, observed.shape))
    sigma, misfit = placed.evidence.lifted.sigma, placed.evidence.misfit(x)[:, _POINTS].max(2)

    def odds(values: Floats, cue: tuple[float, float]) -> Floats:
        return (values - cue[0]) * cue[1]

    unclear = np.log(sigma[:, p.BONES_OF_LIMBS].mean(2) / _SIGMA[0]) * _SIGMA[1]
    unclear += np.log(sigma.mean(1, keepdims=True) / _BODY_SIGMA[0]) * _BODY_SIGMA[1]
    depth = odds(np.abs(dot(bones, observed.rays[:, p.LIMB_ENDS])), _FORESHORTENED)
    depth += odds(angle_between(bones, tracked), _TRACKER) * tracked.any(-1)
    cues = (
        unclear,
        depth[:, p.BONES_OF_LIMBS].mean(2) * (not placed.evidence.sightings),
        odds(misfit, _MISFIT) + np.maximum(odds(misfit, _CLEAR_MISFIT), 0),
        odds(observed.repaired[:, _POINTS].any(2) * 1.0, _CONFUSED),
    )
    # What is out of the picture altogether is in the report already, and cannot be mended on the footage.
    shown = [filters.presence(own, observed.rate) > 0.5 for own in observed.seen[:, _POINTS].any(2).T]
    return filters.blur(np.stack(cues, -1), _BLUR_SECONDS * observed.rate) * np.column_stack(shown)[..., None]


def doubts_of(shots: list[Placed]) -> tuple[Doubt, ...]:
    """In order of time."""
    cues, rate = np.concatenate([_cues(shot) for shot in shots]), shots[0].figure.rate
    times, doubts = np.concatenate([shot.evidence.observed.camera.times for shot in shots]), []
    for limb, own in zip(LIMBS, cues.swapaxes(0, 1), strict=True):
        for start, end in _stretches(_USUAL_ODDS + own.sum(1) > _DOUBTED_ODDS, rate):
            reason = _REASONS[own[start:end].mean(0).argmax()]
            doubts.append(Doubt(float(times[start]), float(times[end - 1]), limb, reason))
    flipped = np.concatenate([shot.evidence.observed.repaired[:, p.TRUNK].any(1) for shot in shots])
    for start, end in _stretches(flipped, rate):
        doubts.append(Doubt(float(times[start]), float(times[end - 1]), "body", _FLIPPED))
    return tuple(sorted(doubts, key=lambda doubt: doubt.start))


def _stretches(flags: Bools, rate: float) -> list[tuple[int, int]]:
    """Near ones are joined, and brief ones left out."""
    flags = flags.copy()
    for start, end in runs(~flags):
        flags[start:end] = start > 0 and end < len(flags) and end - start < _JOINED_SECONDS * rate
    return runs(filters.without_short(flags, min(_SHORTEST * rate, len(flags))))
