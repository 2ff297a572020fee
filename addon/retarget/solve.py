"""Motion and Rig to Animation."""

import numpy as np

from ..core import humanoid, rotations
from ..core.animation import Animation
from ..core.arrays import Quaternions, Vectors
from ..core.errors import PosebakeError
from ..core.motion import Motion
from ..core.rig import Rig
from ..core.settings import Settings
from . import travel
from .chains import TRUNK, mapped_ancestor, trunk_places
from .footlock import lock_feet
from .posing import Posing
from .stance import Stance, stance_of


def retarget(motion: Motion, rig: Rig, settings: Settings | None = None, rate: float = 0.0) -> Animation:
    """The channels that make `rig` perform `motion`, at `rate` frames a second or else the motion's own."""
    settings = settings or Settings()
    motion = (motion.mirrored() if settings.mirror else motion).at_rate(rate or motion.rate)
    stance = stance_of(rig)
    world = motion.world_rotations()
    posing = Posing(stance, len(world))

    path = None
    if stance.has("hips"):
        path = travel.hips_path(motion, stance)
        if settings.foot_lock and len(motion.contacts) and len(stance.legs) == 2:
            world, path = lock_feet(world, path, motion.contacts, stance, motion.rate)
        if settings.in_place:
            path = travel.kept_in_place(path, motion, stance)
    owners = _turn_bones(posing, _unstretched(world, stance))
    owners |= _place_bones(posing, path)

    wanted = motion.joints & settings.joints
    keyed = {bone for bone, joint in owners.items() if joint in wanted}
    if not keyed:
        raise PosebakeError(
            f"Nothing that was tracked of the chosen parts has a bone on {rig.name}.",
            "Choose other parts, or check the bone map.",
        )
    return Animation(
        motion.rate,
        len(world),
        {rig.bones[b].name: posing.local_rotation(b) for b in posing.turns if b in keyed},
        {rig.bones[b].name: posing.local_location(b) for b in posing.places if b in keyed},
    )


def _turn_bones(posing: Posing, world: Quaternions) -> dict[int, str]:
    """Give each mapped bone its joint's rotation. Returns the joint that each turned bone belongs to."""
    rig, owners = posing.rig, {}
    for joint, bone in rig.mapped.items():
        posing.turns[bone] = rotations.multiply(
            world[:, humanoid.INDEX[joint]], posing.stance.to_t_pose[joint]
        )
        owners[bone] = joint
    for bone, place in trunk_places(rig).items():
        below, above = (humanoid.INDEX[TRUNK[int(rounded(place))]] for rounded in (np.floor, np.ceil))
        posing.turns[bone] = rotations.slerp(world[:, below], world[:, above], place % 1)
        owners.setdefault(bone, "spine" if place <= 3 else "neck")
    # A bone in between that does not inherit rotation would stay behind, and bend the limb.
    for bone in list(owners):
        chain = rig.ancestors(bone)
        if (top := next((above for above in chain if above in owners), None)) is not None:
            for loose in (b for b in rig.between(top, bone) if not rig.bones[b].inherit_rotation):
                posing.turns[loose], owners[loose] = posing.turns[top], owners[top]
    return owners


def _place_bones(posing: Posing, path: Vectors | None) -> dict[int, str]:
    """Move the hips, and any bone that the rig hangs from something other than its place on the body.

    3ds Max Biped hangs the thighs from the spine, and game rigs often hang the feet from the root.
    """
    rig, stance, owners = posing.rig, posing.stance, {}
    if path is not None:
        hips = rig.mapped["hips"]
        head = path + rotations.rotate(posing.turn(hips), stance.heads[hips] - stance.pelvis)
        mover = next(b for b in [hips, *rig.ancestors(hips)] if not rig.bones[b].connected)
        posing.places[mover] = head + stance.heads[mover] - stance.heads[hips]
        owners[mover] = "hips"
    joint_bones = set(rig.mapped.values())
    for joint in humanoid.JOINTS:
        if joint in rig.mapped and (above := mapped_ancestor(rig, joint)):
            bone, carrier = rig.mapped[joint], rig.mapped[above]
            actual = next((b for b in rig.ancestors(bone) if b in joint_bones), None)
            if actual != carrier and not rig.bones[bone].connected and bone not in rig.ancestors(carrier):
                posing.places[bone] = posing.carried(carrier, stance.heads[bone])
    return owners


def _unstretched(world: Quaternions, stance: Stance) -> Quaternions:
    """Aim the limbs so that they point the right way after an uneven object scale has skewed them."""
    _, scales, axes = np.linalg.svd(stance.rig.world[:3, :3] @ rotations.to_matrix(stance.frame))
    if not 0 < scales[-1] < scales[0] * 0.9999:
        return world
    undo, world = axes.T @ np.diag(scales[0] / scales) @ axes, world.copy()
    for limb in humanoid.LIMBS:
        for joint in (humanoid.INDEX[limb.upper], humanoid.INDEX[limb.lower]):
            direction = rotations.rotate(world[:, joint], limb.direction)
            swing = rotations.rotation_between(direction, direction @ undo)
            world[:, joint] = rotations.multiply(swing, world[:, joint])
    return world
