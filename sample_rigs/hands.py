"""Hands with separate fingers, modelled in the T pose and then carried by the arm."""

from dataclasses import replace

import numpy as np
from geometry import Array, Part, Weights, X, blended, bump, chain_weights, ramp, unit, vector
from skeleton import FINGERS, WRIST, ArmPose, finger_bones
from solids import ellipsoid, limb, surface, union
from tailoring import simplified

RADII = {
    "Thumb": (0.016, 0.0125, 0.0108, 0.009),
    "Index": (0.0102, 0.0093, 0.0084, 0.0074),
    "Middle": (0.0102, 0.0095, 0.0086, 0.0076),
    "Ring": (0.0097, 0.009, 0.0081, 0.0072),
    "Pinky": (0.009, 0.0082, 0.0074, 0.0066),
}


def hands(pose: ArmPose) -> list[Part]:
    low, high = WRIST - vector(0.1, 0.11, 0.05), WRIST + vector(0.21, 0.07, 0.04)
    part = simplified(surface(_hand, low, high, 0.0025, "skin"), 840)
    return replace(part, points=pose.lower(part.points), weights=_weights(part.points)).with_mirror()


def _finger(points: Array, finger: str) -> Array:
    base, middle, last, tip = FINGERS[finger]
    radii = RADII[finger]
    direction = unit(tip - base)
    # Knuckles also make simplification keep vertices where the finger bends.
    knuckles = sum(0.001 * bump((points - joint) @ direction, 0, 0.006) for joint in (middle, last))
    return limb(points, base, tip - direction * radii[-1], *radii) - knuckles


def _hand(points: Array) -> Array:
    flattened = WRIST + (points - WRIST) * vector(1, 1, 1.3)
    wrist = limb(flattened, WRIST - 0.055 * X, WRIST + 0.005 * X, 0.028, 0.025)
    metacarpals = [
        limb(points, WRIST + (joints[0] - WRIST) * vector(0.2, 0.5, 0), joints[0] - 0.006 * X, 0.012, 0.009)
        for finger, joints in FINGERS.items()
        if finger != "Thumb"
    ]
    pad = ellipsoid(points, WRIST + vector(0.045, 0, -0.004), (0.042, 0.034, 0.013))
    palm = union(0.009, wrist, pad, *metacarpals)
    # Each finger blends into the palm alone, or webs would grow between them.
    return np.asarray(np.min([union(0.007, palm, _finger(points, finger)) for finger in FINGERS], axis=0))


def _weights(points: Array) -> Weights:
    distances = np.array([_finger(points, finger) for finger in FINGERS])
    claims = np.exp((distances.min(axis=0) - distances) / 0.0012)
    claims /= claims.sum(axis=0)
    weights: Weights = {}
    for (finger, joints), claim in zip(FINGERS.items(), claims, strict=True):
        along = (points - joints[:3, None]) @ unit(joints[3] - joints[0])
        handovers = [ramp(along[0], -0.013, 0.011), *ramp(along[1:], -0.008, 0.008)]
        if finger == "Thumb":
            handovers[0] = ramp(along[0], -0.01, 0.025) * ramp(_finger(points, finger), 0.016, 0.002)
        for bone, weight in chain_weights(["LeftHand", *finger_bones(finger)], handovers).items():
            weights[bone] = weights.get(bone, 0.0) + weight * claim
    return blended(
        weights, {"LeftForeArm": np.ones(len(points))}, ramp(points[:, 0] - WRIST[0], 0.018, -0.022)
    )
