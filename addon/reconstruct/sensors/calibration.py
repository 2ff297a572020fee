"""The calibration pose and the heading: given, or else those that make the motion most like a human's.

A sensor's turn since calibration is its segment's, however it is mounted. But that turn is about the
world's axes, and says which way the segment went only once it is known where the performer faced.
"""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ...core import humanoid, rotations
from ...core.arrays import FORWARD, LEFT, UP, Floats, Quaternions, dot
from ...core.settings import SensorSettings

Turns = dict[str, Quaternions]  # by joint
_ARM_DROP = {"standing": 90, "seated": 90, "a_pose": 45, "t_pose": 0}
_SAMPLES = 120
_SWAP_COST = 0.02  # a limb's names are trusted unless they are plainly impossible
_COARSE_STEP, _FINE_STEP = 5, 0.25  # degrees between the headings tried
_POSE_ORDER_COST = 1e-4  # settles a tie for the first pose
_FAR_HEADING = 44  # degrees
_SURE_MARGIN = 1e-3  # of strain, by which every far heading must be worse


@dataclass(frozen=True)
class Calibration:
    pose: str
    heading: float  # degrees clockwise from the world's +Y, which is north
    swapped: tuple[humanoid.Limb, ...]  # whose two sensors have each other's names
    sure: bool


def pose_of(name: str) -> Turns:
    """Each joint's world rotation in a calibration pose."""
    pose = dict.fromkeys(humanoid.JOINTS, rotations.IDENTITY)
    for arm in humanoid.ARMS:
        drop = rotations.about(-FORWARD * humanoid.side_sign(arm.upper), np.radians(_ARM_DROP[name]))
        pose |= {joint: drop for joint in pose if humanoid.descends_from(joint, arm.upper)}
    if name == "seated":
        pose |= {leg.upper: rotations.about(LEFT, -np.pi / 2) for leg in humanoid.LEGS}
    return pose


def segments(turns: Turns, pose: str, heading: Floats | float, swapped: tuple[humanoid.Limb, ...]) -> Turns:
    """World rotations in the humanoid's axes, from each sensor's turn since calibration."""
    facing, start = rotations.about(UP, np.pi - np.radians(heading)), pose_of(pose)
    other = {a: b for limb in swapped for a, b in ((limb.upper, limb.lower), (limb.lower, limb.upper))}
    back = rotations.inverse(facing)
    return {j: rotations.multiply(back, turns[other.get(j, j)], facing, start[j]) for j in turns}


def calibrate(turns: Turns, settings: SensorSettings, named: frozenset[str]) -> Calibration:
    """The user chose the sensors of the joints in `named`, so those are never exchanged."""
    few = {j: q[np.linspace(0, len(q) - 1, min(len(q), _SAMPLES)).astype(int)] for j, q in turns.items()}
    poses = [settings.calibration_pose]
    if poses == ["auto"]:
        has_arms = any(joint in turns for arm in humanoid.ARMS for joint in arm[:3])
        poses = ["standing", "t_pose"] if has_arms else ["standing"]
    given = settings.heading >= 0
    headings = np.array([settings.heading]) if given else np.arange(0.0, 360, _COARSE_STEP)
    legs = [
        leg for leg in humanoid.LEGS if "hips" in turns and {leg.upper, leg.lower} <= turns.keys() - named
    ]

    def costs(pose: str, swapped: tuple[humanoid.Limb, ...], tried: Floats) -> Floats:
        found = _strain(segments(few, pose, tried[:, None], swapped)) + np.zeros(len(tried))
        return found + _SWAP_COST * len(swapped) + _POSE_ORDER_COST * poses.index(pose)

    swaps = [chosen for count in range(len(legs) + 1) for chosen in combinations(legs, count)]
    tables = [(key, costs(*key, headings)) for key in product(poses, swaps)]
    (pose, swapped), table = min(tables, key=lambda item: item[1].min())
    if given:
        return Calibration(pose, settings.heading, swapped, True)
    best = headings[table.argmin()]
    far = np.abs((headings - best + 180) % 360 - 180) > _FAR_HEADING
    near = best + np.arange(-_COARSE_STEP, _COARSE_STEP + _FINE_STEP, _FINE_STEP)
    heading = float(near[costs(pose, swapped, near).argmin()] % 360)
    return Calibration(pose, heading, swapped, bool(table[far].min() - table.min() > _SURE_MARGIN))


def _strain(world: Turns) -> Floats:
    """(H,) how unlike a human's the (H, T, 4) rotations are. Limits weigh much, and habits little."""
    cost: Floats = np.zeros((1, 1))

    def local(joint: str) -> Quaternions:
        above = humanoid.PARENT.get(joint, "")
        while above and above not in world:
            above = humanoid.PARENT.get(above, "")
        return rotations.multiply(rotations.inverse(world[above]), world[joint]) if above else world[joint]

    def past(value: Floats, limit: float) -> Floats:
        return np.maximum(value - limit, 0) ** 2

    for limb in humanoid.LIMBS:
        is_leg = limb in humanoid.LEGS
        if limb.upper in world and limb.lower in world:
            lower = rotations.rotate(local(limb.lower), limb.direction)
            cost = cost + dot(lower, limb.hinge) ** 2 + 2 * past(-dot(lower, limb.bends_toward), 0.1)
            twist = rotations.twist_angle(local(limb.lower), limb.direction)
            cost = cost + (0.3 if is_leg else 0.01) * twist**2
        if joint := next((j for j in limb[:3] if j in world), ""):
            upper = rotations.rotate(local(joint), limb.direction)
            ahead, out = dot(upper, FORWARD), dot(upper, LEFT) * humanoid.side_sign(joint)
            if joint == limb.upper:
                cost = cost + past(-ahead, 0.5) + past(-out, 0.4) - 0.01 * ahead
            if is_leg:
                cost = cost + 0.02 * out**2
            else:
                twist = rotations.twist_angle(local(joint), limb.direction)
                cost = cost + 0.03 * past(upper[..., 2], 0.2) + 0.02 * past(np.abs(twist), 0.8)
    for joint in ("hips", *humanoid.SPINE, "head"):
        if joint in world:
            up = rotations.rotate(local(joint), UP)
            ahead = dot(up, FORWARD)
            cost = cost + 0.3 * past(-ahead, 0.5) - 0.01 * ahead + 0.03 * dot(up, LEFT) ** 2
    return cost.mean(-1)
