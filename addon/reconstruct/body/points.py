"""The keypoints that the body is rebuilt from, and their places in its arrays."""

from ...core.humanoid import SIDES, other_side

_PARTS = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle", "heel", "foot_index", "ear")
_HAND_PARTS = ("index", "pinky")
NAMES = (
    *(f"{side}_{part}" for part in _PARTS for side in SIDES),
    "nose",
    *(f"{side}_{part}" for part in _HAND_PARTS for side in SIDES),
)
MIRRORED = [NAMES.index(other_side(name)) for name in NAMES]

# Each is the left point, then the right.
SHOULDERS, ELBOWS, WRISTS, HIPS, KNEES, ANKLES, HEELS, TOES, EARS, INDEXES, PINKIES = (
    [NAMES.index(f"{side}_{part}") for side in SIDES] for part in (*_PARTS, *_HAND_PARTS)
)
NOSE = NAMES.index("nose")
FITTED = ANKLES[1] + 1  # the fit solves for this many: the ends of the limb bones
LIFTED = NOSE + 1  # the lifter works on this many points: all but the hands'

TRUNK = SHOULDERS + HIPS
ARMS, LEGS = ELBOWS + WRISTS, KNEES + ANKLES + HEELS + TOES
# The eight limb bones: upper arms, forearms, thighs, shins.
LIMB_STARTS, LIMB_ENDS = SHOULDERS + ELBOWS + HIPS + KNEES, ELBOWS + WRISTS + KNEES + ANKLES
BONES_OF_LIMBS = [[0, 2], [1, 3], [4, 6], [5, 7]]  # among those: left arm, right arm, left leg, right leg
