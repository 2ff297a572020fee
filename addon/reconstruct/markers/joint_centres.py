"""From landmarks to keypoints: joint centres from skin markers, in any unit and either handedness."""

import numpy as np

from ...core.arrays import Vectors, across, cross, dot, length, unit
from ...core.humanoid import SIDES
from ...core.keypoints import BODY, FACE, HAND

Marks = dict[str, Vectors]  # each is (T, 3), NaN in its gaps
NAMES = (*BODY, "head", *HAND["left"], *HAND["right"], *FACE)
# The hip's centre from between the front pelvis markers, in their distances apart (Bell and others, 1990).
_HIP_OUT, _HIP_BACK, _HIP_DOWN = 0.36, 0.19, 0.30
_BONES = {"hip": "thigh", "knee": "shin", "shoulder": "arm", "elbow": "forearm", "wrist": "hand"}
_MOST_OF_THE_TIME = 0.8  # of the frames that the best choice has
# From a lone skin marker to its joint's centre.
_TROCHANTER_IN = 0.25  # of the distance between the two
_KNEE_IN, _ANKLE_IN = 0.13, 0.1  # of the thigh's length
_ACROMION_DOWN = 0.12  # of the shoulders' width
_NOSE_AHEAD, _NOSE_DOWN = 0.7, 0.15  # from a headband's centre, in its widths


def typical(values: Vectors) -> float:
    """The median of what is known, or 0."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else 0.0


def middle(marks: Marks, *parts: str) -> Vectors | None:
    """Halfway between left and right, of the first part that has both."""
    return _best(*(_mean(marks, f"left_{part}", f"right_{part}") for part in parts))


def leftward(marks: Marks, *parts: str) -> Vectors | None:
    """From right to left, of the first part that has both."""
    both = [part for part in parts if all(f"{side}_{part}" in marks for side in SIDES)]
    return _best(*(marks[f"left_{part}"] - marks[f"right_{part}"] for part in both))


def keypoints_of(landmarks: Marks) -> Marks:
    marks = dict(landmarks)
    for part in ("pelvis", "head"):
        _fill_rigid(marks, [f"{side}_{part}_{end}" for side in SIDES for end in ("front", "back")])
    for side in SIDES:
        # In a skeleton, which has no marker for the hip, "thigh" and "calf" are where those bones start.
        has_hip = any(name.startswith((f"{side}_hip", f"{side}_pelvis", f"{side}_troch")) for name in marks)
        if not has_hip and f"{side}_arm_bone" in marks:
            bones = (bone for bone in ("thigh", "shin") if f"{side}_{bone}_cluster" in marks)
            marks |= {f"{side}_{bone}_bone": marks[f"{side}_{bone}_cluster"] for bone in bones}
        if f"{side}_thigh_bone" in marks:
            marks |= {
                f"{side}_{j}": marks[n] for j, b in _BONES.items() if (n := f"{side}_{b}_bone") in marks
            }
        if f"{side}_foot" in marks:
            has_ankle = any(name.startswith(f"{side}_ankle") for name in marks)
            marks.setdefault(f"{side}_toe" if has_ankle else f"{side}_ankle", marks[f"{side}_foot"])
    points = {name: marks[name] for name in NAMES if name in marks}
    for side in SIDES:
        found = _limbs(marks, side) | _ends(marks, side)
        points |= {f"{side}_{part}": value for part, value in found.items() if value is not None}
    points |= _head(marks, middle(points, "hip", "shoulder"))
    return {name: points[name] for name in NAMES if name in points and np.isfinite(points[name]).any()}


def _mean(marks: Marks, *names: str) -> Vectors | None:
    return np.mean([marks[name] for name in names], 0) if all(name in marks for name in names) else None


def _best(*choices: Vectors | None) -> Vectors | None:
    """The first that is there for most of the time. Changing over in a gap would make the point jump."""
    counted = [(np.isfinite(choice).sum(), choice) for choice in choices if choice is not None]
    most = max((count for count, _ in counted), default=0)
    return next((choice for count, choice in counted if count and count >= _MOST_OF_THE_TIME * most), None)


def _fill_rigid(marks: Marks, names: list[str]) -> None:
    """One hidden marker of four on a bone is where the other three say."""
    if not all(name in marks for name in names):
        return
    for name in names:
        a, b, c = (marks[other] for other in names if other != name)
        first, normal = unit(b - a), unit(cross(b - a, c - a))
        axes = (first, normal, cross(first, normal))
        if np.isfinite(marks[name] + normal).any():
            guess = a + sum(typical(dot(marks[name] - a, axis)) * axis for axis in axes)
            marks[name] = np.where(np.isfinite(marks[name]), marks[name], guess)


def _normal(left: Vectors, ahead: Vectors, towards: Vectors) -> Vectors:
    normal = unit(cross(left, ahead))
    return normal if typical(dot(normal, towards)) >= 0 else -normal


def _regressed_hip(marks: Marks, sign: int) -> Vectors | None:
    front, left = middle(marks, "pelvis_front"), leftward(marks, "pelvis_front")
    back = _best(middle(marks, "pelvis_back"), marks.get("sacrum"))
    below = middle(marks, "knee_outer", "knee", "knee_centre", "ankle_outer", "ankle", "heel")
    above = middle(marks, "acromion", "shoulder")
    if front is None or left is None or back is None:
        return None
    ahead, width = unit(across(front - back, unit(left))), typical(length(left))
    # Legs may be raised, but the shoulders are always above the pelvis.
    towards = front - above if above is not None else below - front if below is not None else ahead
    down = _normal(left, ahead, towards)
    return front + width * (sign * _HIP_OUT * unit(left) - _HIP_BACK * ahead + _HIP_DOWN * down)


def _limbs(marks: Marks, side: str) -> dict[str, Vectors | None]:
    sign = 1 if side == "left" else -1
    own = {name.removeprefix(f"{side}_"): value for name, value in marks.items() if name.startswith(side)}
    skin = "pelvis_front" in own and "nose" not in marks
    if skin:
        for plain in ("shoulder", "elbow", "hip", "knee", "ankle"):
            if plain in own:
                marker = {"shoulder": "acromion", "hip": "trochanter"}.get(plain, f"{plain}_outer")
                own.setdefault(marker, own.pop(plain))

    def centre(joint: str, *others: Vectors | None) -> Vectors | None:
        outer = f"{joint}_outer" if f"{joint}_outer" in own else joint
        return _best(own.get(f"{joint}_centre"), _mean(own, outer, f"{joint}_inner"), own.get(joint), *others)

    left, inside = leftward(marks, "trochanter", "hip"), None
    if left is not None and "trochanter" in own:
        inside = own["trochanter"] - sign * _TROCHANTER_IN * left
    hip = centre("hip", _regressed_hip(marks, sign), inside)
    knee, ankle = (centre(joint, own.get(f"{joint}_outer")) for joint in ("knee", "ankle"))
    left = leftward(marks, "pelvis_front", "hip_centre", "trochanter", "hip")
    if hip is not None and knee is not None and left is not None:
        # A lone marker on the outside is half a joint's width from the centre.
        inward = -sign * unit(across(left, unit(knee - hip))) * typical(length(knee - hip))
        knee = _best(knee + _KNEE_IN * inward, knee) if knee is own.get("knee_outer") else knee
        if ankle is not None and ankle is own.get("ankle_outer"):
            ankle = _best(ankle + _ANKLE_IN * inward, ankle)

    top, span = own.get("acromion"), leftward(marks, "acromion", "shoulder")
    pelvis = middle(marks, "pelvis_back", "pelvis_front", "hip_centre", "hip")
    if top is not None and span is not None and pelvis is not None:
        top = _best(
            top + _ACROMION_DOWN * typical(length(span)) * unit(across(pelvis - top, unit(span))), top
        )
    return {
        "hip": hip,
        "knee": knee,
        "ankle": ankle,
        "shoulder": centre("shoulder", top),
        "elbow": centre("elbow", own.get("elbow_outer")),
        "wrist": centre("wrist", *(own.get(n) for n in ("wrist_outer", "wrist_inner", "hand_wrist"))),
    }


def _ends(marks: Marks, side: str) -> dict[str, Vectors | None]:
    toe, inner, outer = (f"{side}_{part}" for part in ("toe", "toe_inner", "toe_outer"))
    ends = {"foot_index": _best(marks.get(toe), _mean(marks, inner, outer), *map(marks.get, (inner, outer)))}
    if HAND[side][0] not in marks and all(name in marks for name in HAND[side][1:]):
        ends["hand_wrist"] = marks.get(f"{side}_wrist")
    index, pinky = (_best(marks.get(f"{side}_{part}"), marks.get(HAND[side][knuckle]))
                    for part, knuckle in (("index", 5), ("pinky", 17)))  # fmt: skip
    thumbward = [marks.get(f"{side}_wrist_{part}") for part in ("outer", "inner")]
    if index is not None and pinky is None and thumbward[0] is not None and thumbward[1] is not None:
        pinky = index + thumbward[1] - thumbward[0]  # one marker on the hand: the wrist's two give its roll
    return ends | {"index": index, "pinky": pinky}


def _head(marks: Marks, below: Vectors | None) -> Marks:
    """Ears and a nose from a headband."""
    front = _best(middle(marks, "head_front"), marks.get("forehead"))
    back = middle(marks, "head_back", "head_side")
    left = leftward(marks, "head_front", "head_back", "head_side")
    if "nose" in marks or front is None or back is None or left is None or below is None:
        return {}
    size, centre = typical(length(left)), (front + back) / 2
    ahead = unit(across(front - back, unit(left)))
    nose = centre + size * (_NOSE_AHEAD * ahead + _NOSE_DOWN * _normal(left, ahead, below - centre))
    return {"left_ear": centre + left / 2, "right_ear": centre - left / 2, "nose": nose}
