"""A Motion from a schema entry alone."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import FORWARD, LEFT, UP, Floats, Vectors, length, unit
from ..core.errors import PosebakeError
from ..core.humanoid import INDEX
from ..core.keypoints import FACE_CHANNELS
from ..core.motion import Motion
from ..core.settings import Settings
from ..pipeline import Performance
from ..reconstruct.body.neutral import relaxed_pose
from .documents import is_number
from .schema import read_schema

LONGEST_SECONDS = 600
_PATTERN_SECONDS = {"cyclic": 1.0, "dynamic": 1.5, "static": 1.5}
_CANVAS_LEGS = 2.5 / 1024  # leg lengths in a canvas unit, for a person who about fills the picture


def _turns() -> dict[str, tuple[tuple[str, ...], Vectors]]:
    """Each angle's joints, and the axis of its positive direction in their parent's space."""
    turns = {
        "body.rot": (humanoid.SPINE, -FORWARD),
        "head.rot": (("neck", "head"), UP),
        "head.tilt": (("neck", "head"), -FORWARD),
        "head.nod": (("neck", "head"), LEFT),
    }
    for side, arm, leg in zip(humanoid.SIDES, humanoid.ARMS, humanoid.LEGS, strict=True):
        turns[f"arm_{side}.rot"] = (arm.upper,), FORWARD * humanoid.side_sign(side)
        turns[f"elbow_{side}.rot"] = (arm.lower,), arm.hinge
        turns[f"wrist_{side}.rot"] = (arm.end,), FORWARD * humanoid.side_sign(side)
        turns[f"leg_{side}.rot"] = (leg.upper,), -leg.hinge
        turns[f"knee_{side}.rot"] = (leg.lower,), leg.hinge
    return turns


_TURNS = _turns()
_SHIFTS = {"root.x_sway": 0, "root.y": 2}  # the axis that each moves the hips along
# The channels for a positive value, and those for a negative one.
_EXPRESSIONS = {
    "smile.intensity": ("mouthSmileLeft mouthSmileRight", ""),
    "eye.squint": ("eyeSquintLeft eyeSquintRight", ""),
    "jaw.open": ("jawOpen", ""),
    "brow_left.y": ("browOuterUpLeft", "browDownLeft"),
    "brow_right.y": ("browOuterUpRight", "browDownRight"),
    "cheek_left.y": ("cheekSquintLeft", ""),
    "cheek_right.y": ("cheekSquintRight", ""),
    "pupil_left.x": ("eyeLookOutLeft", "eyeLookInLeft"),
    "pupil_right.x": ("eyeLookInRight", "eyeLookOutRight"),
    "pupil_left.y": ("eyeLookDownLeft", "eyeLookUpLeft"),
    "pupil_right.y": ("eyeLookDownRight", "eyeLookUpRight"),
}
_FULL_GAZE, _FULL_JAW = 30, 24  # degrees


def load_gesture(
    path: Path, name: str, rate: float, settings: Settings | None = None
) -> tuple[Performance, bool]:
    """The gesture `name` of a schema, or its only one, at `rate` frames a second; and whether it loops."""
    entries, settings = read_schema(path)["gestures"], settings or Settings()
    if not name and len(entries) == 1:
        (name,) = entries
    if name not in entries:
        cause = (
            f"{path.name} has no gesture {name!r}." if name else f"{path.name} has {len(entries)} gestures."
        )
        raise PosebakeError(cause, f"Choose one as the action: {', '.join(map(repr, entries)):.400}.")
    if settings.start or settings.end:
        raise PosebakeError("A gesture is played whole.", "Give its range in the config, and export again.")
    try:
        motion, loops = gesture_motion(entries[name], rate, settings.fps), is_loop(entries[name])
    except PosebakeError as error:
        raise PosebakeError(f"Gesture {name!r} of {path.name}: {error}") from None
    remarks = ("It loops: the last frame repeats the first.",) if loops else ()
    return Performance(name, motion, rate, remarks=remarks), loops


def is_loop(entry: dict[str, Any]) -> bool:
    return bool(_part(entry, "_meta", "motion").get("loop", _kind(entry) == "cyclic"))


def gesture_motion(entry: dict[str, Any], rate: float, entry_rate: float = 0.0) -> Motion:
    """The entry's recorded motion, or else a pattern of its type with its magnitudes.

    It is stretched by up to half a frame, so that it ends on a frame of `rate` and a loop closes exactly.
    """
    meta, recorded = _part(entry, "_meta"), _part(entry, "_meta", "motion")
    if not recorded and "video" in entry:
        raise PosebakeError("It names a clip, as in a config.", "Export the config, and give its schema.")
    if not recorded and not any(name in entry for name in (*_TURNS, *_SHIFTS, *_EXPRESSIONS)):
        raise PosebakeError(
            "It has no parameter that moves a humanoid.", "Give it one, such as arm_left.rot."
        )
    entry_rate = entry_rate or _number(meta, "fps", 30.0)
    frames = _number(meta, "cycle_period_frames", _PATTERN_SECONDS[_kind(entry)] * entry_rate)
    frames = _number(recorded, "frames", frames)
    if entry_rate <= 0 or not 0 <= frames / entry_rate <= LONGEST_SECONDS:
        raise PosebakeError(f"It does not last 0 to {LONGEST_SECONDS} seconds.", "Export a shorter range.")
    phase = np.linspace(0, 1, max(round(frames / entry_rate * rate), 2) + 1)
    moments = phase * frames

    local = np.tile(relaxed_pose(), (len(phase), 1, 1))
    joints = _part(recorded, "rotations").keys() & INDEX.keys()
    for joint in joints:
        vectors = _sampled(recorded["rotations"][joint], 3, moments, joint)
        local[:, INDEX[joint]] = rotations.from_rotation_vector(np.radians(vectors))
    root = _sampled(recorded.get("root") or [[0, 0, 0, 0]], 3, moments, "root")
    face = {
        channel: _sampled(keys, 1, moments, channel)[:, 0].clip(0, 1)
        for channel, keys in _part(recorded, "face").items()
        if channel in FACE_CHANNELS
    }
    _apply_turns(entry, local, joints, _pattern(entry, phase))
    _apply_shifts(entry, root, phase)
    _apply_expressions(entry, face, len(phase))
    for joint, vectors in _face_turns(face).items():
        if joint not in joints:
            local[:, INDEX[joint]] = rotations.from_rotation_vector(np.radians(vectors))
            joints.add(joint)
    if is_loop(entry):  # an edited entry may no longer end where it starts
        gap = rotations.multiply(local[0], rotations.inverse(local[-1]))
        local = rotations.multiply(rotations.scaled(gap[None], phase[:, None]), local)
        root += phase[:, None] * (root[0] - root[-1])
        face = {name: (v + phase * (v[0] - v[-1])).clip(0, 1) for name, v in face.items()}

    root = (root + UP) * humanoid.LEG_LENGTH + UP * humanoid.ANKLE_HEIGHT
    keyed = frozenset((*humanoid.BODY_JOINTS, *joints))
    return _above_floor(Motion(rate, root, local, keyed, face=face))


def _part(data: dict[str, Any], *keys: str) -> dict[str, Any]:
    for key in keys:
        data = data.get(key, {})
        if not isinstance(data, dict):
            raise PosebakeError(f"Its {key} is not an object.", "Mend it, or export again.")
    return data


def _number(data: dict[str, Any], key: str, default: float = 0.0) -> float:
    value = default if data.get(key) is None else data[key]
    if not is_number(value) or abs(value) > 1e6:
        raise PosebakeError(f"Its {key} is {value!r:.40}.", "Give a number of at most a million.")
    return float(value)


def _kind(entry: dict[str, Any]) -> str:
    kind = str(entry.get("gesture_type", _part(entry, "_meta").get("gesture_type")))
    return kind if kind in _PATTERN_SECONDS else "dynamic"


def _sampled(keys: Any, width: int, moments: Floats, name: str) -> Floats:
    """(T, width) from keys of [frame, value...]."""
    try:
        table = np.array(keys, float)
    except (TypeError, ValueError, OverflowError):
        table = np.zeros(0)
    if table.shape[1:] != (width + 1,) or not (np.abs(table) < 1e6).all() or (np.diff(table[:, 0]) < 0).any():
        remedy = f"Give each a frame and {width} values, in order of time."
        raise PosebakeError(f"The keys of {name} are damaged.", remedy)
    return np.column_stack([np.interp(moments, table[:, 0], column) for column in table.T[1:]])


def _pattern(entry: dict[str, Any], phase: Floats) -> Floats:
    """0 at rest and 1 at the magnitude. A static gesture moves in and holds; others go out and back."""
    angle = np.pi * np.minimum(phase * 4, 1) if _kind(entry) == "static" else 2 * np.pi * phase
    return (1 - np.cos(angle)) / 2


def _gain(entry: dict[str, Any], name: str) -> float | None:
    """How far a number was edited from its measured value. None if there is no measurement to scale."""
    measured = _number(_part(entry, "_meta", "parameters", name), "value")
    if not _part(entry, "_meta", "motion"):
        return None
    if name not in entry or _number(entry, name) == measured:
        return 1.0
    return _number(entry, name) / measured if abs(measured) > 0.1 * abs(entry[name]) else None


def _apply_turns(entry: dict[str, Any], local: Floats, recorded: set[str], pattern: Floats) -> None:
    relaxed = relaxed_pose()
    for name, (joints, usual) in _TURNS.items():
        rows, gain, axis = [INDEX[joint] for joint in joints], _gain(entry, name), usual
        about = _part(entry, "_meta", "parameters", name)
        moved = rotations.to_rotation_vector(
            rotations.multiply(local[:, rows], rotations.inverse(relaxed[rows]))
        )
        # The head's three angles share their joints, so each scales only its own axis.
        own = moved * np.abs(axis) if name.startswith("head") else moved
        if gain is None and "value" not in about:  # a seed has replaced the measurement
            size, wanted = np.degrees(np.percentile(length(own.sum(1)), 95)), _number(entry, name)
            gain = wanted / size if size > 0.1 * abs(wanted) + 1e-3 else None
        if gain is None or recorded.isdisjoint(joints):
            direction = _number(about, "direction", 1)
            if "axis" in about and name.startswith(("arm", "wrist", "leg", "body")):
                given = _sampled([[0, *np.ravel(np.array(about["axis"], object))]], 3, np.zeros(1), name)[0]
                axis, direction = (unit(given), 1) if length(given) else (axis, direction)
            turn = rotations.about(axis, np.radians(_number(entry, name)) * direction * pattern / len(rows))
            local[:, rows] = rotations.multiply(turn[:, None], local[:, rows])
        elif gain != 1:
            moved += (gain - 1) * own
            local[:, rows] = rotations.multiply(rotations.from_rotation_vector(moved), relaxed[rows])


def _apply_shifts(entry: dict[str, Any], root: Vectors, phase: Floats) -> None:
    for name, axis in _SHIFTS.items():
        gains = _gain(entry, name), _gain(entry, f"{name}_body")
        if gains[0] is not None and gains[1] is not None:
            root[:, axis] *= gains[0] if gains[1] == 1 else gains[1]
            continue
        legs = _number(entry, name) * _CANVAS_LEGS
        legs = _number(entry, f"{name}_body", legs) if gains[1] is None else legs
        sways = name == "root.x_sway" and _kind(entry) == "cyclic"
        pattern = np.sin(2 * np.pi * phase) if sways else _pattern(entry, phase)
        root[:, axis] = legs * _number(_part(entry, "_meta", "parameters", name), "direction", 1) * pattern


def _apply_expressions(entry: dict[str, Any], face: dict[str, Floats], frames: int) -> None:
    """Face values are means, so one that has no curve, or was edited, is held throughout."""
    for name, (positive, negative) in _EXPRESSIONS.items():
        if name in entry and (
            _gain(entry, name) != 1 or face.keys().isdisjoint(f"{positive} {negative}".split())
        ):
            value = _number(entry, name) / (_FULL_GAZE if name.startswith("pupil") else 1)
            for channels, amount in ((positive, value), (negative, -value)):
                face.update({channel: np.full(frames, np.clip(amount, 0, 1)) for channel in channels.split()})


def _face_turns(face: dict[str, Floats]) -> dict[str, Vectors]:
    """Rotation vectors in degrees, for rigs that move the jaw and eyes with bones."""
    shares = [("jaw", "jawOpen", LEFT * _FULL_JAW)]
    for side in humanoid.SIDES:
        outward = UP * humanoid.side_sign(side)
        for way, axis in (("Out", outward), ("In", -outward), ("Down", LEFT), ("Up", -LEFT)):
            shares.append((f"{side}Eye", f"eyeLook{way}{side.title()}", axis * _FULL_GAZE))
    turns: dict[str, Vectors] = {}
    for joint, channel, full in shares:
        if channel in face:
            turns[joint] = turns.get(joint, 0) + face[channel][:, None] * full
    return turns


def _above_floor(motion: Motion) -> Motion:
    """The performer's proportions are not in the entry, so a crouch could push the feet through the floor."""
    ankles = motion.positions()[:, [INDEX[leg.end] for leg in humanoid.LEGS], 2].min(1)
    return replace(motion, root=motion.root + np.maximum(motion.ankle_height - ankles, 0)[:, None] * UP)
