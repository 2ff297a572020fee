"""Finds the torso control and those of the spine.

A spine's controls seldom match its deform bones one to one. Each is bent forward, and is known by the
share of that bend which every spine bone takes.
"""

from collections.abc import Sequence

import numpy as np

from ...core import humanoid, rotations
from ...core.arrays import LEFT, UP, Floats, length
from ...core.controls import Control, Switches
from .trials import TOLERANCE, TRIAL_ANGLE, Bench, Search, Trial, Use, angle_of

_MOST_CANDIDATES, _MOST_STATES = 32, 4
_NEAR_HIPS = 0.6  # leg lengths: a root on the floor is farther


def trunk_controls(bench: Bench, column: Sequence[int]) -> Search[tuple[list[Use], Switches]]:
    """`column` is the deform bones from the hips, or the lowest there is, to the top of the spine."""
    best: tuple[list[Use], Switches] = ((yield from _controls(bench, column, {})), {})
    for state in bench.other_states(column[-1], {})[:_MOST_STATES]:
        if len(best[0]) >= min(len(column), 3):
            break
        if len(uses := (yield from _controls(bench, column, state))) > len(best[0]):
            best = uses, state
    return best


def _controls(bench: Bench, column: Sequence[int], state: Switches) -> Search[list[Use]]:
    rig, wiring = bench.rig, bench.wiring
    torso = (yield from _torso(bench, column, state)) if "hips" in rig.mapped else None
    picked = {rig.mapped[j]: bench.picks[j] for j in humanoid.SPINE if j in bench.picks and j in rig.mapped}
    candidates = sorted(
        (bone for bone in wiring.above_any(column) if wiring.grips[bone].turns),
        key=lambda bone: (bone != torso, bench.rank(bone), -len(wiring.upstream(bone)), bone),
    )
    shares = yield from _shares(bench, column, candidates[:_MOST_CANDIDATES], state)
    rising, falling = _runs(shares, len(column), torso)
    rising = {n: control for n, control in rising.items() if control not in picked.values()}
    rising |= {column.index(bone): control for bone, control in picked.items() if bone in column}
    falling = {n: control for n, control in falling.items() if n < min(rising.keys() - {0}, default=0)}

    turns_hips = torso in shares and shares[torso][0] > 1 - TOLERANCE
    uses = [] if torso is None else [Use(torso, "torso" if turns_hips else "carrier", column[0])]
    if 0 not in falling:  # nothing would turn the hips back
        falling = {}
    if len(falling) > 1 or not turns_hips:
        uses += [Use(control, "lower spine" if n else "turn", column[n]) for n, control in falling.items()]
    if turns_hips or falling:
        rising.pop(0, None)
    # A control turns all the bones up to the next one, and follows the last of them.
    starts = sorted(rising)
    for start, stop in zip(starts, [*starts[1:], len(column)], strict=False):
        uses.append(Use(rising[start], "turn", column[stop - 1 if start else 0]))
    return uses


def _runs(shares: dict[int, Floats], count: int, torso: int | None) -> tuple[dict[int, int], dict[int, int]]:
    """Controls that turn the spine from some bone upward, and from some bone downward, by that bone."""
    rising: dict[int, int] = {}
    falling: dict[int, int] = {}
    places = np.arange(count)
    for control, share in shares.items():
        for n in range(count) if control != torso else ():
            if np.abs(share - (places >= n)).max() < TOLERANCE:
                rising.setdefault(n, control)
            elif np.abs(share - (places <= n)).max() < TOLERANCE:
                falling.setdefault(n, control)
    # A chest or hips control that spreads its bend over the spine serves where there is no plain one.
    spreading = [(control, share) for control, share in shares.items() if control != torso]
    if not rising.keys() - {0}:
        chests = [c for c, share in spreading if share[-1] > 0.5 + TOLERANCE and share[0] < 0.5]
        rising |= {count - 1: chests[0]} if chests else {}
    for control in [c for c, share in spreading if share[0] > 0.5 + TOLERANCE and share[-1] < TOLERANCE][:1]:
        if control not in falling.values():
            falling.setdefault(0, control)
    return rising, falling


def _shares(
    bench: Bench, column: Sequence[int], candidates: Sequence[int], state: Switches
) -> Search[dict[int, Floats]]:
    axis, shares = bench.direction(LEFT), {}
    before = yield Trial([*column, *candidates], state)
    for control in candidates:
        after = yield Trial(column, state, bench.turning(before, control, axis))
        if (angle := angle_of(after.turn_since(before, control))) > TOLERANCE * TRIAL_ANGLE:
            turns = rotations.from_matrix(np.array([after.turn_since(before, bone) for bone in column]))
            shares[control] = rotations.to_rotation_vector(turns) @ axis / angle
    return shares


def _torso(bench: Bench, column: Sequence[int], state: Switches) -> Search[int | None]:
    """The nearest control that moves the whole trunk; or else one that moves the hips."""
    if "hips" in bench.picks:
        return bench.picks["hips"]
    rig, wiring, size = bench.rig, bench.wiring, bench.stance.leg_length
    pelvis = rotations.rotate(bench.stance.frame, bench.stance.pelvis)
    candidates = sorted(
        (bone for bone in wiring.upstream(column[0]) if wiring.grips[bone].moves),
        key=lambda bone: (
            bool(length(rig.heads[bone] - pelvis) > _NEAR_HIPS * size),
            bench.rank(bone),
            -len(wiring.upstream(bone)),
        ),
    )[:_MOST_CANDIDATES]
    lower = [column[0], *bench.joints(*(leg.upper for leg in humanoid.LEGS))]
    watched = [*lower, *column[1:], *bench.joints("neck")]
    before, partly = (yield Trial([*watched, *candidates], state)), None
    shift = bench.direction(0.05 * LEFT - 0.1 * UP) * size
    for control in candidates:
        after = yield Trial(watched, state, bench.moving(before, control, shift))
        follows = [length(after.moved_since(before, b) - shift) < 0.1 * length(shift) for b in watched]
        if all(follows):
            return control
        if partly is None and all(follows[: len(lower)]):
            partly = control
    return partly


def root_control(bench: Bench, uses: Sequence[Use], state: Switches) -> Search[Control | None]:
    """The innermost control on the floor that carries all the others."""
    rig, wiring, stance = bench.rig, bench.wiring, bench.stance
    watched = [use.control for use in uses]
    above = wiring.upstream(rig.mapped["hips"]).keys() - {*watched, *rig.mapped.values()}
    floor = [b for b in above if stance.heads[b, 2] < stance.ankle_level and wiring.grips[b].moves]
    before = yield Trial([*watched, *floor], state)
    shift = bench.direction(LEFT) * stance.leg_length
    for root in sorted(floor, key=lambda bone: (bench.rank(bone), -len(wiring.upstream(bone))))[
        :_MOST_STATES
    ]:
        after = yield Trial(watched, state, bench.moving(before, root, shift))
        if all(length(after.moved_since(before, bone) - shift) < 0.01 * length(shift) for bone in watched):
            name = rig.bones[root].name
            return Control(
                name, "torso", name, before.rigid(root), np.eye(4), bench.axes(before, root), "", ""
            )
    return None
