"""Keep Pose: from a character's deform bones back to directions in the Motion, which hold on any rig."""

import numpy as np

from ..core import humanoid, rotations
from ..core.animation import Intent
from ..core.arrays import Vectors, angle_between, unit
from ..core.corrections import LIMBS, Pose
from ..core.motion import Motion
from ..retarget.following import Posed, expected_span, expected_turn


def keyed_limbs(intent: Intent) -> list[humanoid.Limb]:
    return [
        limb
        for limb in humanoid.LIMBS
        if limb.upper in intent.keyed and limb.lower in intent.keyed and limb.end in intent.bones
    ]


def _bones(limb: humanoid.Limb) -> tuple[tuple[str, str], ...]:
    return (limb.upper, limb.lower), (limb.lower, limb.end)


def shown_directions(posed: Posed, limb: humanoid.Limb) -> Vectors:
    """(2, 3) along the limb's bones, on the one frame of `posed`."""
    return unit(np.array([posed.heads[end][0] - posed.heads[joint][0] for joint, end in _bones(limb)]))


def baked_directions(intent: Intent, posed: Posed, limb: humanoid.Limb) -> Vectors:
    return unit(np.array([expected_span(intent, posed, joint, end)[0] for joint, end in _bones(limb)]))


def degrees_apart(one: Vectors, other: Vectors) -> float:
    return float(np.degrees(angle_between(one, other).max()))


def pose_of(
    intent: Intent, posed: Posed, limb: humanoid.Limb, motion: Motion, time: float, mirror: bool
) -> Pose:
    """The correction that makes a bake show `limb` as in `posed`. `intent` is that of `motion`'s frames."""
    frame = motion.frames(posed.frames)
    world, directions = (frame.mirrored() if mirror else frame).world_rotations()[0], {}
    shown, baked = shown_directions(posed, limb), baked_directions(intent, posed, limb)
    for joint, *pair in zip(limb[:2], shown, baked, strict=True):
        # A limb that was baked alone is carried by other animation, and retargeting may have adapted it.
        carried = rotations.multiply(
            expected_turn(intent, posed, joint), rotations.inverse(intent.turns[joint][posed.frames])
        )
        wanted, now = rotations.rotate(rotations.inverse(carried), np.array(pair))
        performed = rotations.rotate(world[humanoid.INDEX[joint]], limb.direction)
        x, y, z = rotations.rotate(rotations.rotation_between(now, performed), wanted).round(5).tolist()
        directions[humanoid.other_side(joint) if mirror else joint] = (-x if mirror else x, y, z)
    part = LIMBS[[own.upper for own in humanoid.LIMBS].index(limb.upper)]
    return Pose(time, humanoid.other_side(part) if mirror else part, directions)
