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
