"""Cameras between a Motion's space and a rig's, so that the character stands over the performer."""

from dataclasses import replace

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import Floats, Ints, Vectors
from ..core.camera import Camera
from ..core.motion import Motion
from ..core.rig import Rig
from ..core.settings import RetargetSettings
from . import travel
from .controls.body import body_stance
from .stance import Stance, stood_up

_MIRROR = np.diag([-1.0, 1, 1, 1])
_LOWEST_CAMERA = 0.1  # leg lengths above the floor: a lower one says nothing of sizes


def is_mirroring(matrix: Floats) -> bool:
    return bool(np.linalg.det(matrix[:3, :3]) < 0)


def transformed(camera: Camera, matrix: Floats) -> Camera:
    """The camera in the space that a (4, 4) matrix leads to. Behind a mirror, its picture is flipped."""
    turn, centre = matrix[:3, :3] @ rotations.to_matrix(camera.rotation), camera.centre
    if is_mirroring(matrix):
        turn, centre = turn @ _MIRROR[:3, :3], np.array([camera.size[0] - centre[0], centre[1]])
    return replace(
        camera,
        place=camera.place @ matrix[:3, :3].T + matrix[:3, 3],
        rotation=rotations.from_matrix(rotations.nearest_rotation(turn)),
        centre=centre,
    )


def on_rig(camera: Camera, motion: Motion, rig: Rig, settings: RetargetSettings) -> Camera:
    """One of the motion's cameras, given at each of its frames, in the armature's own space.

    It keeps its place relative to the hips, so it moves instead of a character that is kept in place.
    """
    stance = body_stance(rig)
    if settings.mirror:
        camera, motion = transformed(camera, _MIRROR), motion.mirrored()
    if not stance.has("hips") or "hips" not in motion.joints & settings.joints:
        hips = np.broadcast_to(stance.pelvis, motion.root.shape)
    else:
        hips = travel.hips_path(motion, stance)
        hips = travel.kept_in_place(hips, motion, stance) if settings.in_place else hips
    place = hips + (camera.place - motion.root) * stance.leg_length / motion.leg_length
    return transformed(replace(camera, place=place), _to_armature(stance))


def for_solving(camera: Camera, rig: Rig) -> Camera:
    """A camera of the scene in a Motion's space, taking the character to be of a usual person's size."""
    stance = body_stance(rig)
    camera, scale = _about_character(camera, stance), stance.leg_length / humanoid.LEG_LENGTH
    origin = np.array([*stance.pelvis[:2], stance.ankle_level - humanoid.ANKLE_HEIGHT * scale])
    return replace(camera, place=(camera.place - origin) / scale)


def seen_through(camera: Camera, motion: Motion, rig: Rig) -> tuple[Motion, float]:
    """`motion`, solved with this camera of the scene, moved along the floor to where it shows the performer.

    Also how many times the character's size the performer is. Only at 1 can both feet and head match.
    """
    stance, solved = body_stance(rig), motion.cameras[0]
    times, scale = solved.times[0] + motion.times, stance.leg_length / motion.leg_length
    solved = solved.at(times)
    wanted = _about_character(camera.at(times), stance).place
    found = travel.hips_path(motion, stance) + (solved.place - motion.root) * scale
    shift = _without_jumps((wanted - found) * [1, 1, 0] / scale, np.searchsorted(times, solved.cuts - 1e-6))
    height = float(solved.place[:, 2].mean())
    too_high = float((wanted - found)[:, 2].mean() / scale)
    size = 1 + too_high / height if height > _LOWEST_CAMERA * motion.leg_length else 1.0
    cameras = (
        replace(solved, place=solved.place + shift),
        *(replace(other, place=other.place + shift.mean(0)) for other in motion.cameras[1:]),
    )
    return replace(motion, root=motion.root + shift, cameras=cameras), size


def _without_jumps(shift: Vectors, cut_rows: Ints) -> Vectors:
    """The body must not jump where the camera does."""
    steps = np.diff(shift, axis=0, prepend=shift[:1])
    steps[np.isin(np.arange(len(shift)), cut_rows)] = 0
    joined = np.cumsum(steps, 0)
    return joined + (shift - joined).mean(0)


def _to_armature(stance: Stance) -> Floats:
    """(4, 4) from the axes in which the hips' path is given."""
    turn, origin, matrix = rotations.IDENTITY, np.zeros(3), np.eye(4)
    if stance.leans and stance.has("hips"):
        turn, origin = stood_up(stance, turn, origin)
    matrix[:3, :3] = rotations.to_matrix(rotations.multiply(stance.frame, turn))
    matrix[:3, 3] = rotations.rotate(stance.frame, origin)
    return matrix


def _about_character(camera: Camera, stance: Stance) -> Camera:
    return transformed(camera, np.linalg.inv(stance.rig.world @ _to_armature(stance)))
