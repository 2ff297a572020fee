"""Shirt, trousers and shoes, with their weights."""

from dataclasses import replace

import numpy as np
from geometry import (
    MIRROR,
    Array,
    Part,
    Weights,
    X,
    Z,
    blended,
    chain_weights,
    profile,
    ramp,
    sheet,
    stacked,
    unit,
    vector,
)
from skeleton import ANKLE, BALL, ELBOW, HIP, KNEE, SHOULDER, SPINE, WRIST, ArmPose
from solids import ellipsoid, intersection, limb, surface, union
from tailoring import hemmed, simplified

CELL = 0.024
SHIRT_HEM = 0.985
TROUSER_HEM = 0.095
# Height, half width, front, back.
TORSO = [
    (0.96, 0.166, -0.108, 0.120),
    (1.02, 0.158, -0.107, 0.110),
    (1.11, 0.141, -0.104, 0.090),
    (1.22, 0.150, -0.116, 0.099),
    (1.31, 0.162, -0.124, 0.111),
    (1.39, 0.162, -0.098, 0.107),
    (1.44, 0.135, -0.058, 0.088),
    (1.50, 0.075, -0.025, 0.060),
]


def shirt(pose: ArmPose) -> Part:
    def solid(points: Array) -> Array:
        left = _folded(points)
        return union(0.022, _torso(left), _sleeve(left, pose))

    part = surface(solid, vector(-0.8, -0.2, 0.9), vector(0.8, 0.2, 1.62), CELL, "shirt")
    part = hemmed(part, SHIRT_HEM * Z, -Z, 0.24, 0.028, "trim")
    cuff = pose.lower(WRIST - 0.025 * X)
    outward = cuff - pose.upper(ELBOW)
    for flip in (1, MIRROR):
        part = hemmed(part, cuff * flip, outward * flip, 0.1, 0.03, "trim")
    weights = _spine_weights(part.points)
    for side, left in (("Left", part.points), ("Right", part.points * MIRROR)):
        share = ramp(left[:, 0], 0.05, 0.15) * ramp(left[:, 2], 1.3, 1.44)
        weights = blended(weights, {f"{side}Shoulder": np.ones(len(left))}, share * 0.8)
        weights = blended(weights, _sleeve_weights(left, pose, side), _sleeve_share(left, pose))
    return replace(part, weights=weights)


def collar() -> Part:
    around = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    section = [(0.072, -0.045), (0.068, -0.004), (0.062, 0.008), (0.056, 0.01), (0.045, 0)]
    radius, rise = np.array(section).T[..., None]
    y = -radius * np.cos(around)
    grid = stacked(radius * np.sin(around), y + 0.012, 1.492 + rise + 0.2 * y)
    return sheet(grid, "trim", closed=True).bound_to("Spine2")


def trousers() -> Part:
    part = surface(_trousers, vector(-0.25, -0.2, 0), vector(0.25, 0.2, 1.1), CELL, "trousers")
    for flip in (1, MIRROR):
        part = hemmed(part, vector(ANKLE[0], ANKLE[1], TROUSER_HEM) * flip, -Z, 0.11, 0.03, "turn_up")
    x, y, z = part.points.T
    legs: Weights = {}
    for side, sign in (("Left", 1), ("Right", -1)):
        # The seat is shared between the legs; below it each leg is on its own.
        across = ramp(sign * x / (0.002 + 0.05 * ramp(z, 0.76, 0.86)), -1, 1)
        bones = [f"{side}UpLeg", f"{side}Leg", f"{side}Foot"]
        handovers = [ramp(z, KNEE[2] + 0.06, KNEE[2] - 0.06), 0.5 * ramp(z, 0.15, 0.07)]
        legs |= {bone: weight * across for bone, weight in chain_weights(bones, handovers).items()}
    # The crease rises toward the side of the hip, and the seat stays with the pelvis.
    share = ramp(z - 0.3 * (np.abs(x) - HIP[0]) + 0.25 * np.maximum(y, 0), 0.985, 0.81)
    return replace(part, weights=blended(_spine_weights(part.points), legs, share))


def shoes() -> list[Part]:
    dense = surface(_shoe, vector(0.03, -0.22, -0.05), vector(0.18, 0.12, 0.18), 0.006, "shoes")
    part = hemmed(simplified(dense, 240), vector(ANKLE[0], -0.05, 0), -Z, 0.3, 0.022, "sole")
    _, y, z = part.points.T
    handovers = [ramp(z, 0.14, 0.08), ramp(y, BALL[1] + 0.025, BALL[1] - 0.025)]
    return replace(
        part, weights=chain_weights(["LeftLeg", "LeftFoot", "LeftToeBase"], handovers)
    ).with_mirror()


def _folded(points: Array) -> Array:
    return stacked(np.abs(points[..., 0]), points[..., 1], points[..., 2])


def _torso(left: Array) -> Array:
    x, y, z = np.moveaxis(left, -1, 0)
    width, front, back = profile(TORSO, z, 0.04)
    depth = (back - front) / 2
    reach = (np.abs(x / width) ** 2.4 + np.abs((y - front - depth) / depth) ** 2.4) ** (1 / 2.4)
    trunk = intersection(0.01, (reach - 1) * depth, z - 1.48, SHIRT_HEM - 0.012 - z)
    slope = limb(left, vector(0.03, 0.02, 1.458), SHOULDER - 0.01 * X, 0.046, 0.046)
    return union(0.018, trunk, slope)


def _sleeve(left: Array, pose: ArmPose) -> Array:
    elbow, end = pose.upper(ELBOW), pose.lower(WRIST - 0.015 * X)
    upper = limb(left, SHOULDER, elbow, 0.05, 0.055, 0.052, 0.047, 0.042)
    return np.asarray(np.minimum(upper, limb(left, elbow, end, 0.042, 0.045, 0.042, 0.037, 0.034)))


def _sleeve_share(left: Array, pose: ArmPose) -> Array:
    """How far points follow the arm: past the shoulder joint, and not on the ribs beneath it."""
    along = (left - SHOULDER) @ unit(pose.upper(ELBOW) - SHOULDER)
    ribs = ramp(_sleeve(left, pose), 0.0, 0.06)
    return ramp(along, -0.055, 0.065) * (1 - ribs)


def _sleeve_weights(left: Array, pose: ArmPose, side: str) -> Weights:
    elbow = pose.upper(ELBOW)
    along = (left - elbow) @ unit(pose.lower(WRIST) - SHOULDER)
    return chain_weights([f"{side}Arm", f"{side}ForeArm"], [ramp(along, -0.045, 0.045)])


def _spine_weights(points: Array) -> Weights:
    bones = ["Hips", "Spine", "Spine1", "Spine2"]
    return chain_weights(bones, [ramp(points[:, 2] - SPINE[bone][2], -0.07, 0.07) for bone in bones[1:]])


def _trousers(points: Array) -> Array:
    left = _folded(points)
    thigh = limb(left, HIP - vector(0.012, 0, 0.02), KNEE, 0.084, 0.082, 0.074, 0.064, 0.056)
    shin = limb(left, KNEE, ANKLE + 0.03 * Z, 0.056, 0.06, 0.055, 0.048, 0.046)
    pelvis = ellipsoid(left, (0, 0.004, 0.94), (0.15, 0.1, 0.125))
    seat = ellipsoid(left, (0.06, 0.04, 0.905), (0.08, 0.073, 0.09))
    return union(0.02, np.minimum(thigh, shin), pelvis, seat)


def _shoe(points: Array) -> Array:
    x = ANKLE[0]
    heel = ellipsoid(points, (x, 0.025, 0.025), (0.041, 0.052, 0.07))
    toe = ellipsoid(points, (x, -0.095, 0.014), (0.049, 0.095, 0.041))
    instep = limb(points, vector(x, 0, 0.06), vector(x, -0.08, 0.022), 0.036, 0.033)
    ankle = limb(points, ANKLE, ANKLE + 0.04 * Z, 0.031, 0.031)
    return intersection(0.004, union(0.02, heel, toe, instep, ankle), -0.004 - points[..., 2])
