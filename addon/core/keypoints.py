"""Names of the keypoints and face channels that a Take can hold."""

from itertools import pairwise

from .humanoid import FINGERS, SIDES, other_side


def _pairs(*parts: str) -> tuple[str, ...]:
    return tuple(f"{side}_{part}" for part in parts for side in SIDES)


# In MediaPipe's order.
BODY = (
    "nose",
    *(f"{side}_eye{end}" for side in SIDES for end in ("_inner", "", "_outer")),
    *_pairs("ear", "mouth", "shoulder", "elbow", "wrist", "pinky", "index", "thumb"),
    *_pairs("hip", "knee", "ankle", "heel", "foot_index"),
)
BODY_MIRRORED = [BODY.index(other_side(name)) for name in BODY]

# The wrist, then four points along each finger from base to tip.
HAND = {
    side: (f"{side}_hand_wrist", *(f"{side}_hand_{f.lower()}_{n}" for f in FINGERS for n in range(1, 5)))
    for side in SIDES
}

# Points of MediaPipe's face mesh: the common 68-point layout in its order, then five on the forehead.
FACE_MESH = (
    21, 162, 127, 234, 132, 172, 150, 176, 152, 400, 379, 397, 361, 454, 356, 389, 251, 46, 53, 52, 65,
    55, 285, 295, 282, 283, 276, 6, 197, 195, 5, 48, 220, 4, 440, 278, 33, 160, 158, 133, 153, 144, 362,
    385, 387, 263, 373, 380, 61, 40, 37, 0, 267, 270, 291, 321, 314, 17, 84, 91, 78, 81, 13, 311, 308,
    402, 14, 178, 10, 67, 54, 297, 284,
)  # fmt: skip
FACE = tuple(f"face_{index}" for index in FACE_MESH)

_SIDED_CHANNELS = (
    "browDown browOuterUp cheekSquint eyeBlink eyeLookDown eyeLookIn eyeLookOut eyeLookUp eyeSquint eyeWide "
    "jaw mouth mouthDimple mouthFrown mouthLowerDown mouthPress mouthSmile mouthStretch mouthUpperUp "
    "noseSneer"
)
_MIDDLE_CHANNELS = (
    "browInnerUp cheekPuff jawForward jawOpen mouthClose mouthFunnel mouthPucker mouthRollLower "
    "mouthRollUpper mouthShrugLower mouthShrugUpper tongueOut"
)
# ARKit's 52. Left and right are the performer's own.
FACE_CHANNELS = tuple(
    sorted(
        [c + side for c in _SIDED_CHANNELS.split() for side in ("Left", "Right")] + _MIDDLE_CHANNELS.split()
    )
)


def mirrored_channel(name: str) -> str:
    if name.endswith("Left"):
        return name.removesuffix("Left") + "Right"
    return name.removesuffix("Right") + "Left" if name.endswith("Right") else name


def _chain(*names: str) -> list[tuple[str, str]]:
    return list(pairwise(names))


def _lines() -> list[tuple[str, str]]:
    lines = [("left_shoulder", "right_shoulder"), ("left_hip", "right_hip")]
    lines += _chain("left_ear", "left_eye", "nose", "right_eye", "right_ear")
    for side in SIDES:
        parts = ("wrist", "elbow", "shoulder", "hip", "knee", "ankle", "heel", "foot_index", "ankle")
        lines += _chain(*(f"{side}_{part}" for part in parts))
        for first in range(1, 21, 4):
            lines += _chain(HAND[side][0], *HAND[side][first : first + 4])
    return lines


LINES = _lines()  # the stick figure
