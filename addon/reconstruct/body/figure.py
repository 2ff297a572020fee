"""Observations to a Figure: lift, fit, level, and fit again on the floor."""

from dataclasses import dataclass, replace

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import LEFT, UP, Bools, Floats, Quaternions, Vectors, dot, length, unit, weighted_median
from . import ground
from . import points as p
from .articulation import Figure
from .fit import BONES, JOINTS, Evidence, fit
from .lifter import Lifted, lift
from .observations import Observations

TRACKER_SHARE = 0.05  # of each bone's direction; the lifter has already weighed the tracker's depth once
_BALL = np.array([0.13, 0.06])  # how far ahead of and below the ankle it is


@dataclass(frozen=True)
class Placed:
    """A figure on the floor. `camera` turns the camera's axes into the figure's."""

    figure: Figure
    planted: Bools
    camera: Quaternions
    misfit: Floats  # (T,) metres between the joints and where they were seen


def place_figure(observed: Observations, smoothing: float) -> Placed:
    rate = observed.rate
    lifted, up, doubt = _lifted(observed)
    planted = ground.planted_feet(lifted, observed)
    camera = rotations.aim(up, LEFT, UP, LEFT)
    evidence, raised = _evidence(observed, lifted, planted, camera)
    x = fit(evidence, rate, smoothing, rounds=2)

    tip = rotations.rotation_between(
        ground.up_from_floor(*ground.footprints(x[:, p.ANKLES], raised, planted), doubt), UP
    )
    camera, x = rotations.multiply(tip, camera), rotations.rotate(tip, x)
    evidence, raised = _evidence(observed, lifted, planted, camera)
    shown = observed.seen[:, p.ANKLES]
    level = ground.floor_level(x[:, p.ANKLES], raised, planted, shown.any(1))
    x = fit(
        replace(evidence, start=x, ankle_level=np.where(shown, level + raised, np.nan)), rate, smoothing, 3
    )

    misfit = (length(x - evidence.rays * dot(x, evidence.rays)[..., None]) * evidence.trust).max(1)
    points = with_extremities(x - (level - humanoid.ANKLE_HEIGHT) * UP, observed, lifted, camera)
    ends = (
        rotations.rotate(camera, filters.blur(v, 0.08 * rate)) for v in (lifted.pelvis_up, lifted.chest_up)
    )
    return Placed(Figure(rate, points, *ends), planted, camera, misfit)


def _lifted(observed: Observations) -> tuple[Lifted, Vectors, float]:
    """Twice: the first answer gives the clip's one vertical, which the second can then rely on."""
    rays, confidence, shape = (v[:, : p.LIFTED] for v in (observed.rays, observed.confidence, observed.shape))
    depth = dot(shape - shape[:, p.HIPS].mean(1, keepdims=True), unit(rays[:, p.TRUNK].mean(1))[:, None])
    depth /= 0.8  # MediaPipe's legs are about this long
    guess = ground.up_from_body(lift(rays, confidence, depth, np.zeros(3)), observed)
    up, doubt = ground.up_from_edges(observed.edges, *guess)
    return lift(rays, confidence, depth, up), up, doubt


def _evidence(
    observed: Observations, lifted: Lifted, planted: Bools, camera: Quaternions
) -> tuple[Evidence, Floats]:
    """The fit's evidence, and (T, 2) how far each ankle is raised by a foot on its toes."""
    rate, trust = observed.rate, observed.confidence[:, :JOINTS]
    body, root, velocity = (
        rotations.rotate(camera, v * humanoid.LEG_LENGTH)
        for v in (lifted.points, lifted.root, lifted.velocity)
    )
    rays = rotations.rotate(camera, observed.rays[:, :JOINTS])
    # The tracker marks hips and shoulders on the clothes. The lifter knows where the joints are from those.
    rays[:, p.TRUNK] = unit(body[:, p.TRUNK] + root[:, None])

    bones = BONES @ body[:, :JOINTS]
    clear = trust.mean(1) ** 2 + 1e-6
    sizes = np.array([weighted_median(size, clear) for size in length(bones).T])
    sizes[:8] = np.repeat(sizes[:8].reshape(4, 2).mean(1), 2)
    sizes = np.column_stack(
        [np.tile(sizes[:-1], (len(bones), 1)), filters.blur(length(bones[:, -1]), 0.15 * rate)]
    )
    tracked = unit(BONES @ rotations.rotate(camera, observed.shape[:, :JOINTS]))
    bones = unit(unit(bones) + TRACKER_SHARE * (tracked - unit(bones))) * sizes[..., None]
    doubt = np.column_stack([lifted.doubt, np.tile([0.1, 0.12, 0.05], (len(bones), 1))])

    sole = unit(filters.blur(body[:, p.TOES] - body[:, p.HEELS], 0.04 * rate))
    pitch = np.arcsin(np.clip(-sole[..., 2], 0, 1)) * filters.blur(1.0 - planted[..., 0], 0.04 * rate)
    ahead = _BALL[0] * np.cos(pitch) - _BALL[1] * np.sin(pitch)
    raised = _BALL[0] * np.sin(pitch) + _BALL[1] * (np.cos(pitch) - 1)
    roll = -np.diff(ahead, axis=0, append=ahead[-1:])[..., None] * unit(sole * [1, 1, 0])
    roll[..., 2] = np.diff(raised, axis=0, append=raised[-1:])

    distance = filters.smooth_series(length(root), clear / clear.max(), filters.stiffness_for(1, rate))
    down = planted.any(2)
    evidence = Evidence(
        start=body[:, :JOINTS] + (unit(root) * distance[:, None])[:, None],
        rays=rays,
        trust=trust,
        bones=bones,
        doubt=doubt,
        velocity=velocity,
        planted=down.astype(float),
        roll=roll,
        ankle_level=np.full(down.shape, np.nan),
        flying=(~down.any(1)).astype(float),
    )
    return evidence, raised


def with_extremities(x: Vectors, observed: Observations, lifted: Lifted, camera: Quaternions) -> Vectors:
    """The fitted joints, with the feet from the lifter, and the head and hands from the tracker if it can."""
    body = rotations.rotate(camera, lifted.points * humanoid.LEG_LENGTH)
    shape = rotations.rotate(camera, observed.shape)
    points = np.zeros(shape.shape)
    points[:, :JOINTS] = x
    for part in (p.HEELS, p.TOES):
        points[:, part] = x[:, p.ANKLES] + body[:, part] - body[:, p.ANKLES]

    face, has_shape = [*p.EARS, p.NOSE], bool(shape.any())
    heads = [
        v[:, face] - v[:, p.SHOULDERS].mean(1, keepdims=True)
        for v in ([body, shape] if has_shape else [body])
    ]
    points[:, face] = x[:, p.SHOULDERS].mean(1, keepdims=True) + np.mean(heads, 0)

    forearms = x[:, p.WRISTS] - x[:, p.ELBOWS]
    swing = rotations.rotation_between(shape[:, p.WRISTS] - shape[:, p.ELBOWS], forearms)
    for part in (p.INDEXES, p.PINKIES):
        hand = rotations.rotate(swing, shape[:, part] - shape[:, p.WRISTS])
        points[:, part] = x[:, p.WRISTS] + (hand if has_shape else 0.3 * forearms)
    return points
