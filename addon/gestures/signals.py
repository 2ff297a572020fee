"""A performance as plain series: where each part points in each frame, and whether it was in view."""

from dataclasses import dataclass

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import (
    FORWARD,
    LEFT,
    UP,
    Bools,
    Floats,
    Quaternions,
    Vectors,
    angle_between,
    cross,
    length,
    unit,
)
from ..core.humanoid import INDEX
from ..core.motion import Motion
from ..core.take import Take


@dataclass(frozen=True)
class Signals:
    """T frames of `motion`.

    values  parameter to (T, 3) unit directions for a part that swings, or (T,) for an angle or a place
    seen    parameter, and "shoulders" and "face", to (T,) whether it was in view
    unrest  (T,) the rest score: lower is calmer
    """

    take: Take
    motion: Motion
    values: dict[str, Floats]
    seen: dict[str, Bools]
    unrest: Floats

    @property
    def rows(self) -> Floats:
        return nearest_rows(self.take, self.motion)


def nearest_rows(take: Take, motion: Motion) -> Floats:
    """(T,) the take's frame nearest to each of the motion's."""
    return np.rint(np.interp(motion.times, take.times - take.times[0], np.arange(len(take.times)))).astype(
        int
    )


def points_in_view(take: Take) -> Bools:
    """(T, K). Trackers guess at points beyond the picture's edge, sometimes confidently."""
    return (take.confidence > 0.5) & ((take.image >= 0) & (take.image <= np.array(take.size))).all(-1)


def headings(motion: Motion) -> Quaternions:
    """(T, 4) the pelvis's turn about the vertical."""
    side = rotations.rotate(motion.world_rotations()[:, 0], LEFT)
    return rotations.about(UP, np.arctan2(side[:, 1], side[:, 0]))


def signals_of(take: Take, motion: Motion) -> Signals:
    rows, world, positions = nearest_rows(take, motion), motion.world_rotations(), motion.positions()
    values: dict[str, Floats] = {}
    seen: dict[str, Bools] = {}

    def shown(*names: str) -> Bools:
        return points_in_view(take.select(names))[rows].all(1)

    def either(part: str) -> Bools:
        return shown(f"left_{part}") | shown(f"right_{part}")

    def against(joint: str, base: str) -> Quaternions:
        return rotations.multiply(rotations.inverse(world[:, INDEX[base]]), world[:, INDEX[joint]])

    # The chest as its landmarks show it. How a lean divides among spine and collar bones is only a guess.
    left, right = (positions[:, INDEX[arm.upper]] for arm in humanoid.ARMS)
    world[:, INDEX["upperChest"]] = rotations.aim(LEFT, UP, left - right, (left + right) / 2 - motion.root)

    for side, arm, leg in zip(humanoid.SIDES, humanoid.ARMS, humanoid.LEGS, strict=True):
        for limb, base, swing, hinge, points in (
            (arm, "upperChest", "arm", "elbow", ("shoulder", "elbow", "wrist")),
            (leg, "hips", "leg", "knee", ("hip", "knee", "ankle")),
        ):
            names = [f"{side}_{point}" for point in points]
            values[f"{swing}_{side}.rot"] = rotations.rotate(against(limb.upper, base), limb.direction)
            seen[f"{swing}_{side}.rot"] = shown(*names[:2])
            lower = rotations.rotate(against(limb.lower, limb.upper), limb.direction)
            values[f"{hinge}_{side}.rot"] = np.degrees(angle_between(lower, limb.direction))
            seen[f"{hinge}_{side}.rot"] = shown(*names)
        values[f"wrist_{side}.rot"] = rotations.rotate(against(arm.end, arm.lower), arm.direction)
        seen[f"wrist_{side}.rot"] = shown(f"{side}_hand_wrist", f"{side}_hand_middle_1")

    seen["shoulders"] = shown("left_shoulder", "right_shoulder")
    seen["face"] = take.face_confidence[rows] > 0.5 if take.face_names else np.zeros(len(rows), bool)
    trunk = either("shoulder") & either("hip")
    facing_back = rotations.inverse(headings(motion))
    upright = rotations.rotate(rotations.multiply(facing_back, world[:, INDEX["upperChest"]]), UP)
    # Shoulders alone show a lean to the side, but not one forward.
    values["body.rot"] = upright if trunk.mean() > 0.5 else unit(upright * [1, 0, 1])
    seen["body.rot"] = trunk if trunk.mean() > 0.5 else seen["shoulders"]

    head = against("head", "upperChest")
    angles = np.degrees(rotations.to_euler(head, "YXZ"))
    for key, angle in zip(("head.nod", "head.tilt", "head.rot"), angles.T, strict=True):
        values[key], seen[key] = angle, seen["face"] | (shown("nose") & (either("ear") | either("eye")))

    hips = take.select(("left_hip", "right_hip")).image.mean(1)
    found = (take.select(("left_hip", "right_hip")).confidence > 0).all(1)
    pan = take.pan if len(take.pan) else np.zeros_like(hips)
    for key, axis, sign in (("root.x_sway", 0, 1), ("root.y", 1, -1)):
        place = sign * (hips - pan)[:, axis] / take.size[axis] * 1024
        times = take.times - take.times[0]
        values[key] = np.interp(motion.times, times[found], place[found]) if found.any() else motion.times * 0
        seen[key] = either("hip") & found[rows]
    sideways = rotations.rotate(rotations.inverse(rotations.mean(headings(motion))), motion.root)[:, 0]
    for key, place in (("root.x_sway_body", sideways), ("root.y_body", motion.root[:, 2])):
        values[key], seen[key] = place / motion.leg_length, either("hip") & either("ankle")
    return Signals(take, motion, values, seen, _unrest(motion, positions, seen))


def _unrest(motion: Motion, positions: Vectors, seen: dict[str, Bools]) -> Floats:
    """40% speed, 40% arms away from hanging, 20% shoulders off level. What is unseen cannot count as calm."""
    ends = positions[
        :, [INDEX[j] for limb in humanoid.LIMBS for j in (limb.lower, limb.end)] + [0, INDEX["head"]]
    ]
    speed = length(np.gradient(ends, axis=0)).mean(1) * motion.rate if len(ends) > 1 else np.zeros(1)
    hanging = np.zeros(len(ends))
    for side, arm in zip(humanoid.SIDES, humanoid.ARMS, strict=True):
        angle = np.degrees(angle_between(positions[:, INDEX[arm.end]] - positions[:, INDEX[arm.upper]], -UP))
        hanging += np.where(seen[f"elbow_{side}.rot"], angle, np.maximum(angle, 45)) / 2
    across = unit(positions[:, INDEX["leftUpperArm"]] - positions[:, INDEX["rightUpperArm"]])
    tilt = np.where(seen["shoulders"], np.degrees(np.arcsin(np.abs(across[:, 2]).clip(0, 1))), 10)
    score = 0.4 * filters.blur(speed, 0.05 * motion.rate) / 0.5 + 0.4 * hanging / 45 + 0.2 * tilt / 10
    return np.where(np.any(list(seen.values()), 0), score, np.inf)


def from_rest(values: Floats, rest: Floats) -> Floats:
    """(T, 3) rotation vectors in degrees for directions, or else (T, 1) differences."""
    if values.ndim == 1:
        return (values - rest)[:, None]
    return np.degrees(
        rotations.to_rotation_vector(rotations.rotation_between(np.broadcast_to(rest, values.shape), values))
    )


def swing_direction(key: str, axis: Vectors, rest: Vectors) -> tuple[int, str]:
    """The sign of a swing about `axis`, and a word for it. Forward, outward and up are positive."""
    setting_off = cross(axis, rest)
    outward = -1 if "_right" in key else 1
    ways = (
        (LEFT * outward, ("left", "right")[::outward]),
        (FORWARD, ("forward", "back")),
        (UP, ("up", "down")),
    )
    way, words = max(ways, key=lambda item: abs(float(setting_off @ item[0])))
    return (1, words[0]) if setting_off @ way >= 0 else (-1, words[1])
