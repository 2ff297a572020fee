"""New values for the keys of a stretch, from what retargeting gave before and after a correction.

Only the difference between the two is applied. What it leaves alone keeps the artist's edits, and the
place at which the whole bake locked each foot. What it changes markedly is replaced, edits and all.
"""

import numpy as np

from ..core import filters, rotations
from ..core.arrays import Floats, Quaternions, length, smoothstep

UNCHANGED = 1e-5  # radians, or leg lengths
_MARKED = np.radians([0.5, 3.0])  # over this range of change, earlier edits give way
_MARKED_SIGMA = 0.1  # seconds
_LEVER = 1 / 3  # leg lengths: a shift counts as the angle that moves the end of a bone so long


def _replaced(change: Floats, rate: float) -> Floats:
    frames = _MARKED_SIGMA * rate
    return filters.blur(filters.windows(smoothstep(change, *_MARKED), round(3 * frames)).max(-1), frames)


def spliced_turns(
    keyed: Quaternions, old: Quaternions, new: Quaternions, fade: Floats, rate: float
) -> Quaternions:
    """All are (T, 4). Where `fade` is 0, the result is `keyed`."""
    carried = rotations.multiply(new, rotations.inverse(old), keyed)
    wanted = rotations.slerp(carried, new, _replaced(rotations.angle_apart(old, new), rate))
    return rotations.continuous(rotations.slerp(keyed, wanted, fade))


def spliced_values(keyed: Floats, old: Floats, new: Floats, fade: Floats, rate: float, size: float) -> Floats:
    """The same for (T, N) locations, scales or shape keys. `size` is a leg's length in their units."""
    kept = 1 - _replaced(length(new - old) / (size * _LEVER), rate)
    return keyed + (new + (keyed - old) * kept[:, None] - keyed) * fade[:, None]


def in_step(values: Floats, keyed: Floats, mode: str) -> Floats:
    """Of the channel values that give the same rotations, those that go on from `keyed` at both ends."""
    if mode in ("QUATERNION", "AXIS_ANGLE"):
        twin = -values
    else:
        twin = values * np.where(np.arange(3) == "XYZ".index(mode[1]), -1, 1) + np.pi
    angles = {"QUATERNION": [0, 0, 0, 0], "AXIS_ANGLE": [1, 0, 0, 0]}.get(mode, [1, 1, 1])

    def nearest(row: int) -> Floats:
        turned = [
            v + 2 * np.pi * np.round((keyed[row] - v[row]) / (2 * np.pi)) * angles for v in (values, twin)
        ]
        return min(turned, key=lambda choice: float(np.abs(choice[row] - keyed[row]).sum()))

    # They differ only if the correction takes the bone the other way round. Then one step cannot be avoided.
    early, late = nearest(0), nearest(-1)
    return np.concatenate([early[: len(values) // 2], late[len(values) // 2 :]])
