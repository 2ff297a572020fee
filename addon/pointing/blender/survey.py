"""Where the targets, the hips and the pointing fingers are, on Blender's evaluated scene."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...blender.sampling import enabled, sample_matrices
from ...core import rotations
from ...core.arrays import Floats, Ints, Vectors
from ...core.errors import PosebakeError
from ...retarget.stance import Stance
from ..body import finger_of


@dataclass(frozen=True)
class Survey:
    """N frames, in the world.

    places   (N, 3) of the target
    to_hips  (N, 4, 4) from the world to the stance, as the hips carry it
    fingers  by side, (N, 3) the knuckle and (N, 3) the tip, on the bones that move the mesh
    """

    places: Vectors
    to_hips: Floats
    fingers: dict[str, tuple[Vectors, Vectors]]

    @property
    def seen_by_hips(self) -> Vectors:
        """(N, 3) the target, in the stance's axes and units."""
        return (self.to_hips[:, :3, :3] @ self.places[..., None])[..., 0] + self.to_hips[:, :3, 3]


def survey(
    armature: bpy.types.Object,
    stance: Stance,
    place: Any,
    frames: Ints,
    sides: Sequence[str] = (),
) -> Survey:
    """`place` is an object, or three numbers."""
    rig, worlds, places = stance.rig, [], []
    is_fixed = isinstance(place, Sequence | np.ndarray)

    def look() -> None:
        worlds.append(np.array(armature.matrix_world))
        places.append(np.array(place, float) if is_fixed else np.array(place.matrix_world)[:3, 3])

    fingers = {side: finger_of(stance, side) for side in sides}
    joints = [joint for joint in ("hips",) if stance.has(joint)]
    joints += [joint for first, last, _ in fingers.values() for joint in (first, last)]
    with nullcontext() if is_fixed else enabled(place):
        posed = sample_matrices(armature, [rig.bone_map[joint] for joint in joints], frames, look)
    if not (np.abs(places) < 1e9).all():
        raise PosebakeError("A target is not at a finite place.", "Give three ordinary numbers.")

    # Each carrier takes a point of the stance to where the joint's bone has it in the world.
    world, axes, carriers = np.array(worlds), np.eye(4), {}
    axes[:3, :3] = rotations.to_matrix(stance.frame)
    for column, joint in enumerate(joints):
        own = np.linalg.inv(world) @ posed[:, column]
        own[:, :3, :3] = rotations.nearest_rotation(own[:, :3, :3])  # the rest pose includes pose scale
        carriers[joint] = world @ own @ np.linalg.inv(rig.rest[rig.mapped[joint]]) @ axes
    ends = {
        side: ((carriers[first] @ [*stance.at(first), 1])[:, :3], (carriers[last] @ [*tip, 1])[:, :3])
        for side, (first, last, tip) in fingers.items()
    }
    return Survey(np.array(places), np.linalg.inv(carriers.get("hips", world @ axes)), ends)
