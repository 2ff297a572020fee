"""The orders in which other tools list keypoints, in the names of `core.keypoints`.

Points that a Take has no use for (neck, mid_hip, spine, thorax, the small toes) have names too.
"""

from ...core.keypoints import BODY, FACE, HAND


def _names(text: str) -> tuple[str, ...]:
    """`l:` and `r:` stand for the sides, and `lr:` for a pair with the left first."""
    sides = {"": [""], "l": ["left_"], "r": ["right_"], "lr": ["left_", "right_"]}
    words = (word.rpartition(":") for word in text.split())
    return tuple(side + part for short, _, part in words for side in sides[short])


FACE_68 = FACE[:68]
_COCO = _names("nose lr:eye lr:ear lr:shoulder lr:elbow lr:wrist lr:hip lr:knee lr:ankle")
_FEET = _names("l:foot_index l:small_toe l:heel r:foot_index r:small_toe r:heel")
_OPENPOSE_TOP = _names("nose neck r:shoulder r:elbow r:wrist l:shoulder l:elbow l:wrist")
_OPENPOSE_REST = _names("r:hip r:knee r:ankle l:hip l:knee l:ankle r:eye l:eye r:ear l:ear")
_HALPE = (*_COCO, *_names("head neck mid_hip lr:foot_index lr:small_toe lr:heel"))
_DETAILS = (*FACE_68, *HAND["left"], *HAND["right"])

# By the values of the `layout` setting. Of two with the same count, the more common comes first.
LAYOUTS: dict[str, tuple[str, ...]] = {
    "body_25": (*_OPENPOSE_TOP, "mid_hip", *_OPENPOSE_REST, *_FEET),
    "body_25b": (*_COCO, "neck", "head", *_FEET),
    "openpose_18": (*_OPENPOSE_TOP, *_OPENPOSE_REST),
    "coco_17": _COCO,
    "h36m_17": _names(
        "mid_hip r:hip r:knee r:ankle l:hip l:knee l:ankle spine thorax nose head "
        "l:shoulder l:elbow l:wrist r:shoulder r:elbow r:wrist"
    ),
    "halpe_26": _HALPE,
    "halpe_136": (*_HALPE, *_DETAILS),
    "wholebody_133": (*_COCO, *_FEET, *_DETAILS),
    "mediapipe_33": BODY,
}
