"""A Motion baked onto the default Second Life avatar, with no rig file and no Blender."""

import numpy as np

from ..core import kinematics, rotations
from ..core.arrays import Vectors, length
from ..core.motion import Motion
from ..core.rig import Bone, Rig
from ..core.settings import RetargetSettings
from ..retarget.solve import as_performed, retarget
from . import joints
from .upload import AvatarMotion

_MOST_RATE = 60.0


def _avatar_rig() -> Rig:
    names, parents = joints.JOINTS, joints.PARENTS
    offsets, ends = joints.from_axes(joints.OFFSETS), joints.from_axes(joints.ENDS)
    rest = np.tile(np.eye(4), (len(names), 1, 1))
    rest[:, :3, :3] = rotations.to_matrix(rotations.rotation_between(np.array([0.0, 1, 0]), ends))
    rest[:, :3, 3] = kinematics.joint_positions(
        offsets[0], rotations.identity(1, len(names)), offsets, parents
    )[0]
    bones = tuple(map(Bone, names, parents, length(ends).tolist()))
    bone_map = {joint: name for name, joint in joints.SOURCE.items() if "EyeAlt" not in name}
    return Rig("the Second Life avatar", bones, rest, bone_map=bone_map)


def avatar_motion(motion: Motion, settings: RetargetSettings) -> AvatarMotion:
    """With parts, mirroring and locked feet as in any bake. It starts where the avatar stands."""
    rig, rate = _avatar_rig(), min(motion.rate, _MOST_RATE)
    animation, turns = retarget(motion, rig, settings, rate), {}
    if "face" in settings.parts:
        turns = joints.face_rotations(as_performed(motion, settings, rate)[0].face)
    for name, turn in animation.rotations.items():
        rest = rig.rest_rotations[rig.index[name]]
        turns[name] = joints.turns_to_axes(rotations.multiply(rest, turn, rotations.inverse(rest)))
        if name.startswith("mEye"):  # a mesh head's eyes follow either pair
            turns[name.replace("mEye", "mFaceEyeAlt")] = turns[name]
    path: Vectors | None = animation.locations.get("mPelvis")
    if path is not None:
        path = joints.to_axes(rotations.rotate(rig.rest_rotations[0], path))
        if not settings.in_place:
            path = path - path[0] * [1, 1, 0]
    return AvatarMotion(rate, {name: turns[name] for name in joints.JOINTS if name in turns}, path)
