"""One curve of joint angles through a whole clip's noisy readings.

It minimises, over the Motion's frames x:

    sum of weight * log(1 + (reading - x)^2 / tolerance^2) * tolerance^2    a misreading counts for little
  + sum of stiffness * acceleration^2 + drag * speed^2
  + sum of pull * (x - rest)^2                                              where little is known, it rests

The stiffness gives way where clear readings show a quick move, so that the move keeps its corners while a
still hand stays still. Stiffness and drag rise wherever the joint would move faster than it can.
"""

from dataclasses import dataclass

import numpy as np

from ...core import filters
from ...core.arrays import Floats, length
from ...core.banded import solve_banded
from ..series import Timeline

_ROBUST_ROUNDS, _MOST_LIMIT_ROUNDS = 3, 24
_LIMIT_AIM = 0.9  # of a limit: aiming under it takes fewer rounds
_MOVES = 0.1  # radians: an angle with less range than this has no corner to speak of
_CALM_ACCELERATION = 150.0  # rad/s^2: above it a clear move halves the stiffness
_DRAG_SECONDS = 0.25  # for so long a bridge over a gap carries on at the speed that it had
_PULLS = (0.003, 0.00005)  # on an unclear and on a clear hand, against 1 for a large, clear reading
_LEAST_SMOOTHING = 0.02  # gaps are still bridged when Smoothing is 0
_USUAL_RATE = 30  # readings a second that the weights are for
_JITTER_SECONDS = 0.25  # how far to either side readings are compared with each other


@dataclass(frozen=True)
class Agility:
    """How a kind of joint moves, and how well it is read."""

    cutoff: float  # Hz, for a large, clear hand at rest
    jitter: float  # radians from frame to frame at which readings lose half of their weight
    tolerance: float  # radians off the curve at which a reading loses half of its weight
    speeds: tuple[float, float]  # rad/s: the most that is believed of an unclear and of a clear hand
    accelerations: tuple[float, float]  # rad/s^2, likewise


def steady_curve(
    readings: Floats, weights: Floats, clarity: Floats, rest: Floats, agility: Agility, timeline: Timeline
) -> Floats:
    """(M, G, J, N) angles in the Motion's frames, for G groups of J joints that are read together.

    `readings` is (T, G, J, N) and `weights` and `clarity` are (T,), in the take's frames. Readings of no
    weight are ignored. `rest` has the shape of the result.
    """
    seen, frames = weights > 0, len(rest)
    if not seen.any():
        return rest
    if frames < 3:
        return np.broadcast_to(np.average(readings, 0, weights), rest.shape)
    rate, at, readings = timeline.rate, timeline.places[seen], readings[seen]
    weights = weights[seen, None] * _agreement(readings, at / rate, agility.jitter, timeline.take.rate)
    weights *= min(rate / timeline.take.rate, 1)  # more frames a second are not more evidence
    clarity = np.interp(np.arange(frames), at, clarity[seen])[:, None]

    smoothing = max(timeline.smoothing, _LEAST_SMOOTHING)
    usual = filters.stiffness_for(agility.cutoff, rate) * smoothing**2
    drag = np.full(rest.shape[:2], usual / (_DRAG_SECONDS * rate) ** 2)
    pull = _PULLS[0] ** (1 - clarity) * _PULLS[1] ** clarity * min(smoothing, 1) ** 2
    stiffness, believed = np.full(rest.shape[:2], usual), weights

    # A curve overshoots its readings, which would bend a joint past its limits.
    least, greatest = np.minimum(readings.min(0), rest.min(0)), np.maximum(readings.max(0), rest.max(0))

    def solved() -> tuple[Floats, Floats]:
        curve = np.clip(_nearest_curve(readings, believed, at, rest, pull, stiffness, drag), least, greatest)
        bends = _largest(np.diff(curve, 2, axis=0)) * rate**2
        return curve, np.pad(bends, ((1, 1), (0, 0)), mode="edge")

    for _ in range(_ROBUST_ROUNDS):
        curve, accelerations = solved()
        off = _largest(readings - filters.resample(curve, np.arange(frames) * 1.0, at, cubic=False))
        believed = weights / (1 + (off / agility.tolerance) ** 2)
        stiffness = usual / (1 + clarity * accelerations / _CALM_ACCELERATION)

    fastest, hardest = (
        np.interp(clarity, (0, 1), limits) / min(smoothing, 1)
        for limits in (agility.speeds, agility.accelerations)
    )
    for _ in range(_MOST_LIMIT_ROUNDS):
        curve, accelerations = solved()
        speeds = _largest(np.diff(curve, axis=0, append=curve[-1:])) * rate
        if timeline.take.exact or ((speeds <= fastest) & (accelerations <= hardest)).all():
            break
        stiffness = stiffness * np.maximum(accelerations / (_LIMIT_AIM * hardest), 1) ** 2
        # Where a curve is cut off at the end of its range, only a slower approach softens the corner.
        stopped = filters.windows(((curve == least) | (curve == greatest)) & (greatest - least > _MOVES), 1)
        corners = filters.windows(accelerations / hardest, 1).max(-1) * stopped.any((2, 3, 4))
        excess = np.maximum(speeds / (_LIMIT_AIM * fastest), corners)
        drag = drag + (drag + stiffness) * (np.maximum(excess, 1) ** 2 - 1)
    return curve


def _largest(angles: Floats) -> Floats:
    """(T, G, J, N) -> (T, G): the size of the largest joint's angle in each group."""
    return length(angles).max(2)


def _agreement(readings: Floats, times: Floats, jitter: float, rate: float) -> Floats:
    """(T, G) 1 where readings follow on from each other, and less where they usually jump about."""
    if len(readings) < 3:
        return np.ones(readings.shape[:2])
    share = ((times[1:-1] - times[:-2]) / (times[2:] - times[:-2]))[:, None, None, None]
    off = _largest(readings[1:-1] - readings[:-2] - share * (readings[2:] - readings[:-2]))
    usual = np.median(filters.windows(off, max(round(_JITTER_SECONDS * rate), 2)), -1)
    allowed = jitter * max(_USUAL_RATE / rate, 1)  # more really happens between slower frames
    return 1 / (1 + (np.pad(usual, ((1, 1), (0, 0)), mode="edge") / allowed) ** 2)


def _nearest_curve(
    readings: Floats, weights: Floats, at: Floats, rest: Floats, pull: Floats, stiffness: Floats, drag: Floats
) -> Floats:
    """The least-squares curve. A reading at the fractional frame `at` bears on the two frames about it."""
    before = np.minimum(at.astype(int), len(rest) - 2)
    late = (at - before)[:, None]
    values = readings.reshape(*weights.shape, -1)
    diagonal, first, second = filters.difference_bands(drag, stiffness)
    diagonal, right = diagonal + pull, pull[..., None] * rest.reshape(*stiffness.shape, -1)
    for rows, share in ((before, 1 - late), (before + 1, late)):
        np.add.at(diagonal, rows, weights * share**2)
        np.add.at(right, rows, (weights * share)[..., None] * values)
    np.add.at(first, before, weights * late * (1 - late))
    diagonal, first, second = (band[..., None, None] for band in (diagonal, first, second))
    return solve_banded(diagonal, first, second, right[..., None, :]).reshape(rest.shape)
