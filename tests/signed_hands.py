"""A signing performance, and its hands as a perfect tracker would see them."""

import numpy as np

from benchmarks.signing import signing
from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, UP
from posebake.core.humanoid import INDEX
from posebake.core.keypoints import HAND
from posebake.reconstruct.body.observations import still_camera

TRUTH = signing(30.0)


def hand_points(side):
    positions, turns = TRUTH.positions(), TRUTH.world_rotations()
    points = [positions[:, INDEX[f"{side}Hand"]]]
    for finger in humanoid.FINGERS:
        rows = [INDEX[joint] for joint in humanoid.finger_joints(side, finger)]
        tip = rotations.rotate(turns[:, rows[-1]], 0.02 * humanoid.finger_direction(side, finger))
        points += [*positions[:, rows].swapaxes(0, 1), positions[:, rows[-1]] + tip]
    return np.stack(points, 1)


def with_hand(take, side, seen=slice(None), pixels=120):
    table = np.zeros((len(take.times), 21, 7))
    flat = (hand_points(side) - hand_points(side)[:, :1])[..., ::2] * [1, -1] * pixels / 0.18
    table[seen, :, :2] = (take.select([f"{side}_wrist"]).image + flat)[seen]
    # The tracker's 3D is relative to the line of sight.
    sight = still_camera(take, take.times[seen], 0).rays(table[seen, :, :2].mean(1, keepdims=True))[:, 0]
    to_sight = rotations.aim(sight, UP, -FORWARD, UP)[:, None]
    table[seen, :, 2:5], table[seen, :, 5:] = rotations.rotate(to_sight, hand_points(side)[seen]), 1
    return take.with_points(HAND[side], table)


def fingers(motion, side):
    return motion.rotations[:, [INDEX[joint] for joint in humanoid.FINGER_JOINTS[side]]]
