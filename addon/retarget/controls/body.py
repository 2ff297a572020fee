"""The body of a control rig: its deform joints as a plain skeleton, which is solved like any other."""

from dataclasses import replace

import numpy as np

from ...core import humanoid, rotations
from ...core.arrays import Quaternions, cross, dot, signed_angle, smoothstep
from ...core.controls import Controls
from ...core.humanoid import INDEX
from ...core.rig import Rig
from ..mapping.deform import rehung
from ..stance import Stance, stance_of


def body_of(rig: Rig) -> Rig:
    """Mapped to the bones that move the mesh, each under the joint above it. A plain rig is its own body."""
    if (controls := rig.controls) is None:
        return rig
    rest, rows = rig.rest.copy(), [rig.index[name] for name in controls.body]
    rest[rows] = controls.neutral
    parents = {rig.index[name]: rig.index.get(parent, -1) for name, parent in controls.body.items()}
    return rehung(replace(rig, rest=rest, bone_map=controls.bones), parents)


def reference_turn(body: Rig, controls: Controls, bone: str) -> Quaternions:
    """(4,) in the armature's axes, from a bone's neutral pose to its rest in `body`, which may be adapted."""
    neutral = controls.neutral[list(controls.body).index(bone)]
    return rotations.from_matrix(body.rest[body.index[bone], :3, :3] @ neutral[:3, :3].T)


def hinged_stance(body: Rig, controls: Controls) -> Stance:
    """With each IK limb straightened about the hinge that the solver bends."""
    stance = stance_of(body)
    for limb in humanoid.LIMBS:
        if ik := controls.limbs.get(limb.upper):
            upper, lower = np.diff([stance.at(joint) for joint in limb[:3]], axis=0)
            hinge = rotations.rotate(reference_turn(body, controls, body.bone_map[limb.upper]), ik.hinge)
            hinge = rotations.rotate(rotations.inverse(stance.frame), hinge)
            turn = stance.to_t_pose[limb.upper] = rotations.aim(upper, hinge, limb.direction, limb.hinge)
            stance.to_t_pose[limb.lower] = rotations.multiply(turn, rotations.rotation_between(lower, upper))
    return stance


def body_stance(rig: Rig) -> Stance:
    """The stance that a bake solves any rig in."""
    return hinged_stance(body_of(rig), rig.controls) if rig.controls else stance_of(rig)


def hinged(world: Quaternions, controls: Controls) -> Quaternions:
    """The same limb directions from pure hinges, as IK makes them. The wrist takes the forearm's twist."""
    world = world.copy()
    for limb in (limb for limb in humanoid.LIMBS if limb.upper in controls.limbs):
        turn = world[:, INDEX[limb.upper]]
        upper, lower = (rotations.rotate(world[:, INDEX[j]], limb.direction) for j in limb[:2])
        hinge, shown = rotations.rotate(turn, limb.hinge), cross(upper, lower)
        # A nearly straight limb shows no plane, and rolling it to find one would flicker.
        trust = smoothstep(np.arctan2(np.maximum(dot(shown, hinge), 0), np.abs(dot(upper, lower))), 0.03, 0.3)
        turn = rotations.multiply(rotations.about(upper, signed_angle(hinge, shown, upper) * trust), turn)
        world[:, INDEX[limb.upper]] = turn
        world[:, INDEX[limb.lower]] = rotations.multiply(rotations.rotation_between(upper, lower), turn)
    return world
