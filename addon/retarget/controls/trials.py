"""Tries controls on the evaluated rig.

A search is a generator: it yields a Trial and is sent the pose that Blender made of it. Evaluating a large
rig is slow, so searches run side by side, trials that cannot disturb each other share one evaluation, and
none is made twice.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...core import humanoid, rotations
from ...core.arrays import Floats, Quaternions, Vectors, unit
from ...core.controls import Role, Switches
from ...core.rig import Rig
from ..stance import Stance, stance_of
from .wiring import Wiring

TRIAL_ANGLE = 0.35  # radians: clear of noise, and inside most limits
TOLERANCE = 0.25  # of a trial's motion: a bone that misses by more does not follow the control
Nudge = tuple[float, ...]  # a bone's rotation as a quaternion, then its location
Nudges = dict[int, Nudge]
Evaluate = Callable[[Nudges, Switches], Floats]  # gives (B, 4, 4) every bone's matrix


@dataclass(frozen=True, eq=False)
class Trial:
    watched: Sequence[int]  # the bones whose matrices will be read; none stands for all
    switches: Switches
    nudges: Nudges = field(default_factory=dict)


@dataclass(frozen=True)
class Pose:
    matrices: Floats
    _rigid: dict[int, Floats] = field(default_factory=dict, repr=False)

    def head(self, bone: int) -> Vectors:
        return self.matrices[bone, :3, 3]

    def span(self, bone: int, other: int) -> Vectors:
        return self.head(other) - self.head(bone)

    def rigid(self, bone: int) -> Floats:
        """(4, 4) without scale."""
        if bone not in self._rigid:
            matrix = self._rigid[bone] = self.matrices[bone].copy()
            matrix[:3, :3] = rotations.nearest_rotation(matrix[:3, :3])
        return self._rigid[bone].copy()

    def turn_since(self, before: "Pose", bone: int) -> Floats:
        """(3, 3)"""
        return self.rigid(bone)[:3, :3] @ before.rigid(bone)[:3, :3].T

    def moved_since(self, before: "Pose", bone: int) -> Vectors:
        return self.head(bone) - before.head(bone)


T = TypeVar("T")
Search = Generator[Trial, Pose, T]


@dataclass(frozen=True)
class Use:
    """A control, and what it does for a bone of the body."""

    control: int
    role: Role
    bone: int
    in_ik: bool = False  # it acts while its limb is in IK


@dataclass(frozen=True)
class Bench:
    """`rig` is mapped to its deform bones. `picks` are the artist's controls, by joint, target or pole."""

    rig: Rig
    wiring: Wiring
    picks: dict[str, int]
    evaluate: Evaluate
    _seen: list[tuple[Nudges, Switches, Pose]] = field(default_factory=list)
    _reads: dict[Trial, set[int]] = field(default_factory=dict)

    @cached_property
    def stance(self) -> Stance:
        return stance_of(self.rig)

    def direction(self, canonical: Vectors) -> Vectors:
        return rotations.rotate(self.stance.frame, canonical)

    def joints(self, *names: str) -> list[int]:
        return [self.rig.mapped[name] for name in names if name in self.rig.mapped]

    def rank(self, control: int) -> tuple[bool, bool]:
        """Lower for a bone that looks meant for the animator."""
        return not self.wiring.grips[control].shaped, self.wiring.grips[control].hidden

    def other_states(self, bone: int, state: Switches, leaving: Iterable[int] = ()) -> list[Switches]:
        """`state` with one switch thrown that reaches `bone` but none of `leaving`.

        The likeliest to choose between FK and IK come first: those with two choices that drive the most.
        """
        wiring, leaving = self.wiring, list(leaving)
        switches = [
            switch
            for switch in wiring.switches
            if wiring.reaches(switch, bone) and not any(wiring.reaches(switch, other) for other in leaving)
        ]
        return [
            state | {switch.path: choice}
            for switch in sorted(switches, key=lambda switch: (len(switch.choices) > 2, -len(switch.drives)))
            for choice in switch.choices
            if choice != state.get(switch.path, switch.settled)
        ]

    def turning(self, pose: Pose, control: int, axis: Vectors, angle: float = TRIAL_ANGLE) -> Nudges:
        turn: Quaternions = rotations.about(unit(axis) @ pose.rigid(control)[:3, :3], angle)
        return {control: (*turn.tolist(), 0.0, 0.0, 0.0)}

    def moving(self, pose: Pose, control: int, shift: Vectors) -> Nudges:
        return {control: (1.0, 0.0, 0.0, 0.0, *(np.linalg.pinv(self.axes(pose, control)) @ shift).tolist())}

    def axes(self, pose: Pose, control: int) -> Floats:
        """(3, 3) how far each location channel moves a control that is neutral in `pose`."""
        bone = self.rig.bones[control]
        if bone.local_location:
            size = np.linalg.norm(pose.matrices[control, :3, :3], axis=0)
            return pose.rigid(control)[:3, :3] * size / bone.pose_scale
        return pose.matrices[bone.parent, :3, :3] if bone.parent >= 0 else np.eye(3)

    def run(self, searches: Sequence[Search[T]]) -> list[T]:
        results: dict[int, T] = {}
        waiting: dict[int, Trial] = {}

        def step(number: int, pose: Pose | None) -> None:
            waiting.pop(number, None)
            try:
                trial = next(searches[number]) if pose is None else searches[number].send(pose)
                while (pose := self._recalled(trial)) is not None:
                    trial = searches[number].send(pose)
                waiting[number] = trial
            except StopIteration as done:
                results[number] = done.value

        for number in range(len(searches)):
            step(number, None)
        while waiting:
            batch: dict[int, Trial] = {}
            for number, trial in waiting.items():
                if not any(self._disturbs(trial, b) or self._disturbs(b, trial) for b in batch.values()):
                    batch[number] = trial
            nudges = {bone: nudge for trial in batch.values() for bone, nudge in trial.nudges.items()}
            switches = self._settled | {
                p: value for trial in batch.values() for p, value in self._thrown(trial).items()
            }
            pose = Pose(self.evaluate(nudges, switches))
            self._seen.append((nudges, switches, pose))
            for number in batch:
                step(number, pose)
        return [results[number] for number in range(len(searches))]

    def _recalled(self, trial: Trial) -> Pose | None:
        """An earlier pose that differs from this trial in nothing that reaches the bones which it reads."""
        read, wanted = self._read(trial), self._settled | trial.switches
        paths = [path for path, bones in self._driven.items() if not read.isdisjoint(bones)]
        nudged = {bone: nudge for bone, nudge in trial.nudges.items() if bone in read}
        for nudges, switches, pose in self._seen:
            same = nudged == {bone: nudge for bone, nudge in nudges.items() if bone in read}
            if same and all(switches[path] == wanted[path] for path in paths):
                return pose
        return None

    def _read(self, trial: Trial) -> set[int]:
        """All the bones that its result depends on."""
        if trial not in self._reads:
            bones = [*trial.watched, *trial.nudges]
            self._reads[trial] = (
                self.wiring.above_any(bones) if trial.watched else set(range(len(self.rig.bones)))
            )
        return self._reads[trial]

    def _thrown(self, trial: Trial) -> Switches:
        return {path: value for path, value in trial.switches.items() if value != self._settled[path]}

    @cached_property
    def _settled(self) -> Switches:
        return {switch.path: switch.settled for switch in self.wiring.switches}

    @cached_property
    def _driven(self) -> dict[str, tuple[int, ...]]:
        return {switch.path: switch.drives for switch in self.wiring.switches}

    def _disturbs(self, trial: Trial, other: Trial) -> bool:
        changed = [bone for bone, nudge in trial.nudges.items() if other.nudges.get(bone) != nudge]
        for path, value in self._thrown(trial).items():
            if other.switches.get(path) != value:
                changed += self._driven[path]
        return not self._read(other).isdisjoint(changed)


def angle_of(turn: Floats) -> float:
    """Of a (3, 3) rotation."""
    return float(2 * np.arcsin(np.minimum(np.linalg.norm(turn - np.eye(3)) / 8**0.5, 1)))


def toes_of(limb: humanoid.Limb) -> str:
    return limb.end.replace("Foot", "Toes") if limb.end.endswith("Foot") else ""
