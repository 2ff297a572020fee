"""Gives a recording a rest pose that is a pose.

Some BVH exporters lay every bone along one axis and leave the whole stance to the rotation channels.
"""

from dataclasses import replace

import numpy as np

from ..core import humanoid, kinematics, rotations
from ..core.arrays import angle_between, length, unit
from ..core.recording import Recording
from .mapping import Guess, guess_map


def with_usable_rest(recording: Recording) -> Recording:
    """The same motion; measured from the performer's usual stance if the file's rest pose is no body's."""
    rig = recording.rig
    guess = Guess(rig.bone_map) if rig.bone_map else guess_map(rig)
    if not guess.problem and not _arms_lie_side_by_side(recording, guess.bones):
        return recording
    parents, up = [bone.parent for bone in rig.bones], unit(np.linalg.pinv(rig.world[:3, :3])[:, 2])
    heights = np.ptp(recording.heads @ up, axis=1)
    tall = heights >= np.percentile(heights, 60)
    turns = recording.turns[tall]
    # The performer's heading is no part of the stance.
    root = int(np.argmax([len(children) > 1 for children in rig.children]))
    since_first = rotations.multiply(turns[:, root], rotations.inverse(turns[0, root]))
    turns = rotations.multiply(rotations.about(up, -rotations.twist_angle(since_first, up))[:, None], turns)
    local = kinematics.local_rotations(turns, parents)
    usual = kinematics.world_rotations(
        np.array([[rotations.mean(local[:, b]) for b in range(len(parents))]]), parents
    )

    rest = rig.rest.copy()
    rest[:, :3, :3] = rotations.to_matrix(usual[0]) @ rest[:, :3, :3]
    rest[:, :3, 3] = kinematics.joint_positions(rig.heads[0], usual, rig.heads - rig.heads[parents], parents)[
        0
    ]
    return replace(
        recording,
        rig=replace(rig, rest=rest),
        turns=rotations.multiply(recording.turns, rotations.inverse(usual)),
    )


def _arms_lie_side_by_side(recording: Recording, bones: dict[str, str]) -> bool:
    at = {joint: recording.rig.heads[recording.rig.index[bone]] for joint, bone in bones.items()}
    if not {"hips", "head"} <= at.keys() or not length(spine := at["head"] - at["hips"]):
        return False
    arms = [at[arm.lower] - at[arm.upper] for arm in humanoid.ARMS if {arm.upper, arm.lower} <= at.keys()]
    parallel = (
        len(arms) == 2 and angle_between(arms[0], arms[1]) < 0.3 and angle_between(arms[0], -spine) > 0.6
    )
    return bool(parallel)
