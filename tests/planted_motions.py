"""Generated Motions whose planted feet do not move at all: the feet are placed first, and the legs follow."""

from dataclasses import replace

import numpy as np
from motions import motion_of

from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, LEFT, UP
from posebake.core.humanoid import ANKLE_HEIGHT, INDEX, LEG_LENGTH
from posebake.core.kinematics import two_bone_directions

ANKLES = [INDEX["leftFoot"], INDEX["rightFoot"]]
HIP_OFFSETS = humanoid.OFFSETS[[INDEX[leg.upper] for leg in humanoid.LEGS]]
STRIDE_SECONDS, STANCE_SHARE, SPEED_M_S, STEP_HEIGHT_M = 1.1, 0.6, 0.9, 0.1
STANDING_M = 0.99 * LEG_LENGTH  # from ankle to hip
GRAVITY_M_S2 = 9.81


def _ease(share):
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)


def _times(seconds, rate):
    return np.arange(round(seconds * rate) + 1) / rate


def _body(rate, root, heading, ankles, foot_headings, planted, lean, arm_swing):
    """(T, 3) root, (T, 2, 3) ankles; angles in radians, (T,) or (T, 2) for left and right."""
    hips = rotations.multiply(rotations.about(UP, heading), rotations.about(LEFT, lean / 2))
    joints = {
        "hips": hips,
        "spine": rotations.about(LEFT, lean / 2),
        "neck": rotations.about(LEFT, -lean / 2),
    }
    for side, (leg, arm) in enumerate(zip(humanoid.LEGS, humanoid.ARMS, strict=True)):
        foot = rotations.about(UP, foot_headings[:, side])
        hinge = rotations.rotate(foot, leg.hinge)
        reach = ankles[:, side] - root - rotations.rotate(hips, HIP_OFFSETS[side])
        thigh, shin = (
            rotations.aim(leg.direction, leg.hinge, direction, hinge)
            for direction in two_bone_directions(reach, hinge, LEG_LENGTH / 2, LEG_LENGTH / 2)
        )
        for joint, parent, turn in (
            (leg.upper, hips, thigh),
            (leg.lower, thigh, shin),
            (leg.end, shin, foot),
        ):
            joints[joint] = rotations.multiply(rotations.inverse(parent), turn)
        lowered = rotations.about(-FORWARD, 1.35 * humanoid.side_sign(arm.upper))
        joints[arm.upper] = rotations.multiply(rotations.about(LEFT, -arm_swing[:, side]), lowered)
        joints[arm.lower] = rotations.about(arm.hinge, 0.45 + 0.3 * arm_swing[:, side])
    contacts = np.repeat(planted[..., None], 2, -1).astype(float)
    return replace(motion_of(len(root), rate, root, **joints), contacts=contacts)


def walking(seconds=3.0, rate=30.0, heading=1.2, turn=0.0):
    """Halfway it passes the origin, `heading` radians left of -Y. In all it turns left by `turn`."""

    def route(times):
        elapsed = times - seconds / 2
        turned = turn * elapsed / seconds
        chord = SPEED_M_S * elapsed * np.sinc(turned / (2 * np.pi))  # of the arc walked
        way = rotations.rotate(rotations.about(UP, heading + turned / 2), FORWARD)
        return chord[..., None] * way, heading + turned

    times = _times(seconds, rate)
    stride, phase = np.divmod(times[:, None] / STRIDE_SECONDS + [0, 0.5], 1)
    mid_stance = (stride + STANCE_SHARE / 2 - [0, 0.5]) * STRIDE_SECONDS
    swing = np.clip((phase - STANCE_SHARE) / (1 - STANCE_SHARE), 0, 1)
    # Each foot goes from one footprint on the route to the next.
    places, foot_headings = route(mid_stance + STRIDE_SECONDS * _ease(swing))
    ankles = places + rotations.rotate(rotations.about(UP, foot_headings), HIP_OFFSETS)
    ankles[..., 2] = ANKLE_HEIGHT + STEP_HEIGHT_M * np.sin(np.pi * swing) ** 1.5
    root, headings = route(times)
    # Highest over the standing foot, and low enough between steps for both feet to reach the floor.
    root[:, 2] = ANKLE_HEIGHT + 0.8 + 0.03 * np.cos(4 * np.pi * (phase[:, 0] - STANCE_SHARE / 2))
    arm_swing = -0.35 * np.cos(2 * np.pi * phase)
    return _body(rate, root, headings, ankles, foot_headings, swing == 0, 0.05 + 0 * times, arm_swing)


def _on_both_feet(rate, crouch, flight, heading):
    """`crouch` lowers the hips and `flight` lifts the whole body; both (T,) in metres."""
    headings, facing = np.full(len(crouch), heading), rotations.about(UP, heading)
    ankles = rotations.rotate(facing, 1.3 * HIP_OFFSETS) + (ANKLE_HEIGHT + flight)[:, None, None] * UP
    behind = rotations.rotate(facing, -0.35 * FORWARD)
    root = ankles.mean(1) + np.outer(STANDING_M - crouch, UP) + np.outer(crouch, behind)

    def both(values):
        return np.stack([values, values], 1)

    return _body(
        rate, root, headings, ankles, both(headings), both(flight == 0), 1.6 * crouch, both(3 * crouch)
    )


def squatting(seconds=3.0, rate=30.0, depth=0.35, heading=0.7):
    times = _times(seconds, rate)
    return _on_both_feet(rate, depth * np.sin(np.pi * times / seconds) ** 4, 0 * times, heading)


def jumping(seconds=3.0, rate=30.0, height=0.3, heading=0.7):
    """A dip, a flight under gravity whose top is halfway, and a dip on landing."""
    from_top = np.abs(_times(seconds, rate) - seconds / 2)
    flight = np.maximum(height - GRAVITY_M_S2 * from_top**2 / 2, 0)
    grounded = np.maximum(from_top - np.sqrt(2 * height / GRAVITY_M_S2), 0)
    # The dip starts at the speed of the fall, and is deepest after this long.
    dip_seconds = 0.2
    crouch = np.sqrt(2 * GRAVITY_M_S2 * height) * grounded * np.exp(-((grounded / dip_seconds) ** 2) / 2)
    return _on_both_feet(rate, crouch, flight, heading)


def turning(seconds=4.0, rate=30.0):
    """Half a circle, from facing -Y to facing +Y."""
    return walking(seconds, rate, heading=np.pi / 2, turn=np.pi)


MOTIONS = {"walk": walking, "squat": squatting, "jump": jumping, "turn": turning}


def slide(ankles, truth):
    """Mean speed along the floor of (T, 2, 3) ankles while the true foot is planted, in units a second."""
    planted = truth.contacts.min(2) > 0.5
    steps = np.linalg.norm(np.diff(ankles[..., :2], axis=0), axis=-1)
    return steps[planted[1:] & planted[:-1]].mean() * truth.rate
