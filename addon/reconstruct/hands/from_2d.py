"""Depth for hands that are known only in the picture: the pose of a model hand that looks most like them."""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np

from ...core import humanoid, rotations
from ...core.arrays import Floats, Ints, Vectors, cross, length
from ...core.humanoid import INDEX, OFFSETS
from ...core.keypoints import HAND
from ...core.take import Take
from ...core.viterbi import cheapest_states
from .fingers import curl_axis

_PALM = [0, 1, 5, 9, 13, 17]  # the wrist and the base of each finger
_TILTS = np.array([-1.0, -0.6, 0, 0.6, 1])  # shares of the tilt that the palm's outline suggests
_CHUNK = 256  # frames compared with all poses at once, which bounds the memory
_MIN_CONFIDENCE = 0.35  # the mean over a hand's points
_MIN_PALM_PIXELS = 4  # a smaller outline shows no tilt
# Costs are in square metres of misfit. Both are small, so they only decide between poses that look alike.
_CURL_COST = 2e-5  # for a fully curled joint
_TURN_COST = 4e-4  # for a unit of squared difference between the palm's rotation matrices in two frames
_UNEVEN_CURL_WEIGHT = 4  # times _CURL_COST: a finger's joints mostly curl together
# The poses that are tried for each finger.
_CURLS = np.linspace(0, 1, 7)  # shares of a full curl
_FINGER_CURL, _THUMB_CURL = (1.5, 1.7, 1.0), (0.9, 0.8, 1.0)  # radians at a full curl, from base to tip
_FINGER_SPREAD, _THUMB_SPREAD = 0.22, 0.4  # radians to either side
_TIP_LENGTH = 0.9  # of the bone before it: the skeleton has no joint at a fingertip


def with_hand_depth(take: Take) -> Take:
    """The take with `world` filled in for each hand that has none."""
    world, confidence, sharpness = take.world.copy(), take.confidence.copy(), take.sharpness.copy()
    for side, names in HAND.items():
        columns = [take.names.index(name) for name in names if name in take.names]
        if len(columns) < len(names) or world[:, columns].any():
            continue
        weights, flat = confidence[:, columns], take.image[:, columns] * [1, -1]
        clear = (weights[:, _PALM] > 0).all(1) & (weights.mean(1) > _MIN_CONFIDENCE)
        clear &= np.ptp(flat[:, _PALM], axis=1).max(1) > _MIN_PALM_PIXELS
        confidence[np.ix_(~clear, columns)] = sharpness[np.ix_(~clear, columns)] = 0
        if clear.any():
            sharpness[np.ix_(clear, columns)] = 1  # for a hand, that its shape fits its side: it is made so
            world[np.ix_(clear, columns)] = _lifted(flat[clear], weights[clear], side)
    return replace(take, world=world, confidence=confidence, sharpness=sharpness)


@cache
def _model(side: str) -> tuple[Vectors, Vectors, Floats]:
    """The palm (6, 3); each finger's possible poses (5, P, 3, 3) from its knuckle; their costs (P,)."""
    grid = np.array(list(itertools.product(_CURLS, _CURLS, (-1, 0, 1))))
    base, middle, spread = grid.T
    palm, poses = [np.zeros(3)], []
    for finger in humanoid.FINGERS:
        offsets = OFFSETS[[INDEX[joint] for joint in humanoid.finger_joints(side, finger)]]
        straight, axis = humanoid.finger_direction(side, finger), curl_axis(side, finger)
        thumb = finger == "Thumb"
        full_curl = np.array(_THUMB_CURL if thumb else _FINGER_CURL)
        bends = np.cumsum(full_curl[:, None] * [base, middle, middle], 0)
        aside = rotations.about(
            cross(straight, axis), spread * (_THUMB_SPREAD if thumb else _FINGER_SPREAD * (1 - base))
        )
        turns = rotations.multiply(rotations.about(axis, bends.T), aside[:, None])
        bones = straight * (length(offsets[[1, 2, 2]]) * [1, 1, _TIP_LENGTH])[:, None]
        palm.append(offsets[0])
        poses.append(np.cumsum(rotations.rotate(turns, bones), 1))
    return (
        np.array(palm),
        np.array(poses),
        _CURL_COST * (base**2 + middle**2 + _UNEVEN_CURL_WEIGHT * (base - middle) ** 2),
    )


def _lifted(flat: Floats, weights: Floats, side: str) -> Vectors:
    """(T, 21, 2) pixels with y up, and (T, 21) weights -> (T, 21, 3) metres about the hand's centre."""
    palm, poses, _ = _model(side)
    # A flat palm's outline gives its size and tilt, but not which way it tilts. The fingers decide that.
    outline = flat[:, _PALM] - flat[:, _PALM].mean(1, keepdims=True)
    centred = palm - palm.mean(0)
    u, scales, vt = np.linalg.svd(np.swapaxes(np.linalg.pinv(centred[:, :2]) @ outline, 1, 2))
    scale = np.maximum(scales[:, 0], 1e-6)
    tilts = np.arccos(np.clip(scales[:, 1] / scale, 0, 1))[:, None] * _TILTS
    # (T, V, 2, 3): for each of the V tilts, the projection from the hand's axes into the picture.
    views = np.zeros((*tilts.shape, 2, 3))
    views[..., 0, :2] = vt[:, None, 0]
    views[..., 1, :2], views[..., 1, 2] = np.cos(tilts)[..., None] * vt[:, None, 1], np.sin(tilts)
    views = u[:, None] @ views
    turns = np.stack([views[..., 0, :], cross(views[..., 1, :], views[..., 0, :]), views[..., 1, :]], -2)

    fingers = flat[:, 1:].reshape(-1, 5, 4, 2) / scale[:, None, None, None]
    fingers = fingers[:, :, 1:] - fingers[:, :, :1]
    joint_weights = weights[:, 1:].reshape(-1, 5, 4)[..., 1:]
    chunks = [slice(start, start + _CHUNK) for start in range(0, len(flat), _CHUNK)]
    fits = [_best_poses(views[c], fingers[c], joint_weights[c], side) for c in chunks]
    costs, best = (np.concatenate(parts) for parts in zip(*fits, strict=True))
    costs += ((centred @ np.swapaxes(views, 2, 3) - (outline / scale[:, None, None])[:, None]) ** 2).sum(
        (2, 3)
    )

    rows, chosen = np.arange(len(flat)), _steadiest(costs, turns)
    joints = np.insert(poses[np.arange(5), best[rows, chosen]], 0, 0, axis=2) + palm[1:, None]
    points = np.insert(joints.reshape(-1, 20, 3), 0, 0, axis=1) @ np.swapaxes(turns[rows, chosen], 1, 2)
    return points - points.mean(1, keepdims=True)


def _best_poses(views: Floats, fingers: Floats, weights: Floats, side: str) -> tuple[Floats, Ints]:
    """For each frame and tilt: (T, V) the misfit, and (T, V, 5) each finger's best pose.

    `views` is (T, V, 2, 3), `fingers` (T, 5, 3, 2) metres from each knuckle, and `weights` (T, 5, 3).
    """
    _, poses, priors = _model(side)
    shown = (poses.reshape(-1, 3) @ np.swapaxes(views, 2, 3)).reshape(*views.shape[:2], *poses.shape[:3], 2)
    off = (shown - fingers[:, None, :, None]) ** 2
    costs = np.einsum("tvfpjc,tfj->tvfp", off, weights) + priors
    return costs.min(3).sum(2), costs.argmin(3)


def _steadiest(costs: Floats, turns: Floats) -> Ints:
    """A tilt for each frame that fits well and does not flip to and fro."""
    steps = _TURN_COST * ((turns[:-1, :, None] - turns[1:, None]) ** 2).sum((3, 4))
    return cheapest_states(costs, steps)
