"""The user's avatar, and the command that gives it a pose."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core import kinematics, rotations
from ...core.arrays import Floats, Vectors
from ...core.motion import Motion
from ...live.pose import joints_of
from .. import joints as sl
from . import dialects
from .dialects import Data, Triples

PART_BITS = {"head": 1, "face": 2, "left_hand": 4, "right_hand": 8, "fingers": 16}
_BENTO = ("mFace", "mHand")
_DECIMALS = 7  # near a half turn, the w that the viewer works out magnifies any rounding
_LONGEST = 100.0  # metres; no bone or arm span is longer


def parts_in(mask: int) -> frozenset[str]:
    """The viewer has no switch for the trunk and legs, so they are always on."""
    return frozenset({"body", *(part for part, bit in PART_BITS.items() if mask & bit)})


@dataclass(frozen=True)
class Avatar:
    """`offsets` and `ends` are in metres, for each of `second_life.JOINTS`."""

    joints: frozenset[str] = frozenset(sl.JOINTS)
    offsets: Vectors = field(default_factory=sl.OFFSETS.copy)
    ends: Vectors = field(default_factory=sl.ENDS.copy)
    half_span: float = sl.HALF_ARM_SPAN


def avatar_of(skeleton: Data) -> Avatar:
    """From the arguments of `set_skeleton`. The default shape stands in for what is missing or unusable."""
    listed = {name: joint for name in sl.JOINTS if isinstance(joint := skeleton.get(name), dict)}
    offsets, ends = sl.OFFSETS.copy(), sl.ENDS.copy()
    for name, joint in listed.items():
        for table, key in ((offsets, "parent_relative_position"), (ends, "tip_relative_end_position")):
            if isinstance(vector := joint.get(key), list) and len(vector) == 3 and all(map(_metres, vector)):
                table[sl.INDEX[name]] = vector
    span: Any = skeleton.get("scale")
    if not (_metres(span) and span > 0.01):
        arm = [sl.INDEX[f"m{bone}Left"] for bone in ("Collar", "Shoulder", "Elbow", "Wrist")]
        span = max(2 * (offsets[arm, 1].sum() + ends[arm[-1], 1]), 0.01)
    joints = (name for name in sl.JOINTS if name in listed or not listed or not name.startswith(_BENTO))
    return Avatar(frozenset(joints), offsets, ends, float(span) / 2)


def _metres(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < _LONGEST


def pose_command(
    motion: Motion, avatar: Avatar, parts: frozenset[str], dialect: str, effectors: bool = False
) -> Data | None:
    """The whole of `motion`'s first frame, or None if it moves none of `parts`.

    With `effectors`, the arms are given as places for the elbows and wrists, for the viewer to solve.
    """
    allowed = set(sl.driven(joints_of(parts)))
    local = {
        name: turns[0]
        for name, turns in sl.joint_rotations(motion).items()
        if name in avatar.joints
        and (name in allowed or (name.startswith("mFace") and "face" in parts))
        and np.isfinite(turns[0]).all()  # the viewer kills a plug-in that writes NaN
    }
    if dialect == dialects.OF_2022 and "mPelvis" in local:
        # That viewer cannot turn the pelvis, so the trunk and the thighs carry its turn.
        pelvis = local.pop("mPelvis")
        for name in ("mTorso", "mHipLeft", "mHipRight"):
            if name in local or name == "mTorso":
                local[name] = rotations.multiply(pelvis, local.get(name, rotations.IDENTITY))
    if not local:
        return None

    turns, places = {}, {}
    if effectors:
        posed = np.array([[local.get(name, rotations.IDENTITY) for name in sl.JOINTS]])
        world = kinematics.world_rotations(posed, sl.PARENTS)
        starts = kinematics.joint_positions(np.zeros((1, 3)), world, avatar.offsets, sl.PARENTS)
        tips = (starts + rotations.rotate(world, avatar.ends))[0] / avatar.half_span
        for side in ("Left", "Right"):
            upper, lower, hand = (f"m{bone}{side}" for bone in ("Shoulder", "Elbow", "Wrist"))
            if upper in local and lower in local:
                for name in (upper, lower):  # a position is that of the bone's far end
                    places[name] = np.clip(tips[sl.INDEX[name]], -10, 10)
                    del local[name]
                if local.pop(hand, None) is not None:
                    turns[hand] = sl.packed(world[0, sl.INDEX[hand]])
    packed = {name: sl.packed(turn) for name, turn in local.items()}
    return dialects.pose_command(dialect, _triples(packed), _triples(turns), _triples(places))


def _triples(vectors: dict[str, Floats]) -> Triples:
    return {name: [round(float(value), _DECIMALS) for value in vector] for name, vector in vectors.items()}
