"""Angles straight from a take's 3D points, for sources such as motion capture whose depth is true.

Reconstruction weighs a tracker's poor depth against how people move, which bends true depth a little.
"""

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import FORWARD, LEFT, UP, Floats, Quaternions, Vectors, angle_between, length, unit
from ..core.motion import Motion
from ..core.take import Take

_CHAINS = (("shoulder", "elbow", "wrist"), ("hip", "knee", "ankle"))
_NOSE_DROP = np.radians(12)  # of the line from the ears to the nose, on a level head


def has_true_depth(take: Take) -> bool:
    """Whether every limb keeps its length and matches the other side's, as no video tracker's does."""
    body = take.select([f"{side}_{point}" for side in humanoid.SIDES for chain in _CHAINS for point in chain])
    if len(take.times) < 10 or not (body.confidence > 0).all():
        return False
    sizes = length(np.diff(body.world.reshape(-1, 2, 2, 3, 3), axis=3))
    usual = sizes.mean(0)
    return bool(
        (sizes.std(0) < 0.015 * usual).all() and (np.abs(usual[0] - usual[1]) < 0.03 * usual[0]).all()
    )


def exact_values(take: Take, motion: Motion) -> tuple[dict[str, Floats], Quaternions | None]:
    """The limbs' and the trunk's values as in `Signals`, and the head's rotation against the chest."""

    def point(name: str) -> Vectors:
        return filters.resample(take.select([name]).world[:, 0], take.times - take.times[0], motion.times)

    def middle(part: str) -> Vectors:
        return (point(f"left_{part}") + point(f"right_{part}")) / 2

    def line(part: str) -> Vectors:
        return point(f"left_{part}") - point(f"right_{part}")

    trunk = middle("shoulder") - middle("hip")
    chest, pelvis = (rotations.aim(LEFT, UP, line(part), trunk) for part in ("shoulder", "hip"))
    values = {}
    for side in humanoid.SIDES:
        for chain, base, swing, hinge in zip(
            _CHAINS, (chest, pelvis), ("arm", "leg"), ("elbow", "knee"), strict=True
        ):
            top, joint, end = (point(f"{side}_{name}") for name in chain)
            values[f"{swing}_{side}.rot"] = rotations.rotate(rotations.inverse(base), unit(joint - top))
            values[f"{hinge}_{side}.rot"] = np.degrees(angle_between(joint - top, end - joint))

    # The points are in the camera's axes; the reconstruction knows which way is up.
    places = motion.positions()
    upright = places[:, [humanoid.INDEX[arm.upper] for arm in humanoid.ARMS]].mean(1) - motion.root
    level = rotations.rotation_between(unit(trunk).mean(0), unit(upright).mean(0))
    facing = rotations.aim(UP, LEFT, np.broadcast_to(UP, trunk.shape), rotations.rotate(level, line("hip")))
    values["body.rot"] = rotations.rotate(rotations.multiply(rotations.inverse(facing), level, chest), UP)

    if not (take.select(("nose", "left_ear", "right_ear")).confidence > 0).all():
        return values, None
    nose = rotations.rotate(rotations.about(LEFT, _NOSE_DROP), FORWARD)
    head = rotations.aim(LEFT, nose, line("ear"), point("nose") - middle("ear"))
    return values, rotations.multiply(rotations.inverse(chest), head)
