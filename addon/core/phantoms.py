"""Finds bodies, and parts of bodies, that the tracker invented.

It always draws a whole person. Shown a hand, it may fit a small body into it; shown legs, it may fold a
trunk into the picture above them. It claims to see those points, but its heat maps have no sharp peaks.
Darkness and distance also blunt them, so that alone rejects nothing.
"""

from dataclasses import replace

import numpy as np

from . import filters
from .arrays import Bools, Floats, angle_between, length, unit
from .keypoints import BODY
from .take import Take

_SHOULDERS, _ELBOWS, _WRISTS, _HIPS, _KNEES, _ANKLES = (
    [BODY.index(f"{side}_{part}") for side in ("left", "right")]
    for part in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")
)
_NOSE, _HEAD, _UPPER_BODY = BODY.index("nose"), slice(_SHOULDERS[0]), slice(_HIPS[0])
_FRAME = _SHOULDERS + _ELBOWS + _HIPS + _KNEES + _ANKLES  # not the wrists, which a lone hand also has

_BODY_SECONDS, _PART_SECONDS = 1.0, 0.2  # how far to either side a frame is judged with others
# Sharpness. An invented body's is about 0.5, a real one's 0.65 to 0.85, and 0.6 in the dark.
_BLUNT_BODY, _BLUNT_FACE, _BLUNT_SHOULDERS = 0.57, 0.6, 0.5
_SHORTEST_ARM = 0.36  # metres in the tracker's 3D, where it gives real people of any size 0.4 to 0.5
_TRUNK_JUMP, _TRUNK_SPEED = np.radians(25), np.radians(500)  # allowed in a step, and more for each second
_UNSTEADY_SHARE = 0.15  # of the steps, in which the body is lost or its trunk jumps
_MOSTLY_INVENTED = 2 / 3  # of a body's frames: then the rest stays only if it has a face
_MOSTLY_IF_NEVER_CLEAR = 0.4  # the same, for a body that is blunt and faceless throughout
_TRUNK_PER_LEG, _NOSE_PER_TRUNK = 0.5, 0.35  # a little short of the true shares


def without_phantoms(take: Take) -> tuple[Take, Bools]:
    """The take less what was invented, and (T,) the frames that lost their whole body."""
    invented, body = np.zeros(len(take.times), bool), take.select(BODY)
    rows = np.flatnonzero((body.confidence > 0).any(1))
    if take.exact or not len(rows) or not body.world.any():  # only MediaPipe's sharpness is known
        return take, invented
    found, rate = body.frames(rows), take.rate
    invented[rows] = _invented(found, np.diff(rows) > 1, rate)
    unreal = np.zeros(body.confidence.shape, bool)
    unreal[rows] = _folded_in(found, rate)
    own = [name for name in BODY if name in take.names]
    columns = [take.names.index(name) for name in own]
    confidence, sharpness = take.confidence.copy(), take.sharpness.copy()
    confidence[:, columns] *= ~(unreal[:, [BODY.index(name) for name in own]] | invented[:, None])
    sharpness[:, columns] *= ~invented[:, None]
    return replace(take, confidence=confidence, sharpness=sharpness), invented


def _neighbours(values: Floats, seconds: float, rate: float) -> Floats:
    """(T, W) the values about each. Mirrored at the ends, so that no one frame decides there."""
    reach = max(round(seconds * rate), 1)
    return filters.windows(np.pad(values, reach, mode="symmetric"), reach)[reach:-reach]


def _usual(values: Floats, seconds: float, rate: float) -> Floats:
    return np.median(_neighbours(values, seconds, rate), -1)


def _invented(body: Take, lost: Bools, rate: float) -> Bools:
    """(T,) blunt and faceless, and either misshapen or unsteady. `lost` (T - 1,) marks steps over a gap."""
    seen = body.confidence[:, _FRAME]
    sharpness = (seen * body.sharpness[:, _FRAME]).sum(1) / np.maximum(seen.sum(1), 1)
    blunt = _usual(sharpness, _BODY_SECONDS, rate) < _BLUNT_BODY
    faceless = _usual(body.confidence[:, _NOSE] * body.sharpness[:, _NOSE], _BODY_SECONDS, rate) < _BLUNT_FACE

    arms = length(body.world[:, _SHOULDERS + _ELBOWS] - body.world[:, _ELBOWS + _WRISTS]).sum(1) / 2
    misshapen = _usual(arms, _BODY_SECONDS, rate) < _SHORTEST_ARM
    trunk = body.world[:, _SHOULDERS].mean(1) - body.world[:, _HIPS].mean(1)
    jumps = angle_between(trunk[1:], trunk[:-1]) > _TRUNK_JUMP + _TRUNK_SPEED * np.diff(body.times)
    breaks = _neighbours(np.r_[0.0, jumps | lost], _BODY_SECONDS, rate).mean(-1)

    invented = blunt & faceless & (misshapen | (breaks > _UNSTEADY_SHARE))
    most = _MOSTLY_INVENTED if (~blunt | ~faceless).any() else _MOSTLY_IF_NEVER_CLEAR
    return invented | faceless if invented.mean() > most else invented


def _folded_in(body: Take, rate: float) -> Bools:
    """(T, 33) blunt points of a head or an upper body that the rest of the body puts outside the picture."""

    def outside(pixels: Floats) -> Bools:
        return (np.abs(pixels - body.centre) > np.array(body.picture_size) / 2).any(1)

    def blunt(points: list[int], limit: float) -> Bools:
        return _usual(body.sharpness[:, points].mean(1), _PART_SECONDS, rate) < limit

    shoulders, hips, knees, ankles = (body.image[:, p].mean(1) for p in (_SHOULDERS, _HIPS, _KNEES, _ANKLES))
    leg = length(hips - knees) + length(knees - ankles)
    faceless = blunt([_NOSE], _BLUNT_FACE)
    no_trunk = faceless & blunt(_SHOULDERS, _BLUNT_SHOULDERS) & (body.confidence[:, _KNEES].max(1) > 0.5)
    no_trunk &= outside(hips + unit(hips - knees) * (_TRUNK_PER_LEG * leg)[:, None])
    unreal = np.zeros(body.confidence.shape, bool)
    unreal[no_trunk, _UPPER_BODY] = True
    unreal[faceless & outside(shoulders + _NOSE_PER_TRUNK * (shoulders - hips)), _HEAD] = True
    return unreal
