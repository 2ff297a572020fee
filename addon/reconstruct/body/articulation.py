"""Joint rotations from points in space."""

from dataclasses import dataclass

import numpy as np

from ...core import filters, humanoid, kinematics, rotations
from ...core.arrays import (
    FORWARD,
    LEFT,
    UP,
    Floats,
    Quaternions,
    Vectors,
    across,
    cross,
    dot,
    length,
    smoothstep,
    unit,
)
from ...core.humanoid import INDEX, OFFSETS
from . import points as p
from .twist import limb_rotations

_NOSE_DROP = np.radians(12)  # how far the line from the ears to the nose dips on a level head
_MAX_NECK, _MAX_WRIST, _MAX_ANKLE = np.radians([85, 70, 60])  # each joint's range from its parent
# Hz. The hand's points are the noisiest, and a foot must stay quick enough to land.
_HEAD_CUTOFF, _HAND_CUTOFF, _FOOT_CUTOFF = 4, 2, 6
_OUTLIER_RANGE = (1.2, 1.9)  # times a joint's limit: over this range a measured angle loses its weight
_MIN_WEIGHT = 0.001  # left to an outlier, so that a clip of nothing else still has a solution
_NECK_SHARE = 0.5  # of the head's turn from the chest
_WRIST_SHARE = 0.7  # of the measured bend of the wrist
_UPRIGHT_SHIN = (0.6, 0.9)  # cosines of its lean: from 53 to 26 degrees, the foot stops rolling with it

# Degrees that a collarbone rises with a raised arm, sinks with a hanging one, and follows a reach forward.
_CLAVICLE_RISE, _CLAVICLE_DROP, _CLAVICLE_REACH = 30, 5, 12
_RISE_RANGE = (-0.3, 1.15)  # sines of the arm's elevation. Past 1, so that it is still rising overhead
_SPINE_SHARES = (0.35, 0.7)  # of the turn from pelvis to chest, at the two joints between them
_BOW_GAIN = 1.8  # the bones that bow are only part of the trunk, so they turn further than its chord
_MAX_BOW = np.radians(25)


@dataclass(frozen=True)
class Figure:
    """A body as points, with Z up.

    points     (T, N, 3) in the order of `points.NAMES`
    pelvis_up  (T, 3) and
    chest_up   (T, 3) the two ends of the spine, which no keypoint shows
    """

    rate: float
    points: Vectors
    pelvis_up: Vectors
    chest_up: Vectors


def articulate(figure: Figure) -> Quaternions:
    """(T, J, 4) local rotations of the body's joints. The limbs point exactly as the figure's do."""
    x, rate = figure.points, figure.rate
    world = _trunk(figure)
    world |= _head(x, world["upperChest"], rate)
    for side, (arm, leg) in enumerate(zip(humanoid.ARMS, humanoid.LEGS, strict=True)):
        shoulder, elbow, wrist = (x[:, part[side]] for part in (p.SHOULDERS, p.ELBOWS, p.WRISTS))
        upper, lower = limb_rotations(arm, world["upperChest"], elbow - shoulder, wrist - elbow, rate)
        world |= {arm.upper: upper, arm.lower: lower, arm.end: _hand(x, side, lower, rate)}

        hip, knee, ankle, heel, toe = (
            x[:, part[side]] for part in (p.HIPS, p.KNEES, p.ANKLES, p.HEELS, p.TOES)
        )
        # Knees point nearly where the toes do.
        upper, lower = limb_rotations(
            leg, world["hips"], knee - hip, ankle - knee, rate, cross(hip - ankle, toe - heel)
        )
        world |= {leg.upper: upper, leg.lower: lower, leg.end: _foot(toe - heel, lower, rate)}

    for joint in humanoid.JOINTS:
        if joint not in world:
            world[joint] = world[humanoid.PARENT[joint]]
    return kinematics.local_rotations(np.stack([world[j] for j in humanoid.JOINTS], 1), humanoid.PARENTS)


def skeleton_of(figure: Figure) -> Vectors:
    """(J, 3) the canonical offsets, stretched to the figure's own bone lengths."""

    def span(a: Vectors, b: Vectors) -> float:
        return float(np.median(length(a - b)))

    x, offsets = figure.points, OFFSETS.copy()
    chains = ((p.SHOULDERS, p.ELBOWS, p.WRISTS), (p.HIPS, p.KNEES, p.ANKLES))
    for limbs, (top, middle, end) in zip((humanoid.ARMS, humanoid.LEGS), chains, strict=True):
        for limb in limbs:
            offsets[INDEX[limb.lower]] = limb.direction * span(x[:, top], x[:, middle])
            offsets[INDEX[limb.end]] = limb.direction * span(x[:, middle], x[:, end])
    for side, leg in zip((1, -1), humanoid.LEGS, strict=True):
        offsets[INDEX[leg.upper]] = LEFT * side * span(x[:, p.HIPS[0]], x[:, p.HIPS[1]]) / 2
    return offsets


def _clavicles(x: Vectors, chest: Quaternions) -> list[Quaternions]:
    """(T, 4) local rotations, left and right. No keypoint shows a collarbone, so it follows its arm."""
    turns = []
    for side, sign in enumerate((1, -1)):
        arm = rotations.rotate(rotations.inverse(chest), unit(x[:, p.ELBOWS[side]] - x[:, p.SHOULDERS[side]]))
        elevation = dot(arm, UP)
        raised, hanging = smoothstep(elevation, *_RISE_RANGE), smoothstep(-elevation, 0, 1)
        lift = np.radians(_CLAVICLE_RISE * raised - _CLAVICLE_DROP * hanging)
        reach = np.radians(_CLAVICLE_REACH) * dot(arm, FORWARD)
        turns.append(rotations.from_rotation_vector(sign * (lift[:, None] * FORWARD - reach[:, None] * UP)))
    return turns


def _trunk(figure: Figure) -> dict[str, Quaternions]:
    """(T, 4) world rotations of the hips, the spine and the collarbones."""
    x = figure.points
    hip_line, shoulder_line = (x[:, pair[0]] - x[:, pair[1]] for pair in (p.HIPS, p.SHOULDERS))
    pelvis = rotations.aim(LEFT, UP, hip_line, figure.pelvis_up)
    clavicles = _clavicles(x, rotations.aim(LEFT, UP, shoulder_line, figure.chest_up))
    left, right = (
        OFFSETS[INDEX[f"{side}Shoulder"]] + rotations.rotate(turn, OFFSETS[INDEX[f"{side}UpperArm"]])
        for side, turn in zip(humanoid.SIDES, clavicles, strict=True)
    )
    chest = rotations.aim(left - right, UP, shoulder_line, figure.chest_up)
    spine = [rotations.slerp(pelvis, chest, share) for share in _SPINE_SHARES]

    # Hips and chest are settled. Bow the spine between them until the shoulders are where they were seen.
    chord = x[:, p.SHOULDERS].mean(1) - x[:, p.HIPS].mean(1)
    steps = [*(OFFSETS[INDEX[joint]] for joint in humanoid.SPINE), (left + right) / 2]
    built = rotations.rotate(np.stack([pelvis, *spine, chest]), np.stack(np.broadcast_arrays(*steps))).sum(0)
    bow = rotations.limited(rotations.scaled(rotations.rotation_between(built, chord), _BOW_GAIN), _MAX_BOW)
    world = {"hips": pelvis, "upperChest": chest}
    world |= {
        joint: rotations.multiply(bow, turn) for joint, turn in zip(humanoid.SPINE, spine, strict=False)
    }
    return world | {
        f"{side}Shoulder": rotations.multiply(chest, turn)
        for side, turn in zip(humanoid.SIDES, clavicles, strict=True)
    }


def _limited_and_smoothed(
    parent: Quaternions, turn: Quaternions, limit: float, cutoff: float, rate: float
) -> Quaternions:
    """(T, 4) the world rotation `turn`, low-passed at `cutoff` Hz and within `limit` radians of `parent`.

    Short bones need this because they magnify the noise of their points.
    """
    local = rotations.to_rotation_vector(rotations.multiply(rotations.inverse(parent), turn))
    weights = 1 + _MIN_WEIGHT - smoothstep(length(local), *np.multiply(_OUTLIER_RANGE, limit))
    local = filters.smooth(local, weights, filters.stiffness_for(cutoff, rate))
    return rotations.multiply(parent, rotations.limited(rotations.from_rotation_vector(local), limit))


def _head(x: Vectors, chest: Quaternions, rate: float) -> dict[str, Quaternions]:
    """(T, 4) world rotations of the neck and the head, from the nose and the ears."""
    nose = np.array([0, -np.cos(_NOSE_DROP), -np.sin(_NOSE_DROP)])
    ears = x[:, p.EARS]
    head = rotations.aim(nose, LEFT, x[:, p.NOSE] - ears.mean(1), ears[:, 0] - ears[:, 1])
    head = _limited_and_smoothed(chest, head, _MAX_NECK, _HEAD_CUTOFF, rate)
    return {"neck": rotations.slerp(chest, head, _NECK_SHARE), "head": head}


def _hand(x: Vectors, side: int, forearm: Quaternions, rate: float) -> Quaternions:
    """(T, 4) world rotation. The body tracker's hand points are rough, so only part of their bend is used."""
    index, pinky = x[:, p.INDEXES[side]], x[:, p.PINKIES[side]]
    along = (index + pinky) / 2 - x[:, p.WRISTS[side]]
    hand = rotations.aim(humanoid.ARMS[side].direction, FORWARD, along, index - pinky)
    return rotations.slerp(
        forearm, _limited_and_smoothed(forearm, hand, _MAX_WRIST, _HAND_CUTOFF, rate), _WRIST_SHARE
    )


def _foot(sole: Vectors, shin: Quaternions, rate: float) -> Quaternions:
    """(T, 4) world rotation. Heel to toe gives pitch and heading. It rolls only with a leaning shin."""
    sideways: Floats = rotations.rotate(shin, LEFT)
    level = smoothstep(rotations.rotate(shin, UP)[:, 2], *_UPRIGHT_SHIN)[:, None]
    foot = rotations.aim(FORWARD, LEFT, sole, sideways + level * (across(sideways, UP) - sideways))
    return _limited_and_smoothed(shin, foot, _MAX_ANKLE, _FOOT_CUTOFF, rate)
