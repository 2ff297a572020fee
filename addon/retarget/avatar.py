"""A Motion baked onto the default Second Life avatar, with no rig file and no Blender."""

import numpy as np

from ..core import kinematics, rotations
from ..core.arrays import Vectors, length
from ..core.motion import Motion
from ..core.rig import Bone, Rig
from ..core.settings import Settings
from ..formats import second_life
from ..formats.second_life_upload import AvatarMotion
from .solve import retarget

_MOST_RATE = 60.0


def _avatar_rig() -> Rig:
    names, parents = second_life.JOINTS, second_life.PARENTS
    offsets, ends = second_life.from_axes(second_life.OFFSETS), second_life.from_axes(second_life.ENDS)
    rest = np.tile(np.eye(4), (len(names), 1, 1))
    rest[:, :3, :3] = rotations.to_matrix(rotations.rotation_between(np.array([0.0, 1, 0]), ends))
    rest[:, :3, 3] = kinematics.joint_positions(
        offsets[0], rotations.identity(1, len(names)), offsets, parents
    )[0]
    bones = tuple(map(Bone, names, parents, length(ends).tolist()))
    bone_map = {joint: name for name, joint in second_life.SOURCE.items() if "EyeAlt" not in name}
    return Rig("the Second Life avatar", bones, rest, bone_map=bone_map)


def avatar_motion(motion: Motion, settings: Settings) -> AvatarMotion:
    """With parts, mirroring and locked feet as in any bake. It starts where the avatar stands."""
    rig, rate = _avatar_rig(), min(motion.rate, _MOST_RATE)
    animation, turns = retarget(motion, rig, settings, rate), {}
    if "face" in settings.parts:
        turns = second_life.face_rotations(
            (motion.mirrored() if settings.mirror else motion).at_rate(rate).face
        )
    for name, turn in animation.rotations.items():
        rest = rig.rest_rotations[rig.index[name]]
        turns[name] = second_life.turns_to_axes(rotations.multiply(rest, turn, rotations.inverse(rest)))
        if name.startswith("mEye"):  # a mesh head's eyes follow either pair
            turns[name.replace("mEye", "mFaceEyeAlt")] = turns[name]
    path: Vectors | None = animation.locations.get("mPelvis")
    if path is not None:
        path = second_life.to_axes(rotations.rotate(rig.rest_rotations[0], path))
        if not settings.in_place:
            path = path - path[0] * [1, 1, 0]
    return AvatarMotion(rate, {name: turns[name] for name in second_life.JOINTS if name in turns}, path)
