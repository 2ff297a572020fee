"""Where the floor is: from the places where the feet, and other parts, were put down."""

from dataclasses import dataclass

import numpy as np

from ...core import filters, humanoid
from ...core.arrays import UP, Bools, Floats, Vectors, length, runs, smoothstep, unit, weighted_median
from . import points as p
from .terms.floor import RESTING_POINTS, RESTING_THICKNESS, THICKNESS

_FULL_STEP = 15  # frames: a foot that stands longer says no more
_FOOTPRINT_SIGMA, _MOST_FOOTPRINTS = 0.03, 12  # m; many steps on one spot share one error
_FLOOR_TOLERANCES = (0.15, 0.1, 0.06, 0.06)  # m, narrowing with each round of the plane's fit
_STEEPEST_FLOOR = 0.18  # anything steeper is a staircase
_ONE_LEVEL = 0.12  # m: footprints within this of each other are on the same floor
_STEP_SLOPE = 0.15  # a step up must clear _ONE_LEVEL, and this share of its length besides
_STAIR_RISE, _STAIR_SLOPE, _STAIR_STEPS = 0.18, 0.25, 4  # metres and a share of the way, within so many steps
_DRIFT_CUTOFF = 0.35  # Hz: slower than the difference between a left and a right footprint
_LEAST_DRIFT = (0.04, 0.08)  # m: less is left to the fit, so that a still camera stays still


@dataclass(frozen=True)
class Prints:
    """Where the floor would be under each contact, in order of time.

    spans    (S, 3) the part, and the first and the one past the last frame
    places   (S, 3)
    weights  (S,)
    """

    spans: list[tuple[int, int, int]]
    places: Vectors
    weights: Floats


def prints_of(undersides: Vectors, down: Bools) -> Prints:
    """`undersides` (T, K, 3) are the lowest points of K parts, which are `down` (T, K) at times."""
    spans = sorted(
        ((part, *span) for part in range(down.shape[1]) for span in runs(down[:, part])), key=lambda s: s[1]
    )
    places = [np.median(undersides[start:end, part], 0) for part, start, end in spans]
    weights = [min(end - start, _FULL_STEP) / _FULL_STEP for _, start, end in spans]
    return Prints(spans, np.array(places).reshape(-1, 3), np.array(weights))


def soles_of(x: Vectors, raised: Floats) -> Vectors:
    """(T, 2, 3). `raised` (T, 2) is how far each ankle is lifted by a foot on its toes."""
    return x[:, p.ANKLES] - (raised + humanoid.ANKLE_HEIGHT)[..., None] * UP


def undersides_of(x: Vectors) -> Vectors:
    """(T, 8, 3) of the parts that can rest on the floor."""
    return RESTING_POINTS @ x - RESTING_THICKNESS[:, None] * UP


def up_from_floor(prints: Prints, sigma: float) -> Vectors:
    """UP, tipped as far as the prints are sure that the floor slopes. Wide travel makes them sure."""
    places, weights = prints.places, prints.weights
    if len(places) < 3 or not sigma:
        return UP
    design = np.column_stack([places[:, :2] - places[:, :2].mean(0), np.ones(len(places))])
    prior = np.diag([sigma**-2, sigma**-2, 0])
    miss = places[:, 2] - weighted_median(places[:, 2], weights)
    for tolerance in _FLOOR_TOLERANCES:
        trust = weights / _FOOTPRINT_SIGMA**2 / (1 + (miss / tolerance) ** 2) ** 2
        trust *= min(_MOST_FOOTPRINTS / weights.sum(), 1)
        plane = np.linalg.solve(design.T * trust @ design + prior, design.T * trust @ places[:, 2])
        miss = places[:, 2] - design @ plane
    return unit(np.array([-plane[0], -plane[1], 1])) if length(plane[:2]) < _STEEPEST_FLOOR else UP


def levels_of(footprints: Prints, seen: Bools) -> Floats:
    """(S,) metres above the lowest floor. `seen` is (T, 2): a step that was only guessed changes no level."""
    shown = np.array([seen[start:end, side].mean() > 0.5 for side, start, end in footprints.spans])
    if not shown.any():
        return np.zeros(len(shown))
    levels = _levels(footprints.places[shown], footprints.weights[shown])
    return levels[np.maximum(np.cumsum(shown) - 1, 0)]


def _levels(places: Vectors, weights: Floats) -> Floats:
    """Only a clear step or stairs change the level: a slope is our error."""
    rise, run = np.diff(places[:, 2]), length(np.diff(places[:, :2], axis=0))
    real = np.abs(rise) > _ONE_LEVEL + _STEP_SLOPE * run
    for count in range(2, _STAIR_STEPS + 1):
        for first in range(len(places) - count):
            whole, own = places[first + count] - places[first], rise[first : first + count]
            steep = abs(whole[2]) > max(_STAIR_RISE, _STAIR_SLOPE * length(whole[:2]))
            # Both feet may stand on one stair, but none goes the other way.
            real[first : first + count] |= steep and (own * np.sign(whole[2])).min() > -_FOOTPRINT_SIGMA
    levels = np.zeros(len(places))
    for step, (change, is_real) in enumerate(zip(rise, real, strict=True)):
        # Coming most of the way back to the first floor is coming back to it.
        back = abs(levels[step] + change) < (0 if is_real and not levels[step] else 0.5 * abs(levels[step]))
        level = levels[step] + change * is_real
        levels[step + 1] = 0 if back and abs(levels[step] + change) < _ONE_LEVEL else level
    lowest = levels < np.percentile(levels, 10) + _ONE_LEVEL
    return np.where(lowest, 0, levels - weighted_median(levels[lowest], weights[lowest]))


def floor_under(footprints: Prints, levels: Floats, frames: int, rate: float) -> Floats:
    """(T,) the height that the lowest floor seems to have. It drifts if the lens or the pitch is off."""
    heights = footprints.places[:, 2] - levels
    usual = weighted_median(heights, footprints.weights)
    drift, weights = np.zeros(frames), np.zeros(frames)
    for (_, start, end), height in zip(footprints.spans, heights, strict=True):
        drift[start:end] += height - usual
        weights[start:end] += 1
    stiffness = filters.stiffness_for(_DRIFT_CUTOFF, rate)
    drift = filters.smooth_series(drift / np.maximum(weights, 1), weights, stiffness, np.sqrt(stiffness) / 4)
    return usual + drift * smoothstep(np.ptp(drift[weights > 0]), *_LEAST_DRIFT)


def floor_without_feet(x: Vectors, resting: Prints) -> float:
    """With no foot ever planted: where other parts rest, or else where the body is often lowest."""
    if resting.spans:
        return weighted_median(resting.places[:, 2], resting.weights)
    return float(np.percentile((x[..., 2] - THICKNESS).min(1), 25))
