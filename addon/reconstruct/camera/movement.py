"""How the camera moves during one shot."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from ...core import filters, rotations
from ...core.arrays import LEFT, UP, Bools, Quaternions, Vectors, cross, dot, length, unit
from ...core.camera import Camera
from ...core.take import Take
from ..body import points as p
from ..body.lifter import Lifted
from ..body.observations import Observations
from .bundle import solve_bundle

# Sigmas of a corner's place. Within the first, turning and zooming explain the background. Beyond the
# second, nothing does: it is water, a crowd or a screen, or the picture is warped.
_TRIPOD_ERROR, _MOST_ERROR = 1.5, 6.0
_BETTER = 0.7  # travel must bring the error down to this share, since it can explain anything a little
_LEAST_ZOOM = 0.03  # a smaller change of the focal length is the focus breathing
_FLOOR_SECONDS, _LOWEST_CAMERA = 0.3, 0.5  # a blur; metres
_DISTANCE_SECONDS, _SCALE_SECONDS = 0.2, 3.0  # blurs
_PRIOR_SPEED, _LOCAL_SPEED = 0.15, 0.3  # m/s: at these, the feet count as much as the scale that we had
_GAIT_SECONDS, _GAIT_RANGE = 0.3, np.array([0.9, 1.4])  # a blur; times its speed, which it tends to read low
_SCALE_RANGE = (0.1, 4.0)  # the floor has already set it roughly


class Travel(Enum):
    """What is known of the camera's path."""

    NONE = auto()  # it stands in one place
    SOLVED = auto()  # `Camera.place` is its path, but for the scale
    STEPS = auto()  # nothing: it is wherever the performer's steps put it


def moved_camera(take: Take, still: Camera, lifted: Lifted, may_travel: bool) -> tuple[Camera, Travel]:
    """`still` with the motion that the take's tracks show. `lifted` is in its own axes, in metres."""
    up = unit(filters.blur(lifted.up, _FLOOR_SECONDS * len(still.times) / max(float(np.ptp(still.times)), 1)))
    height = -np.median(dot(lifted.root[:, None] + lifted.points[:, p.ANKLES], up[:, None]).min(1))
    floor = -up / max(float(height), _LOWEST_CAMERA)
    tripod = solve_bundle(take.tracks, still, floor, travels=False)
    if tripod is None:
        return panned_camera(take, still), Travel.STEPS if may_travel and is_panned(take) else Travel.NONE
    if may_travel and tripod.error > _TRIPOD_ERROR:
        carried = solve_bundle(take.tracks, still, floor, travels=True)
        if carried and carried.error < min(_BETTER * tripod.error, _MOST_ERROR):
            return carried.camera, Travel.SOLVED
        if tripod.error > _MOST_ERROR:
            return panned_camera(take, still), Travel.STEPS
    zooms = np.ptp(np.log(tripod.camera.focal)) > _LEAST_ZOOM
    return replace(
        tripod.camera, place=still.place, focal=tripod.camera.focal if zooms else still.focal
    ), Travel.NONE


def is_panned(take: Take) -> bool:
    """Whether the background shifts by more than a hand's tremor."""
    return len(take.pan) > 0 and bool(np.ptp(take.pan, axis=0).max() > 0.03 * max(take.picture_size))


def panned_camera(take: Take, still: Camera) -> Camera:
    """For a take without tracks: the background's median shift is all taken as turning."""
    if not len(take.pan):
        return still
    pan, focal = filters.resample(take.pan, take.times, still.times, cubic=False), still.focal[0]
    # Away from the picture's centre, a turn moves the background by more.
    angles = (pan - pan.mean(0)) / (focal * (1 + (np.array(take.picture_size) / focal) ** 2 / 12))
    turns = rotations.multiply(rotations.about(UP, angles[:, 0]), rotations.about(LEFT, angles[:, 1]))
    return replace(still, rotation=turns)


def middle_turn(camera: Camera) -> Quaternions:
    """The camera's rotation in the frame where it is nearest to its mean."""
    mean = rotations.mean(camera.rotation)
    return camera.rotation[rotations.angle_apart(camera.rotation, mean).argmin()]


def path_in_metres(observed: Observations, lifted: Lifted, planted: Bools) -> Vectors:
    """The solved camera's path at its true scale. `planted` is (T, 2, 2).

    A planted foot is a fixed point whose distance the body's size gives, so the rate at which its ray turns
    says how fast the camera goes sideways. Toward the body, the floor has set the scale, within what the
    gait allows: strides that way are only guessed.
    """
    rate, path, rays = observed.rate, observed.camera.place, observed.rays[:, p.ANKLES]
    distance = length(
        filters.blur(lifted.root[:, None] + lifted.points[:, p.ANKLES], _DISTANCE_SECONDS * rate)
    )
    steps, walked = (
        filters.blur(v, _GAIT_SECONDS * rate)
        for v in (np.diff(path, axis=0), lifted.velocity[1:] / rate - np.diff(lifted.root, axis=0))
    )
    slow = (_PRIOR_SPEED / rate) ** 2
    by_gait = (dot(steps, walked).mean() + slow) / (dot(steps, steps).mean() + slow)
    path = path[0] + (path - path[0]) * np.clip(1, *np.maximum(by_gait, _SCALE_RANGE[0]) * _GAIT_RANGE)
    sideways = unit(cross(rays[1:], UP))
    ours = sideways * dot(np.diff(path, axis=0)[:, None], sideways)[..., None] * rate
    theirs = -np.diff(rays, axis=0) * distance[1:, :, None] * rate
    flat = planted.all(2) * observed.confidence[:, p.ANKLES]
    weights = flat[1:] * flat[:-1]
    agreed, squared = ((dot(ours, other) * weights).sum(1) for other in (theirs, ours))
    prior = _PRIOR_SPEED**2
    whole = np.clip((agreed.mean() + prior) / (squared.mean() + prior), *_SCALE_RANGE)
    # The scale of a single camera drifts, so each stretch may depart from the whole shot's.
    agreed, squared = (filters.blur(v, _SCALE_SECONDS * rate) for v in (agreed, squared))
    scale = np.clip((agreed + _LOCAL_SPEED**2 * whole) / (squared + _LOCAL_SPEED**2), whole / 2, whole * 2)
    return np.vstack([path[:1], path[0] + np.cumsum(np.diff(path, axis=0) * scale[:, None], 0)])
