"""The user's avatar, and the command that gives it a pose."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core import humanoid, kinematics, rotations
from ...core.arrays import UP, Floats, Quaternions, Vectors, length
from ...core.motion import Motion
from ...live.pose import joints_of
from .. import joints as sl
from . import dialects
from .dialects import Data, Triples

PART_BITS = {"head": 1, "face": 2, "left_hand": 4, "right_hand": 8, "fingers": 16}
_BENTO = ("mFace", "mHand")
_DECIMALS = 7  # near a half turn, the w that the viewer works out magnifies any rounding
_LONGEST = 100.0  # metres; no bone or arm span is longer
_FARTHEST = 5.0  # metres along each axis: the viewer relays no larger position to other people
_ANKLES = [sl.INDEX["mAnkleLeft"], sl.INDEX["mAnkleRight"]]
_LEG_BONES = [sl.INDEX["mKneeLeft"], sl.INDEX["mKneeRight"], *_ANKLES]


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


def pelvis_shift(motion: Motion, avatar: Avatar, world: Quaternions, in_place: bool = False) -> Vectors:
    """(3,) metres from where the pelvis rests, for `world` (1, J, 4) rotations of the avatar's joints.

    It puts the avatar's feet where the performer's are, to the scale of their legs, so that planted feet stay
    planted on legs of any proportions. `in_place` leaves out the travel.
    """

    def stand(ankles: Vectors) -> Vectors:
        """Between the feet, at the height of the lower."""
        return np.append(ankles[:, :2].mean(0), ankles[:, 2].min())

    posed, resting = (
        stand(kinematics.joint_positions(np.zeros((1, 3)), turns, avatar.offsets, sl.PARENTS)[0, _ANKLES])
        for turns in (world, rotations.identity(1, len(sl.JOINTS)))
    )
    feet = motion.frames(slice(1)).positions()[0, [humanoid.INDEX[leg.end] for leg in humanoid.LEGS]]
    moved = (stand(feet) - motion.ankle_height * UP) * (UP if in_place else 1)
    scale = length(avatar.offsets[_LEG_BONES]).sum() / 2 / motion.leg_length
    return np.clip(sl.to_axes(moved) * scale + resting - posed, -_FARTHEST, _FARTHEST)


def pose_command(
    motion: Motion,
    avatar: Avatar,
    parts: frozenset[str],
    dialect: str,
    effectors: bool = False,
    in_place: bool = False,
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
        # That viewer can neither move nor turn the pelvis, so the trunk and the thighs carry its turn.
        pelvis = local.pop("mPelvis")
        for name in ("mTorso", "mHipLeft", "mHipRight"):
            if name in local or name == "mTorso":
                local[name] = rotations.multiply(pelvis, local.get(name, rotations.IDENTITY))
    if not local:
        return None

    turns, places, shifts = {}, {}, {}
    posed = np.array([[local.get(name, rotations.IDENTITY) for name in sl.JOINTS]])
    world = kinematics.world_rotations(posed, sl.PARENTS)
    if "mPelvis" in local and np.isfinite(shift := pelvis_shift(motion, avatar, world, in_place)).all():
        shifts["mPelvis"] = shift
    if effectors:
        # A target is measured from where the pelvis rests, not from where it has gone.
        pelvis_place = shifts.get("mPelvis", np.zeros(3))[None]
        starts = kinematics.joint_positions(pelvis_place, world, avatar.offsets, sl.PARENTS)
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
    return dialects.pose_command(dialect, *map(_triples, (packed, turns, places, shifts)))


def _triples(vectors: dict[str, Floats]) -> Triples:
    return {name: [round(float(value), _DECIMALS) for value in vector] for name, vector in vectors.items()}
