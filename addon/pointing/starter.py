"""The starter library, made from a few rules on how people point."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import FORWARD, LEFT, UP, smoothstep
from ..core.humanoid import INDEX
from ..core.motion import Motion
from .examples import Example, examples_in
from .poses import ARM, POINTING, RELAXED

_RATE = 30.0


def demonstration(outward: float, upward: float) -> Motion:
    """The left arm points so many degrees out from straight ahead and up from level, holds, and returns."""
    azimuth, elevation, hinge = np.radians(outward), np.radians(upward), ARM["left"].hinge
    pose, bend = RELAXED.copy(), np.radians(20 + 0.1 * upward)
    share = rotations.multiply(
        rotations.about(UP, 0.09 * (azimuth - 0.5)), rotations.about(LEFT, -0.04 * elevation)
    )
    pose[[INDEX[joint] for joint in humanoid.SPINE]] = share
    pose[INDEX["neck"]] = pose[INDEX["head"]] = rotations.multiply(
        rotations.about(UP, 0.22 * azimuth), rotations.about(LEFT, -0.2 * elevation)
    )
    pose[INDEX["leftShoulder"]] = collar = rotations.multiply(
        rotations.about(UP, 0.12 * (azimuth - np.pi / 2)), rotations.about(FORWARD, 0.08 + 0.16 * elevation)
    )
    pose[INDEX["leftUpperArm"]] = rotations.multiply(
        rotations.inverse(rotations.multiply(share, share, share, collar)),
        rotations.about(UP, azimuth - np.pi / 2),
        rotations.about(FORWARD, elevation),
        rotations.about(LEFT, -0.75 - 0.3 * elevation),  # the elbow hangs below the line of the arm
        rotations.about(hinge, -0.7 * bend),
    )
    pose[INDEX["leftLowerArm"]] = rotations.multiply(
        rotations.about(hinge, bend), rotations.about(LEFT, 0.25)
    )
    pose[INDEX["leftHand"]] = rotations.about(hinge, -0.3 * bend)
    fingers = [INDEX[joint] for joint in humanoid.FINGER_JOINTS["left"]]
    pose[fingers] = POINTING[fingers]

    times, approach = np.arange(round(2.7 * _RATE)) / _RATE, 0.85 + 0.002 * upward
    progress = smoothstep(times, 0.1, 0.1 + approach) - smoothstep(times, 1.45, 2.55)
    local = rotations.slerp(RELAXED, pose, progress[:, None])
    # The elbow folds on the way, so that the hand travels near the body and not on a wide arc.
    fold = rotations.about(hinge, np.sin(np.pi * progress) ** 2 * (0.6 + 0.3 * elevation))
    local[:, INDEX["leftLowerArm"]] = rotations.multiply(fold, local[:, INDEX["leftLowerArm"]])
    root = np.tile(UP * (humanoid.LEG_LENGTH + humanoid.ANKLE_HEIGHT), (len(times), 1))
    return Motion(_RATE, root, local, frozenset(humanoid.JOINTS))


@cache
def starter_library() -> tuple[Example, ...]:
    """Left-arm examples; mirroring gives the right."""
    columns = {"Across": -25, "Ahead": 10, "Diagonal": 45, "Side": 80, "Back": 115}
    rows = {"low": -45, "level": -8, "raised": 28, "high": 62}
    return tuple(
        replace(examples_in(demonstration(outward, upward), "")[0], name=f"{column}, {row}")
        for column, outward in columns.items()
        for row, upward in rows.items()
    )
