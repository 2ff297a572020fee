"""Sets or clears a contact on a Motion.

The limb is brought to what it should touch on the performer's own body. Retargeting then keeps it there
on the character's.
"""

import numpy as np

from ...core import humanoid, kinematics, rotations
from ...core.arrays import LEFT, UP, Floats, Vectors, across, cross, dot, length, unit
from ...core.corrections import Contact
from ...core.flesh import HANDS, Flesh, hand_balls
from ...core.humanoid import INDEX, Limb
from ...core.motion import RESTING, Motion
from ...core.physique import PALM, physique_of
from ...core.touches import HEAD, OTHER_HAND, THIGHS, TOUCHED, TRUNK
from .draft import Draft

_EASE = 0.25  # seconds to either side
_PALM_MIDDLE, _PALM_DEPTH = 0.7, 0.16  # palm lengths along the hand from its wrist, and down to its skin
_WRIST_HEIGHT = 0.03  # m, of a hand that lies on the floor
_MOST_DROP = 0.3  # leg lengths that the hips may sink to let a foot reach the floor
_NEARLY_STRAIGHT = 0.995  # of a limb's length
_HINGE_PRIOR = 0.05  # the weight of the limb's own hinge, against the sine of its bend
_SWUNG_HINGE = 0.3  # likewise, against the sine between an upper arm and its new reach


def set_contact(draft: Draft, contact: Contact) -> None:
    span, side = draft.span(contact), humanoid.SIDES.index(contact.part.partition("_")[0])
    draft.release(span, contact.part)
    if contact.target == "nothing":
        return
    if contact.part.endswith("foot"):
        _plant_foot(draft, span, side)
    elif contact.target == "floor":
        wrist = draft.motion.frames(span).positions()[:, HANDS[side]]
        _move_end(draft, span, humanoid.ARMS[side], _on_floor(wrist, _WRIST_HEIGHT) - wrist)
        draft.motion.rests[span, RESTING.index(humanoid.ARMS[side].end)] = 1
    elif contact.target == "other_hand":
        _join_hands(draft, span)
    else:
        _touch(draft, span, side, (HEAD,) if contact.target == "head" else (TRUNK, *THIGHS))


def _on_floor(path: Vectors, height: float) -> Vectors:
    return np.median(path, 0) * (1 - UP) + height * UP


def _plant_foot(draft: Draft, span: slice, side: int) -> None:
    motion, leg, other = draft.motion, humanoid.LEGS[side], humanoid.LEGS[1 - side]
    at = motion.frames(span).positions()
    goal = _on_floor(at[:, INDEX[leg.end]], motion.ankle_height)
    reach, longest = goal - at[:, INDEX[leg.upper]], _NEARLY_STRAIGHT * sum(_lengths(motion, leg))
    height = np.sqrt(np.maximum(longest**2 - dot(reach[:, :2], reach[:, :2]), 0))
    drop = np.clip(-reach[:, 2] - height, 0, _MOST_DROP * motion.leg_length)[:, None] * UP
    wide, sunk = _eased(draft, span, drop)
    motion.root[wide] -= sunk
    _move_end(draft, span, leg, goal - at[:, INDEX[leg.end]] + drop)
    if drop.any():
        clearance = np.maximum(at[:, INDEX[other.end], 2:] - motion.ankle_height, 0)
        _move_end(draft, span, other, np.maximum(drop - clearance, 0))
    motion.contacts[span, side] = 1


def _palm(side: int) -> Vectors:
    """As a touch's point."""
    return LEFT * humanoid.side_sign(humanoid.SIDES[side]) * _PALM_MIDDLE - UP * _PALM_DEPTH


def _flesh(motion: Motion) -> Flesh:
    world = motion.world_rotations()
    physique = physique_of(motion.offsets, ankle_height=motion.ankle_height)
    return Flesh(physique, motion.positions(), world, hand_balls(world, motion.offsets))


def _palm_at(flesh: Flesh, side: int) -> Vectors:
    return flesh.from_joint(HANDS[side], _palm(side)[None, None] * PALM)[:, 0]


def _touch(draft: Draft, span: slice, side: int, parts: tuple[int, ...]) -> None:
    """The hand holds the one place, of all on `parts`, that it is nearest to."""
    flesh = _flesh(draft.motion.frames(span))
    palm = _palm_at(flesh, side)
    gaps = {part: flesh.distance(TOUCHED[part], palm[:, None]) for part in parts}
    part = min(parts, key=lambda part: float(gaps[part][0].mean()))
    distance, outward = gaps[part]
    place = np.median(flesh.place_of(TOUCHED[part], palm - distance * outward[:, 0]), 0)
    spot = flesh.spot(TOUCHED[part], np.tile(place, (len(palm), 1)))[0]
    _move_end(draft, span, humanoid.ARMS[side], spot - palm)
    _note_touch(draft, span, side, part, place)


def _join_hands(draft: Draft, span: slice) -> None:
    flesh = _flesh(draft.motion.frames(span))
    palms = np.array([_palm_at(flesh, side) for side in range(2)])
    shoulders = flesh.at[:, [INDEX[arm.upper] for arm in humanoid.ARMS]].mean(1)
    # Midway between hands that hang or are spread is inside the body, so they meet before it.
    middle, ahead = palms.mean(0), rotations.rotate(flesh.world[:, INDEX["chest"]], cross(LEFT, UP))
    inside = flesh.distance("trunk", middle[:, None])[0] < PALM
    middle += ahead * inside * np.maximum(2 * PALM - dot(middle - shoulders, ahead), 0)[:, None]
    for side, arm in enumerate(humanoid.ARMS):
        draft.release(span, f"{humanoid.SIDES[side]}_hand")
        _move_end(draft, span, arm, middle - palms[side])
    for side in range(2):
        _note_touch(draft, span, side, OTHER_HAND, _palm(1 - side))


def _note_touch(draft: Draft, span: slice, side: int, part: int, place: Vectors) -> None:
    touches = draft.motion.touches
    touches.weights[span, side, part] = 1
    touches.places[span, side, part], touches.points[span, side, part] = place, _palm(side)


def _eased(draft: Draft, span: slice, shift: Vectors) -> tuple[slice, Vectors]:
    """A wider span, over which the `shift` of each frame of `span` fades in and out."""
    wide, weights = draft.widened(span, _EASE)
    held = np.pad(shift, ((span.start - wide.start, wide.stop - span.stop), (0, 0)), mode="edge")
    return wide, held * weights[:, None]


def _lengths(motion: Motion, limb: Limb) -> Floats:
    return length(motion.offsets[[INDEX[limb.lower], INDEX[limb.end]]])


def _move_end(draft: Draft, span: slice, limb: Limb, shift: Vectors) -> None:
    """Two-bone IK in the plane that the limb bends in. The hand or foot keeps its turn."""
    wide, shift = _eased(draft, span, shift)
    motion, columns = draft.motion, [INDEX[joint] for joint in limb[:3]]
    world = motion.frames(wide).world_rotations()
    bones = rotations.rotate(world[:, columns[:2]], limb.direction)
    upper, lower = _lengths(motion, limb)
    reach = bones[:, 0] * upper + bones[:, 1] * lower
    own, shown = rotations.rotate(world[:, columns[0]], limb.hinge), cross(bones[:, 0], bones[:, 1])
    hinge = unit(_HINGE_PRIOR * own + shown * (dot(shown, own) > 0)[:, None])
    goal = reach + shift
    new_hinge = rotations.rotate(rotations.rotation_between(reach, goal), hinge)
    if limb.end.endswith("Hand"):  # an elbow stays as near to where it was as it can
        new_hinge = unit(_SWUNG_HINGE * new_hinge + cross(bones[:, 0], unit(goal)))
    aims = kinematics.two_bone_directions(goal, new_hinge, upper, lower)
    for column, old, new in zip(columns, bones.swapaxes(0, 1), aims, strict=False):
        turn = rotations.aim(old, hinge, new, across(new_hinge, unit(goal)))
        world[:, column] = rotations.multiply(turn, world[:, column])
    motion.rotations[wide, columns] = kinematics.local_rotations(world, humanoid.PARENTS)[:, columns]
