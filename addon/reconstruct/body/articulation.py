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
_MOST_NECK, _MOST_WRIST, _MOST_ANKLE = np.radians([85, 70, 60])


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
    """Local rotations. A shoulder rises with an arm that lifts past level, and follows one that reaches."""
    turns = []
    for side, sign in enumerate((1, -1)):
        arm = rotations.rotate(rotations.inverse(chest), unit(x[:, p.ELBOWS[side]] - x[:, p.SHOULDERS[side]]))
        lift = np.radians(30 * smoothstep(arm[:, 2], -0.3, 1.15) - 5 * smoothstep(-arm[:, 2], 0, 1))
        reach = np.radians(12) * dot(arm, FORWARD)
        turns.append(rotations.from_rotation_vector(sign * (lift[:, None] * FORWARD - reach[:, None] * UP)))
    return turns


def _trunk(figure: Figure) -> dict[str, Quaternions]:
    x = figure.points
    hip_line, shoulder_line = (x[:, pair[0]] - x[:, pair[1]] for pair in (p.HIPS, p.SHOULDERS))
    pelvis = rotations.aim(LEFT, UP, hip_line, figure.pelvis_up)
    clavicles = _clavicles(x, rotations.aim(LEFT, UP, shoulder_line, figure.chest_up))
    left, right = (
        OFFSETS[INDEX[f"{side}Shoulder"]] + rotations.rotate(turn, OFFSETS[INDEX[f"{side}UpperArm"]])
        for side, turn in zip(humanoid.SIDES, clavicles, strict=True)
    )
    chest = rotations.aim(left - right, UP, shoulder_line, figure.chest_up)
    spine = [rotations.slerp(pelvis, chest, share) for share in (0.35, 0.7)]

    # Hips and chest are settled. Bow the spine between them until the shoulders are where they were seen.
    chord = x[:, p.SHOULDERS].mean(1) - x[:, p.HIPS].mean(1)
    steps = [*(OFFSETS[INDEX[joint]] for joint in humanoid.SPINE), (left + right) / 2]
    built = rotations.rotate(np.stack([pelvis, *spine, chest]), np.stack(np.broadcast_arrays(*steps))).sum(0)
    bow = rotations.limited(rotations.scaled(rotations.rotation_between(built, chord), 1.8), np.radians(25))
    world = {"hips": pelvis, "upperChest": chest}
    world |= {
        joint: rotations.multiply(bow, turn) for joint, turn in zip(humanoid.SPINE, spine, strict=False)
    }
    return world | {
        f"{side}Shoulder": rotations.multiply(chest, turn)
        for side, turn in zip(humanoid.SIDES, clavicles, strict=True)
    }


def _calmed(parent: Quaternions, turn: Quaternions, most: float, cutoff: float, rate: float) -> Quaternions:
    """`turn` kept within `most` of its parent and smoothed: short bones magnify the noise of their points."""
    local = rotations.to_rotation_vector(rotations.multiply(rotations.inverse(parent), turn))
    plausible = 1.001 - smoothstep(length(local), 1.2 * most, 1.9 * most)
    local = filters.smooth(local, plausible, filters.stiffness_for(cutoff, rate))
    return rotations.multiply(parent, rotations.limited(rotations.from_rotation_vector(local), most))


def _head(x: Vectors, chest: Quaternions, rate: float) -> dict[str, Quaternions]:
    nose = np.array([0, -np.cos(_NOSE_DROP), -np.sin(_NOSE_DROP)])
    ears = x[:, p.EARS]
    head = rotations.aim(nose, LEFT, x[:, p.NOSE] - ears.mean(1), ears[:, 0] - ears[:, 1])
    head = _calmed(chest, head, _MOST_NECK, 4, rate)
    return {"neck": rotations.slerp(chest, head, 0.5), "head": head}


def _hand(x: Vectors, side: int, forearm: Quaternions, rate: float) -> Quaternions:
    """The body network's few hand points are rough, so the wrist is only partly trusted to them."""
    index, pinky = x[:, p.INDEXES[side]], x[:, p.PINKIES[side]]
    along = (index + pinky) / 2 - x[:, p.WRISTS[side]]
    hand = rotations.aim(humanoid.ARMS[side].direction, FORWARD, along, index - pinky)
    return rotations.slerp(forearm, _calmed(forearm, hand, _MOST_WRIST, 2, rate), 0.7)


def _foot(sole: Vectors, shin: Quaternions, rate: float) -> Quaternions:
    """Heel to toe gives pitch and heading. Roll follows the shin, but less so while the foot is level."""
    sideways: Floats = rotations.rotate(shin, LEFT)
    level = smoothstep(rotations.rotate(shin, UP)[:, 2], 0.6, 0.9)[:, None]
    foot = rotations.aim(FORWARD, LEFT, sole, sideways + level * (across(sideways, UP) - sideways))
    return _calmed(shin, foot, _MOST_ANKLE, 6, rate)
