"""What the Fix panel shows of a bake: rows in words, lanes along the timeline, and joints in the picture."""

import numpy as np

from ..core import humanoid
from ..core.arrays import Bools, Floats, runs
from ..core.corrections import Contact, Correction, Person, Point, Smooth
from ..core.motion import RESTING
from .baked import Baked, Span

_JOINTS = {
    "shoulder": "UpperArm",
    "elbow": "LowerArm",
    "wrist": "Hand",
    "hip": "UpperLeg",
    "knee": "LowerLeg",
    "ankle": "Foot",
    "foot_index": "Toes",
}
HANDLES = {f"{side}_{name}": side + joint for side in humanoid.SIDES for name, joint in _JOINTS.items()}
_CHAIN = ("wrist", "elbow", "shoulder", "hip", "knee", "ankle", "foot_index")
BONES = {side: [f"{side}_{name}" for name in _CHAIN] for side in humanoid.SIDES}
_SHORT = {"left": "L", "right": "R"}


def in_words(name: str) -> str:
    return name.replace("foot_index", "toes").replace("_", " ")


def _brief(name: str) -> str:
    return " ".join(_SHORT.get(word, word) for word in in_words(name).split())


def label_of(correction: Correction) -> str:
    """Short enough for the sidebar."""
    if isinstance(correction, Point):
        return f"Move {_brief(correction.keypoint)}" + f", view {correction.view}" * (correction.view > 1)
    if isinstance(correction, Person):
        return f"Person {correction.person}"
    part = _brief(correction.part)
    if isinstance(correction, Contact):
        target = {"nothing": "free", "other_hand": "on hand"}.get(
            correction.target, f"on {correction.target}"
        )
        return f"{part} {target}"
    if isinstance(correction, Smooth):
        return f"{'Smooth' if correction.amount >= 1 else 'Sharpen'} {part}"
    return f"{type(correction).__name__} {part}"


def contact_lanes(baked: Baked) -> list[list[Span]]:
    """For the left and the right foot, then the left and the right hand: rows between which it touches."""
    motion = baked.motion
    held = np.zeros((len(motion.root), 4))
    if len(motion.contacts):
        held[:, :2] = motion.contacts.max(2)
    if len(motion.touches):
        held[:, 2:] = motion.touches.weights.max(2)
    if len(motion.rests):
        held[:, 2:] += motion.rests[:, [RESTING.index(arm.end) for arm in humanoid.ARMS]]

    def spans(flags: Bools) -> list[Span]:
        scale = baked.rate / motion.rate
        return [(start * scale, (end - 1) * scale) for start, end in runs(flags)]

    return [spans(lane > 0.5) for lane in held.T]


def pictured_joints(baked: Baked, row: int, view: int = 1) -> dict[str, Floats]:
    """The pixels at which the solved body has each of HANDLES; none if it was not seen by a camera."""
    if not (baked.basis.is_pictured and baked.motion.cameras and 0 <= row < baked.rows):
        return {}
    whole, camera = baked.motion, baked.motion.cameras[view - 1]
    time = baked.time_of(row) + camera.times[0] - whole.cameras[0].times[0]  # each view has its own clock
    first = min(int(row / baked.rate * whole.rate), len(whole.root) - 1)
    pose = whole.frames(slice(first, first + 2)).at_times(np.array([row / baked.rate - first / whole.rate]))
    joints = pose.positions()[:, [humanoid.INDEX[joint] for joint in HANDLES.values()]]
    return dict(zip(HANDLES, camera.at(np.array([time])).project(joints)[0], strict=True))
