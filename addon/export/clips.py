"""Clip: one take as a file holds it, and what is done to a take on its way there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core import rotations
from ..core.arrays import UP, Floats, Quaternions, Vectors
from ..core.rig import Rig
from ..core.settings import RootSettings
from ..retarget.game_bones import ik_bones, ik_roots
from ..retarget.travel import ground_track
from .skeleton import Skeleton, pelvis_of
from .transforms import rigid

Shapes = dict[str, dict[str, Floats]]  # mesh object to shape key to (T,) values
_STILL = 1e-5  # a channel that changes less is written as two keys
_AT_REST = 1e-3  # metres, or radians


@dataclass(frozen=True)
class Clip:
    """T frames of B bones, each against its parent, in the file's axes and units."""

    name: str
    times: Floats  # (T,) seconds from 0
    bones: tuple[str, ...]
    translations: Vectors
    rotations: Quaternions
    scales: Vectors
    shapes: Shapes


def keys_of(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A channel that never changes keeps only its ends, which still give the take's length."""
    kept = [0, -1] if len(times) > 2 and np.ptp(values, axis=0).max() < _STILL else slice(None)
    return times[kept], values[kept]


def scaled_bones(clips: Sequence[Clip]) -> set[str]:
    """Those that any clip scales. All clips key the same channels, or one would show through the next."""
    return {
        clip.bones[bone]
        for clip in clips
        for bone in np.flatnonzero(np.abs(clip.scales - 1).max((0, 2)) > 10 * _STILL)
    }


def used_shapes(takes: Sequence[Shapes]) -> dict[str, list[str]]:
    """For each mesh, the shape keys that are not 0 throughout all takes."""
    used: dict[str, dict[str, None]] = {}
    for shapes in takes:
        for mesh, keys in shapes.items():
            used.setdefault(mesh, {}).update(
                dict.fromkeys(name for name, values in keys.items() if values.any())
            )
    return {mesh: list(names) for mesh, names in used.items() if names}


def skeleton_pose(
    rig: Rig, skeleton: Skeleton, posed: Floats, rate: float, root: RootSettings | None, cyclic: bool
) -> Floats:
    """(T, B, 4, 4) for the skeleton, from the same for all of the placed rig's bones.

    Without `root`, the take is left as it is. With it, a root and IK bones that the take itself leaves
    alone are moved.
    """
    deltas = posed @ np.linalg.inv(rig.rest)
    top = skeleton.sources[0]
    carried = deltas[:, top] if skeleton.rooted and top >= 0 else np.tile(np.eye(4), (len(posed), 1, 1))
    travel = carried
    if root and root.moves_root and skeleton.rooted and not _has_root_motion(rig, deltas, carried, root):
        travel = _root_travel(rig, deltas, rate, cyclic, root.root_heading)
    result = posed.copy()
    if root:
        leaders = ik_bones(rig)
        for bone in (*ik_roots(rig), *leaders):
            if min(np.abs(deltas[:, bone] - idle).max() for idle in (carried, np.eye(4))) > _AT_REST:
                continue
            result[:, bone] = (deltas[:, leaders[bone]] if bone in leaders else travel) @ rig.rest[bone]
            if bone in leaders:
                result[:, bone, :3, 3] = posed[:, leaders[bone], :3, 3]
    result = result[:, skeleton.sources]
    if skeleton.rooted:
        result[:, 0] = travel @ skeleton.rest[0]
    return result


def _has_root_motion(rig: Rig, deltas: Floats, carried: Floats, asked: RootSettings) -> bool:
    """Whether the take has it already. A root that the hips are connected to just bobs along with them."""
    hips = np.linalg.inv(carried) @ deltas[:, rig.mapped["hips"]] @ rig.rest[rig.mapped["hips"]]
    moving = carried[:, :3, :3] if asked.root_heading else carried
    return bool(min(np.ptp(moving, axis=0).max(), np.ptp(hips[:, :3, 3], axis=0).max()) > _AT_REST)


def _root_travel(rig: Rig, deltas: Floats, rate: float, cyclic: bool, turning: bool) -> Floats:
    """(T, 4, 4) along the floor, under the hips."""
    hips, pelvis = deltas[:, rig.mapped["hips"]], pelvis_of(rig)
    path = hips[:, :3, :3] @ pelvis + hips[:, :3, 3] - pelvis
    track, heading = ground_track(path, rotations.from_matrix(rigid(hips)[:, :3, :3]), rate, cyclic)
    travel = np.tile(np.eye(4), (len(deltas), 1, 1))
    travel[:, :3, :3], travel[:, :3, 3] = rotations.to_matrix(rotations.about(UP, heading * turning)), track
    return travel
