"""Where a clip stands in the scene. On its plane the picture is centred, and its long side is 1."""

import bpy
import numpy as np
from mathutils import Matrix, Quaternion

from ...core.arrays import Floats, length
from ...core.keypoints import FACE
from ...core.take import Take
from ...retarget.stance import stance_of
from ..armature import read_rig
from .framing import corners_of

_UPRIGHT = Matrix.Rotation(np.pi / 2, 4, "X")
# In leg lengths: the size of what a picture is scaled by, and how far it stands aside and behind.
_TRUNK, _TRUNK_ASIDE, _TRUNK_BEHIND, _TRUNK_SIDES = 0.6, 1.2, 2.5, (1.2, 8)
_CLOSE_UP, _CLOSE_ASIDE, _CLOSE_BEHIND, _CLOSE_SIDES = 0.22, 0.4, 0.5, (0.25, 3)
_ABOVE_HEAD_JOINT = 0.08  # leg lengths to the middle of the face
_USUAL_HEIGHT = 1.8  # metres
_HEADROOM, _GAP = 1.25, 0.25  # in a character's heights: a clip's own, and the room between the two


def plane_behind(take: Take, armature: bpy.types.Object, mirror: bool) -> Matrix:
    """Behind the character, sized so that the person in the picture is about as large as it is."""
    rig = read_rig(armature)
    stance = stance_of(rig)
    leg, middle = stance.leg_length, stance.pelvis if stance.has("hips") else stance.heads.mean(0)
    trunk = take.select(("left_shoulder", "right_shoulder", "left_hip", "right_hip"))
    # The tracker guesses at hips that are far out of the picture, and gives a close-up none at all.
    if (whole := (trunk.confidence > 0.5).all(1)).sum() > take.tracked.sum() / 4:
        places = trunk.image[whole, 2:].mean(1)
        spans = length(trunk.image[whole, :2].mean(1) - places)
        real, aside, behind, sides = _TRUNK, _TRUNK_ASIDE, _TRUNK_BEHIND, _TRUNK_SIDES
    else:
        places, spans, is_face = _close_up(take)
        real, aside, behind, sides = _CLOSE_UP, _CLOSE_ASIDE, _CLOSE_BEHIND, _CLOSE_SIDES
        if joint := next((j for j in ("head" if is_face else "", "chest", "neck") if j in rig.mapped), ""):
            middle = stance.heads[rig.mapped[joint]] + [0, 0, _ABOVE_HEAD_JOINT * leg]
    size = leg * float(np.clip(real * max(take.size) / max(float(np.median(spans)), 1e-6), *sides))
    places = (places - np.array(take.size) / 2) * size / max(take.size)
    # The person starts to one side, or the character would hide them in the front view.
    across = (aside * leg - places[0, 0]) * (-1 if mirror else 1)
    centre = middle + np.array([across, behind * leg, np.median(places[:, 1])])
    scale = Matrix.Diagonal((-size if mirror else size, size, size, 1))
    frame = Quaternion(stance.frame).to_matrix().to_4x4()
    return armature.matrix_world @ frame @ Matrix.Translation(centre) @ _UPRIGHT @ scale


def _close_up(take: Take) -> tuple[Floats, Floats, bool]:
    """(T, 2) the middle and (T,) the size of the face in pixels, or else of all that was seen."""
    choices = ((FACE, 1.0, True), (("left_ear", "right_ear", "nose"), 1.3, True), (take.names, 1.0, False))
    for names, to_whole, is_face in choices:
        part = take.select(names)
        if (rows := (seen := part.confidence > 0.5).sum(1) > 1).any():
            points = np.where(seen[..., None], part.image, np.nan)[rows]
            low, high = np.nanmin(points, 1), np.nanmax(points, 1)
            return (low + high) / 2, (high - low).max(1) * to_whole, is_face
    return np.array([take.size]) / 2, np.array([min(take.size) / 2]), bool(take.face_names)


def plane_beside(scene: bpy.types.Scene, armature: bpy.types.Object | None, size: tuple[int, int]) -> Matrix:
    """For a clip in which nobody has been found yet: a little taller than the character, and next to it."""
    corners = np.array(list(corners_of(armature)) if armature else []).reshape(-1, 3)
    if len(corners) and np.ptp(corners[:, 2]) > 0:
        height = float(np.ptp(corners[:, 2]))
        foot = np.array([corners[:, 0].max() + _GAP * height, corners[:, 1].max(), corners[:, 2].min()])
    else:
        height, foot = _USUAL_HEIGHT, np.array(scene.cursor.location)
    width, height = np.array(size) * height * _HEADROOM / size[1]
    centre = foot + np.array([width, 0, height]) / 2
    return Matrix.Translation(centre) @ _UPRIGHT @ Matrix.Scale(max(width, height), 4)
