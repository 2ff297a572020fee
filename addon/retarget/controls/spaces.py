"""Finds what each control rides on, whatever parents, Child Of constraints and hinges lie between.

All controls are shaken at once, each in its own way. What is left of a control's motion when its own is
taken out is that of its space, and matches just one node.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core import humanoid, rotations
from ...core.arrays import Floats, Vectors, length, unit
from ...core.controls import MOVING, TURNING, Control, Layout, Switches
from .trials import TRIAL_ANGLE, Bench, Nudges, Pose, Search, Trial, Use, angle_of

_SHIFT = 0.05  # leg lengths
_EXACT = 0.004  # radians, or leg lengths: nodes that miss by less fit equally well
_ARMATURE = -1


@dataclass(frozen=True)
class Shaken:
    neutral: Pose
    pose: Pose
    nudges: Nudges

    def turn(self, node: int) -> Floats:
        return np.eye(3) if node == _ARMATURE else self.pose.turn_since(self.neutral, node)

    def carries(self, node: int, point: Vectors) -> Vectors:
        if node == _ARMATURE:
            return point
        return self.pose.head(node) + self.turn(node) @ (point - self.neutral.head(node))


class Spaces:
    """`body` has each body bone's parent. The switches `fk` and `ik` make all limbs one or the other."""

    def __init__(
        self, bench: Bench, body: dict[int, int], uses: Sequence[Use], fk: Switches, ik: Switches
    ) -> None:
        self.bench, self.body, self.uses, self.states = bench, body, uses, (fk, ik)
        self._size = bench.stance.leg_length
        limbs = bench.joints(*(joint for limb in humanoid.LIMBS for joint in limb[:3]))
        self._limb_bones = set(limbs)
        self._served = self._limb_bones | {use.bone for use in uses if use.role != "carrier"}
        self.neutral = bench.run([self._neutral(fk, list(body))])[0]
        self._nudges = [self._shake(in_ik) for in_ik in (False, True)]

    def _neutral(self, state: Switches, watched: list[int]) -> Search[Pose]:
        return (yield Trial(watched, state))

    def _above(self, bone: int) -> list[int]:
        chain = []
        while (bone := self.body[bone]) != _ARMATURE:
            chain.append(bone)
        return chain

    def _shake(self, in_ik: bool) -> Nudges:
        bench, random, nudges = self.bench, np.random.default_rng(0), {}
        pose = bench.run([self._neutral(self.states[1], [])])[0] if in_ik else self.neutral
        hinges = {
            bone: bench.direction(
                rotations.rotate(rotations.inverse(bench.stance.to_t_pose[limb.lower]), limb.hinge)
            )
            for limb in humanoid.LIMBS
            for bone in bench.joints(limb.lower)
        }
        for use in self.uses:
            axis, shift = random.normal(size=3), _SHIFT * self._size * unit(random.normal(size=3))
            if use.role == "target":  # within reach, wherever the shaken trunk takes the limb's top
                shift = 0.3 * shift + 0.4 * pose.span(use.bone, self._above(use.bone)[1])
            angle = 0.5 * TRIAL_ANGLE * (use.role in TURNING)
            turn = bench.turning(pose, use.control, hinges.get(use.bone, axis), angle)[use.control]
            move = bench.moving(pose, use.control, shift * (use.role in MOVING))[use.control]
            nudges[use.control] = (*turn[:4], *move[4:])
        return nudges

    def _shaken(self, in_ik: bool, chosen: Switches, watched: list[int]) -> Search[Shaken]:
        state, nudges = self.states[in_ik] | chosen, self._nudges[in_ik]
        return Shaken((yield Trial(watched, state)), (yield Trial(watched, state, nudges)), nudges)

    def _nodes(self, use: Use) -> list[int]:
        """What a control might ride on. Of equals, a limb's own bone wins, being right in IK and FK."""
        above = [bone for bone in self._above(use.bone) if bone in self._served]
        steps = self.bench.wiring.upstream(use.control)
        others = [u for u in self.uses if u.control in steps and u.role not in ("preset", "pole", "aim")]
        controls = sorted(
            {u.control for u in others if use.in_ik or not u.in_ik} - {use.control}, key=steps.__getitem__
        )
        limb = [bone for bone in above if bone in self._limb_bones]
        return list(dict.fromkeys([*limb, *above[:1], *controls, *above, _ARMATURE]))

    def _space(self, use: Use, shaken: Shaken, nodes: list[int]) -> tuple[int, int, float]:
        """The node that turns the control, the one that carries it, and by how much they miss."""
        neutral, nudge = shaken.neutral, np.array(shaken.nudges[use.control])
        data, axes = self.bench.rig.bones[use.control], neutral.rigid(use.control)[:3, :3]
        own = axes @ rotations.to_matrix(nudge[:4]) @ axes.T
        turn = shaken.turn(use.control) @ own.T
        if use.role == "preset":  # the solver has overwritten its own motion
            turn = shaken.turn(data.parent if data.inherit_rotation else _ARMATURE)
        turned_by, miss = _best(nodes, lambda node: angle_of(shaken.turn(node) @ turn.T))
        if use.role == "turn" and angle_of(shaken.turn(use.bone) @ shaken.turn(use.control).T) > _EXACT:
            # A bone that copies the control's local rotation adds it to that of its own parent.
            added = shaken.turn(use.bone) @ own.T
            node, error = _best(nodes, lambda node: angle_of(shaken.turn(node) @ added.T))
            if error < _EXACT:
                turned_by, miss = node, error
        head = shaken.pose.head(use.control) - turn @ self.bench.axes(neutral, use.control) @ nudge[4:]
        carried_by, apart = self._carrier(shaken, use.control, head, [turned_by, *nodes])
        return turned_by, carried_by, max(miss, apart)

    def _carrier(self, shaken: Shaken, bone: int, head: Vectors, nodes: list[int]) -> tuple[int, float]:
        point = shaken.neutral.head(bone)
        return _best(nodes, lambda node: float(length(shaken.carries(node, point) - head)) / self._size)

    def chosen_spaces(self, fixed: set[str]) -> tuple[Switches, Switches]:
        """The space switches for a bake that travels, and for one that rides. `fixed` ones stay."""
        found = self.bench.run([self._choose(use, fixed) for use in self.uses if use.role != "preset"])
        travelling = {path: value for choice, _ in found for path, value in choice.items()}
        return travelling, travelling | {path: value for _, choice in found for path, value in choice.items()}

    def _choose(self, use: Use, fixed: set[str]) -> Search[tuple[Switches, Switches]]:
        bench, nodes, state = self.bench, self._nodes(use), self.states[use.in_ik]
        above = [bone for bone in self._above(use.bone) if bone in self._served]
        if use.role in ("target", "pole"):
            above = [bone for bone in above if bone not in self._limb_bones]
        carrying = [
            u.control for u in self.uses if u.control in nodes and (u.role == "target" or u.bone in above)
        ]
        others = [
            {path: value for path, value in other.items() if state.get(path) != value}
            for other in bench.other_states(use.control, state, carrying)
        ]
        if not (others := [choice for choice in others if fixed.isdisjoint(choice)]):
            return {}, {}
        bones = {use.control: use.bone for use in self.uses}
        best: dict[bool, tuple[float, Switches]] = {}
        for choice in [{}, *others]:
            shaken = yield from self._shaken(use.in_ik, choice, [use.control, *(n for n in nodes if n >= 0)])
            turned_by, _, miss = self._space(use, shaken, nodes)
            bone = bones.get(turned_by, turned_by)
            # Riding, the nearer its own joint the better. A pole does as well on its limb's target.
            gap = above.index(bone) if bone in above else len(above) * (turned_by not in carrying)
            still = gap if use.role not in ("target", "torso", "carrier") else turned_by != _ARMATURE
            for rides, doubt in ((False, still * (use.role != "pole")), (True, gap)):
                cost = doubt + len(self.body) * (miss > _EXACT)
                if rides not in best or cost < best[rides][0]:
                    best[rides] = cost, choice
            if not best[False][0] and not best[True][0]:
                break
        undone = {
            switch.path: switch.settled for switch in bench.wiring.switches if switch.path in best[False][1]
        }
        return best[False][1], (undone | best[True][1] if above else {})

    def layout(self, chosen: Switches) -> Layout:
        bench, names = self.bench, [*(bone.name for bone in self.bench.rig.bones), ""]
        shaken = [bench.run([self._shaken(in_ik, chosen, [])])[0] for in_ik in (False, True)]
        # What each node's place is worked out from. No choice may close a loop.
        needs = {bone: {self.body[bone]} for bone in self._limb_bones if self.body[bone] in self._limb_bones}
        carriers = {bone: self.body[bone] for bone in needs}
        for use in self.uses:
            if use.role in ("target", "pole", "aim"):
                needs[use.control] = {use.bone}
        controls = []
        for use in self.uses:
            nodes = [node for node in self._nodes(use) if not _depends(needs, node, use.control)]
            turned_by, carried_by, _ = self._space(use, shaken[use.in_ik], nodes)
            if self._is_stray(use, carried_by):
                use = replace(use, role="stray")  # noqa: PLW2901
                carriers[use.bone] = self.body[use.bone]
                needs.setdefault(use.bone, set()).add(self.body[use.bone])
                needs.setdefault(use.control, set()).update({use.bone} - {use.control})
            needs.setdefault(use.control, set()).update((turned_by, carried_by))
            controls.append(
                self._control(use, shaken[use.in_ik].neutral, names[turned_by], names[carried_by])
            )
        for bone in self.body.keys() - carriers.keys() - {use.control for use in self.uses}:
            steps = bench.wiring.upstream(bone)
            nodes = [u.control for u in self.uses if u.control in steps and not u.in_ik and u.role != "aim"]
            nodes = [
                *sorted(nodes, key=steps.__getitem__),
                *(b for b in self._above(bone) if b in self._served),
            ]
            nodes = [node for node in nodes if not _depends(needs, node, bone)]
            carriers[bone] = self._carrier(shaken[0], bone, shaken[0].pose.head(bone), [*nodes, _ARMATURE])[0]
            needs[bone] = {carriers[bone]}
        settled = {switch.path: switch.settled for switch in bench.wiring.switches}
        carried = {names[bone]: names[node] for bone, node in carriers.items()}
        return Layout(tuple(controls), carried, settled | self.states[0] | chosen)

    def _is_stray(self, use: Use, carried_by: int) -> bool:
        """A control on its joint that the body would leave behind, such as a head parented to the root."""
        rig = self.bench.rig
        at_joint = length(rig.heads[use.control] - rig.heads[use.bone]) < _SHIFT * self._size
        movable = use.role == "turn" and self.bench.wiring.grips[use.control].moves
        return bool(movable and at_joint and carried_by == _ARMATURE and self.body[use.bone] != _ARMATURE)

    def _control(self, use: Use, pose: Pose, turned_by: str, carried_by: str) -> Control:
        rig, neutral, offset = self.bench.rig, pose.rigid(use.control), np.eye(4)
        data = rig.bones[use.control]
        if use.in_ik and use.role != "pole":
            offset = self.neutral.rigid(use.bone) @ np.linalg.inv(pose.rigid(use.bone))
        if use.role == "preset":
            solved, neutral[:3, :3] = neutral.copy(), rig.rest[use.control, :3, :3]
            if data.parent >= 0 and data.inherit_rotation:
                above = pose.rigid(data.parent)[:3, :3] @ rig.rest[data.parent, :3, :3].T
                neutral[:3, :3] = above @ neutral[:3, :3]
            offset = offset @ solved @ np.linalg.inv(neutral)
        axes = self.bench.axes(pose, use.control)
        return Control(
            data.name, use.role, rig.bones[use.bone].name, neutral, offset, axes, turned_by, carried_by
        )


def _best(nodes: list[int], miss: Callable[[int], float]) -> tuple[int, float]:
    """The first node that fits exactly, or else the nearest."""
    misses = []
    for node in nodes:
        misses.append(miss(node))
        if misses[-1] < _EXACT / 4:
            return node, misses[-1]
    return nodes[int(np.argmin(misses))], min(misses)


def _depends(needs: dict[int, set[int]], node: int, on: int) -> bool:
    waiting, seen = [node], {node}
    while waiting:
        fresh = needs.get(waiting.pop(), set()) - seen
        seen |= fresh
        waiting += fresh
    return on in seen
