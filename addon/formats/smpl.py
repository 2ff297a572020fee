"""SMPL, SMPL-H and SMPL-X parameters in an .npz, as AMASS has them.

The rotations are the same for every body shape, so they are played on one average skeleton.
"""

import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..core import humanoid, kinematics, rotations
from ..core.arrays import LEFT, Floats, Quaternions, Vectors
from ..core.errors import PosebakeError
from ..core.files import check_readable
from ..core.recording import Recording
from ..core.rig import Bone, Rig
from ..core.take import USUAL_RATE
from .npy import read_array

MOST_FRAMES = 200_000
_POSES, _BODY_POSES = ("poses", "pose", "smpl_poses", "fullpose", "full_pose"), ("pose_body", "body_pose")
_ROOT, _TRAVEL = ("root_orient", "global_orient"), ("trans", "transl", "smpl_trans", "translation")
_RATES = ("mocap_framerate", "mocap_frame_rate", "frame_rate", "framerate", "fps")
_BODY = [
    "hips", "leftUpperLeg", "rightUpperLeg", "spine", "leftLowerLeg", "rightLowerLeg", "chest", "leftFoot",
    "rightFoot", "upperChest", "leftToes", "rightToes", "neck", "leftShoulder", "rightShoulder", "head",
    "leftUpperArm", "rightUpperArm", "leftLowerArm", "rightLowerArm", "leftHand", "rightHand",
]  # fmt: skip
_FINGERS = [
    joint
    for side in humanoid.SIDES
    for finger in ("Index", "Middle", "Little", "Ring", "Thumb")
    for joint in humanoid.finger_joints(side, finger)
]
# By their number. SMPL's last two stand for whole hands, and are not used.
_ORDERS = {22: _BODY, 24: _BODY, 52: [*_BODY, *_FINGERS], 55: [*_BODY, *humanoid.FACE_JOINTS, *_FINGERS]}
# Metres from the parent, with Y up and Z ahead. The right side mirrors the left.
_OFFSETS = {
    "hips": (0, -0.22, 0.03), "spine": (0, 0.11, -0.03), "chest": (0, 0.135, 0),
    "upperChest": (0, 0.055, 0.025), "neck": (0, 0.215, -0.04), "head": (0, 0.065, 0.05),
    "leftUpperLeg": (0.07, -0.09, -0.005), "leftLowerLeg": (0.035, -0.38, -0.005),
    "leftFoot": (-0.015, -0.4, -0.045), "leftToes": (0.025, -0.05, 0.12),
    "leftShoulder": (0.08, 0.12, -0.035), "leftUpperArm": (0.095, 0.03, -0.01),
    "leftLowerArm": (0.255, -0.015, -0.025), "leftHand": (0.25, 0.01, -0.005),
}  # fmt: skip
_TO_Y_UP = rotations.about(LEFT, -np.pi / 2)
_ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)

_Arrays = Callable[..., Floats | None]  # the first of the named arrays that there is


def is_smpl(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            names = {name.lower().removesuffix(".npy") for name in archive.namelist()}
    except _ZIP_DAMAGE:
        return False
    return not names.isdisjoint((*_POSES, *_BODY_POSES))


def read_smpl(path: Path, rate: float = 0.0) -> Recording:
    """`rate` serves only if the file gives none."""
    what = f"The SMPL file {path}"
    check_readable(path, "SMPL file")
    try:
        with zipfile.ZipFile(path) as archive:
            members = {item.filename.lower().removesuffix(".npy"): item for item in archive.infolist()}

            def array(*names: str) -> Floats | None:
                for name in (name for name in names if name in members):
                    with archive.open(members[name]) as file:
                        return read_array(
                            file, members[name].file_size, f"{name} in {path}", 165 * MOST_FRAMES
                        )
                return None

            order, local = _rotations(array, what)
            travel, stated = array(*_TRAVEL), array(*_RATES)
    except _ZIP_DAMAGE as error:
        raise PosebakeError(f"{what} is damaged ({error!s:.80}).", "Export it again.") from None
    notes = []
    if travel is None:
        travel = np.zeros((len(local), 3)) - _OFFSETS["hips"]
        notes.append("The file has no translation, so the hips stay in one place.")
    if travel.size != 3 * len(local) or not (np.abs(travel) < 1e9).all():
        raise PosebakeError(f"{what} has no finite translation for each of its frames.", "Export it again.")
    if stated is not None and 0.1 <= stated.flat[0] <= 1e4:
        rate = float(stated.flat[0])
    elif not rate:
        rate = USUAL_RATE
        notes.append(f"The file gives no frame rate, so {rate:g} a second was assumed (--fps).")
    parents = [order.index(humanoid.PARENT[joint]) if joint != "hips" else -1 for joint in order]
    offsets, turns = np.array([_offset(joint) for joint in order]), kinematics.world_rotations(local, parents)
    rest = np.tile(np.eye(4), (len(order), 1, 1))
    rest[:, :3, 3] = kinematics.joint_positions(
        offsets[0], rotations.identity(1, len(order)), offsets, parents
    )
    bones = tuple(Bone(joint, parent, 0.0) for joint, parent in zip(order, parents, strict=True))
    rig = Rig(path.stem, bones, rest, bone_map={joint: joint for joint in order})
    heads = kinematics.joint_positions(travel.reshape(-1, 3) + offsets[0], turns, offsets, parents)
    return Recording(rig, rate, heads, turns, notes=tuple(notes))


def _offset(joint: str) -> Vectors:
    left = humanoid.other_side(joint) if joint.startswith("right") else joint
    if left not in _OFFSETS:
        return rotations.rotate(_TO_Y_UP, humanoid.OFFSETS[humanoid.INDEX[joint]])
    return np.array(_OFFSETS[left], float) * [humanoid.side_sign(joint), 1, 1]


def _rotations(array: _Arrays, what: str) -> tuple[list[str], Quaternions]:
    """The joints, and each one's rotation from its parent."""
    whole, root, body = array(*_POSES), array(*_ROOT), array(*_BODY_POSES)
    if whole is None and root is not None and body is not None:
        parts = [_quaternions(body, what)[:, : len(_BODY) - 1]]
        parts.insert(0, _quaternions(root, what))
        hands = [array("pose_hand"), array("left_hand_pose"), array("right_hand_pose")]
        # Fewer numbers are weights of the body model's own hand shapes.
        fingers = [_quaternions(h, what) for h in hands if h is not None and h.size >= 45 * len(parts[0])]
        parts += fingers if sum(part.shape[1] for part in fingers) == len(_FINGERS) else []
        if len({len(part) for part in parts}) > 1:
            raise PosebakeError(
                f"The arrays of {what[0].lower() + what[1:]} differ in length.", "Export it again."
            )
        local = np.concatenate(parts, 1)
    elif whole is None:
        raise PosebakeError(
            f"{what} has no rotation of the pelvis.", "Save it with root_orient, or as poses."
        )
    else:
        local = _quaternions(whole, what)
    if local.shape[1] not in _ORDERS:
        cause = f"{what} has {local.shape[1]} joints, and not SMPL's 24, SMPL-H's 52 or SMPL-X's 55."
        raise PosebakeError(cause, "Save poses as rotation vectors: frames by 72, 156 or 165.")
    return _ORDERS[local.shape[1]], local[:, : len(_ORDERS[local.shape[1]])]


def _quaternions(values: Floats, what: str) -> Quaternions:
    """(T, J, 4) from rotation vectors, flat or in rows, or from matrices."""
    values = np.atleast_2d(values)
    if values.ndim > 2 and len(values) == 1 and values.shape[-1] > 3:  # a batch of one take
        values = values[0]
    if values[0].size % 3 or len(values) > MOST_FRAMES or not (np.abs(values) < 1e6).all():
        cause = f"{what} does not hold finite rotations for up to {MOST_FRAMES:,} frames."
        raise PosebakeError(cause, "Save poses as rotation vectors: frames by 72, 156 or 165.")
    if values.ndim > 2 and values.shape[-2:] == (3, 3):
        return rotations.from_matrix(rotations.nearest_rotation(values.reshape(len(values), -1, 3, 3)))
    return rotations.from_rotation_vector(values.reshape(len(values), -1, 3))
