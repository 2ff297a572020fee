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

_BODY_ERROR = np.radians(3.5)  # of the vertical that the lifter reads from the body
_EDGE_ERROR, _FEWEST_EDGES, _EDGE_EVIDENCE = np.radians(0.7), 10, 25.0
_ROLL_ERROR = np.radians(2.5)  # of a camera that is meant to be level


def up_from_body(lifted: Lifted, observed: Observations) -> tuple[Vectors, float]:
    """Up in the camera's axes, and its doubt. Without legs the body says little: a level camera counts."""
    weights = observed.confidence[:, :12].mean(1) ** 2 + 1e-6
    up = unit(weights @ lifted.up)
    legs = float(weights @ observed.seen[:, p.KNEES].any(1) / weights.sum())
    # A slight roll is likelier our error than the camera's.
    roll = float(up @ LEFT)
    doubt = _BODY_ERROR * (2 - legs)
    kept = max(
        _ROLL_ERROR**2 / (_ROLL_ERROR**2 + doubt**2), float(smoothstep(np.abs(roll), doubt, 2.5 * doubt))
    )
    up = up - LEFT * roll * (1 - kept)
    return unit(UP + (up - UP) * (0.25 + 0.75 * smoothstep(legs, 0, 0.3))), doubt


def up_from_edges(edges: Vectors, guess: Vectors, doubt: float) -> tuple[Vectors, float]:
    """The vertical that walls, doors and posts share, near the `guess`; and its expected error.

    Each upright edge and the camera span a plane that holds the vertical. Where too few agree, or they
    all stand on one side of the picture, the guess keeps its weight.
    """
    normals, spans = unit(cross(edges[:, 0], edges[:, 1])), angle_between(edges[:, 0], edges[:, 1])
    noise = 0.006 + 0.0006 / np.maximum(spans, 1e-6)
    sideways = np.array([unit(across(LEFT, guess)), unit(cross(guess, LEFT))])
    grid = np.stack(np.meshgrid(*[np.linspace(-3 * doubt, 3 * doubt, 49)] * 2), -1).reshape(-1, 2)
    candidates = unit(guess + grid @ sideways)
    agreement = np.exp(-0.5 * (candidates @ normals.T / noise) ** 2)
    votes = agreement @ np.minimum(spans / 0.05, 3)
    # However many agree, they share the lens's distortion and the builder's errors.
    best = int(votes.argmax()) if len(edges) else 0
    if agreement[best].sum() < max(_FEWEST_EDGES, 0.15 * len(edges)):
        return guess, doubt
    log_odds = votes * min(_EDGE_EVIDENCE / votes[best], 1) - 0.5 * (grid**2).sum(1) / doubt**2
    chances = np.exp(log_odds - log_odds.max())
    chances /= chances.sum()
    middle = chances @ grid
    return unit(guess + middle @ sideways), float(
        np.sqrt(chances @ ((grid - middle) ** 2).sum(1) / 2)
    ) + _EDGE_ERROR


def planted_feet(lifted: Lifted, observed: Observations) -> Bools:
    """(T, 2, 2) heel and ball. The lifter's opinion, checked against the picture: a planted foot is still."""
    rate, distance = observed.rate, length(filters.blur(lifted.root, 0.2 * observed.rate))[:, None, None]
    heels = observed.rays[:, p.ANKLES] + observed.rays[:, p.HEELS] * observed.seen[:, p.HEELS, None]
    balls = np.where(observed.seen[:, p.TOES, None], observed.rays[:, p.TOES], observed.rays[:, p.ANKLES])
    rays = filters.blur(unit(np.stack([heels, balls], 2)), 0.05 * rate)
    speed = length(np.gradient(rays, axis=0)) * rate * distance if len(rays) > 1 else np.zeros((1, 2, 2))
    chance = np.clip(lifted.contacts, 0.01, 0.99)
    odds = np.log(chance / (1 - chance)) + np.clip((0.3 - speed) * 6, -9, 1)
    return steady((odds > 0) & observed.seen[:, p.ANKLES, None], rate)


def footprints(ankles: Vectors, lift: Floats, planted: Bools) -> tuple[Vectors, Floats]:
    """(S, 3) where each step's ankle would be with the foot flat, and (S,) how much each counts."""
    steps = [(side, slice(start, end)) for side in range(2) for start, end in runs(planted[:, side].any(1))]
    places = [np.median(ankles[span, side] - lift[span, side, None] * UP, 0) for side, span in steps]
    return np.array(places).reshape(-1, 3), np.array(
        [min(span.stop - span.start, 15) / 15 for _, span in steps]
    )


def up_from_floor(places: Vectors, weights: Floats, doubt: float) -> Vectors:
    """UP, tipped as far as the footprints are sure that the floor slopes. Wide travel makes them sure."""
    if len(places) < 3:
        return UP
    design = np.column_stack([places[:, :2] - places[:, :2].mean(0), np.ones(len(places))])
    prior = np.diag([doubt**-2, doubt**-2, 0])
    miss = places[:, 2] - weighted_median(places[:, 2], weights)
    for tolerance in (0.15, 0.1, 0.06, 0.06):
        trust = weights / 0.03**2 / (1 + (miss / tolerance) ** 2) ** 2
        trust *= min(12 / weights.sum(), 1)  # many steps on one spot share one error
        plane = np.linalg.solve(design.T * trust @ design + prior, design.T * trust @ places[:, 2])
        miss = places[:, 2] - design @ plane
    # Anything steeper is a staircase.
    return unit(np.array([-plane[0], -plane[1], 1])) if length(plane[:2]) < 3 * _BODY_ERROR else UP


def floor_level(ankles: Vectors, lift: Floats, planted: Bools, shown: Bools) -> float:
    """The height of an ankle over a flat foot on the floor: that of the lowest common footprints."""
    places, weights = footprints(ankles, lift, planted)
    if len(places):
        low = places[:, 2] < np.percentile(places[:, 2], 10) + 0.12
        return weighted_median(places[low, 2], weights[low])
    lowest = (ankles[..., 2] - lift).min(1)
    return float(np.percentile(lowest[shown] if shown.any() else lowest, 25))
