"""How a recording lies in its file: which way is up, and whether its axes are left-handed."""

from dataclasses import replace

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import FORWARD, LEFT, UP, Quaternions, Vectors, angle_between, cross, dot, unit
from ..core.gravity import AXES, Body, axis_label
from ..core.recording import Recording
from .stance import Stance

_SAME_AXIS = 0.3  # radians
# By how much another way up must be less doubtful. The rest pose's has the benefit of the doubt, since
# swimmers, fliers and sleepers are animated too; but less so against the scene's up, or a floor it lacks.
_OPEN_MARGIN, _OTHER_MARGIN = 0.5, 1.3
_BENT, _STRAIGHT = 0.1, 0.25  # sines of the knees' mean bend: clearly to one side, and still open to doubt
_TOES_BACK, _TOES_AHEAD = -0.3, 0.1  # cosines between a resting foot and forward


def file_axes(recording: Recording) -> dict[str, Vectors]:
    """What the values of Up Axis mean, in the armature's space."""
    to_armature = np.linalg.pinv(recording.rig.world[:3, :3]) if recording.in_scene else np.eye(3)
    return {name: unit(to_armature @ axis) for name, axis in AXES.items()}


def animation_frame(recording: Recording, stance: Stance, up: Vectors | None) -> tuple[Quaternions, str]:
    """The character's axes while it moves, and a note if up had to be worked out."""
    frame, note = rotations.multiply(stance.frame, stance.righting), ""
    if up is None:
        up, note = _found_up(recording, stance, rotations.rotate(frame, UP))
    return rotations.multiply(rotations.rotation_between(rotations.rotate(frame, UP), up), frame), note


def _found_up(recording: Recording, stance: Stance, usual: Vectors) -> tuple[Vectors, str]:
    scene_up = unit(np.linalg.pinv(recording.rig.world[:3, :3])[:, 2])
    rest_up, mapped = rotations.rotate(stance.frame, UP), stance.rig.mapped
    top = next((joint for joint in ("head", "neck", *humanoid.SPINE[::-1]) if joint in mapped), "")
    if not top or "hips" not in mapped:
        return usual, ""
    along = recording.heads[:, mapped[top]] - recording.heads[:, mapped["hips"]]
    if not stance.legs:  # nothing stands, so only a rest pose that was stored lying down can be told
        moving_up = unit(along).mean(0)
        is_lying = angle_between(rest_up, scene_up) > _SAME_AXIS
        return (scene_up if is_lying and moving_up @ scene_up > max(moving_up @ usual, 0.5) else usual), ""
    body = _body(recording, stance, mapped[top])
    axes = file_axes(recording)
    is_floating = not body.has_floor(usual)
    choices = [(usual, 0.0), (scene_up, _OPEN_MARGIN), (rest_up, _OPEN_MARGIN)]
    for axis in axes.values():
        is_open = is_floating and (body.has_floor(axis) or not body.travels)
        # Stood on end, a sleeper or a swimmer would look well balanced too, but would not walk.
        is_likely = is_open or axis @ usual < -0.5 or body.walks_across(axis)
        if body.has_floor(axis) or (is_likely and body.stands_along(axis)):
            choices.append((axis, _OPEN_MARGIN if is_open else _OTHER_MARGIN))
    up = min(choices, key=lambda choice: body.doubt(choice[0]) + choice[1])[0]
    if angle_between(up, usual) < _SAME_AXIS or (recording.in_scene and angle_between(up, scene_up) < 1e-3):
        return up, ""
    name = max(axes, key=lambda name: float(axes[name] @ up))
    return (
        up,
        f"{axis_label(name)} was taken as up from the motion. Set Up Axis (--up-axis) if that is wrong.",
    )


def _body(recording: Recording, stance: Stance, top: int) -> Body:
    mapped, heads = stance.rig.mapped, recording.heads
    scale = humanoid.LEG_LENGTH / stance.leg_length
    feet = [mapped[leg.end] for leg in stance.legs]
    hips = heads[:, [mapped[leg.upper] for leg in stance.legs]].mean(1) * scale
    high, ankles = heads[:, top] * scale, heads[:, feet] * scale
    return Body(
        np.arange(len(heads)) / recording.rate,
        heads[:, [mapped[joint] for joint in humanoid.BODY_JOINTS if joint in mapped]] * scale,
        hips,
        0.75 * hips + 0.25 * high,
        high - ankles.mean(1),
        ankles,
        rotations.rotate(recording.turns[:, feet], rotations.rotate(stance.frame, FORWARD)),
    )


def is_left_handed(recording: Recording, stance: Stance) -> bool:
    """Whether knees bend, and toes point, to the back. A bird's legs do only the first."""
    if len(stance.legs) < 2:
        return False
    rig, left = stance.rig, rotations.rotate(stance.frame, LEFT)
    bends, toes = [], []
    for side, leg in zip(humanoid.SIDES, humanoid.LEGS, strict=True):
        thigh, shin, foot = (rig.mapped[joint] for joint in leg[:3])
        hip, knee, ankle = (recording.heads[:, bone] for bone in (thigh, shin, foot))
        hinge = cross(unit(knee - hip), unit(ankle - knee))
        bends.append(dot(hinge, rotations.rotate(recording.turns[:, thigh], left)).mean())
        toe = rig.heads[rig.mapped[f"{side}Toes"]] if stance.has(f"{side}Toes") else rig.tails[foot]
        toes.append(unit(toe - rig.heads[foot]) @ rotations.rotate(stance.frame, FORWARD))
    bend, ahead = np.mean(bends), np.mean(toes)
    has_toes = stance.has("leftToes", "rightToes")  # an importer may point a last bone anywhere
    return bool(
        (bend < -_BENT and ahead < _TOES_AHEAD) or (has_toes and ahead < _TOES_BACK and bend < _STRAIGHT)
    )


def mirrored(recording: Recording, normal: Vectors) -> Recording:
    """Reflected in the plane through the origin across the unit `normal`. Bones keep their names."""
    mirror, rest = np.eye(3) - 2 * np.outer(normal, normal), recording.rig.rest.copy()
    rest[:, :3] = mirror @ rest[:, :3]
    rest[:, :3, 0] *= -1  # each bone's own axes stay right-handed
    turns = np.concatenate([recording.turns[..., :1], -recording.turns[..., 1:] @ mirror], -1)
    return replace(
        recording, rig=replace(recording.rig, rest=rest), heads=recording.heads @ mirror, turns=turns
    )
