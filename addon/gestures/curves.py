"""Series to a few keys: Savitzky-Golay smoothing, then Ramer-Douglas-Peucker."""

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import Floats, length, unit
from ..core.simplify import douglas_peucker
from .rhythm import Rhythm
from .signals import Signals, headings

Keys = list[list[float]]


def savitzky_golay(values: Floats, reach: int) -> Floats:
    """(T, N): each frame from a cubic through its neighbours. The ends use the first and last cubic."""
    reach = min(reach, (len(values) - 1) // 2)
    if reach < 2:
        return values
    powers = np.vander(np.arange(-reach, reach + 1.0), 4)
    fit = powers @ np.linalg.pinv(powers)
    smoothed = filters.windows(values, reach) @ fit[reach]
    smoothed[:reach], smoothed[-reach:] = fit[:reach] @ values[: len(fit)], fit[-reach:] @ values[-len(fit) :]
    return smoothed


def keys_of(values: Floats, clip: Signals, rhythm: Rhythm, tolerance: float) -> Keys:
    """[frame, value...] over the typical stretch, in the take's frames. A cycle is closed."""
    (start, end), rate = rhythm.typical, clip.motion.rate
    reach = round(min(0.12 * rate, (rhythm.period or np.inf) / 6))
    frames = np.linspace(start, end, round(end - start) + 1)
    smoothed = savitzky_golay(values.reshape(len(values), -1), reach)
    part = filters.resample(smoothed, np.arange(len(values), dtype=float), frames)
    if rhythm.period:
        part = part - np.linspace(-0.5, 0.5, len(part))[:, None] * (part[-1] - part[0])
        part[-1] = part[0]
    digits = 2 if tolerance >= 0.1 else 4
    table = np.column_stack([((frames - start) * clip.take.rate / rate).round(2), part.round(digits) + 0.0])
    return table[douglas_peucker(part, tolerance)].tolist()


def motion_keys(clip: Signals, rhythm: Rhythm, shown: set[str], home: list[int]) -> dict[str, object]:
    """The pose itself, for the joints behind the parameters in `shown`. `home` is the calm frames."""
    motion, (start, end) = clip.motion, rhythm.typical
    back = rotations.inverse(rotations.mean(headings(motion)[home]))
    local = motion.rotations.copy()
    local[:, 0] = rotations.multiply(back, local[:, 0])
    joints = set()
    for key, names in _joints_behind().items():
        joints |= set(names) & motion.joints if key in shown else set()
    turns = {
        joint: keys_of(_rotation_vectors(local[:, index]), clip, rhythm, 0.75)
        for index, joint in enumerate(humanoid.JOINTS)
        if joint in joints
    }
    origin = np.array([*motion.root[int(start), :2], motion.leg_length + motion.ankle_height])
    root = rotations.rotate(back, motion.root - origin) / motion.leg_length
    if rhythm.kind == "static":
        root = np.broadcast_to(np.median(root[int(start) : int(end) + 1], 0), root.shape)
    face = motion.face if "jaw.open" in shown else {}
    return {
        "start": int(clip.rows[int(start)]),
        "frames": round((end - start) * clip.take.rate / motion.rate, 2),
        "loop": rhythm.period is not None,
        "rotations": turns,
        "root": keys_of(root, clip, rhythm, 0.004) if "root.y_body" in shown else [[0, 0, 0, 0]],
        "face": {
            name: [[frame, min(max(value, 0), 1)] for frame, value in keys_of(values, clip, rhythm, 0.03)]
            for name, values in face.items()
            if values.max() > 0.05
        },
    }


def _rotation_vectors(turns: Floats) -> Floats:
    """Degrees, running on past half a turn rather than jumping."""
    turns = rotations.continuous(turns)
    return np.degrees(2 * np.arctan2(length(turns[:, 1:]), turns[:, 0]))[:, None] * unit(turns[:, 1:])


def _joints_behind() -> dict[str, tuple[str, ...]]:
    joints = {
        "body.rot": ("hips", *humanoid.SPINE),
        "head.rot": ("neck", "head"),
        "jaw.open": humanoid.FACE_JOINTS,
    }
    for side in humanoid.SIDES:
        joints[f"arm_{side}.rot"] = (f"{side}Shoulder", f"{side}UpperArm")
        joints[f"elbow_{side}.rot"] = (f"{side}LowerArm", f"{side}Hand")
        joints[f"wrist_{side}.rot"] = (f"{side}Hand", *humanoid.FINGER_JOINTS[side])
        joints[f"leg_{side}.rot"] = (f"{side}UpperLeg",)
        joints[f"knee_{side}.rot"] = (f"{side}LowerLeg", f"{side}Foot", f"{side}Toes")
    return joints
