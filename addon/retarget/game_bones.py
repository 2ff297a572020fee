"""The bones that a game engine reads besides the joints: the root, and Unreal's IK bones."""

from ..core import rotations
from ..core.arrays import UP, Vectors
from ..core.rig import Rig
from .posing import Posing
from .travel import ground_track, root_bone

# As on Unreal's mannequins. The gun bone carries both hands' bones, and follows the right hand.
_IK_BONES = {
    "ik_foot_l": "leftFoot",
    "ik_foot_r": "rightFoot",
    "ik_hand_gun": "rightHand",
    "ik_hand_l": "leftHand",
    "ik_hand_r": "rightHand",
}
_IK_ROOTS = ("ik_foot_root", "ik_hand_root")


def is_ik_bone(name: str) -> bool:
    return name.lower() in (*_IK_BONES, *_IK_ROOTS)


def ik_bones(rig: Rig) -> dict[int, int]:
    """Each of Unreal's IK bones that nothing else moves, and the hand or foot that it follows."""
    return {
        index: rig.mapped[joint]
        for index, bone in enumerate(rig.bones)
        if (joint := _IK_BONES.get(bone.name.lower(), "")) in rig.mapped
        and not (bone.constrained or bone.connected or index in rig.mapped.values())
        and index not in rig.ancestors(rig.mapped[joint])
    }


def ik_roots(rig: Rig) -> list[int]:
    return [index for index, bone in enumerate(rig.bones) if bone.name.lower() in _IK_ROOTS]


def follow_limbs(posing: Posing) -> None:
    """Put the IK bones on the hands and feet. They hang from the root, so that needs the hips' travel."""
    for bone, leader in ik_bones(posing.rig).items():
        if bone not in posing.turns:
            posing.turns[bone], posing.places[bone] = posing.turn(leader), posing.head(leader)


def root_note(rig_name: str) -> str:
    """It holds for the keys in Blender alone: see `blender.saving.as_written`."""
    cause = f"{rig_name} has no root bone that can move apart from its hips."
    return f"{cause} Root motion is made when it is written as .fbx, .glb or .bvh."


def move_root(posing: Posing, path: Vectors, rate: float, cyclic: bool, turning: bool) -> tuple[str, ...]:
    """Give the root the travel of the hips' `path`, and their heading if it is `turning`. No joint moves.

    Returns a note if the rig has no root that can move apart from its hips.
    """
    stance, hips = posing.stance, posing.rig.mapped["hips"]
    if (root := root_bone(stance)) is None or root in posing.places or root not in posing.rig.ancestors(hips):
        return (root_note(posing.rig.name),)
    # The hips may be connected to a bone below the root, which is then placed for them and must not turn.
    for bone in posing.rig.between(root, hips) if turning else ():
        if bone in posing.places:
            posing.turns[bone] = posing.turn(bone)
    upright = rotations.inverse(stance.righting)
    track, heading = ground_track(
        rotations.rotate(upright, path - stance.pelvis),
        rotations.multiply(upright, posing.turn(hips)),
        rate,
        cyclic,
    )
    posing.places[root] = stance.heads[root] + rotations.rotate(stance.righting, track)
    if turning:
        posing.turns[root] = rotations.about(rotations.rotate(stance.righting, UP), heading)
    return ()
