"""The keypoints that the body is rebuilt from, and their places in its arrays."""

from ..core.humanoid import SIDES, other_side

_PARTS = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle", "heel", "foot_index", "ear", "index", "pinky")
NAMES = (*(f"{side}_{part}" for part in _PARTS for side in SIDES), "nose")
MIRRORED = [NAMES.index(other_side(name)) for name in NAMES]

# Each is the left point, then the right.
SHOULDERS, ELBOWS, WRISTS, HIPS, KNEES, ANKLES, HEELS, TOES, EARS, INDEXES, PINKIES = (
    [2 * part, 2 * part + 1] for part in range(len(_PARTS))
)
NOSE = NAMES.index("nose")
