"""Writes a Motion as VRM animation: VRMC_vrm_animation 1.0, in a binary glTF file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import LEFT, UP, Floats, Quaternions
from ..core.humanoid import INDEX
from ..core.motion import Motion
from ..retarget.face import mixed, shape_key_mixes
from .glb import Channel, Glb, w_last

EXTENSION = "VRMC_vrm_animation"
_Y_UP = rotations.about(LEFT, -np.pi / 2)
_EYES = ("leftEye", "rightEye")  # the format has no eye bones, but one gaze
_PRESETS = shape_key_mixes(
    ("aa", "ih", "ou", "ee", "oh", "happy", "angry", "sad", "surprised", "blinkLeft", "blinkRight")
)
_GAZE_ASIDE, _GAZE_UP = np.radians([30, 22])  # the turn for an eyeLook channel at 1


def with_face(motion: Motion, mixes: dict[str, dict[str, float]], shapes: dict[str, Floats]) -> Motion:
    """The motion with the face that a rig's shape keys show. `mixes` are the channels that drive each.

    Where the rig has a bone as well, each did half of the jaw or the gaze. Here one does the whole.
    """
    face: dict[str, Floats] = {}
    joints, turns = set(motion.joints), motion.rotations.copy()
    for name in sorted(shapes.keys() & mixes.keys()):
        raising = {channel: weight for channel, weight in mixes[name].items() if weight > 0}
        values = shapes[name]
        if "jawOpen" in raising and "jaw" in motion.joints:
            values = np.minimum(values * 2, 1)
            joints.discard("jaw")
        face |= {preset: values for preset, mix in _PRESETS.items() if mix == mixes[name] and len(mix) > 1}
        for channel in raising:
            face[channel] = np.maximum(face.get(channel, 0), values / sum(raising.values()))
    if any(channel.startswith("eyeLook") for channel in face):
        eyes = [INDEX[eye] for eye in _EYES]
        turns[:, eyes] = rotations.scaled(turns[:, eyes], 2)
    return replace(motion, rotations=turns, joints=frozenset(joints), face=face)


def write_vrma(path: Path, motion: Motion, name: str) -> None:
    """The skeleton is the performer's, in the T pose that the format asks for, with no turn in any node."""
    joints = [joint for joint in humanoid.JOINTS if joint not in _EYES]
    offsets = motion.offsets.copy()
    offsets[INDEX["hips"]] = UP * (motion.leg_length + motion.ankle_height)
    offsets = rotations.rotate(_Y_UP, offsets)
    nodes: list[dict[str, Any]] = [{"name": j, "translation": offsets[INDEX[j]].tolist()} for j in joints]
    for index, joint in enumerate(joints[1:], 1):
        nodes[joints.index(humanoid.PARENT[joint])].setdefault("children", []).append(index)
    tops = [0]

    def added(label: str) -> int:
        tops.append(len(nodes))
        nodes.append({"name": label})
        return tops[-1]

    channels: list[Channel] = [
        (index, "rotation", _in_file(motion.rotations[:, INDEX[joint]]))
        for index, joint in enumerate(joints)
        if joint in motion.joints
    ]
    if "hips" in motion.joints:
        channels.append((0, "translation", rotations.rotate(_Y_UP, motion.root)))
    extension: dict[str, Any] = {
        "specVersion": "1.0",
        "humanoid": {"humanBones": {joint: {"node": index} for index, joint in enumerate(joints)}},
    }
    for expression, weights in _expressions(motion.face).items():
        kind, node = "preset" if expression in _PRESETS else "custom", added(expression)
        extension.setdefault("expressions", {}).setdefault(kind, {})[expression] = {"node": node}
        channels.append((node, "translation", np.outer(weights, [1, 0, 0])))
    if (gaze := _gaze(motion)) is not None:
        between_eyes = offsets[[INDEX[eye] for eye in _EYES]].mean(0)
        extension["lookAt"] = {"node": added("lookAt"), "offsetFromHeadBone": between_eyes.tolist()}
        channels.append((tops[-1], "rotation", _in_file(gaze)))
    file = Glb(
        {
            "asset": {"version": "2.0", "generator": "Posebake"},
            "extensionsUsed": [EXTENSION],
            "extensions": {EXTENSION: extension},
            "scene": 0,
            "scenes": [{"nodes": tops}],
            "nodes": nodes,
        }
    )
    file.add_animation(
        name, motion.times, channels or [(0, "rotation", w_last(rotations.identity(len(motion.root))))]
    )
    file.write(path)


def _in_file(turns: Quaternions) -> Floats:
    return w_last(rotations.continuous(rotations.multiply(_Y_UP, turns, rotations.inverse(_Y_UP))))


def _expressions(face: dict[str, Floats]) -> dict[str, Floats]:
    """Presets, which any avatar can play; and under ARKit's names what no preset shows."""
    presets = {name: mix for name, mix in _PRESETS.items() if any(mix.get(c, 0) > 0 for c in face)}
    shown = {channel for mix in presets.values() for channel in mix if mix[channel] > 0}
    rest = {c: np.clip(face[c], 0, 1) for c in face if c not in shown and not c.startswith("eyeLook")}
    weights = {
        name: mixed(face, mix) for name, mix in presets.items()
    } | rest  # a preset that is given as such wins
    return {name: values for name, values in weights.items() if values.any()}


def _gaze(motion: Motion) -> Quaternions | None:
    """(T, 4) against the head: from the eyes' bones, or else from their channels."""
    if motion.joints.issuperset(_EYES):
        left_eye, right_eye = (motion.rotations[:, INDEX[eye]] for eye in _EYES)
        return rotations.slerp(left_eye, right_eye, 0.5)
    if not any(channel.startswith("eyeLook") for channel in motion.face):
        return None
    looks = shape_key_mixes(("lookLeft", "lookRight", "lookDown", "lookUp")).values()
    left, right, down, up = (mixed(motion.face, mix) for mix in looks)
    return rotations.multiply(
        rotations.about(UP, (left - right) * _GAZE_ASIDE), rotations.about(LEFT, (down - up) * _GAZE_UP)
    )
