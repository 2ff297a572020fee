"""Sets or clears a contact on a Motion.

The limb is brought to what it should touch on the performer's own body. Retargeting then keeps it there
on the character's.
"""

import numpy as np

from ...core import humanoid, kinematics, rotations
from ...core.arrays import LEFT, UP, Floats, Vectors, across, cross, dot, length, signed_angle, unit
from ...core.corrections import Contact
from ...core.flesh import HANDS, Flesh, hand_balls
from ...core.humanoid import INDEX, Limb
from ...core.motion import RESTING, Motion
from ...core.physique import PALM, physique_of
from ...core.touches import HEAD, OTHER_HAND, THIGHS, TOUCHED, TRUNK
from .draft import Draft

_EASE = 0.25  # seconds to either side
_PALM_MIDDLE, _PALM_DEPTH = 0.7, 0.16  # palm lengths along the hand from its wrist, and down to its skin
_MOST_WRIST = np.radians(70)  # from the forearm, to lay a palm on something
_MOST_ROLL = np.radians(100)
_REACHES = 2  # each moves the wrist, which turns the hand and so moves the palm again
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
        _lay_palm(draft, span, side, _on_floor(_palm_at(draft.motion.frames(span), side), 0), UP)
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


def _palm_at(motion: Motion, side: int) -> Vectors:
    hand = HANDS[side]
    return motion.positions()[:, hand] + rotations.rotate(
        motion.world_rotations()[:, hand], _palm(side) * PALM
    )


def _lay_palm(draft: Draft, span: slice, side: int, spot: Vectors, outward: Vectors) -> None:
    """Bring the palm to `spot`, facing a surface that looks `outward`, as far as arm and wrist allow."""
    motion, arm, hand = draft.motion, humanoid.ARMS[side], HANDS[side]
    given = motion.rotations[span, hand].copy()
    wide, weights = draft.widened(span, _EASE)
    eased_from = motion.rotations[wide, hand].copy()
    for _ in range(_REACHES):
        _move_end(draft, span, arm, spot - _palm_at(motion.frames(span), side))
        forearm = motion.frames(span).world_rotations()[:, INDEX[arm.lower]]
        back = rotations.rotate(rotations.inverse(forearm), outward)
        # The forearm's roll does the most of it, and the wrist bends for the rest.
        roll = rotations.about(
            arm.direction,
            np.unwrap(signed_angle(rotations.rotate(given, UP), back, arm.direction)).clip(
                -_MOST_ROLL, _MOST_ROLL
            ),
        )
        rolled = rotations.multiply(roll, given)
        bend = rotations.limited(rotations.rotation_between(rotations.rotate(rolled, UP), back), _MOST_WRIST)
        wanted = np.pad(
            rotations.multiply(bend, rolled),
            ((span.start - wide.start, wide.stop - span.stop), (0, 0)),
            mode="edge",
        )
        motion.rotations[wide, hand] = rotations.slerp(eased_from, wanted, weights)
    _move_end(draft, span, arm, spot - _palm_at(motion.frames(span), side))


def _touch(draft: Draft, span: slice, side: int, parts: tuple[int, ...]) -> None:
    """The hand holds the one place, of all on `parts`, that it is nearest to."""
    flesh = _flesh(draft.motion.frames(span))
    palm = _palm_at(draft.motion.frames(span), side)
    gaps = {part: flesh.distance(TOUCHED[part], palm[:, None]) for part in parts}
    part = min(parts, key=lambda part: float(gaps[part][0].mean()))
    distance, outward = gaps[part]
    place = np.median(flesh.place_of(TOUCHED[part], palm - distance * outward[:, 0]), 0)
    _lay_palm(draft, span, side, *flesh.spot(TOUCHED[part], np.tile(place, (len(palm), 1))))
    _note_touch(draft, span, side, part, place)


def _join_hands(draft: Draft, span: slice) -> None:
    flesh = _flesh(draft.motion.frames(span))
    palms = np.array([_palm_at(draft.motion.frames(span), side) for side in range(2)])
    shoulders = flesh.at[:, [INDEX[arm.upper] for arm in humanoid.ARMS]].mean(1)
    # Midway between hands that hang or are spread is inside the body, so they meet before it.
    middle, ahead = palms.mean(0), rotations.rotate(flesh.world[:, INDEX["chest"]], cross(LEFT, UP))
    inside = flesh.distance("trunk", middle[:, None])[0] < PALM
    middle += ahead * inside * np.maximum(2 * PALM - dot(middle - shoulders, ahead), 0)[:, None]
    left = rotations.rotate(flesh.world[:, INDEX["chest"]], LEFT)
    for side, name in enumerate(humanoid.SIDES):
        draft.release(span, f"{name}_hand")
        _lay_palm(draft, span, side, middle, left * humanoid.side_sign(name))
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
    """Two-bone IK. A foot keeps its turn, and a hand goes with its forearm."""
    wide, shift = _eased(draft, span, shift)
    motion, is_arm = draft.motion, limb.end.endswith("Hand")
    columns = [INDEX[joint] for joint in (limb[:2] if is_arm else limb[:3])]
    world = motion.frames(wide).world_rotations()
    bones = rotations.rotate(world[:, columns[:2]], limb.direction)
    upper, lower = _lengths(motion, limb)
    reach = bones[:, 0] * upper + bones[:, 1] * lower
    own, shown = rotations.rotate(world[:, columns[0]], limb.hinge), cross(bones[:, 0], bones[:, 1])
    hinge = unit(_HINGE_PRIOR * own + shown * (dot(shown, own) > 0)[:, None])
    goal = reach + shift
    new_hinge = rotations.rotate(rotations.rotation_between(reach, goal), hinge)
    if is_arm:  # an elbow stays as near to where it was as it can
        new_hinge = unit(_SWUNG_HINGE * new_hinge + cross(bones[:, 0], unit(goal)))
    aims = kinematics.two_bone_directions(goal, new_hinge, upper, lower)
    for column, old, new in zip(columns, bones.swapaxes(0, 1), aims, strict=False):
        turn = rotations.aim(old, hinge, new, across(new_hinge, unit(goal)))
        world[:, column] = rotations.multiply(turn, world[:, column])
    motion.rotations[wide, columns] = kinematics.local_rotations(world, humanoid.PARENTS)[:, columns]
