"""Arms that reach out of the top of the picture.

The tracker loses such a wrist, or pins it to the edge beside its elbow. Either way the lifter would fold the
arm, although it can only be pointing up.
"""

from dataclasses import replace

import numpy as np

from ...core.arrays import Bools, Floats, Vectors, length, unit
from ...core.take import Take
from . import points as p

_SURE = 0.6  # the confidence from which a point is where the tracker says
_GUESS = 0.7  # the confidence that a placed point gets: enough to count as seen
_BONE_PER_TRUNK, _BONE_PER_SHOULDERS = 0.5, 0.72  # an upper arm or a forearm
_BONE_METRES, _HAND_METRES, _HALF_PALM_METRES = 0.25, 0.08, 0.03  # in the tracker's own 3D
# In bones: how near to the edge a pinned wrist and a pinned elbow lie, and how far a raised elbow may hang.
_WRIST_MARGIN, _ELBOW_MARGIN, _ELBOW_DROP = 0.5, 0.25, 0.3
_WHOLE_FOREARM = 0.6  # bones: a guess beyond the edge that is so far from its elbow is believed
_UPWARD = np.array([0, -1.0])  # in the picture


def with_arms_overhead(take: Take) -> Take:
    """`take`, whose keypoints are `points.NAMES`, with such arms placed beyond the edge."""
    image = take.image - [0, take.bars[1]]
    shoulders, elbows, wrists = (image[:, part] for part in (p.SHOULDERS, p.ELBOWS, p.WRISTS))
    bone = np.maximum(
        _BONE_PER_TRUNK * length(shoulders.mean(1) - image[:, p.HIPS].mean(1)),
        _BONE_PER_SHOULDERS * length(shoulders[:, 0] - shoulders[:, 1]),
    )[:, None]
    gone = (
        (take.confidence[:, p.WRISTS] < _SURE)
        & (take.sharpness[:, p.WRISTS] > 0)  # a file that omits a point puts it at the picture's corner
        & (take.confidence[:, p.SHOULDERS] > _SURE)
        & (wrists[..., 1] < np.minimum(_WRIST_MARGIN * bone, shoulders[..., 1]))
        & (elbows[..., 1] < shoulders[..., 1] + _ELBOW_DROP * bone)
    )
    if not gone.any():
        return take

    upper, lower = elbows - shoulders, wrists - elbows
    pinned = gone & (elbows[..., 1] < _ELBOW_MARGIN * bone) & (length(upper) < bone)
    upper = np.where(pinned[..., None], unit(unit(upper) + _UPWARD / 2) * bone[..., None], upper)
    believed = (wrists[..., 1] < 0) & (length(lower) > _WHOLE_FOREARM * bone) & ~pinned
    # Otherwise it is halfway between the upper arm's direction and straight up.
    along = np.where(believed[..., None], unit(lower), unit(unit(upper) + _UPWARD))

    image, world = take.image.copy(), take.world.copy()
    confidence, sharpness = take.confidence.copy(), take.sharpness.copy()

    def put(table: Floats, rows: list[int], values: Floats, where: Bools = gone) -> None:
        table[:, rows] = np.where(
            where.reshape(*where.shape, *[1] * (table.ndim - 2)), values, table[:, rows]
        )

    put(image, p.ELBOWS, image[:, p.SHOULDERS] + upper)
    put(image, p.WRISTS, image[:, p.ELBOWS] + along * bone[..., None])
    for rows in (p.ELBOWS, p.WRISTS):
        for table in (confidence, sharpness):
            put(table, rows, np.maximum(table[:, rows], _GUESS))
    if world.any():
        put(world, p.ELBOWS, world[:, p.SHOULDERS] + _BONE_METRES * _in_space(unit(upper)), pinned)
        put(world, p.WRISTS, world[:, p.ELBOWS] + _BONE_METRES * _in_space(along))
        knuckles = world[:, p.WRISTS] + _HAND_METRES * _in_space(along)
        inward = _HALF_PALM_METRES * unit(world[:, p.SHOULDERS[::-1]] - world[:, p.SHOULDERS])
        put(world, p.INDEXES, knuckles + inward)  # the palms face forward
        put(world, p.PINKIES, knuckles - inward)
    return replace(take, image=image, world=world, confidence=confidence, sharpness=sharpness)


def _in_space(directions: Floats) -> Vectors:
    """(..., 2) in the picture -> (..., 3) in a Take's axes, across the line of sight."""
    return np.stack([directions[..., 0], np.zeros(directions.shape[:-1]), -directions[..., 1]], -1)
