"""Which way is up, in the camera's axes: from the way the body stands, and from the scene's edges."""

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import (
    LEFT,
    UP,
    Floats,
    Quaternions,
    Vectors,
    across,
    angle_between,
    cross,
    dot,
    smoothstep,
    unit,
)
from ...core.camera import Camera
from ...core.take import Take
from ..body import points as p
from ..body.lifter import Lifted
from ..body.observations import Observations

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
_MOST_EDGES = 2000  # a camera that moves brings more each second, and each is tried on the whole grid
_GRID = 49  # candidates along each axis, over three sigmas either way
_LYING_WEIGHT, _LYING_SIGMAS = 0.15, 2.5
_STANDING_TRUNK, _STANDING_HIPS = (0.5, 0.9), (0.6, 0.9)  # the cosine of its lean; leg lengths over the feet
_DRIFT_SECONDS = 8.0  # a blur: long enough that no pose is taken for a tilt of the camera


def up_from_body(lifted: Lifted, observed: Observations) -> tuple[Vectors, float]:
    """Up in the camera's axes, and its sigma. Without legs the body says little: a level camera counts."""
    # Someone who lies or crouches says less of the vertical than someone who stands.
    trunk = unit(lifted.points[:, p.SHOULDERS].mean(1))
    hips = -dot(lifted.points[:, p.ANKLES], lifted.up[:, None]).min(1) / humanoid.LEG_LENGTH
    low = observed.seen[:, p.ANKLES].any(1) * (1 - smoothstep(hips, *_STANDING_HIPS))
    standing = smoothstep(dot(trunk, lifted.up), *_STANDING_TRUNK) * (1 - low)
    weights = observed.clearness * (standing + _LYING_WEIGHT)
    up = unit(weights @ lifted.up)
    legs = float(weights @ observed.seen[:, p.KNEES].any(1) / weights.sum())
    # A slight roll is likelier our error than the camera's.
    roll = float(up @ LEFT)
    sigma = _BODY_SIGMA * (2 - legs) * np.interp(standing.mean(), (0, 0.5), (_LYING_SIGMAS, 1))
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
    edges = edges[:: len(edges) // _MOST_EDGES + 1]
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


def edge_rays(take: Take, camera: Camera) -> Vectors:
    """(S, 2, 3) rays to the ends of those edges that are more upright than level in the picture."""
    ends = take.edges[:, 1:].reshape(-1, 2, 2)
    steps = np.abs(ends[:, 1] - ends[:, 0])
    upright = steps[:, 0] < steps[:, 1]
    return camera.at(take.edges[upright, 0]).rays(ends[upright])


def drift_of(lifted: Lifted, observed: Observations) -> Quaternions:
    """(T, 4) undoes the slow tilt that the small errors in a carried camera's turns add up to."""
    ups: Floats = lifted.up * observed.clearness[:, None]
    reach = round(_DRIFT_SECONDS * observed.rate)
    # Padded with nothing, so that a short shot has one vertical.
    local = filters.blur(np.pad(ups, ((1, 1), (0, 0))), reach)[1:-1]
    return rotations.rotation_between(unit(local), unit(ups.sum(0)))
