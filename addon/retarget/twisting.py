"""Spreads a limb's twist over its twist bones. No joint moves."""

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import Floats, Quaternions, Vectors, across, length, smoothstep, unit
from .chains import mapped_ancestor
from .mapping.names import TWIST_WORDS, read_name
from .posing import Posing
from .stance import Stance


def twist_bones(stance: Stance, joint: str, following: str) -> dict[int, float]:
    """The free twist bones between two joints, parents first, and how far along each starts (0 to 1)."""
    rig = stance.rig
    bone, end = rig.mapped[joint], rig.mapped[following]
    span = stance.at(following) - stance.at(joint)
    size, joints, found = float(length(span)), set(rig.mapped.values()), {}
    chain = rig.between(bone, end)
    beside = next((above for above in rig.ancestors(bone) if above in joints), None)
    offsets = (stance.heads - stance.at(joint)) / max(size, 1e-9)
    shares, apart = offsets @ unit(span), length(across(offsets, unit(span)))
    for other in np.flatnonzero((apart < 0.2) & (shares > -0.1) & (shares < 1.05)).tolist():
        data, share = rig.bones[other], float(np.clip(shares[other], 0, 1))
        if other in joints or data.constrained:
            continue
        if other not in chain and any(other in rig.ancestors(joint_bone) for joint_bone in joints):
            continue
        reading = read_name(data.name)
        named = any(word in TWIST_WORDS or "twist" in word for word in reading.words)
        holder = next((above for above in rig.ancestors(other) if above in joints), None)
        if holder == bone:
            # A twist bone in the chain is cut from the limb's own, so it lies right on the axis.
            on_axis = apart[other] < (0.002 if other in chain else 0.02)
            plain = data.deform and not reading.is_helper and on_axis and 0.2 < share < 0.85
            # One named after the limb, with no number, is its collision volume, as in Second Life.
            is_volume = reading.role and not any(word.isdigit() for word in reading.words)
            is_twist = named or (plain and not is_volume)
        else:
            # Biped hangs them beside the limb. One at the very joint may end the bone before instead.
            points_along = unit(rig.tails[other] - rig.heads[other]) @ unit(rig.heads[end] - rig.heads[bone])
            leads_on = any(shares[child] > 0.2 for child in rig.children[other]) or points_along > 0.9
            is_twist = named and holder == beside and apart[other] < 0.05 and (share > 0.1 or leads_on)
        if is_twist:
            found[other] = share
    return found


def share_twist(posing: Posing) -> None:
    """Turn the twist bones of every limb that is posed."""
    stance, mapped = posing.stance, posing.rig.mapped
    for limb in humanoid.LIMBS:
        if not stance.has(limb.upper, limb.lower, limb.end):
            continue
        upper, lower, end = (mapped[joint] for joint in limb[:3])
        above = mapped_ancestor(posing.rig, limb.upper)
        body = posing.turn(mapped[above]) if above else rotations.IDENTITY
        first, second, last = (posing.turn(bone) for bone in (upper, lower, end))
        if upper in posing.turns and lower in posing.turns:
            axis = unit(stance.at(limb.lower) - stance.at(limb.upper))
            bones = twist_bones(stance, limb.upper, limb.lower)
            # The bone itself keeps its twist, unless a twist bone hands that on to the elbow.
            in_chain = not bones.keys().isdisjoint(posing.rig.between(upper, lower))
            _spread(
                posing, upper, lower, bones, -_twist(body, first, axis), np.zeros(posing.frames), in_chain
            )
        if end in posing.turns:
            axis = unit(stance.at(limb.end) - stance.at(limb.lower))
            bones, free = twist_bones(stance, limb.lower, limb.end), lower in posing.turns
            if not free:
                bones = {b: share for b, share in bones.items() if lower in posing.rig.ancestors(b)}
            start = -_twist(first, second, axis) if free else np.zeros(posing.frames)
            _spread(posing, lower, end, bones, start, _twist(second, last, axis), free)


def _twist(above: Quaternions, below: Quaternions, axis: Vectors) -> Floats:
    """Faded out toward half a turn, where its sign flips and a share of it would jump."""
    angle = rotations.twist_angle(rotations.multiply(rotations.inverse(above), below), axis)
    return angle * (1 - smoothstep(np.abs(angle), np.radians(140), np.pi))


def _spread(
    posing: Posing, bone: int, end: int, shares: dict[int, float], start: Floats, finish: Floats, unwind: bool
) -> None:
    """Twist runs from `start` to `finish` along the bone, both measured from its present turn."""
    if not shares:
        return
    heads, whole = posing.stance.heads, posing.turn(bone)
    axis, chain = unit(heads[end] - heads[bone]), posing.rig.between(bone, end)
    turn, reached = whole, np.zeros(posing.frames)
    if unwind:
        turn = posing.turns[bone] = rotations.multiply(whole, rotations.about(axis, start))
        reached = start
    inside = [other for other in shares if other in chain]
    for other, share in shares.items():
        angle = start + (finish - start) * (1.0 if inside[-1:] == [other] else share)
        if other in chain:
            # About the line to the next joint, which then stays put even if this bone is off the axis.
            toward = heads[end] - heads[other]
            line = unit(toward) if length(toward) > 1e-6 * length(heads[end] - heads[bone]) else axis
            turn = posing.turns[other] = rotations.multiply(turn, rotations.about(line, angle - reached))
            reached = angle
        else:
            posing.turns[other] = rotations.multiply(whole, rotations.about(axis, angle))
