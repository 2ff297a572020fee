"""How closely a rig's evaluated bones follow what retargeting meant them to do."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..core import humanoid, rotations
from ..core.animation import Intent
from ..core.arrays import Floats, Ints, Quaternions, Vectors, angle_between, length
from .chains import mapped_ancestor
from .mapping.anatomy import in_words
from .posing import Posing

# A part is worth a warning, or grossly wrong, when it is this far off on a quarter of the frames.
_LIMB_DEGREES = (8.0, 20.0)
_END_DEGREES = (20.0, 45.0)  # hands, feet and the head, whose twist a rig may share out on purpose
_DETAIL_DEGREES = (25.0, np.inf)  # collar bones, toes and fingers
_PATH_PERCENT = (5.0, 20.0)  # of the leg's length
_GAP_PERCENT = (10.0, 25.0)  # the same, for how much nearer or farther a joint is from the one above it
_QUARTILE = 75
_ONE_FRAME = 4.0  # a single frame counts when it is this many times as far off, as in a flip


@dataclass(frozen=True)
class Posed:
    """The joints as evaluated on some frames, in the character's axes."""

    frames: Ints  # counted from 0
    heads: dict[str, Vectors]
    turns: dict[str, Quaternions]


@dataclass(frozen=True)
class Miss:
    part: str  # in words, such as "left arm"
    joints: tuple[str, ...]
    errors: Floats  # on each frame that was looked at
    limits: tuple[float, float]
    unit: str = " degrees"

    def severity(self, slack: float = 0.0) -> int:
        """0 if the part follows, 1 if it strays, 2 if it is grossly wrong."""
        usual, worst = np.percentile(self.errors, _QUARTILE) - slack, self.errors.max() - slack
        return sum(bool(usual > limit or worst > _ONE_FRAME * limit) for limit in self.limits)

    def __str__(self) -> str:
        return f"{self.part} (up to {self.errors.max():.0f}{self.unit} off)"


def intent_of(posing: Posing, travels: bool) -> Intent:
    rig, stance = posing.rig, posing.stance
    mapped = {joint: bone for joint, bone in rig.mapped.items() if joint not in humanoid.FACE_JOINTS}
    return Intent(
        {joint: rig.bones[bone].name for joint, bone in mapped.items()},
        {joint: rig.rest[bone] for joint, bone in mapped.items()},
        {joint: posing.turn(bone) for joint, bone in mapped.items()},
        {joint: mapped_ancestor(rig, joint) for joint, bone in mapped.items() if bone in posing.turns},
        posing.carried(mapped["hips"], stance.pelvis) if travels else None,
        stance.frame,
        stance.leg_length,
    )


def posed_joints(intent: Intent, matrices: Floats, frames: Ints) -> Posed:
    """`matrices` are (T, J, 4, 4) those of `intent.bones`, in the armature's space."""
    matrices, back = np.nan_to_num(matrices, posinf=0, neginf=0), rotations.inverse(intent.frame)
    rest = rotations.from_matrix(np.array(list(intent.rest.values()))[:, :3, :3])
    shown = rotations.from_matrix(rotations.nearest_rotation(matrices[..., :3, :3]))
    turns = rotations.multiply(back, shown, rotations.inverse(rest), intent.frame)
    heads = rotations.rotate(back, matrices[..., :3, 3])
    return Posed(frames, *(dict(zip(intent.bones, a.swapaxes(0, 1), strict=True)) for a in (heads, turns)))


def anchor_of(intent: Intent, joint: str) -> str:
    """The nearest joint above `joint` that is left to other actions; empty if there is none."""
    while joint in intent.keyed:
        joint = intent.keyed[joint]
    return joint


def expected_turn(intent: Intent, posed: Posed, joint: str) -> Quaternions:
    """(T, 4) a part that is baked alone goes along with the joint that it hangs from."""
    turn = intent.turns[joint][posed.frames]
    if not (anchor := anchor_of(intent, joint)):
        return turn
    return rotations.multiply(
        posed.turns[anchor], rotations.inverse(intent.turns[anchor][posed.frames]), turn
    )


def expected_span(intent: Intent, posed: Posed, joint: str, following: str) -> Vectors:
    """(T, 3) from one joint to the next."""
    at_rest = intent.rest[following][:3, 3] - intent.rest[joint][:3, 3]
    at_rest = rotations.rotate(rotations.inverse(intent.frame), at_rest)
    return rotations.rotate(expected_turn(intent, posed, joint), at_rest)


def path_error(intent: Intent, posed: Posed) -> Vectors:
    """(T, 3) from where the pelvis is to where it should be."""
    if intent.pelvis is None:
        return np.zeros((len(posed.frames), 3))
    thighs = [leg.upper for leg in humanoid.LEGS]
    joints = thighs if posed.heads.keys() >= set(thighs) else ["hips"]
    return intent.pelvis[posed.frames] - np.mean([posed.heads[joint] for joint in joints], 0)


def _gaps(intent: Intent, posed: Posed) -> dict[str, Floats]:
    """A part may turn as it should and still be left behind, which tears the mesh."""
    gaps = {}
    for joint, above in intent.keyed.items():
        if above and joint in humanoid.BODY_JOINTS:
            at_rest = length(intent.rest[joint][:3, 3] - intent.rest[above][:3, 3])
            gaps[joint] = (
                100 * abs(length(posed.heads[joint] - posed.heads[above]) - at_rest) / intent.leg_length
            )
    return gaps


def misses_of(intent: Intent, posed: Posed) -> list[Miss]:
    """One for each part that has keys, however well it follows."""
    misses = []

    def add(part: str, errors: dict[str, Floats], limits: tuple[float, float]) -> None:
        if errors:
            misses.append(Miss(part, tuple(errors), np.degrees(np.max([*errors.values()], 0)), limits))

    def pointing(*chain: str) -> dict[str, Floats]:
        return {
            a: angle_between(posed.heads[b] - posed.heads[a], expected_span(intent, posed, a, b))
            for a, b in pairwise(chain)
            if a in intent.keyed and b in intent.bones
        }

    def turning(*joints: str) -> dict[str, Floats]:
        # A forearm's deform bone need not show its twist, so it is no measure for a hand baked alone.
        return {
            joint: rotations.angle_apart(posed.turns[joint], expected_turn(intent, posed, joint))
            for joint in joints
            if joint in intent.keyed and "Lower" not in anchor_of(intent, joint)
        }

    if intent.pelvis is not None:
        apart = 100 * length(path_error(intent, posed)) / intent.leg_length
        misses.append(Miss("hips' path", ("hips",), apart, _PATH_PERCENT, "% of a leg's length"))
    if gaps := _gaps(intent, posed):
        worst = max(gaps, key=lambda joint: gaps[joint].mean())
        part = f"{in_words(worst)}'s place on the body"
        misses.append(Miss(part, (worst,), gaps[worst], _GAP_PERCENT, "% of a leg's length"))
    add("hips", turning("hips"), _END_DEGREES)
    add("spine", turning(*[joint for joint in humanoid.SPINE if joint in intent.bones][-1:]), _END_DEGREES)
    add("head", turning("head"), _END_DEGREES)
    for side, arm, leg in zip(humanoid.SIDES, humanoid.ARMS, humanoid.LEGS, strict=True):
        for limb, name, end in ((arm, "arm", "hand"), (leg, "leg", "foot")):
            # With no next joint to point at, only the bone's own turn tells.
            pointed = pointing(*limb[:3])
            add(
                f"{side} {name}", turning(*(j for j in limb[:2] if j not in pointed)) | pointed, _LIMB_DEGREES
            )
            add(f"{side} {end}", turning(limb.end), _END_DEGREES)
        add(f"{side} shoulder", pointing(f"{side}Shoulder", arm.upper), _DETAIL_DEGREES)
        add(f"{side} toes", turning(f"{side}Toes"), _DETAIL_DEGREES)
        fingers = [pointing(*humanoid.finger_joints(side, finger)) for finger in humanoid.FINGERS]
        add(f"{side} fingers", {j: e for finger in fingers for j, e in finger.items()}, _DETAIL_DEGREES)
    return misses
