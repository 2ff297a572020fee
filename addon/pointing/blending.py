"""Inverse blending: the mix of examples that points nearest to a target, corrected to meet it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import Floats, Quaternions, Vectors, angle_between, dot, length, unit
from ..core.errors import PosebakeError
from ..core.humanoid import INDEX
from ..retarget.stance import Stance
from . import aiming
from .body import Body, Placed, body_of
from .examples import NEARNESS, STROKE, Example, sides_of
from .poses import ARM

_CONE = 0.75  # arm lengths from the cone's axis at which an example's weight reaches zero
_ITERATIONS = 3
_MOST_CORRECTION = np.radians(15)  # a blend that misses by more no longer shows the author's style


@dataclass(frozen=True)
class Aim:
    target: Vectors  # in the Stance's axes and units
    arm: str = "auto"
    touch: bool = False
    look: bool = True
    nudges: dict[str, Vectors] = field(default_factory=dict)  # by side: makes up for the rig's constraints


@dataclass(frozen=True)
class Solution:
    gesture: Example
    touches: bool
    advice: tuple[str, ...]  # empty if the examples cover the target


@dataclass(frozen=True)
class Blend:
    """The mix of examples for one target, before it is corrected."""

    arm: str
    track: Quaternions  # (SAMPLES, J, 4)
    seconds: tuple[float, float]  # of the approach and the retreat
    advice: tuple[str, ...]


def blend(poses: Quaternions, weights: Floats) -> Quaternions:
    """The weighted mean over the first axis, whatever the quaternions' signs."""
    poses, weights = poses[weights > 0], weights[weights > 0]
    signs = np.where(dot(poses, poses[weights.argmax()]) < 0, -1.0, 1.0)
    return unit(np.einsum("n,n...,n...i->...i", weights, signs, poses))


def _posture(body: Body, placed: Placed) -> Floats:
    limb = np.hstack([placed.elbow - placed.shoulder, placed.wrist - placed.shoulder]) / body.arm_length
    return np.hstack([limb, placed.ray])


class Cluster:
    """The examples for one arm, as they look on one rig. The other arm's fill the gaps, mirrored."""

    def __init__(self, examples: Sequence[Example], body: Body, two_handed: bool = False) -> None:
        examples = [e for e in examples if (e.arm == "both") == two_handed] or examples
        own = [e for e in examples if body.side in e.sides]
        pool = own + [e.mirrored() for e in examples if body.side not in e.sides]
        strokes = aiming.ready_to_point(body, np.array([e.rotations[STROKE] for e in pool]))
        rays = body.place(strokes).ray
        kept = (rays @ rays[: len(own)].T).max(1, initial=-1) < np.cos(np.radians(20))
        kept[: len(own)] = True
        self.body, self.strokes, self.placed = body, strokes[kept], body.place(strokes[kept])
        self.tracks = np.array([e.rotations for e in pool])[kept]
        self.seconds = np.array([(e.approach, e.retreat) for e in pool])[kept]

    def cone_weights(self, target: Vectors) -> Floats:
        """Feasible wrists lie in a cone about the line from the shoulder to the target."""
        axis = unit(target - self.placed.shoulder)
        wrists = (self.placed.wrist - self.placed.shoulder) / self.body.arm_length
        away = length(wrists - axis * np.maximum(dot(wrists, axis), 0)[:, None])
        weights = np.maximum(1 - (away / _CONE) ** 2, 0) ** 2 / (away**2 + 0.01)
        if not weights.any():
            weights[dot(unit(wrists), axis).argmax()] = 1
        return weights / weights.sum()

    def weights(self, target: Vectors) -> Floats:
        """The cone's weights, moved step by step so that the blend nears its own IK correction."""
        weights, postures = self.cone_weights(target), _posture(self.body, self.placed)
        for _ in range(_ITERATIONS):
            pose = blend(self.strokes, weights)
            pair = np.array([pose, aiming.aimed(self.body, pose, target, False)])
            now, wanted = _posture(self.body, self.body.place(pair))
            # A damped Gauss-Newton step on the weights' logarithms: none turns negative, and zeros stay.
            spread = postures - weights @ postures
            # Not linalg.solve: OpenBLAS wakes its threads for that, which costs milliseconds.
            variances, axes = np.linalg.eigh((spread.T * weights) @ spread)
            pull = axes @ ((wanted - now) @ axes / (variances + 0.01))
            weights = weights * np.exp(np.clip(spread @ pull, -2, 2))
            weights /= weights.sum()
        return weights


class Pointer:
    """Aims one kind of gesture on one rig."""

    def __init__(self, examples: Sequence[Example], stance: Stance) -> None:
        self.examples, self.stance = examples, stance
        self._clusters: dict[tuple[str, bool], Cluster] = {}

    def cluster(self, side: str, two_handed: bool = False) -> Cluster:
        if (side, two_handed) not in self._clusters:
            self._clusters[side, two_handed] = Cluster(self.examples, body_of(self.stance, side), two_handed)
        return self._clusters[side, two_handed]

    def arm_for(self, target: Vectors) -> str:
        """The nearer arm; straight ahead, the one that was demonstrated more."""
        sides = [side for side, arm in ARM.items() if self.stance.has(arm.upper, arm.lower)]
        if len(sides) < 2:
            return sides[0] if sides else "right"
        leftward = unit(target - np.mean([self.stance.at(ARM[side].upper) for side in sides], 0))[0]
        habit = np.sign(sum((e.arm == "left") - (e.arm == "right") for e in self.examples))
        return "left" if leftward + 0.1 * habit > 0 else "right"

    def solve(self, aim: Aim) -> Solution:
        blended = self.blended(aim.target, self.arm_for(aim.target) if aim.arm == "auto" else aim.arm)
        pose, short = self.corrected(blended.track[STROKE], aim, blended.arm)
        advice = [
            f"The {side} hand cannot reach it, and points. Move the character closer." for side in short
        ]
        return Solution(self.gesture(blended, pose), aim.touch and not short, (*blended.advice, *advice))

    def blended(self, target: Vectors, arm: str) -> Blend:
        tracks, seconds, advice = [], [], []
        for cluster in self._clusters_of(arm):
            weights = cluster.weights(target)
            tracks.append(blend(cluster.tracks, weights))
            seconds.append(weights @ cluster.seconds)
            advice += _coverage(cluster, blend(cluster.strokes, weights), target)
        approach, retreat = np.mean(seconds, 0).tolist()
        track = _two_handed(*tracks) if arm == "both" else tracks[0]
        return Blend(arm, track, (approach, retreat), tuple(advice))

    def corrected(self, pose: Quaternions, aim: Aim, arm: str) -> tuple[Quaternions, list[str]]:
        """(J, 4) `pose` made to meet the aim, and the sides that are too short to touch as asked."""
        bodies, short = [cluster.body for cluster in self._clusters_of(arm)], []
        for body in bodies:
            pose = aiming.turned_toward(body, pose, aim.target)
        for body in bodies:
            target = aim.target + aim.nudges.get(body.side, 0)
            pose = aiming.aimed(body, aiming.ready_to_point(body, pose[None])[0], target, aim.touch)
            if not _touches(body, body.place(pose[None]), target) and aim.touch:
                short.append(body.side)
        return aiming.looking(bodies[0], pose, aim.target) if aim.look else pose, short

    def gesture(self, blended: Blend, stroke: Quaternions) -> Example:
        """The blend with this stroke. The correction fades out before and after it."""
        correction = rotations.multiply(stroke, rotations.inverse(blended.track[STROKE]))
        track = rotations.multiply(rotations.scaled(correction, NEARNESS[:, None]), blended.track)
        return Example("Pointing", self.examples[0].kind, blended.arm, *blended.seconds, track)

    def _clusters_of(self, arm: str) -> list[Cluster]:
        return [self.cluster(side, arm == "both") for side in sides_of(arm)]


def _touches(body: Body, placed: Placed, target: Vectors) -> bool:
    """Whether the tip is on the target. Refuses a target that the arm cannot be aimed at."""
    on_it = bool(length(placed.tip[0] - target) < 0.002 * body.arm_length)
    if not on_it and angle_between(placed.ray[0], target - placed.knuckle[0]) > 0.005:
        raise PosebakeError(f"The target is too close to the {body.side} shoulder.", "Move it further out.")
    if aiming.excess(body, placed, target, aiming.SHOULDER_RANGE):
        remedy = "Use the other arm, or turn the character."
        raise PosebakeError(f"The {body.side} arm cannot turn as far as the target.", remedy)
    return on_it


def _two_handed(left: Quaternions, right: Quaternions) -> Quaternions:
    track = rotations.slerp(left, right, 0.5)
    for side, own in zip(humanoid.SIDES, (left, right), strict=True):
        joints = [INDEX[joint] for joint in humanoid.JOINTS if joint.startswith(side)]
        track[:, joints] = own[:, joints]
    return track


def _coverage(cluster: Cluster, pose: Quaternions, target: Vectors) -> list[str]:
    placed = cluster.body.place(pose[None])
    wanted = target - placed.shoulder[0]
    # Where the ray is at the target's distance, as seen from the shoulder.
    reach = placed.tip[0] - placed.shoulder[0]
    miss = angle_between(reach + placed.ray[0] * max(length(wanted) - length(reach), 0), wanted)
    if miss <= _MOST_CORRECTION:
        return []
    leftward, upward = np.degrees(aiming.bearing(wanted))
    advice = (
        f"The examples do not cover it (their blend is {np.degrees(miss):.0f} degrees off). Demonstrate the"
        f" {cluster.body.side} arm pointing {abs(leftward):.0f} degrees to the character's"
        f" {'left' if leftward > 0 else 'right'} and {abs(upward):.0f} {'up' if upward > 0 else 'down'}."
    )
    return [advice]
