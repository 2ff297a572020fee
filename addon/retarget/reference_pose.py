"""A pose in place of the rest pose, for a rig that is modelled crouching, leaning or with its head turned.

The solve runs on a rig whose rest pose is that pose. Its channels are then put on top of those that give
the pose on the real rig.
"""

from dataclasses import replace

import numpy as np

from ..core import rotations
from ..core.animation import Animation
from ..core.arrays import Quaternions, Vectors, length
from ..core.errors import PosebakeError
from ..core.recording import Recording
from ..core.rig import Rig
from .posing import Posing
from .stance import Stance

_LEAST_TURN, _LEAST_SHIFT = 1e-4, 1e-4  # radians, and shares of the rig's size: below these a bone is at rest


def pose_entries(rig: Rig, turns: Quaternions, heads: Vectors) -> dict[str, tuple[float, ...]]:
    """One frame of a Recording as `Adaptation.rest_pose`."""
    shifts = heads - rig.heads
    moved = (rotations.angle_of(turns) > _LEAST_TURN) | (length(shifts) > _LEAST_SHIFT * np.ptp(rig.heads))
    rows = np.round(np.hstack([turns, shifts]), 6).tolist()
    return {rig.bones[bone].name: tuple(rows[bone]) for bone in np.flatnonzero(moved)}


def _pose(rig: Rig) -> tuple[Quaternions, Vectors]:
    """(B, 4) turns and (B, 3) heads of the rig's reference pose."""
    rows = np.array([rig.adaptation.rest_pose.get(bone.name, (1, 0, 0, 0, 0, 0, 0)) for bone in rig.bones])
    return rows[:, :4] / length(rows[:, :4])[:, None], rig.heads + rows[:, 4:]


def _resting_at(rig: Rig, turns: Quaternions, heads: Vectors) -> Rig:
    rest = rig.rest.copy()
    rest[:, :3, :3], rest[:, :3, 3] = rotations.to_matrix(turns) @ rest[:, :3, :3], heads
    return replace(rig, rest=rest, adaptation=replace(rig.adaptation, rest_pose={}))


def in_reference_pose(rig: Rig) -> Rig:
    """The rig as if it had been modelled in its reference pose."""
    return _resting_at(rig, *_pose(rig)) if rig.adaptation.rest_pose else rig


def measured_from_moment(recording: Recording, seconds: float) -> Recording:
    """The same motion, with its pose at that moment as the rest pose."""
    if (frame := round(seconds * recording.rate)) >= len(recording.heads):
        cause = f"The animation ends before {seconds:g} s, so it has no pose there."
        last = (len(recording.heads) - 1) / recording.rate
        raise PosebakeError(cause, f"Set Rest Pose At (--rest-time) within 0 to {last:.2f} s.")
    turns = recording.turns[frame]
    return replace(
        recording,
        rig=_resting_at(recording.rig, turns, recording.heads[frame]),
        turns=rotations.multiply(recording.turns, rotations.inverse(turns)),
    )


def on_real_rest(animation: Animation, rig: Rig) -> Animation:
    """Channels for `rig`, from those for `in_reference_pose(rig)`."""
    if not rig.adaptation.rest_pose:
        return animation
    posing, (turns, heads) = Posing(Stance(rig, rotations.IDENTITY, rig.heads, {}), 1), _pose(rig)
    posing.turns, posing.places = dict(enumerate(turns[:, None])), dict(enumerate(heads[:, None]))
    turned, moved, frames = dict(animation.rotations), dict(animation.locations), animation.frames
    for name in (turned.keys() | moved.keys() | animation.resting) & rig.index.keys():
        bone = rig.index[name]
        turn, place = posing.local_rotation(bone), posing.local_location(bone)
        if name in moved or length(place)[0] > _LEAST_SHIFT * np.ptp(rig.heads):
            own = moved.get(name, np.zeros((frames, 3)))
            moved[name] = place + (rotations.rotate(turn, own) if rig.bones[bone].local_location else own)
        if name in turned or rotations.angle_of(turn)[0] > _LEAST_TURN:
            own = turned.get(name, rotations.identity(frames))
            turned[name] = rotations.continuous(rotations.multiply(turn, own))
    parents_first = dict(sorted(turned.items(), key=lambda item: rig.index.get(item[0], len(rig.bones))))
    return replace(animation, rotations=parents_first, locations=moved)
