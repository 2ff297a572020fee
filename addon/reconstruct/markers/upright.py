"""Which way is up among measured points."""

import numpy as np

from ...core import rotations
from ...core.arrays import UP, Bools, Floats, Vectors, across, angle_between, cross, length, unit
from ...core.gravity import AXES, Body, axis_label
from ...core.humanoid import SIDES
from .joint_centres import Marks, middle, typical

_MOST_TILT = np.radians(15)  # of a standing body from the axis that is up
_STRAIGHT = 0.95  # of the legs' and trunk's lengths, from ankles to shoulders
_FOOT_SLOPE = np.radians(22)  # the dip from ankle to toe on a flat foot
_LEVEL_ENOUGH = 0.1  # metres
_MOST_STANDING_LEAN, _LEAST_TRAVEL = np.radians(8), 1.0  # of a walker from plumb; metres that show a floor
# Added to an axis's doubt: few files have X or a negative axis up, and fewer still have none.
_RARE_AXIS, _NO_AXIS = 0.1, 0.15
_CHANGE = "Set Up Axis (--up-axis) if that is wrong."


def along_body(marks: Marks) -> Vectors | None:
    """(T, 3) from the body's lowest pair of joints to its highest."""
    levels = [m for part in ("ankle", "knee", "hip", "shoulder") if (m := middle(marks, part)) is not None]
    if len(levels) == 1 and "nose" in marks:
        levels.append(marks["nose"])
    return levels[-1] - levels[0] if len(levels) > 1 else None


def up_of(marks: Marks, times: Floats) -> tuple[Vectors, str]:
    """The direction, from points in metres, and a note that says so."""
    along = along_body(marks)
    if along is None or not (length(along) > 1e-6).any():
        return UP, f"Too little of the body shows which way is up, so Z was assumed. {_CHANGE}"
    # People are at their longest when they stand.
    tall = length(along) >= np.percentile(length(along)[length(along) > 1e-6], 75)
    standing, body = unit(np.median(along[tall], 0)), _body(marks, times, along)
    if body is None:
        name = max(AXES, key=lambda name: float(AXES[name] @ standing))
        is_tilted = angle_between(standing, AXES[name]) > _MOST_TILT and length(standing) > 0.5
    else:
        doubts = {n: body.doubt(axis) + _RARE_AXIS * (n not in "yz") for n, axis in AXES.items()}
        name = min(doubts, key=lambda name: doubts[name])
        standing = _plumb(body, standing)
        # As from a tilted camera. Only someone who stands straight shows it, on a floor that comes out level.
        is_tilted = (
            angle_between(standing, AXES[name]) > _MOST_TILT
            and not body.has_floor(AXES[name])
            and _straightness(marks, along, tall) > _STRAIGHT
            and body.climb(standing) < body.climb(AXES[name]) + _LEVEL_ENOUGH
            and body.doubt(standing) + _NO_AXIS < doubts[name]
        )
    if is_tilted:
        return standing, f"No axis points up, so the standing body was taken as upright. {_CHANGE}"
    return AXES[name], f"{axis_label(name)} was taken as up from the body. {_CHANGE}"


def _body(marks: Marks, times: Floats, along: Vectors) -> Body | None:
    hips, shoulders = middle(marks, "hip", "shoulder"), middle(marks, "shoulder", "hip")
    feet = [side for side in SIDES if f"{side}_ankle" in marks]
    if hips is None or shoulders is None or not feet:
        return None
    points = np.stack([value for name, value in marks.items() if "face_" not in name], 1)
    ankles = np.stack([marks[f"{side}_ankle"] for side in feet], 1)
    soles = [sole for side in feet if (sole := _sole(marks, side)) is not None]
    flat = np.stack(soles, 1) if soles else ankles[:, :0]
    body = Body(times, points, hips, 0.7 * hips + 0.3 * shoulders, along, ankles, flat)
    return body if len(body.rows) else None


def _sole(marks: Marks, side: str) -> Vectors | None:
    toe, heel, knee, ankle = (marks.get(f"{side}_{part}") for part in ("foot_index", "heel", "knee", "ankle"))
    if toe is not None and heel is not None:
        return toe - heel
    if toe is None or knee is None or ankle is None:
        return None
    return rotations.rotate(rotations.about(unit(cross(toe - ankle, knee - ankle)), _FOOT_SLOPE), toe - ankle)


def _straightness(marks: Marks, along: Vectors, tall: Bools) -> float:
    levels = [m for part in ("ankle", "knee", "hip", "shoulder") if (m := middle(marks, part)) is not None]
    return typical((length(along) / length(np.diff(levels, axis=0)).sum(0))[tall])


def _plumb(body: Body, standing: Vectors) -> Vectors:
    """A walker leans a little. The floor that the feet travel over shows by how much."""
    ground = across(body.hips[body.rows], standing)
    way = unit(ground[length(ground - ground[0]).argmax()] - ground[0])
    if np.ptp(ground @ way) < _LEAST_TRAVEL:
        return standing
    slope = np.polyfit(ground @ way, body.levels(standing), 1)[0]
    return unit(standing - slope * way) if abs(slope) < _MOST_STANDING_LEAN else standing
