"""Steps for someone who travels while their feet are out of view."""

from dataclasses import replace

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import LEFT, UP, Bools, Floats, Vectors, dot, length, runs, smoothstep, unit
from ...core.kinematics import two_bone_directions
from ...core.phasors import phasor
from . import points as p
from .lifter import Lifted
from .unseen import STANCE, heading_of, is_upright

_PATH_SECONDS = 0.25  # a blur that takes the sway of a step out of the hips' path
_SLOWEST, _SHORTEST = 0.2, 0.35  # m/s and m: less than this is a shift of weight
_SETTLING_SECONDS = 0.35  # the feet set out this much before the hips, and close up after them
_SHORTEST_GAP = 0.25  # seconds: the lifter bridges less by itself
_CADENCE, _CADENCE_RANGE = 1.75, (1.5, 3.0)  # steps a second at 1 m/s; it goes with the root of the speed
_BEAT_SECONDS, _CLEAR_BEAT = 0.4, 0.06  # a blur; metres of the feet's swing at which its timing is believed
_GUESSED_BEAT = 0.6  # the weight of the lifter's swing where the feet are hidden
_FULL_STRIDE, _STANCE_WIDTH = 1.3, 0.08  # metres; from the middle to each foot
# One foot's cycle, from its heel strike to the next.
_HEEL_OFF, _TOE_OFF = 0.42, 0.6
_CYCLE = (0, 0.08, _HEEL_OFF, _TOE_OFF, 0.7, 0.88, 1)
_ANKLE_LIFT = (0, 0, 0, 0.07, 0.12, 0.04, 0)  # m
_FOOT_PITCH = np.radians((-12, 0, 0, 40, 40, 0, -12))  # toes down
_LONGEST_LEG = 0.993  # of its two bones: a walking knee is never quite straight


def travelling(hips: Vectors, rate: float) -> Bools:
    """(T,) whether the hips go somewhere, rather than sway."""
    if len(hips) < 3:
        return np.zeros(len(hips), bool)
    path = filters.blur(hips[:, :2], _PATH_SECONDS * rate)
    moving = length(np.gradient(path, axis=0)) * rate > _SLOWEST
    for start, end in runs(moving):
        moving[start:end] = length(np.ptp(path[start:end], axis=0)) > _SHORTEST
    return filters.windows(moving, round(_SETTLING_SECONDS * rate)).any(-1)


def with_steps(
    lifted: Lifted, planted: Bools, hips: Vectors, feet_seen: Bools, rate: float
) -> tuple[Lifted, Bools]:
    """The lifter's body and the (T, 2, 2) contacts, with a plain walk where hidden feet carry `hips`."""
    moving, hidden = travelling(hips, rate), filters.without_short(~feet_seen, _SHORTEST_GAP * rate)
    planted = np.where((hidden & ~moving)[:, None, None], lifted.contacts > 0.5, planted)
    walking = hidden & moving & (is_upright(lifted.points) > 0.5)
    if not walking.any():
        return lifted, planted
    path = filters.blur(hips * [1, 1, 0], _PATH_SECONDS * rate / 2)
    heading = rotations.about(UP, heading_of(lifted.points, rate))[:, None]
    phase = _phase(lifted, path, feet_seen, rate)
    cycles, share = np.divmod((phase[:, None] - [0, 1]) / 2, 1)
    beside = path[:, None] + rotations.rotate(heading, np.array([LEFT, -LEFT]) * _STANCE_WIDTH)
    last, following = (_footprints(beside, phase, cycles + ahead) for ahead in (0, 1))
    vigour = np.clip(length(following - last) / _FULL_STRIDE, 0.3, 1)
    ankles = last + (following - last) * smoothstep(share, _TOE_OFF - 0.05, 1)[..., None] - hips[:, None]
    ankles[..., 2] = np.interp(share, _CYCLE, _ANKLE_LIFT) * vigour
    pitch = np.multiply(np.interp(share, _CYCLE, _FOOT_PITCH), vigour)
    feet = rotations.multiply(heading, rotations.about(LEFT, pitch))

    weight = filters.blur(walking * 1.0, 0.08 * rate)[:, None, None]
    points = lifted.points + weight * (_walker(lifted.points, ankles, feet, rate) - lifted.points)
    down = np.stack([share < _HEEL_OFF, (share > _CYCLE[1]) & (share < _TOE_OFF)], -1)
    return replace(lifted, points=points), np.where(walking[:, None, None], down, planted)


def _phase(lifted: Lifted, path: Vectors, feet_seen: Bools, rate: float) -> Floats:
    """(T,) steps so far: the left heel strikes at even numbers. It keeps time with any swing that is seen."""
    velocity = np.gradient(filters.blur(path, _PATH_SECONDS * rate), axis=0) * rate
    phase = np.cumsum(np.clip(_CADENCE * np.sqrt(length(velocity)), *_CADENCE_RANGE)) / rate
    swing = dot(lifted.points[:, p.ANKLES[0]] - lifted.points[:, p.ANKLES[1]], unit(velocity))
    swing = swing * np.where(feet_seen, 1, _GUESSED_BEAT)
    beat = filters.blur(swing * phasor(-np.pi * phase), _BEAT_SECONDS * rate)
    clear = np.abs(beat) > _CLEAR_BEAT
    if clear.any():
        phase += (
            np.interp(np.arange(len(phase)), np.flatnonzero(clear), np.unwrap(np.angle(beat[clear]))) / np.pi
        )
    return phase[0] + np.cumsum(np.maximum(np.diff(phase, prepend=phase[0]), 1 / rate))


def _footprints(beside: Vectors, phase: Floats, cycles: Floats) -> Vectors:
    """(T, 2, 3) each foot lands where its hip will be halfway through the stance."""
    middle = 2 * cycles + [0, 1] + _TOE_OFF * 0.9
    # Beyond the clip's ends the walk goes on as it was.
    reach = min(len(phase) - 1, 8)
    ends = [
        beside[i] + (beside[i] - beside[j]) * 4 / abs(phase[i] - phase[j])
        for i, j in ((0, reach), (-1, -1 - reach))
    ]
    places, steps = np.concatenate([ends[:1], beside, ends[1:]]), np.r_[phase[0] - 4, phase, phase[-1] + 4]
    return np.stack(
        [filters.resample(places[:, side], steps, middle[:, side], False) for side in range(2)], 1
    )


def _walker(points: Vectors, ankles: Vectors, feet: Floats, rate: float) -> Vectors:
    """`points` with legs that end at `ankles`, whose Z is their lift. The hips are as high as both allow."""
    hips, bone = points[:, p.HIPS], humanoid.LEG_LENGTH / 2
    reach = ankles - hips
    aside = np.minimum(length(reach[..., :2]), bone)
    height = (reach[..., 2] + np.sqrt((2 * bone * _LONGEST_LEG) ** 2 - aside**2)).min(1)
    reach[..., 2] -= filters.blur(height, 0.04 * rate)[:, None]
    thighs, shins = two_bone_directions(reach, rotations.rotate(feet, LEFT), bone, bone)
    points = points.copy()
    points[:, p.KNEES], points[:, p.ANKLES] = hips + thighs * bone, hips + (thighs + shins) * bone
    for part in (p.HEELS, p.TOES):
        points[:, part] = points[:, p.ANKLES] + rotations.rotate(feet, STANCE[part] - STANCE[p.ANKLES])
    return points
