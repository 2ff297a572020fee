"""Finds which bone plays each humanoid joint."""

import re

from ...core import humanoid
from ...core.errors import PosebakeError
from ...core.rig import Rig

_NAMES = {
    "hips": "hips",
    "spine": "spine",
    "chest": "spine1 chest",
    "upperChest": "spine2 upperchest",
    "neck": "neck",
    "head": "head",
    "jaw": "jaw",
}
_SIDED = {
    "Eye": "eye",
    "Shoulder": "shoulder",
    "UpperArm": "arm upperarm",
    "LowerArm": "forearm",
    "Hand": "hand",
    "UpperLeg": "upleg thigh",
    "LowerLeg": "leg shin",
    "Foot": "foot",
    "Toes": "toebase toe",
}


def automatic_map(rig: Rig) -> dict[str, str]:
    """Joint name to bone name."""
    bones = {re.sub(r"[^a-z1-9]", "", bone.name.split(":")[-1].lower()): bone.name for bone in rig.bones}
    spellings = {joint: names.split() for joint, names in _NAMES.items()}
    for side in humanoid.SIDES:
        parts = {side + part: names.split() for part, names in _SIDED.items()}
        for finger in humanoid.FINGERS:
            word = finger.lower().replace("little", "pinky")
            for n, joint in enumerate(humanoid.finger_joints(side, finger), 1):
                parts[joint] = [f"hand{word}{n}", f"{word}{n}"]
        spellings |= {
            j: [s for name in names for s in (side + name, name + side[0])] for j, names in parts.items()
        }
    found = {joint: bones[s] for joint, names in spellings.items() for s in names if s in bones}
    if not any(limb.upper in found for limb in humanoid.LIMBS):
        raise PosebakeError(
            f"No limbs were recognised on {rig.name}.", "Use a humanoid rig with Mixamo names."
        )
    return found
