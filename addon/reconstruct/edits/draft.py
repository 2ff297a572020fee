"""A copy of a Motion that edits change in place, each within a few frames of its own."""

from dataclasses import replace

import numpy as np

from ...core import humanoid, rotations
from ...core.arrays import Floats, Quaternions, smoothstep
from ...core.corrections import LIMBS, Correction
from ...core.motion import RESTING, Motion
from ...core.touches import OTHER_HAND, Touches

LIMB_OF = dict(zip(LIMBS, humanoid.LIMBS, strict=True))
_ROOTS = {
    "left_arm": ("leftShoulder",),
    "right_arm": ("rightShoulder",),
    "left_leg": ("leftUpperLeg",),
    "right_leg": ("rightUpperLeg",),
    "arms": ("leftShoulder", "rightShoulder"),
    "legs": ("leftUpperLeg", "rightUpperLeg"),
    "left_hand": ("leftHand",),
    "right_hand": ("rightHand",),
    "left_foot": ("leftFoot",),
    "right_foot": ("rightFoot",),
    "head": ("neck",),
    "body": ("hips",),
}


def joints_of(part: str) -> list[str]:
    return [j for j in humanoid.JOINTS if any(humanoid.descends_from(j, root) for root in _ROOTS[part])]


def columns_of(part: str) -> list[int]:
    return [humanoid.INDEX[joint] for joint in joints_of(part)]


class Draft:
    """`start` is the time of the first frame, on the corrections' clock."""

    def __init__(self, motion: Motion, start: float) -> None:
        frames, touches = len(motion.root), motion.touches
        if len(touches):
            touches = Touches(touches.weights.copy(), touches.places.copy(), touches.points.copy())
        self.start, self.frames, self._given = start, frames, motion
        self.motion = replace(
            motion,
            root=motion.root.copy(),
            rotations=motion.rotations.copy(),
            contacts=motion.contacts.copy() if len(motion.contacts) else np.zeros((frames, 2, 2)),
            rests=motion.rests.copy() if len(motion.rests) else np.zeros((frames, len(RESTING))),
            touches=touches if len(touches) else Touches.none(frames),
        )

    def finished(self) -> Motion:
        """What was unknown stays so, unless an edit has said something of it."""
        made, given = self.motion, self._given
        return replace(
            made,
            contacts=made.contacts if len(given.contacts) or made.contacts.any() else given.contacts,
            rests=made.rests if len(given.rests) or made.rests.any() else given.rests,
            touches=made.touches if len(given.touches) or made.touches.weights.any() else given.touches,
        )

    def span(self, correction: Correction) -> slice:
        """The frames nearest to its times, and those between. At least one."""
        times = np.array([correction.start, correction.end]) - self.start
        first, last = np.clip(np.round(times * self.motion.rate), 0, self.frames - 1).astype(int).tolist()
        return slice(first, last + 1)

    def widened(self, span: slice, seconds: float) -> tuple[slice, Floats]:
        """`span` and so long to either side, with weights that ease from 0 at the ends to 1 inside it."""
        reach = max(round(seconds * self.motion.rate), 1)
        wide = slice(max(span.start - reach, 0), min(span.stop + reach, self.frames))
        rows = np.arange(wide.start, wide.stop)
        outside = np.maximum(span.start - rows, rows - span.stop + 1)
        return wide, 1 - smoothstep(outside / (reach + 1))

    def blend(self, span: slice, columns: list[int], local: Quaternions, weights: Floats) -> None:
        own = self.motion.rotations[span]
        own[:, columns] = rotations.slerp(own[:, columns], local, weights[:, None])

    def release(self, span: slice, part: str, kept: Floats | float = 0.0) -> None:
        """Whatever `part` stood on or touched holds it no longer, or only by the shares `kept`."""
        joints, motion, kept = joints_of(part), self.motion, np.reshape(kept, (-1, 1))
        for side, (name, arm, leg) in enumerate(
            zip(humanoid.SIDES, humanoid.ARMS, humanoid.LEGS, strict=True)
        ):
            resting = []
            if leg.end in joints:
                motion.contacts[span, side] *= kept
                resting += ["Knee"] * (leg.upper in joints)
            if arm.end in joints:
                motion.touches.weights[span, side] *= kept
                motion.touches.weights[span, 1 - side, OTHER_HAND] *= kept[:, 0]
                resting += ["Hand"] + ["Elbow"] * (arm.upper in joints)
            motion.rests[span, [RESTING.index(name + what) for what in resting]] *= kept
