"""Finds the control that turns a joint, or the one that it looks at."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Vectors, across, angle_between, length, perpendicular, unit
from ...core.controls import Switches
from ..chains import mapped_ancestor
from .trials import TOLERANCE, TRIAL_ANGLE, Bench, Pose, Search, Trial, Use, angle_of

_NEAR = 0.3  # of a bone's length: a control this close pivots at the joint
_MOST_NEAR, _MOST_FAR = 8, 3
_MOST_STEPS = 3  # through the wiring, to a control that lies somewhere else
_SKEW = np.array([0.6, 0.5, 0.62])  # an axis that shows both swing and twist on any usual bone


@dataclass(frozen=True)
class Joint:
    """`riders` are the joints that go round with it. Without any, its own rotation is watched."""

    name: str
    bone: int
    riders: tuple[int, ...] = ()
    axis: Vectors | None = None  # to try it about, if it is a hinge


def size_of(bench: Bench, joint: Joint) -> float:
    rig = bench.rig
    return float(length(_end_of(bench, joint) - rig.heads[joint.bone])) or rig.bones[joint.bone].length


def _end_of(bench: Bench, joint: Joint) -> Vectors:
    return bench.rig.heads[joint.riders[0]] if joint.riders else bench.rig.tails[joint.bone]


def _candidates(bench: Bench, joint: Joint) -> list[int]:
    if joint.name in bench.picks:
        return [bench.picks[joint.name]]
    rig, wiring, size = bench.rig, bench.wiring, size_of(bench, joint)
    steps = {bone: step for bone, step in wiring.upstream(joint.bone).items() if wiring.grips[bone].turns}
    near = {bone for bone in steps if length(rig.heads[bone] - rig.heads[joint.bone]) < _NEAR * size}

    def doubt(bone: int) -> tuple[bool, bool, bool, bool, int]:
        unshaped, hidden = bench.rank(bone)
        # Tweaks and finger masters share the joint, but are not as long as its bone.
        misfit = bool(length(rig.tails[bone] - _end_of(bench, joint)) > _NEAR * size)
        return (
            unshaped,
            misfit and bone != joint.bone,
            hidden,
            rig.bones[bone].deform,
            -len(wiring.upstream(bone)),
        )

    # Locks keep an animator's hands off a bone, but not its keys.
    locked = [] if joint.bone in steps or rig.bones[joint.bone].constrained else [joint.bone]
    ancestors = set(rig.ancestors(joint.bone))
    far = [bone for bone in steps.keys() - near - ancestors if steps[bone] <= _MOST_STEPS]
    far.sort(key=lambda bone: (bench.rank(bone), steps[bone]))
    return sorted(near, key=doubt)[:_MOST_NEAR] + far[:_MOST_FAR] + locked


def turns_with(bench: Bench, before: Pose, after: Pose, control: int, joint: Joint) -> bool:
    turn = after.turn_since(before, control)
    if (angle := angle_of(turn)) < TOLERANCE * TRIAL_ANGLE:
        return False
    if not joint.riders and not bench.rig.bones[joint.bone].aimed:
        return angle_of(after.turn_since(before, joint.bone) @ turn.T) < TOLERANCE * angle
    # A bone that tracks a target need not take the twist.
    spans = [(before.span(joint.bone, rider), after.span(joint.bone, rider)) for rider in joint.riders]
    spans = spans or [(before.rigid(joint.bone)[:3, 1], after.rigid(joint.bone)[:3, 1])]
    # An IK solver leaves the top of its chain only a swivel, which a limb that stands still would pass for.
    swings = angle_between(*spans[0]) > 2 * TOLERANCE * angle
    return bool(swings) and all(length(turn @ a - b) < TOLERANCE * angle * length(a) for a, b in spans)


def trial_axis(bench: Bench, joint: Joint) -> Vectors:
    if joint.axis is not None:
        return joint.axis
    along = unit(_end_of(bench, joint) - bench.rig.heads[joint.bone])
    side = across(_SKEW, along)
    return unit((unit(side) if length(side) > 0.1 else perpendicular(along)) + 0.6 * along)


def turner(bench: Bench, joint: Joint, state: Switches, but: Sequence[int] = ()) -> Search[int | None]:
    """The control that turns a joint about itself."""
    candidates = [control for control in _candidates(bench, joint) if control not in but]
    if not candidates:
        return None
    # A foot roll pivots at the toes too, but swings the ankle round with them.
    above = bench.joints(mapped_ancestor(bench.rig, joint.name))
    watched = [joint.bone, *joint.riders, *above]
    before = yield Trial([*watched, *candidates], state)
    for control in candidates:
        after = yield Trial(watched, state, bench.turning(before, control, trial_axis(bench, joint)))
        stays = length(after.moved_since(before, joint.bone)) < _NEAR * TRIAL_ANGLE * size_of(bench, joint)
        for bone in above:
            reach = max(float(length(before.span(bone, joint.bone))), size_of(bench, joint))
            stays &= length(after.moved_since(before, bone)) < _NEAR * TRIAL_ANGLE * reach
        if stays and turns_with(bench, before, after, control, joint):
            return control
    return None


def aimer(bench: Bench, joint: Joint, state: Switches) -> Search[int | None]:
    """The control that a joint looks at, as an eye does."""
    rig, wiring = bench.rig, bench.wiring
    way = _end_of(bench, joint) - rig.heads[joint.bone]
    steps = wiring.upstream(joint.bone)
    offsets = {bone: rig.heads[bone] - rig.heads[joint.bone] for bone in steps if wiring.grips[bone].moves}
    ahead = [
        bone for bone, offset in offsets.items() if length(offset) > 0.5 * length(way) and offset @ way > 0
    ]
    ahead = sorted(ahead, key=lambda bone: (bench.rank(bone), steps[bone]))[:_MOST_FAR]
    candidates = [bench.picks[joint.name]] if joint.name in bench.picks else ahead
    if not candidates:
        return None
    before = yield Trial([joint.bone, *candidates], state)
    for control in candidates:
        offset = before.span(joint.bone, control)
        shift = TRIAL_ANGLE * length(offset) * unit(across(_SKEW, unit(offset)))
        after = yield Trial([joint.bone], state, bench.moving(before, control, shift))
        looks = after.turn_since(before, joint.bone) @ offset
        if angle_between(looks, after.span(joint.bone, control)) < TOLERANCE * angle_between(looks, offset):
            return control
    return None


def _uses(bench: Bench, joints: Sequence[Joint], state: Switches) -> Search[list[Use]]:
    uses: list[Use] = []
    for joint in joints:
        if (control := (yield from turner(bench, joint, state, [use.control for use in uses]))) is not None:
            uses.append(Use(control, "turn", joint.bone))
        elif (
            len(joints) == 1
            and joint.name
            and (control := (yield from aimer(bench, joint, state))) is not None
        ):
            uses.append(Use(control, "aim", joint.bone))
    return uses


def chain_controls(
    bench: Bench, joints: Sequence[Joint], state: Switches, leaving: Sequence[int]
) -> Search[tuple[list[Use], Switches]]:
    """The controls of a finger, a neck or the like, and the switches that make most of them work."""
    uses = yield from _uses(bench, joints, state)
    served = {use.bone for use in uses}
    missing = next((joint for joint in joints if joint.name and joint.bone not in served), None)
    if missing is None:
        return uses, state
    for other in bench.other_states(missing.bone, state, leaving):
        if (yield from turner(bench, missing, other)) is not None:
            better = yield from _uses(bench, joints, other)
            if len(better) > len(uses):
                return better, other
    return uses, state
