"""Bakes pointing onto an armature, and checks the aim on Blender's evaluated pose."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ...blender.actions import playing_strips, push_down
from ...blender.armature import read_skeleton
from ...blender.baking import Bake, bake_motion, checked_rig, scene_rate
from ...blender.bone_map import map_for
from ...blender.controls import kept_controls
from ...blender.sampling import sample_matrices
from ...core import rotations
from ...core.arrays import Floats, Vectors, angle_between, dot, length, unit
from ...core.errors import PosebakeError
from ...core.rig import Rig
from ...core.settings import KeyingSettings
from ...retarget.controls.body import body_stance
from ...retarget.stance import Stance
from ..blending import Aim, Pointer, Solution
from ..body import body_of, finger_of
from ..examples import STROKE, Example
from ..sequence import Cue, perform
from ..settings import PointingSettings, TargetSettings

_PASSES = 5
_PREVIEW = "posebake_preview"
_GOOD, _POOR = np.radians([0.05, 0.5])


@dataclass(frozen=True)
class Target:
    place: Sequence[float] | bpy.types.Object  # in the world; an object is taken where it is at the stroke
    frame: int | None = None  # of the stroke; None follows on from the target before
    hold: float = TargetSettings.hold
    arm: str = TargetSettings.arm
    touch: bool = TargetSettings.touch


def aiming_stance(rig: Rig) -> Stance:
    return body_stance(rig)


def _carriers(armature: bpy.types.Object, stance: Stance, joints: list[str], frame: int) -> Floats:
    """(N, 4, 4) takes a point of the stance to where each joint's bone carries it in the world."""
    rig, axes, worlds = stance.rig, np.eye(4), []
    axes[:3, :3] = rotations.to_matrix(stance.frame)
    posed = sample_matrices(
        armature,
        [rig.bone_map[joint] for joint in joints],
        np.array([frame]),
        lambda: worlds.append(np.array(armature.matrix_world)),
    )[0]
    if not joints:
        return (worlds[0] @ axes)[None]
    posed = np.linalg.inv(worlds[0]) @ posed
    posed[:, :3, :3] = rotations.nearest_rotation(posed[:, :3, :3])  # the rest pose includes pose scale
    return worlds[0] @ posed @ np.linalg.inv(rig.rest[[rig.mapped[joint] for joint in joints]]) @ axes


def finger_in_world(armature: bpy.types.Object, rig: Rig, side: str, frame: int) -> tuple[Vectors, Vectors]:
    """The knuckle and the tip, on the bones that move the mesh."""
    stance = aiming_stance(rig)
    first, last, tip = finger_of(stance, side)
    base, end = _carriers(armature, stance, [first, last], frame)
    return (base @ [*stance.at(first), 1])[:3], (end @ [*tip, 1])[:3]


def _place(armature: bpy.types.Object, target: Target, frame: int) -> Vectors:
    item, places = target.place, []
    if isinstance(item, Sequence | np.ndarray):
        places.append(np.array(item, float))
    else:
        sample_matrices(
            armature, [], np.array([frame]), lambda: places.append(np.array(item.matrix_world)[:3, 3])
        )
    if not (np.abs(places[0]) < 1e9).all():
        raise PosebakeError("A target is not at a finite place.", "Give three ordinary numbers.")
    return places[0]


def _aim_at(
    armature: bpy.types.Object, stance: Stance, target: Target, frame: int, look: bool
) -> tuple[Aim, Vectors, Floats]:
    """The target as the hips see it at `frame`, its place in the world, and the matrix between the two."""
    place = _place(armature, target, frame)
    back = np.linalg.inv(_carriers(armature, stance, ["hips"] if stance.has("hips") else [], frame)[0])
    return Aim((back @ [*place, 1])[:3], target.arm, target.touch, look), place, back


def _bake(armature: bpy.types.Object, cues: list[Cue], name: str) -> Bake:
    motion, first = perform(cues, scene_rate(bpy.context.scene))
    # The arms are aimed on this very rig, so nothing may move them afterwards.
    settings = KeyingSettings(
        parts=frozenset({"upper_body", "hands"}), start_frame=first, keep_contacts=False
    )
    data = armature.animation_data
    if data and data.action and data.action.get(_PREVIEW):  # or previews would pile up as NLA strips
        bpy.data.actions.remove(data.action)
    return bake_motion(armature, motion, name, settings)


def preview_example(armature: bpy.types.Object, example: Example, start: int) -> Bake:
    frame = start + round(example.approach * scene_rate(bpy.context.scene))
    bake = _bake(armature, [Cue(example, frame, 0.4)], "Pointing preview")
    bake.action[_PREVIEW] = True
    return bake


def bake_pointing(
    armature: bpy.types.Object,
    examples: Sequence[Example],
    targets: Sequence[Target],
    look: bool = PointingSettings.look,
    push_to_nla: bool = False,
) -> tuple[Bake, list[str]]:
    """A new action for the upper body, and a line on each target. Earlier animation plays on below it."""
    rig, rate = checked_rig(armature), scene_rate(bpy.context.scene)
    pointer = Pointer(examples, aiming_stance(rig))
    aims, places, backs, solutions = [], [], [], []
    cues: list[Cue] = []
    following = 1 + round(rate)
    for target in targets:
        TargetSettings.read_from(target)  # refuses what is out of range
        frame = following if target.frame is None else target.frame
        if not -99_000 <= frame <= 1_000_000:
            raise PosebakeError(f"A stroke cannot be at frame {frame}.", "Give -99000 to 1000000.")
        aim, place, back = _aim_at(armature, pointer.stance, target, frame, look)
        if target.frame is None and not cues:  # start on frame 1, now that the approach can be timed
            frame = 1 + round(pointer.solve(aim).gesture.approach * rate)
            aim, place, back = _aim_at(armature, pointer.stance, target, frame, look)
        following = frame + round((target.hold + 0.9) * rate)
        places.append(place)
        backs.append(back)
        aims.append(aim)
        solutions.append(pointer.solve(aims[-1]))
        cues.append(Cue(solutions[-1].gesture, frame, target.hold))

    # Constraints, bendy spines and uneven scale move the finger, so measure it and aim off to match.
    for remaining in reversed(range(_PASSES)):
        bake, misses = _bake(armature, cues, "Pointing"), []
        for number, (aim, cue) in enumerate(zip(aims, cues, strict=True)):
            nudges, worst = {}, 0.0
            for side in cue.gesture.sides:
                finger = finger_in_world(armature, rig, side, cue.frame)
                error, miss = _error(*finger, places[number], solutions[number])
                nudges[side] = aim.nudges.get(side, np.zeros(3)) + backs[number][:3, :3] @ error
                worst = max(worst, miss)
            aims[number] = replace(aim, arm=cue.gesture.arm, nudges=nudges)
            misses.append(worst)
        if max(misses) < _GOOD or not remaining or bake.warnings:
            break
        try:
            gestures = [pointer.solve(aim).gesture for aim in aims]
        except PosebakeError:  # no nearer aim exists; the miss is reported
            break
        cues = [cue._replace(gesture=gesture) for cue, gesture in zip(cues, gestures, strict=True)]
        bpy.data.actions.remove(bake.action)
    if push_to_nla:
        push_down(armature, hold=not playing_strips(armature))

    lines, warnings = [], list(bake.warnings)
    for number, (cue, solution, miss) in enumerate(zip(cues, solutions, misses, strict=True), 1):
        verb = "touched" if solution.touches else "pointed at"
        arm = "both arms" if cue.gesture.arm == "both" else f"the {cue.gesture.arm} arm"
        lines.append(
            f"Target {number}: {verb} with {arm} at frame {cue.frame}, {np.degrees(miss):.2f} degrees off."
        )
        warnings += [f"Target {number}: {advice}" for advice in solution.advice]
        if miss > _POOR:
            warnings.append(f"Target {number}: The rig does not follow the aim. Check the arm's constraints.")
    return replace(bake, warnings=tuple(warnings)), lines


def _error(knuckle: Vectors, tip: Vectors, place: Vectors, solution: Solution) -> tuple[Vectors, float]:
    """From the ray, or a touching tip, to the target; and the angle that this makes at the knuckle."""
    ray, wanted = unit(tip - knuckle), place - knuckle
    if solution.touches:
        return place - tip, float(np.arctan2(length(place - tip), length(tip - knuckle)))
    return wanted - ray * dot(wanted, ray), float(angle_between(ray, wanted))


def example_rays(armature: bpy.types.Object, examples: Sequence[Example]) -> list[tuple[int, Vectors]]:
    """Each example's number, and (2, 3) a stretch of its ray in the armature's own space."""

    rig = read_skeleton(armature)  # not read_rig, whose update of the scene is unsafe while drawing
    stance = aiming_stance(replace(rig, bone_map=map_for(armature, rig), controls=kept_controls(armature)))
    rays: list[tuple[int, Vectors]] = []
    for side in {side for example in examples for side in example.sides}:
        body, numbers = body_of(stance, side), [n for n, e in enumerate(examples) if side in e.sides]
        placed = body.place(np.array([examples[n].rotations[STROKE] for n in numbers]))
        ends = np.stack([placed.knuckle, placed.tip + placed.ray * 0.6 * body.arm_length], 1)
        rays += zip(numbers, rotations.rotate(stance.frame, ends), strict=True)
    return rays
