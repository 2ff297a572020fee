"""Linear blend skinning of anchors and handles."""

import numpy as np

from ..core.arrays import TINY, Bools, Floats, dot, length, unit
from . import skeleton
from .drawing import Puppet

_COLLINEAR = 0.99  # cosine
_NEAR = 1e-4  # pixels: closer than this to a bone is on it


def smooth_anchors(points: Floats) -> Bools:
    """(P / 3,) whether each anchor's handles lie on one line."""
    before, anchors, after = points[0::3], points[1::3], points[2::3]
    has_handles = np.minimum(length(before - anchors), length(after - anchors)) > 1e-9
    return has_handles & (np.abs(dot(unit(before - anchors), unit(after - anchors))) > _COLLINEAR)


def _leaders(points: Floats) -> list[int]:
    """For each point, the row whose binding it uses: a smooth anchor's handles use the anchor's."""
    rows = np.arange(len(points))
    return np.where(np.repeat(smooth_anchors(points), 3), rows // 3 * 3 + 1, rows).tolist()


def _along(points: Floats, bones: Floats) -> Floats:
    """(P, B) how far along each bone each point is: 0 at its head and 1 at its tail."""
    spans = bones[:, 1] - bones[:, 0]
    return (points @ spans.T - dot(bones[:, 0], spans)) / np.maximum(dot(spans, spans), TINY)


def automatic_weights(puppet: Puppet) -> Floats:
    """(P, B) rows that sum to 1: by inverse square distance, within the group of the nearest bone."""
    weights = np.zeros((len(puppet.points), len(puppet.bones)))
    groups = np.array(skeleton.BONE_GROUPS)
    same_group = (groups[:, None] == groups).astype(np.float32)
    for shape in puppet.shapes:
        columns = list(shape.bones or range(len(skeleton.BONES)))
        points, bones = puppet.points[shape.rows], puppet.bones[columns]
        nearest = bones[:, 0] + _along(points, bones).clip(0, 1)[..., None] * (bones[:, 1] - bones[:, 0])
        distances = np.maximum(length(points[:, None] - nearest), _NEAR)
        raw = distances**-2
        if not shape.bones:
            closest = distances[1::3] <= distances[1::3].min(1, keepdims=True) + 1e-7
            raw *= np.repeat(closest @ same_group > 0, 3, 0)
        weights[shape.rows, columns] = (raw / raw.sum(1, keepdims=True))[_leaders(points)]
    return weights


def _normal(vectors: Floats) -> Floats:
    return vectors[..., ::-1] * [-1, 1]


def _directions(bones: Floats, otherwise: Floats) -> Floats:
    spans = bones[..., 1, :] - bones[..., 0, :]
    return np.where(length(spans)[..., None] > 1e-6, unit(spans), otherwise)


def _axes(rest: Floats, posed: Floats) -> tuple[Floats, Floats]:
    """Bones' directions at rest and posed. One with no length in either does not turn."""
    before = _directions(rest, np.array([1.0, 0]))
    has_length = length(rest[:, 1] - rest[:, 0])[:, None] > 1e-6
    return before, np.where(has_length, _directions(posed, before), before)


def deform(puppet: Puppet, weights: Floats, bones: Floats, scales: Floats) -> Floats:
    """(T, P, 2) points for posed `bones` (T, B, 2, 2). What is beside or past a bone grows by `scales`."""
    used = np.flatnonzero(weights.any(0))
    points, rest, posed = puppet.points, puppet.bones[used], bones[:, used]
    before, after = _axes(rest, posed)
    after = after * scales[:, used, None]
    # Stretching stops at a bone's ends. A smooth join is stretched or not as a whole, so it cannot kink.
    own = _along(points, rest)
    leader = own[_leaders(points)]
    share = np.where((leader > 0) & (leader < 1), own, leader.clip(0, 1))
    past = points @ before.T - dot(rest[:, 0], before) - share * length(rest[:, 1] - rest[:, 0])
    beside = points @ _normal(before).T - dot(rest[:, 0], _normal(before))
    factors = np.hstack([weights[:, used] * part for part in (1 - share, share, past, beside)])
    basis = np.concatenate([posed[:, :, 0], posed[:, :, 1], after, _normal(after)], 1)
    return np.tensordot(basis, factors, (1, 1)).transpose(0, 2, 1)


def bone_transforms(rest: Floats, posed: Floats, scales: Floats) -> Floats:
    """(T, B, 2, 3) each bone's matrix from rest to pose. It is exact between the bone's ends."""
    before, after = _axes(rest, posed)
    lengths = length(rest[:, 1] - rest[:, 0])
    stretch = length(posed[:, :, 1] - posed[:, :, 0]) / np.maximum(lengths, TINY)
    along = after * np.where(lengths > 1e-6, stretch, scales)[..., None]
    beside = _normal(after) * scales[..., None]
    linear = along[..., None] * before[:, None] + beside[..., None] * _normal(before)[:, None]
    shift = posed[:, :, 0] - np.einsum("tbij,bj->tbi", linear, rest[:, 0])
    return np.concatenate([linear, shift[..., None]], -1)


def shape_transforms(rest: Floats, posed: Floats) -> Floats:
    """(T, 2, 3) the matrices that best take (N, 2) points to (T, N, 2): they carry gradients and images."""
    centre, centres = rest.mean(0), posed.mean(1)
    moves = posed - centres[:, None] - (rest - centre)
    linear = np.eye(2) + (np.linalg.pinv(rest - centre, 1e-6) @ moves).transpose(0, 2, 1)
    return np.concatenate([linear, (centres - linear @ centre)[..., None]], -1)


def image_transforms(posed: Floats) -> Floats:
    """(T, 2, 3) from the unit square to an image's (T, 12, 2) points."""
    return shape_transforms(np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]), posed[:, 1::3])
