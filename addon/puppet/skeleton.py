"""The joints and bones of a puppet, under the names that Pose Animator's characters use."""

from itertools import pairwise

import numpy as np

from ..core import keypoints

_SIDES = ("left", "right")
_PARTS = ("Shoulder", "Elbow", "Wrist", "Hip", "Knee", "Ankle")
BODY_JOINTS = tuple(side + part for side in _SIDES for part in _PARTS)


def _numbered(name: str, digits: str) -> str:
    return " ".join(name + digit for digit in digits)


# In the order of `keypoints.FACE`.
FACE_JOINTS = tuple(
    f"""{_numbered("rightJaw", "01234567")} jawMid {_numbered("leftJaw", "76543210")}
    {_numbered("rightBrow", "01234")} {_numbered("leftBrow", "43210")}
    {_numbered("nose", "0123")} rightNose0 rightNose1 nose4 leftNose1 leftNose0
    {_numbered("rightEye", "012345")} {_numbered("leftEye", "321054")}
    rightMouthCorner rightUpperLipTop0 rightUpperLipTop1 upperLipTopMid leftUpperLipTop1 leftUpperLipTop0
    leftMouthCorner leftLowerLipBottom0 leftLowerLipBottom1 lowerLipBottomMid rightLowerLipBottom1
    rightLowerLipBottom0 rightMiddleLip rightUpperLipBottom1 upperLipBottomMid leftUpperLipBottom1
    leftMiddleLip leftLowerLipTop0 lowerLipTopMid rightLowerLipTop0
    topMid rightTop0 rightTop1 leftTop0 leftTop1""".split()
)
JOINTS = BODY_JOINTS + FACE_JOINTS
INDEX = {name: index for index, name in enumerate(JOINTS)}
KEYPOINTS = (*(f"{side}_{part.lower()}" for side in _SIDES for part in _PARTS), *keypoints.FACE)
BODY, FACE = slice(0, len(BODY_JOINTS)), slice(len(BODY_JOINTS), len(JOINTS))

# A star stands for each side in turn.
_CHAINS = {
    "torso": ("leftShoulder rightShoulder rightHip", "leftShoulder leftHip rightHip"),
    **{f"{side}Arm": (f"{side}Shoulder {side}Elbow {side}Wrist",) for side in _SIDES},
    **{f"{side}Leg": (f"{side}Hip {side}Knee {side}Ankle",) for side in _SIDES},
    "face": (
        f"topMid *Top0 *Top1 {_numbered('*Jaw', '234567')} jawMid",
        _numbered("*Eye", "0123450"),
        _numbered("*Brow", "01234"),
        _numbered("nose", "01234"),
        "*Nose0 *Nose1 nose4",
        "*MouthCorner *UpperLipTop0 *UpperLipTop1 upperLipTopMid",
        "*MouthCorner *MiddleLip *UpperLipBottom1 upperLipBottomMid",
        "*MiddleLip *LowerLipTop0 lowerLipTopMid",
        "*MouthCorner *LowerLipBottom0 *LowerLipBottom1 lowerLipBottomMid",
    ),
}
_GROUP_OF = {
    pair: group
    for group, chains in _CHAINS.items()
    for chain in chains
    for side in _SIDES
    for pair in pairwise(chain.replace("*", side).split())
}
BONES = tuple(_GROUP_OF)  # 80 pairs of joints, the body's 12 first
BONE_NAMES = tuple(f"{first}-{second}" for first, second in BONES)
BONE_GROUPS = tuple(_GROUP_OF.values())
BONE_JOINTS = np.array([[INDEX[name] for name in pair] for pair in BONES])
IS_FACE_BONE = np.array(BONE_GROUPS) == "face"
REQUIRED_JOINTS = tuple(name for name in JOINTS if INDEX[name] in BONE_JOINTS)
