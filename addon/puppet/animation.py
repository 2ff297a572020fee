"""A take applied to a puppet."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import TINY, Bools, Floats, Ints, length
from ..core.errors import PosebakeError
from ..core.filters import windows
from ..core.phasors import phasor
from ..core.take import Take
from . import skeleton
from .drawing import Puppet
from .posing import Poses, poses_of
from .settings import PuppetOptions
from .skinning import automatic_weights, bone_transforms, deform, shape_transforms

MOST_POSITIONS = 100_000_000  # frames times points


@dataclass(frozen=True)
class Animated:
    """A puppet over T evenly spaced frames, on a canvas of `size` pixels with y down.

    points            (T, P, 2) as `Puppet.points`
    joints            (T, 85, 2)
    bones             (T, B, 2, 2) both ends of each
    transforms        (T, B, 2, 3) each bone's matrix from the drawing at rest
    visible           (T, S) for each shape
    stroke_scale      what to multiply stroke widths by
    """

    rate: float
    size: tuple[float, float]
    points: Floats
    joints: Floats
    bones: Floats
    transforms: Floats
    visible: Bools
    stroke_scale: float = 1.0


def animate(
    puppet: Puppet,
    take: Take,
    options: PuppetOptions | None = None,
    weights: Floats | None = None,
    rate: float = 0.0,
) -> Animated:
    """At `rate` frames a second, or else the take's.

    `weights` (P, B) replace the automatic ones. Rows are scaled to sum to 1; empty rows stay automatic.
    """
    options = options or PuppetOptions()
    if (take.times[-1] - take.times[0]) * (rate or take.rate) * len(puppet.points) > MOST_POSITIONS:
        raise PosebakeError("The take is too long for a drawing this detailed.", "Choose a shorter range.")
    poses = poses_of(puppet, take, options)
    animated = posed(puppet, poses.at_rate(rate or poses.rate), options.hide_below, weights)
    return _with_room(puppet, animated) if options.proportions == "character" else animated


def _with_room(puppet: Puppet, animated: Animated) -> Animated:
    """The same on a canvas grown where the character would leave it."""
    size = np.array(animated.size)
    low, high = np.zeros(2), size
    for shape, visible in zip(puppet.shapes, animated.visible.T, strict=True):
        rest = puppet.points[shape.rows][1::3]
        # What reaches the edge at rest is meant to be cut off.
        if visible.any() and (rest > 0).all() and (rest < size).all():
            anchors = animated.points[:, shape.rows][visible, 1::3]
            low, high = np.minimum(low, anchors.min((0, 1))), np.maximum(high, anchors.max((0, 1)))
    shift = np.where(low < 0, np.ceil(0.03 * size - low), 0)
    width, height = np.where(high > size, np.ceil(high + 0.03 * size), size) + shift
    return replace(
        animated,
        size=(float(width), float(height)),
        points=animated.points + shift,
        joints=animated.joints + shift,
        bones=animated.bones + shift,
        transforms=animated.transforms + np.outer(shift, [0, 0, 1]),
    )


def posed(puppet: Puppet, poses: Poses, hide_below: float = 0.3, weights: Floats | None = None) -> Animated:
    weights = _completed(puppet, weights)
    sources, own = list(puppet.sources), len(skeleton.BONES)
    ends, is_face = skeleton.BONE_JOINTS[sources], skeleton.IS_FACE_BONE
    bones = poses.joints[:, ends]
    lengths = length(bones[:, :own, 1] - bones[:, :own, 0])
    rest_lengths = length(puppet.bones[:own, 1] - puppet.bones[:own, 0])
    face_scale = lengths[:, is_face].sum(1) / max(rest_lengths[is_face].sum(), TINY)
    scales = np.where(is_face[sources], face_scale[:, None], poses.body_scale[:, None])
    bones[:, own:] += _marker_offsets(puppet, poses.joints, scales[:, own:])

    shares = np.array([weights[shape.rows][1::3].mean(0) for shape in puppet.shapes])
    # A thigh is not half seen because the hip is: that would put legs in a shot from the waist up.
    is_leg = np.char.endswith(np.array(skeleton.BONE_GROUPS)[sources], "Leg")
    at_ends = poses.confidence[:, ends]
    confidence = np.where(is_leg, at_ends[..., 1], at_ends.mean(2)) @ shares.T
    return Animated(
        poses.rate,
        poses.size,
        _with_flat_images(puppet, deform(puppet, weights, bones, scales)),
        poses.joints,
        bones,
        bone_transforms(puppet.bones, bones, scales),
        _steadied(confidence >= hide_below, round(poses.rate * 0.1)),
        float(np.median(poses.body_scale)),
    )


def _with_flat_images(puppet: Puppet, points: Floats) -> Floats:
    """SVG cannot bend a picture, so in every output its corners stay a parallelogram."""
    for shape in puppet.shapes:
        if shape.image:
            rest = puppet.points[shape.rows]
            moves = shape_transforms(rest, points[:, shape.rows])
            points[:, shape.rows] = rest @ moves[..., :2].transpose(0, 2, 1) + moves[:, None, :, 2]
    return points


def _completed(puppet: Puppet, weights: Floats | None) -> Floats:
    automatic = automatic_weights(puppet)
    if weights is None:
        return automatic
    if weights.shape != automatic.shape or not np.isfinite(weights).all() or (weights < 0).any():
        cause = f"The weights do not fit the puppet's {len(automatic)} points and {len(puppet.bones)} bones."
        raise PosebakeError(cause, "Give one weight of 0 or more for each point and bone.")
    totals = weights.sum(1, keepdims=True)
    return np.where(totals > TINY, weights / np.maximum(totals, TINY), automatic)


def _marker_offsets(puppet: Puppet, joints: Floats, scales: Floats) -> Floats:
    """(T, B - 80, 2, 2) from each secondary bone's ends' joints to the ends themselves.

    On the face, a marker turns and scales with the line from its joint to the nose's tip. Where that line is
    too short to trust, the line across the face stands in. On the body, it turns with its bone.
    """
    own, index = len(skeleton.BONES), skeleton.INDEX
    sources = list(puppet.sources[own:])
    ends, is_face = skeleton.BONE_JOINTS[sources], skeleton.IS_FACE_BONE[sources][:, None]
    rest, now = puppet.joints @ [1, 1j], joints @ np.array([1, 1j])

    def change(start: Ints, end: Ints) -> Floats:
        before = rest[end] - rest[start]
        return (now[:, end] - now[:, start]) / np.where(abs(before) > 1e-6, before, np.inf)

    nose, left, right = (np.full_like(ends, index[name]) for name in ("nose4", "leftJaw2", "rightJaw2"))
    far = abs(rest[ends] - rest[nose]) > 0.15 * abs(rest[left] - rest[right])
    on_face = np.where(far, change(ends, nose), change(left, right))
    on_body = phasor(np.angle(change(ends[:, :1], ends[:, 1:]))) * scales[..., None]
    offsets = (puppet.bones[own:] @ [1, 1j] - rest[ends]) * np.where(is_face, on_face, on_body)
    return np.stack([offsets.real, offsets.imag], -1)


def _steadied(visible: Bools, reach: int) -> Bools:
    """The majority within `reach` frames, so that a shape near the threshold does not flicker."""
    return windows(visible.astype(float), reach).sum(-1) > reach
