"""Which way is up, where the floor is, and when the feet are on it."""

import numpy as np

from ...core import filters
from ...core.arrays import (
    LEFT,
    UP,
    Bools,
    Floats,
    Vectors,
    across,
    angle_between,
    cross,
    length,
    runs,
    smoothstep,
    unit,
    weighted_median,
)
from ...core.contacts import steady
from . import points as p
from .lifter import Lifted
from .observations import Observations

_BODY_SIGMA = np.radians(3.5)  # of the vertical that the lifter reads from the body
_EDGE_SIGMA, _FEWEST_EDGES, _EDGE_EVIDENCE = np.radians(0.7), 10, 25.0
_ROLL_SIGMA = np.radians(2.5)  # of a camera that is meant to be level
_LEGLESS_SHARE, _ENOUGH_LEGS = (
    0.25,
    0.3,
)  # of the body's tilt, with no legs; the share of frames that is enough
_EDGE_NOISE, _EDGE_END_NOISE = 0.006, 0.0006  # radians: of an edge's direction, and of each of its ends
_USUAL_EDGE, _MOST_VOTES = 0.05, 3  # radians of view that earn one vote; the most for one edge
_LEAST_AGREEING = 0.15  # of all edges
_GRID = 49  # candidates along each axis, over three sigmas either way
# A planted foot looks slower than this in the picture, tracker's jitter included. Each leg length a second
# more or less changes the log of its odds by _ODDS_PER_SPEED: speed can veto a contact, but hardly make one.
_PLANTED_SPEED, _ODDS_PER_SPEED, _SPEED_ODDS_RANGE = 0.3, 6, (-9, 1)
_DISTANCE_SECONDS, _SPEED_SECONDS = 0.2, 0.05  # blurs
_FULL_STEP = 15  # frames: a foot that stands longer says no more
_FOOTPRINT_SIGMA, _MOST_FOOTPRINTS = 0.03, 12  # m; many steps on one spot share one error
_FLOOR_TOLERANCES = (0.15, 0.1, 0.06, 0.06)  # m, narrowing with each round of the plane's fit
_ONE_LEVEL = 0.12  # m: footprints within this of the lowest are on the same floor


def up_from_body(lifted: Lifted, observed: Observations) -> tuple[Vectors, float]:
    """Up in the camera's axes, and its sigma. Without legs the body says little: a level camera counts."""
    weights = observed.confidence[:, : p.FITTED].mean(1) ** 2 + 1e-6
    up = unit(weights @ lifted.up)
    legs = float(weights @ observed.seen[:, p.KNEES].any(1) / weights.sum())
    # A slight roll is likelier our error than the camera's.
    roll = float(up @ LEFT)
    sigma = _BODY_SIGMA * (2 - legs)
    kept = max(
        _ROLL_SIGMA**2 / (_ROLL_SIGMA**2 + sigma**2), float(smoothstep(np.abs(roll), sigma, 2.5 * sigma))
    )
    up = up - LEFT * roll * (1 - kept)
    share = _LEGLESS_SHARE + (1 - _LEGLESS_SHARE) * smoothstep(legs, 0, _ENOUGH_LEGS)
    return unit(UP + (up - UP) * share), sigma


def up_from_edges(edges: Vectors, guess: Vectors, sigma: float) -> tuple[Vectors, float]:
    """The vertical that walls, doors and posts share, near the `guess`; and its expected error.

    Each upright edge and the camera span a plane that holds the vertical. Where too few agree, or they
    all stand on one side of the picture, the guess keeps its weight.
    """
    normals, spans = unit(cross(edges[:, 0], edges[:, 1])), angle_between(edges[:, 0], edges[:, 1])
    noise = _EDGE_NOISE + _EDGE_END_NOISE / np.maximum(spans, 1e-6)
    sideways = np.array([unit(across(LEFT, guess)), unit(cross(guess, LEFT))])
    grid = np.stack(np.meshgrid(*[np.linspace(-3 * sigma, 3 * sigma, _GRID)] * 2), -1).reshape(-1, 2)
    candidates = unit(guess + grid @ sideways)
    agreement = np.exp(-0.5 * (candidates @ normals.T / noise) ** 2)
    votes = agreement @ np.minimum(spans / _USUAL_EDGE, _MOST_VOTES)
    # However many agree, they share the lens's distortion and the builder's errors.
    best = int(votes.argmax()) if len(edges) else 0
    if agreement[best].sum() < max(_FEWEST_EDGES, _LEAST_AGREEING * len(edges)):
        return guess, sigma
    log_odds = votes * min(_EDGE_EVIDENCE / votes[best], 1) - 0.5 * (grid**2).sum(1) / sigma**2
    chances = np.exp(log_odds - log_odds.max())
    chances /= chances.sum()
    middle = chances @ grid
    return unit(guess + middle @ sideways), float(
        np.sqrt(chances @ ((grid - middle) ** 2).sum(1) / 2)
    ) + _EDGE_SIGMA


def planted_feet(lifted: Lifted, observed: Observations) -> Bools:
    """(T, 2, 2) heel and ball. The lifter's opinion, checked against the picture: a planted foot is still."""
    rate = observed.rate
    distance = length(filters.blur(lifted.root, _DISTANCE_SECONDS * rate))[:, None, None]
    heels = observed.rays[:, p.ANKLES] + observed.rays[:, p.HEELS] * observed.seen[:, p.HEELS, None]
    balls = np.where(observed.seen[:, p.TOES, None], observed.rays[:, p.TOES], observed.rays[:, p.ANKLES])
    rays = filters.blur(unit(np.stack([heels, balls], 2)), _SPEED_SECONDS * rate)
    speed = length(np.gradient(rays, axis=0)) * rate * distance if len(rays) > 1 else np.zeros((1, 2, 2))
    chance = np.clip(lifted.contacts, 0.01, 0.99)
    odds = np.log(chance / (1 - chance)) + np.clip(
        (_PLANTED_SPEED - speed) * _ODDS_PER_SPEED, *_SPEED_ODDS_RANGE
    )
    return steady((odds > 0) & observed.seen[:, p.ANKLES, None], rate)


def footprints(ankles: Vectors, lift: Floats, planted: Bools) -> tuple[Vectors, Floats]:
    """(S, 3) where each step's ankle would be with the foot flat, and (S,) how much each counts."""
    steps = [(side, slice(start, end)) for side in range(2) for start, end in runs(planted[:, side].any(1))]
    places = [np.median(ankles[span, side] - lift[span, side, None] * UP, 0) for side, span in steps]
    return np.array(places).reshape(-1, 3), np.array(
        [min(span.stop - span.start, _FULL_STEP) / _FULL_STEP for _, span in steps]
    )


def up_from_floor(places: Vectors, weights: Floats, sigma: float) -> Vectors:
    """UP, tipped as far as the footprints are sure that the floor slopes. Wide travel makes them sure."""
    if len(places) < 3:
        return UP
    design = np.column_stack([places[:, :2] - places[:, :2].mean(0), np.ones(len(places))])
    prior = np.diag([sigma**-2, sigma**-2, 0])
    miss = places[:, 2] - weighted_median(places[:, 2], weights)
    for tolerance in _FLOOR_TOLERANCES:
        trust = weights / _FOOTPRINT_SIGMA**2 / (1 + (miss / tolerance) ** 2) ** 2
        trust *= min(_MOST_FOOTPRINTS / weights.sum(), 1)
        plane = np.linalg.solve(design.T * trust @ design + prior, design.T * trust @ places[:, 2])
        miss = places[:, 2] - design @ plane
    # Anything steeper is a staircase.
    return unit(np.array([-plane[0], -plane[1], 1])) if length(plane[:2]) < 3 * _BODY_SIGMA else UP


def floor_level(ankles: Vectors, lift: Floats, planted: Bools, shown: Bools) -> float:
    """The height of an ankle over a flat foot on the floor: that of the lowest common footprints."""
    places, weights = footprints(ankles, lift, planted)
    if len(places):
        low = places[:, 2] < np.percentile(places[:, 2], 10) + _ONE_LEVEL
        return weighted_median(places[low, 2], weights[low])
    lowest = (ankles[..., 2] - lift).min(1)
    return float(np.percentile(lowest[shown] if shown.any() else lowest, 25))
