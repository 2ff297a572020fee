"""Reads which limbs the artist has posed, from the evaluated deform bones."""

from dataclasses import dataclass

import bpy
import numpy as np

from ...blender.baking import animation_for
from ...blender.checking import evaluated
from ...core import humanoid
from ...core.animation import Intent
from ...core.arrays import Floats, Ints, Vectors
from ...core.corrections import Pose
from ...core.errors import PosebakeError
from ...retarget.following import Posed, posed_joints
from ..posing import baked_directions, degrees_apart, keyed_limbs, pose_of, shown_directions
from .rekeying import rig_as_baked
from .session import Session

_POSED = 1.0  # degrees from what the keys give
# With Auto Keying the keys hold the pose already, so it is told from the bake. A leg is allowed more, since
# its foot is locked a little differently in a short stretch.
_KEYED_ARM, _KEYED_LEG = 4.0, 12.0
_AROUND = 0.5  # seconds that are retargeted to either side


def _matrices(armature: bpy.types.Object) -> dict[str, Floats]:
    bones = armature.evaluated_get(bpy.context.evaluated_depsgraph_get()).pose.bones
    buffer = np.empty(len(bones) * 16, np.float32)
    bones.foreach_get("matrix", buffer)
    return dict(zip(bones.keys(), buffer.reshape(-1, 4, 4).swapaxes(1, 2).astype(float), strict=True))


@dataclass(frozen=True)
class KeptPose:
    corrections: list[Pose]
    intent: Intent
    row: Ints
    wanted: list[tuple[humanoid.Limb, Vectors]]

    def degrees_off(self, armature: bpy.types.Object) -> float:
        """How far from the artist's pose the limbs are now."""
        posed = _posed(_matrices(armature), self.intent, self.row)
        return max(degrees_apart(shown_directions(posed, limb), wanted) for limb, wanted in self.wanted)


def _posed(matrices: dict[str, Floats], intent: Intent, row: Ints) -> Posed:
    return posed_joints(intent, np.array([[matrices[bone] for bone in intent.bones.values()]]), row)


def kept_pose(session: Session, frame: int) -> KeptPose:
    armature, baked = session.armature, session.baked
    matrices = _matrices(armature)  # first, since reading the rig may evaluate it again
    time, row = session.clip_times(frame, frame)[0], session.row_at(frame)
    reach = round(_AROUND * baked.rate)
    rows = np.arange(max(row - reach, 0), min(row + reach + 1, baked.rows))
    motion, rig = baked.during(rows), rig_as_baked(armature, session.record.action)
    intent = animation_for(armature, rig, motion, baked.settings, baked.rate).intent
    if intent is None or not (limbs := keyed_limbs(intent)):
        raise PosebakeError("This bake has no arm or leg to pose.", "Bake with Body among the parts.")
    at = np.array([row - rows[0]])
    posed, keyed = _posed(matrices, intent, at), evaluated(armature, intent, at, frame - int(at[0]))
    shown = [(limb, shown_directions(posed, limb)) for limb in limbs]
    moved = [(limb, now) for limb, now in shown if degrees_apart(now, shown_directions(keyed, limb)) > _POSED]
    moved = moved or [
        (limb, now)
        for limb, now in shown
        if degrees_apart(now, baked_directions(intent, posed, limb))
        > (_KEYED_ARM if "Arm" in limb.upper else _KEYED_LEG) + baked.settings.reduce_keys
    ]
    if not moved:
        raise PosebakeError("No arm or leg is posed on this frame.", "Pose one in Pose Mode, then keep it.")
    poses = [pose_of(intent, posed, limb, motion, time, baked.settings.mirror) for limb, _ in moved]
    return KeptPose(poses, intent, at, moved)
