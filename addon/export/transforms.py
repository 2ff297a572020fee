"""Matrices to the translation, rotation and scale that files hold."""

from collections.abc import Sequence

import numpy as np

from ..core import rotations
from ..core.arrays import Floats, Quaternions, Vectors, across, cross, dot, length, unit

_SHEAR = 1e-3  # relative: less is rounding
_LEAST_SCALE = 1e-4  # a bone that is scaled to nothing, to hide a prop, still needs axes


def moved(matrix: Floats, points: Vectors) -> Vectors:
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def _axes_and_scales(matrices: Floats) -> tuple[Floats, Vectors]:
    """(..., 3, 3) rotations and (..., 3) scales. The bone's own direction, Y, is kept exactly."""
    x, y, z = np.moveaxis(matrices[..., :3, :3], -1, 0)
    along = unit(y)
    side = unit(across(x, along))
    third = cross(side, along)
    return np.stack([side, along, third], -1), np.stack([dot(x, side), length(y), dot(z, third)], -1)


def rigid(matrices: Floats) -> Floats:
    """(..., 4, 4) matrices without scale, shear or mirroring."""
    result = matrices.copy()
    result[..., :3, :3] = _axes_and_scales(matrices)[0]
    return result


def _is_sheared(matrices: Floats) -> bool:
    axes, scales = _axes_and_scales(matrices)
    return bool(
        np.abs(axes * scales[..., None, :] - matrices[..., :3, :3]).max() > _SHEAR * np.abs(scales).max()
    )


def local_channels(posed: Floats, parents: Sequence[int]) -> tuple[Vectors, Quaternions, Vectors]:
    """(T, B, ...) each bone against its parent, from (T, B, 4, 4) matrices that share a space.

    Files hold no shear. Where a stretched bone would shear its children, it gets an even scale instead, and
    they keep their places by translation. So every joint is exactly where it was.
    """
    posed, (frames, count) = posed.copy(), posed.shape[:2]
    posed[length(np.swapaxes(posed[..., :3, :3], -1, -2)).min(-1) < _LEAST_SCALE, :3, :3] = (
        np.eye(3) * _LEAST_SCALE
    )
    places, turns, scales = (
        np.empty((frames, count, 3)),
        np.empty((frames, count, 4)),
        np.empty((frames, count, 3)),
    )
    for bone, parent in enumerate(parents):
        above = posed[:, parent] if parent >= 0 else np.eye(4)
        local = np.linalg.inv(above) @ posed[:, bone]
        axes, scale = _axes_and_scales(local)
        if np.ptp(scale, axis=1).max() > _SHEAR:
            children = [child for child, its_parent in enumerate(parents) if its_parent == bone]
            if children and _is_sheared(np.linalg.inv(posed[:, [bone]]) @ posed[:, children]):
                scale = np.cbrt(np.abs(scale.prod(1, keepdims=True))) * np.sign(scale)
        local[:, :3, :3] = axes * scale[:, None]
        posed[:, bone] = above @ local
        places[:, bone], turns[:, bone], scales[:, bone] = local[:, :3, 3], rotations.from_matrix(axes), scale
    return places, rotations.continuous(turns), scales
