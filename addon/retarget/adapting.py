"""Applies a character's spacing, hip height and joint offsets to a Motion, before the feet are locked."""

from dataclasses import replace

import numpy as np

from ..core import humanoid, kinematics, rotations
from ..core.adaptation import Adaptation
from ..core.arrays import FORWARD, UP, Quaternions, cross, unit
from ..core.humanoid import INDEX
from ..core.motion import Motion

_HINGE_PRIOR = 0.05  # the weight of the thigh's own hinge, against the sine of the knee's bend


def adapted(motion: Motion, adaptation: Adaptation) -> Motion:
    if not (adaptation.arm_spacing or adaptation.leg_spacing or adaptation.hip_height or adaptation.offsets):
        return motion
    local = motion.rotations.copy()
    for arm in humanoid.ARMS:
        # Toward straight out, so that it opens arms that hang, reach forward or are raised alike.
        upper = local[:, INDEX[arm.upper]]
        axis = cross(rotations.rotate(upper, arm.direction), arm.direction)
        local[:, INDEX[arm.upper]] = rotations.multiply(
            rotations.from_rotation_vector(axis * np.radians(adaptation.arm_spacing)), upper
        )
    world = kinematics.world_rotations(local, humanoid.PARENTS)
    rise = adaptation.hip_height / 100 * motion.leg_length
    for leg in humanoid.LEGS:
        _spread_leg(world, leg, np.radians(adaptation.leg_spacing))
        if rise:
            _reach_down(world, leg, motion, rise)
    local = kinematics.local_rotations(world, humanoid.PARENTS)
    for joint, degrees in adaptation.offsets.items():
        offset = rotations.from_euler(np.radians(degrees), "XYZ")
        local[:, INDEX[joint]] = rotations.multiply(local[:, INDEX[joint]], offset)
    return replace(motion, rotations=local, root=motion.root + UP * rise)


def _spread_leg(world: Quaternions, leg: humanoid.Limb, angle: float) -> None:
    """The foot keeps its own turn, and so stays flat."""
    forward = rotations.rotate(world[:, INDEX["hips"]], FORWARD)
    swing = rotations.about(forward, np.full(len(world), angle * humanoid.side_sign(leg.upper)))
    for joint in (leg.upper, leg.lower):
        world[:, INDEX[joint]] = rotations.multiply(swing, world[:, INDEX[joint]])


def _reach_down(world: Quaternions, leg: humanoid.Limb, motion: Motion, rise: float) -> None:
    """Bend the knee so that the ankle stays where it is when the hips go up by `rise` metres."""
    rows = [INDEX[leg.upper], INDEX[leg.lower]]
    thigh, shin = (rotations.rotate(world[:, row], leg.direction) for row in rows)
    upper, lower = (float(np.linalg.norm(motion.offsets[INDEX[joint]])) for joint in (leg.lower, leg.end))
    own, shown = rotations.rotate(world[:, rows[0]], leg.hinge), cross(thigh, shin)
    # A knee that is straight or pressed backward shows no plane to bend in.
    hinge = unit(_HINGE_PRIOR * own + shown * ((shown * own).sum(1, keepdims=True) > 0))
    bent = kinematics.two_bone_directions(thigh * upper + shin * lower - UP * rise, hinge, upper, lower)
    for row, old, new in zip(rows, (thigh, shin), bent, strict=True):
        world[:, row] = rotations.multiply(rotations.rotation_between(old, new), world[:, row])
