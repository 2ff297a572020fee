"""The channels of the controls that give a posed body, on all frames at once and without Blender.

Turns and heads are in the character's axes, as in `Posing`.
"""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ...core import humanoid, rotations
from ...core.animation import Animation, Link
from ...core.arrays import (
    Bools,
    Floats,
    Quaternions,
    Vectors,
    across,
    angle_between,
    length,
    smoothstep,
    unit,
)
from ...core.controls import MOVING, TURNING, Control, Controls, Switches
from ...core.humanoid import Limb
from ..posing import Posing
from .body import reference_turn

_RIGIFY_STRETCH = 0.1
_BONE_PROPERTY = re.compile(r'pose\.bones\["([^"\\]*)"\]\["([^"\\]*)"\]')


@dataclass(frozen=True)
class Corrections:
    """Added to the goals of a rig that does not quite do what its Controls say. Keys are body bones."""

    turns: dict[str, Quaternions] = field(default_factory=dict)  # for the controls that turn the bone
    shifts: dict[str, Vectors] = field(default_factory=dict)  # for the torso or the target that moves it
    swivels: dict[str, Floats] = field(default_factory=dict)  # radians, for its pole
    scales: dict[str, Floats] = field(
        default_factory=dict
    )  # factors, for the stretchy IK chain that it starts


def is_ik_live(controls: Controls, limb: Limb, live: str) -> bool:
    """`live` is the setting: which of FK and IK moves the limbs that have both."""
    ik = controls.limbs.get(limb.upper)
    wanted = live == "ik" or (live == "ik_legs" and limb.end.endswith("Foot"))
    return ik is not None and (wanted or ik.fk is None)


class Driving:
    def __init__(self, posing: Posing, controls: Controls, travels: bool, corrections: Corrections) -> None:
        self.posing, self.controls, self.travels, self.corrections = posing, controls, travels, corrections
        self.layout = controls.travelling if travels else controls.riding
        self.body, back = posing.rig, np.eye(4)
        back[:3, :3] = rotations.to_matrix(posing.stance.frame).T
        self._back = back[:3, :3]

        def facing(control: Control) -> Control:
            neutral, offset = back @ control.neutral, back @ control.offset @ back.T
            return replace(control, neutral=neutral, offset=offset, axes=self._back @ control.axes)

        self._by_name = {control.name: facing(control) for control in self.layout.controls}
        self._rests = dict(zip(controls.body, (back @ controls.neutral)[:, :3, 3], strict=True))
        # The root has keys only for root motion. It then takes the place of the armature.
        root = controls.root
        self._root = facing(root) if root and self.body.index[root.name] in posing.places else None
        self._limbs = {
            self.body.bone_map[joint]: limb
            for limb in humanoid.LIMBS
            if limb.upper in controls.limbs
            for joint in limb[:3]
        }
        self._turns: dict[str, Quaternions] = {"": rotations.identity(posing.frames)}
        if self._root:
            self._turns[""] = posing.turn(self.body.index[self._root.name])
        self._heads: dict[str, Vectors] = {}
        self._lift = np.zeros((posing.frames, 3))
        if travels:
            self._place_torso()

    def _is_posed(self, bone: str) -> bool:
        return self.body.index[bone] in self.posing.turns

    def _is_turned(self, control: Control) -> bool:
        # Without the hips' keys to turn them back, a control of the lower spine would swing the legs.
        usable = control.role in TURNING and (control.role != "lower spine" or self.travels)
        return usable and self._is_posed(control.bone)

    def _is_moved(self, control: Control) -> bool:
        if control.role in ("torso", "carrier"):
            return self.travels
        bone = (
            self.body.bone_map[self._limbs[control.bone].upper] if control.role == "target" else control.bone
        )
        return control.role in MOVING and self._is_posed(bone)

    def _goal(self, bone: str) -> Quaternions:
        frame, reference = self.posing.stance.frame, reference_turn(self.body, self.controls, bone)
        turn = rotations.multiply(rotations.inverse(frame), reference, frame)
        turn = rotations.multiply(self.posing.turn(self.body.index[bone]), turn)
        extra = self.corrections.turns.get(bone)
        return turn if extra is None else rotations.multiply(extra, turn)

    def turn(self, node: str) -> Quaternions:
        if node not in self._turns:
            control = self._by_name.get(node)
            if control is None or control.role == "preset":
                turn = self._goal(control.bone if control else node)
            elif self._is_turned(control):
                turn = self._own_turn(control)
            else:
                turn = self.turn(control.turned_by)
            self._turns[node] = turn
        return self._turns[node]

    def _own_turn(self, control: Control) -> Quaternions:
        return rotations.multiply(self._goal(control.bone), rotations.from_matrix(control.offset[:3, :3]))

    def _rest(self, node: str) -> Vectors:
        if node in self._by_name:
            return self._by_name[node].neutral[:3, 3]
        return self._rests[node]

    def carried(self, node: str, point: Vectors) -> Vectors:
        if not node:
            return self.posing.carried(self.body.index[self._root.name] if self._root else -1, point)
        return self.head(node) + rotations.rotate(self.turn(node), point - self._rest(node))

    def head(self, node: str) -> Vectors:
        if node not in self._heads:
            control = self._by_name.get(node)
            if node in self.layout.carriers and (control is None or control.role == "stray"):
                head = self.carried(self.layout.carriers[node], self._rest(node))
            elif self._is_moved(control := self._by_name[node]):
                head = self._place(control)
            else:
                head = self.carried(control.carried_by, self._rest(node))
            self._heads[node] = head
        return self._heads[node]

    def _place(self, control: Control) -> Vectors:
        point = (control.offset @ control.neutral)[:3, 3]
        if control.role in ("torso", "carrier"):
            return point + self._lift
        if control.role == "pole":
            return self._pole(self._limbs[control.bone], point)
        swung = rotations.rotate(self._goal(control.bone), point - self._rests[control.bone])
        shift = self.corrections.shifts.get(control.bone, 0.0) if control.role == "target" else 0.0
        return self.head(control.bone) + swung + shift

    def _place_torso(self) -> None:
        """Wherever the torso pivots, the pelvis must end up on its path."""
        body, stance = self.body, self.posing.stance
        thighs = [leg.upper for leg in humanoid.LEGS]
        at = np.mean([self.head(body.bone_map[j]) for j in (thighs if stance.has(*thighs) else ["hips"])], 0)
        self._lift = self.posing.carried(body.mapped["hips"], stance.pelvis) - at
        self._lift += self.corrections.shifts.get(body.bone_map["hips"], 0.0)
        self._heads.clear()

    def _pole(self, limb: Limb, at_rest: Vectors) -> Vectors:
        """As far out from the knee or elbow as at rest, on the side that gives the limb its plane."""
        stance, ik, name = self.posing.stance, self.controls.limbs[limb.upper], self.body.bone_map[limb.upper]
        top, middle, end = (self.head(self.body.bone_map[joint]) for joint in limb[:3])
        axis, turn, side = unit(end - top), self._goal(name), self._back @ ik.pole_side
        rests = [self._rests[self.body.bone_map[joint]] for joint in limb[:3]]
        line = unit(rests[2] - rests[0])
        if ik.preset:
            # Blender turns the pose that it starts from until an axis across the top bone faces the pole.
            bone = unit(rests[1] - rests[0])
            outward = across(rotations.rotate(turn, side - line * (side @ bone) / (line @ bone)), axis)
        else:
            swing = rotations.rotation_between(rotations.rotate(turn, line), axis)
            outward = rotations.rotate(rotations.multiply(swing, turn), side)
        outward = rotations.rotate(
            rotations.about(axis, self.corrections.swivels.get(name, 0.0)), unit(outward)
        )
        reach = max(float(length(at_rest - rests[1])), 0.5 * sum(stance.lengths(limb)))
        aside = across(middle - top, axis)
        return middle - aside + outward * (reach + length(aside)[:, None])

    def animation(self, plain: Animation, wanted: frozenset[str], live: str) -> Animation:
        """`plain` is that of the body's own bones, whose keys are replaced by those of the controls."""
        turned = {name: c for name, c in self._by_name.items() if self._is_turned(c)}
        moved = {name: c for name, c in self._by_name.items() if self._is_moved(c)}
        parents = {name: c.turned_by if c.turned_by in turned else "" for name, c in self._by_name.items()}

        def depth(name: str) -> int:
            return depth(parents[name]) + 1 if name else 0

        switches = self._switches(wanted, live)
        custom = {path: _BONE_PROPERTY.fullmatch(path) for path in switches}
        resting = {name for joint in wanted for name in self.controls.resting.get(joint, ())}
        # A mask leaves the controls of other joints to other actions.
        resting -= {name for name, c in self._by_name.items() if not self._is_posed(c.bone)}
        animation = replace(
            plain,
            rotations={name: self._local_rotation(turned[name]) for name in sorted(turned, key=depth)},
            locations={name: self._local_location(control) for name, control in moved.items()},
            scales=self._scales(),
            properties={(m[1], m[2]): switches[path][0] for path, m in custom.items() if m},
            switches={path: value for path, value in switches.items() if not custom[path]},
            resting=frozenset(resting - turned.keys() - moved.keys()),
            links={name: self._link(control, parents[name]) for name, control in (turned | moved).items()},
            planted=self._planted(plain.planted),
        )
        return self._with_root(animation, self._root) if self._root else animation

    def _with_root(self, animation: Animation, root: Control) -> Animation:
        bone = self.body.index[root.name]
        place = (self.posing.head(bone) - self._rests[root.name]) @ np.linalg.pinv(root.axes).T
        turn = {root.name: self.posing.local_rotation(bone)} if bone in self.posing.turns else {}
        return replace(
            animation,
            rotations=turn | animation.rotations,
            locations={root.name: place} | animation.locations,
            links=animation.links | {root.name: self._link(root, "")},
        )

    def _local_rotation(self, control: Control) -> Quaternions:
        rest, above = rotations.from_matrix(control.neutral[:3, :3]), self.turn(control.turned_by)
        local = rotations.multiply(
            rotations.inverse(rest), rotations.inverse(above), self._own_turn(control), rest
        )
        return rotations.continuous(local)

    def _local_location(self, control: Control) -> Vectors:
        shift = self.head(control.name) - self.carried(control.carried_by, self._rest(control.name))
        return (
            rotations.rotate(rotations.inverse(self.turn(control.turned_by)), shift)
            @ np.linalg.pinv(control.axes).T
        )

    def _link(self, control: Control, parent: str) -> Link:
        orientation = rotations.multiply(
            self.turn(control.name), rotations.from_matrix(control.neutral[:3, :3])
        )
        return Link(
            parent, orientation, self.posing.stance.leg_length / (float(length(control.axes[:, 0])) or 1)
        )

    def _planted(self, bones: dict[str, Bools]) -> dict[str, Bools]:
        """Every control of a bone that carries a planted foot, and those of the lower spine."""
        hips = bones.get(self.body.bone_map.get("hips", ""))
        planted = {
            c.name: hips if c.role == "lower spine" else bones.get(c.bone) for c in self.layout.controls
        }
        return {name: frames for name, frames in planted.items() if frames is not None}

    def _switches(self, wanted: frozenset[str], live: str) -> Switches:
        values = dict(self.layout.switches)
        for limb in humanoid.LIMBS:
            if ik := self.controls.limbs.get(limb.upper):
                values |= ik.ik if is_ik_live(self.controls, limb, live) else ik.fk or {}
        return {
            path: values[path] for joint in sorted(wanted) for path in self.controls.switches.get(joint, ())
        }

    def _scales(self) -> dict[str, Floats]:
        """The scale of each stretchy IK chain that gives it the limb's true length.

        Blender's solver starts from the rest pose and shrinks such a chain as it bends it, by up to 4%, which
        would move a knee by centimetres. The logarithm is its least-squares path; the second term is fitted
        to its overshoot on long moves.
        """
        scales = {}
        for limb in humanoid.LIMBS:
            ik = self.controls.limbs.get(limb.upper)
            if ik and ik.stretchy and self._is_posed(self.body.bone_map[limb.upper]):
                bones = [self.body.bone_map[joint] for joint in limb[:3]]
                bend, at_rest = (
                    np.maximum(
                        angle_between(*np.diff([place(bone) for bone in bones], axis=0)), np.radians(4)
                    )
                    for place in (self.head, self._rest)
                )
                path = 0.01 * np.log(np.sin(bend / 2) / np.sin(at_rest / 2))
                overshoot = 0.014 * smoothstep(np.degrees(bend - at_rest), 15, 70)
                scales[ik.stretchy] = np.exp((path + overshoot) * (ik.stretch / _RIGIFY_STRETCH) ** 2)
                scales[ik.stretchy] *= self.corrections.scales.get(bones[0], 1.0)
        return scales
