"""Finds a limb's FK controls, its IK target and pole, and the switch between them."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...core import rotations
from ...core.arrays import Vectors, across, angle_between, cross, length, signed_angle, unit
from ...core.controls import IkLimb, Switches, ik_slots
from ...core.humanoid import Limb, other_side
from .joints import Joint, trial_axis, turner, turns_with
from .trials import TOLERANCE, Bench, Nudges, Pose, Search, Trial, Use, toes_of
from .wiring import Solver

_PULL = 0.15  # limb lengths that a target is moved toward the limb's top
_SWIVEL = 0.6  # radians that a pole is taken round the limb
_MOST_CANDIDATES = 8
_NEAR_END = 0.7  # limb lengths from the wrist or ankle, within which its target lies
_AT_JOINT = 0.05  # limb lengths
_STRAIGHT = np.radians(0.5)  # a chain with less bend at rest gives the solver no way to go
_TRUE_HINGE = np.radians(50)  # one that bends farther from the natural way would wring the mesh
_SHRINKS = 0.002  # of the limb's length
_CLEAR_BEND = np.radians(5)  # a straighter stretchy chain shrinks too much to foretell
_MOST_STRETCH = 0.12  # up to this IK Stretch, scaling the chain makes up for its shrinking


@dataclass(frozen=True)
class Found:
    uses: list[Use] = field(default_factory=list)
    fk: Switches | None = None
    ik: IkLimb | None = None  # its directions are those of the neutral pose in IK


class LimbSearch:
    def __init__(self, bench: Bench, limb: Limb, state: Switches) -> None:
        self.bench, self.limb, self.state = bench, limb, state
        self.bones = upper, lower, end = bench.joints(*limb[:3])
        heads = bench.rig.heads
        self.size = float(length(np.diff(heads[self.bones], axis=0)).sum())
        straighten = rotations.inverse(bench.stance.to_t_pose[limb.upper])
        self.hinge = bench.direction(rotations.rotate(straighten, limb.hinge))
        self.upper, self.lower = (
            Joint(limb.upper, upper, (lower, end)),
            Joint(limb.lower, lower, (end,), self.hinge),
        )
        self.ends = [Joint(name, bone) for name in (limb.end, toes_of(limb)) for bone in bench.joints(name)]
        self.solvers = [
            solver
            for solver in bench.wiring.solvers
            if solver.targets and self._at(solver, lower) in bench.wiring.upstream(end)
        ]

    def _at(self, solver: Solver, joint: int) -> int | None:
        """The bone of an IK chain that starts at a joint."""
        heads = self.bench.rig.heads
        bone = min(solver.chain, key=lambda bone: float(length(heads[bone] - heads[joint])))
        return bone if length(heads[bone] - heads[joint]) < _AT_JOINT * self.size else None

    def search(self) -> Search[Found]:
        bench, fk, ik, ik_state = self.bench, Found(), Found(), self.state
        for state in [self.state, *bench.other_states(self.lower.bone, self.state, bench.joints("hips"))]:
            if fk.fk is None and (uses := (yield from self._fk(state))):
                fk = Found(uses, state)
            elif ik.ik is None and self.solvers:
                ik, ik_state = (yield from self._ik(state, {use.control for use in fk.uses})), state
            if fk.uses and (ik.uses or not self.solvers):
                break
        if not fk.uses and not ik.uses:  # whatever does work is keyed, and the check tells of the rest
            return Found((yield from self._turners([self.upper, self.lower, *self.ends], self.state)))
        if ik.ik and any(use.control in solver.chain for use in fk.uses[:2] for solver in self.solvers):
            ik = replace(ik, ik=replace(ik.ik, preset=True, stretchy=""))
        if ik.ik and fk.fk is not None:  # a pole that had to be turned on stays on, ready for IK
            fk = replace(
                fk, fk=fk.fk | {p: value for p, value in ik.ik.ik.items() if ik_state.get(p) != value}
            )
        # A hand that copies its IK target even in FK has that one control for both.
        targets = {use.control for use in ik.uses if use.role == "target"}
        uses = [use for use in fk.uses if use.control not in targets]
        return Found(uses + [u for u in ik.uses if all(u.control != o.control for o in uses)], fk.fk, ik.ik)

    def _turners(self, joints: list[Joint], state: Switches, in_ik: bool = False) -> Search[list[Use]]:
        uses: list[Use] = []
        trunk = self.bench.wiring.above_any(self.bench.joints("hips")) - set(self.bones)
        for joint in joints:
            control = yield from turner(self.bench, joint, state, [*trunk, *(use.control for use in uses)])
            if control is not None:
                uses.append(Use(control, "turn", joint.bone, in_ik))
        return uses

    def _fk(self, state: Switches) -> Search[list[Use]]:
        lower = yield from self._turners([self.lower], state)
        upper = (yield from self._turners([self.upper], state)) if lower else []
        return [*upper, *lower, *(yield from self._turners(self.ends, state))] if upper else []

    def _ik(self, state: Switches, fk_controls: set[int]) -> Search[Found]:
        if not (candidates := self._targets()):
            return Found()
        chains = [bone for solver in self.solvers for bone in solver.chain]
        before = yield Trial([*self.bones, *candidates, *chains], state)
        upper, lower, end = self.bones
        is_straight = bool(angle_between(before.span(upper, lower), before.span(lower, end)) < _STRAIGHT)
        for target in candidates:
            solvers = [s for s in self.solvers if target in self.bench.wiring.above_any(s.targets)]
            solver = max(solvers or self.solvers, key=lambda solver: solver.has_pole)
            preset = is_straight or len(solver.chain) != 2 or not fk_controls.isdisjoint(solver.chain)
            if (bent := (yield from self._bent(state, before, target, solver, preset))) is None:
                continue
            if not preset and angle_between(self._hinge_in(bent[1]), self.hinge) > _TRUE_HINGE:
                preset, bent = True, (yield from self._bent(state, before, target, solver, True)) or bent
            return (yield from self._with_target(state, before, target, solver, preset, *bent))
        return Found()

    def _targets(self) -> list[int]:
        """Outermost first: a foot control carries the roll and toe pivots that move the ankle too."""
        rig, wiring, slot = self.bench.rig, self.bench.wiring, ik_slots(self.limb.upper)[0]
        if slot in self.bench.picks:
            return [self.bench.picks[slot]]
        above = wiring.above_any(target for solver in self.solvers for target in solver.targets)
        near = [
            bone
            for bone in above
            if wiring.grips[bone].moves
            and length(rig.heads[bone] - rig.heads[self.bones[2]]) < _NEAR_END * self.size
            and not any(bone in wiring.upstream(hips) for hips in self.bench.joints("hips"))
        ]
        return sorted(near, key=lambda b: (self.bench.rank(b), len(wiring.upstream(b)), b))[:_MOST_CANDIDATES]

    def _bent(
        self, state: Switches, before: Pose, target: int, solver: Solver, preset: bool
    ) -> Search[tuple[Nudges, Pose] | None]:
        """The limb with `target` moved toward its top, if that bends this limb and no other."""
        bench, (upper, lower, end) = self.bench, self.bones
        shift = _PULL * before.span(end, upper)
        nudges = bench.moving(before, target, shift)
        if preset and (knee := self._at(solver, lower)) is not None:
            nudges |= bench.turning(before, knee, self.hinge)
        twins = bench.joints(other_side(self.limb.end))
        twins = [twin for twin in twins if target in bench.wiring.upstream(twin)]
        if twins:
            before = yield Trial([*self.bones, *twins], state)
        after = yield Trial([*self.bones, *twins], state, nudges)
        misses = [
            after.moved_since(before, end) - shift,
            *(after.moved_since(before, b) for b in (upper, *twins)),
        ]
        bend = [angle_between(pose.span(upper, lower), pose.span(lower, end)) for pose in (before, after)]
        follows = length(np.array(misses)).max() < TOLERANCE * length(shift) and bend[1] > bend[0] + 0.1
        return (nudges, after) if follows else None

    def _hinge_in(self, pose: Pose) -> Vectors:
        upper, lower, end = self.bones
        return unit(cross(pose.span(upper, lower), pose.span(lower, end)))

    def _with_target(
        self,
        state: Switches,
        before: Pose,
        target: int,
        solver: Solver,
        preset: bool,
        pull: Nudges,
        bent: Pose,
    ) -> Search[Found]:
        bench, (upper, lower, end) = self.bench, self.bones
        uses, pole_side = [Use(target, "target", end, True)], np.zeros(3)
        # The pole may itself be switched off.
        others = bench.other_states(lower, state, bench.joints("hips")) if solver.has_pole else []
        for other in [state, *others]:
            if pole := (yield from self._pole(other, target, solver, pull)):
                state, (control, pole_side, before, bent) = other, pole
                uses.append(Use(control, "pole", upper, True))
                break

        shrunk = [length(np.diff([p.head(b) for b in self.bones], axis=0)).sum() for p in (before, bent)]
        stretchy = bool(shrunk[1] < shrunk[0] * (1 - _SHRINKS)) and solver.stretch > 0
        scalable = solver.stretch <= _MOST_STRETCH and bench.wiring.grips[solver.chain[0]].scales
        scalable &= bool(angle_between(before.span(upper, lower), before.span(lower, end)) > _CLEAR_BEND)
        preset = preset or len(uses) == 1 or (stretchy and not scalable)
        if preset:
            joints = bench.joints(self.limb.upper.replace("UpperArm", "Shoulder"), *self.limb[:3])
            starts = {bone: joint for joint in joints if (bone := self._at(solver, joint)) is not None}
            uses += [Use(bone, "preset", joint, True) for bone, joint in starts.items()]

        after = yield Trial([end], state, bench.turning(before, target, trial_axis(bench, self.ends[0])))
        if any(solver.chain == (end,) for solver in bench.wiring.solvers):
            # An IK of one bone, as on MMD's feet, aims the foot but leaves its roll to the bone itself.
            uses.append(Use(end, "preset", end, True))
        elif not turns_with(bench, before, after, target, self.ends[0]):
            uses += yield from self._turners(self.ends[:1], state, in_ik=True)
        uses += yield from self._turners(self.ends[1:], state, in_ik=True)
        uses = list({use.control: use for use in uses[::-1]}.values())[::-1]
        scaled = bench.rig.bones[solver.chain[0]].name if stretchy and not preset else ""
        return Found(
            uses, ik=IkLimb(None, state, self._hinge_in(bent), pole_side, preset, scaled, solver.stretch)
        )

    def _pole(
        self, state: Switches, target: int, solver: Solver, pull: Nudges
    ) -> Search[tuple[int, Vectors, Pose, Pose] | None]:
        """The control that the bent limb swivels after, the way to it, and the neutral and bent poses."""
        bench, wiring, (upper, lower, end) = self.bench, self.bench.wiring, self.bones
        heads, slot = bench.rig.heads, ik_slots(self.limb.upper)[1]
        steps, trunk = wiring.upstream(solver.chain[0]), wiring.above_any(bench.joints("hips"))
        aside = length(across(heads - heads[upper], unit(heads[end] - heads[upper])))
        free = [
            b for b in steps.keys() - trunk - {target} if wiring.grips[b].moves and aside[b] > 0.1 * self.size
        ]
        free = [bone for bone in free if bone not in bench.rig.ancestors(solver.chain[0])]
        free = sorted(free, key=lambda bone: (bench.rank(bone)[0], steps[bone], bone))[
            : _MOST_CANDIDATES // 2
        ]
        if not (candidates := [bench.picks[slot]] if slot in bench.picks else free):
            return None
        bent = yield Trial([*self.bones, *candidates], state, pull)
        axis = unit(bent.span(upper, end))
        for pole in candidates:
            side = across(bent.span(upper, pole), axis)
            shift = rotations.rotate(rotations.about(axis, _SWIVEL), side) - side
            after = yield Trial(self.bones, state, pull | bench.moving(bent, pole, shift))
            swivel = signed_angle(bent.span(upper, lower), after.span(upper, lower), axis)
            if abs(swivel - _SWIVEL) < TOLERANCE * _SWIVEL:
                before = yield Trial([*self.bones, pole, target], state)
                return pole, unit(across(before.span(upper, pole), axis)), before, bent
        return None
