"""A made-up performance for the hands and face: hand shapes, wrist turns, blinks and an opening jaw."""

import numpy as np

from posebake.core import filters, humanoid, rotations
from posebake.core.arrays import FORWARD, LEFT, UP, Floats, smoothstep
from posebake.core.humanoid import INDEX
from posebake.core.motion import Motion
from posebake.reconstruct.body.neutral import relaxed_pose
from posebake.reconstruct.body.twist import limb_rotations
from posebake.reconstruct.hands.fingers import curl_axis

SECONDS = 4.0
# How closed each finger is, from thumb to little: open, fist, pointing, V, thumb up, horns, claw.
_SHAPES = np.array(
    [
        [0, 0, 0, 0, 0],
        [1, 1, 1, 1, 1],
        [1, 0, 1, 1, 1],
        [1, 0, 0, 1, 1],
        [0, 1, 1, 1, 1],
        [1, 0, 1, 1, 0],
        [0.4] * 5,
    ]
)


def signing(rate: float) -> Motion:
    times = filters.even_times(SECONDS, rate)
    local, upright = np.tile(relaxed_pose(), (len(times), 1, 1)), rotations.identity(len(times))
    for order, side, arm in zip((1, -1), humanoid.SIDES, humanoid.ARMS, strict=True):
        upper, lower = (
            np.tile(out * arm.direction + ahead * FORWARD + up * UP, (len(times), 1))
            for out, ahead, up in ((0.3, 0.35, -0.9), (0.1, 0.5, 0.85))
        )
        first, second = limb_rotations(arm, upright, upper, lower, rate)
        turn = rotations.about(arm.direction, order * np.radians(25 + 20 * np.sin(1.7 * times + order)))
        local[:, INDEX[f"{side}Shoulder"]], local[:, INDEX[arm.upper]] = upright, first
        local[:, INDEX[arm.lower]] = rotations.multiply(rotations.inverse(first), second, turn)
        local[:, INDEX[arm.end]] = turn
        held = _SHAPES[::order][np.minimum(times / SECONDS * len(_SHAPES), len(_SHAPES) - 1).astype(int)]
        for finger, closed in zip(humanoid.FINGERS, filters.blur(held, 0.08 * rate).T, strict=True):
            angles = np.radians([25, 35, 45] if finger == "Thumb" else [75, 95, 55])
            for joint, angle in zip(humanoid.finger_joints(side, finger), angles, strict=True):
                local[:, INDEX[joint]] = rotations.about(curl_axis(side, finger), closed * angle)
    look = 0.4 * np.sin(1.6 * times[:, None]) * UP + 0.15 * np.sin(2.9 * times[:, None]) * LEFT
    local[:, INDEX["head"]] = rotations.from_rotation_vector(look)
    root = np.tile((humanoid.LEG_LENGTH + humanoid.ANKLE_HEIGHT) * UP, (len(times), 1))
    joints = frozenset(humanoid.JOINTS) - set(humanoid.FACE_JOINTS)
    return Motion(rate, root, local, joints, face=_expressions(times))


def _expressions(times: Floats) -> dict[str, Floats]:
    def pulse(middle: float, half: float) -> Floats:
        return 1 - smoothstep(np.abs(times - middle), half * 0.4, half)

    blinks = pulse(0.5, 0.15) + pulse(1.9, 0.15) + pulse(3.6, 0.15)
    return {
        "eyeBlinkLeft": blinks + pulse(2.8, 0.3),  # a wink, which shows that the sides are right
        "eyeBlinkRight": blinks,
        "jawOpen": 0.9 * pulse(1.2, 0.45) + 0.5 * pulse(2.3, 0.3),
    }
