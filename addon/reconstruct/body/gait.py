"""What walking and standing say of the lifter's errors: a walker faces the way, and knees straighten."""

from dataclasses import replace

import numpy as np

from ...core import filters, rotations
from ...core.arrays import UP, Bools, Floats, Vectors, across, angle_between, dot, length, smoothstep, unit
from ...core.phasors import phasor
from . import points as p
from .lifter import Lifted
from .unseen import heading_of, is_upright

_PATH_SECONDS, _HEADING_SECONDS = 0.25, 1.0  # blurs
_WALKING_SPEED, _STEADY_WALK = (0.4, 0.8), (0.4, 0.8)  # m/s; the share of the time that it holds its angle
_HEADING_SHARE = 0.75  # the rest may be how they really walk
_SIDESTEP = np.radians((15, 30))  # more than the tracker errs by
# A walker's straighter knee is bent by less than this for a quarter of the time. Somewhat more is a long top
# or a high camera, which make the thighs look short. Much more is a crouch.
_USUAL_BEND, _TOO_BENT, _CROUCH = np.radians(15), np.radians((18, 23)), np.radians((35, 45))
_SHORTEST_WALK, _MOST_ON_BOTH = 0.6, 0.35  # seconds; the share of a walk
# Nobody stands dead still for long on knees that are only a little bent.
_STANDING_SPEED, _SHORTEST_STAND, _STANDING_BEND = 0.06, 3.0, np.radians(7)  # m/s; seconds
_MOST_STRAIGHTENED = 0.8  # of a knee's bend toward the camera


def as_a_walker(lifted: Lifted, hips: Vectors, planted: Bools, rate: float) -> Lifted:
    """`hips` (T, 3) is their path, and `planted` (T, 2) whether each foot is seen to be down."""
    turn = rotations.about(UP, _heading_error(lifted.points, hips, rate))
    lifted = replace(lifted.turned(turn), root=lifted.root, velocity=lifted.velocity, up=lifted.up)
    if len(hips) < _SHORTEST_WALK * rate:
        return lifted
    speed = length(np.gradient(filters.blur(hips[:, :2], _PATH_SECONDS * rate), axis=0)) * rate
    upright = is_upright(lifted.points) > 0.5
    stands = filters.without_short(
        (speed < _STANDING_SPEED) & upright & planted.all(1), _SHORTEST_STAND * rate
    )
    walks = (speed > _WALKING_SPEED[0]) & upright & planted.any(1)
    if stands.sum() > walks.sum():
        return _straightened(lifted, stands, _STANDING_BEND)
    # Who hops or shuffles has both feet down, and may well keep their knees bent.
    if walks.sum() < _SHORTEST_WALK * rate or planted[walks].all(1).mean() > _MOST_ON_BOTH:
        return lifted
    return _straightened(lifted, walks, _USUAL_BEND)


def _heading_error(points: Vectors, hips: Vectors, rate: float) -> Floats:
    """(T,) radians to turn the body by. One camera measures the way better than the heading."""
    if len(hips) < _HEADING_SECONDS * rate:
        return np.zeros(len(hips))
    velocity = np.gradient(filters.blur(hips, _PATH_SECONDS * rate), axis=0)[:, :2] @ [1, 1j] * rate
    # Doubled angles make forward and back alike. The heading is that of the body's left.
    apart = -phasor(2 * (np.angle(velocity) - heading_of(points, rate)))
    walks = smoothstep(np.abs(velocity), *_WALKING_SPEED) * is_upright(points)
    usual = filters.blur(apart * walks, _HEADING_SECONDS * rate)
    error = np.angle(usual) / 2
    sure = smoothstep(np.abs(usual), *_STEADY_WALK) * (1 - smoothstep(np.abs(error), *_SIDESTEP))
    return error * _HEADING_SHARE * sure


def _straightened(lifted: Lifted, telling: Bools, expected: float) -> Lifted:
    """Knees move along the line of sight only, so that the picture is still met."""
    hip, knee, ankle = (lifted.points[:, part] for part in (p.HIPS, p.KNEES, p.ANKLES))
    usual = np.percentile(angle_between(knee - hip, ankle - knee).min(1)[telling], 25)
    excess = (usual - expected) * smoothstep(usual, *_TOO_BENT) * (1 - smoothstep(usual, *_CROUCH))
    along = unit(ankle - hip)
    sight = unit(lifted.root[:, None] + knee)
    way = across(sight, along)
    depth = dot(across(knee - hip, along), unit(way))
    # A small bend of so many radians puts the knee a quarter of that many leg lengths off the leg's line.
    wanted = np.minimum(excess * length(ankle - hip) / 4, _MOST_STRAIGHTENED * np.abs(depth))
    points = lifted.points.copy()
    points[:, p.KNEES] -= sight * (np.sign(depth) * wanted / np.maximum(length(way), 0.5))[..., None]
    return replace(lifted, points=points)
