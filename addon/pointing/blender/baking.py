"""Bakes pointing onto an armature, and checks the aim on Blender's evaluated pose."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ...blender.actions import playing_strips, push_down
from ...blender.armature import read_skeleton
from ...blender.baking import Bake, bake_motion, checked_rig, scene_rate
from ...blender.bone_map import map_for
from ...blender.controls import kept_controls
from ...core import rotations
from ...core.arrays import Bools, Floats, Ints, Vectors, across, angle_between, length, unit
from ...core.errors import PosebakeError
from ...core.rig import Rig
from ...core.settings import KeyingSettings
from ...retarget.controls.body import body_stance
from ...retarget.stance import Stance
from ..blending import Aim, Pointer
from ..body import body_of
from ..examples import STROKE, Example
from ..following import Hold, follow
from ..sequence import Cue, frames_held, perform
from ..settings import PointingSettings, TargetSettings
from .survey import survey

_PASSES = 5
_PREVIEW = "posebake_preview"
_GOOD, _POOR = np.radians([0.05, 0.5])


@dataclass(frozen=True)
class Target:
    place: Sequence[float] | bpy.types.Object  # in the world; an object is followed through the hold
    frame: int | None = None  # of the stroke; None follows on from the target before
    hold: float = TargetSettings.hold
    arm: str = TargetSettings.arm
    touch: bool = TargetSettings.touch


def aiming_stance(rig: Rig) -> Stance:
    return body_stance(rig)


def finger_in_world(armature: bpy.types.Object, rig: Rig, side: str, frame: int) -> tuple[Vectors, Vectors]:
    """The knuckle and the tip, on the bones that move the mesh."""
    knuckles, tips = survey(armature, aiming_stance(rig), (0, 0, 0), np.array([frame]), [side]).fingers[side]
    return knuckles[0], tips[0]


@dataclass
class _Plan:
    """One target, and how it is aimed at so far. There is an aim for each frame."""

    target: Target
    frames: Ints
    aims: list[Aim]
    hold: Hold

    @property
    def cue(self) -> Cue:
        return Cue(self.hold.arrival, int(self.frames[0]), self.target.hold, self.hold)


def _plans(
    armature: bpy.types.Object, pointer: Pointer, targets: Sequence[Target], look: bool
) -> list[_Plan]:
    def aims_at(target: Target, frames: Ints) -> list[Aim]:
        seen = survey(armature, pointer.stance, target.place, frames).seen_by_hips
        return [Aim(place, target.arm, target.touch, look) for place in seen]

    rate = scene_rate(bpy.context.scene)
    plans: list[_Plan] = []
    following = 1 + round(rate)
    for target in targets:
        TargetSettings.read_from(target)  # refuses what is out of range
        frame = following if target.frame is None else target.frame
        if not -99_000 <= frame <= 1_000_000:
            raise PosebakeError(f"A stroke cannot be at frame {frame}.", "Give -99000 to 1000000.")
        if target.frame is None and not plans:  # start on frame 1, now that the approach can be timed
            frame = 1 + round(pointer.solve(aims_at(target, np.array([frame]))[0]).gesture.approach * rate)
        following = frame + round((target.hold + 0.9) * rate)
        frames = frame + np.arange(frames_held(target.hold, rate))
        aims = aims_at(target, frames)
        plans.append(_Plan(target, frames, aims, follow(pointer, aims, rate)))
    return plans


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
    plans = _plans(armature, pointer, targets, look)
    # Constraints, bendy spines and uneven scale move the finger, so measure it and aim off to match.
    for remaining in reversed(range(_PASSES)):
        bake = _bake(armature, [plan.cue for plan in plans], "Pointing")
        misses = [_aim_off(armature, pointer.stance, plan) for plan in plans]
        if max(misses) < _GOOD or not remaining or bake.warnings:
            break
        try:
            holds = [follow(pointer, plan.aims, rate) for plan in plans]
        except PosebakeError:  # no nearer aim exists; the miss is reported
            break
        plans = [replace(plan, hold=hold) for plan, hold in zip(plans, holds, strict=True)]
        bpy.data.actions.remove(bake.action)
    if push_to_nla:
        push_down(armature, hold=not playing_strips(armature))

    lines, warnings = [], list(bake.warnings)
    for number, (plan, miss) in enumerate(zip(plans, misses, strict=True), 1):
        lines.append(f"Target {number}: {_summary(plan, miss)}")
        warnings += [f"Target {number}: {warning}" for warning in _warnings(plan, miss)]
    return replace(bake, warnings=tuple(warnings)), lines


def _aim_off(armature: bpy.types.Object, stance: Stance, plan: _Plan) -> float:
    """Changes the plan's aims to make up for how the keyed fingers miss. Returns the worst miss's angle."""
    hold, worst, errors = plan.hold, 0.0, {}
    found = survey(armature, stance, plan.target.place, plan.frames, hold.arrival.sides)
    for side, finger in found.fingers.items():
        error, misses = _error(*finger, found.places, hold.touches)
        errors[side] = (found.to_hips[:, :3, :3] @ error[..., None])[..., 0] * ~hold.lost[:, None]
        worst = max(worst, float(misses[~hold.lost].max()))
    # The target is taken anew, since one that the character carries has moved with the new keys.
    plan.aims = [
        replace(
            aim,
            target=place,
            arm=hold.arrival.arm,
            nudges={
                side: aim.nudges.get(side, 0) + errors[side][row] + aim.target - place for side in errors
            },
        )
        for row, (aim, place) in enumerate(zip(plan.aims, found.seen_by_hips, strict=True))
    ]
    return worst


def _error(knuckles: Vectors, tips: Vectors, places: Vectors, touches: Bools) -> tuple[Vectors, Floats]:
    """(N, 3) from the ray, or a touching tip, to the target; and (N,) its angle at the knuckle."""
    rays, wanted = unit(tips - knuckles), places - knuckles
    touching = np.arctan2(length(places - tips), length(tips - knuckles))
    errors = np.where(touches[:, None], places - tips, across(wanted, rays))
    return errors, np.where(touches, touching, angle_between(rays, wanted))


def _summary(plan: _Plan, miss: float) -> str:
    hold = plan.hold
    verb = "touched" if hold.touches[0] else "pointed at"
    arm = "both arms" if hold.arrival.arm == "both" else f"the {hold.arrival.arm} arm"
    start, off = f"{verb} with {arm} at frame {plan.frames[0]}", f"{np.degrees(miss):.2f} degrees off"
    if hold.departure is hold.arrival:
        return f"{start}, {off}."
    last = plan.frames[-1] if not hold.lost.any() else plan.frames[hold.lost.argmax() - 1]
    return f"{start} and followed to frame {last}, at most {off}."


def _warnings(plan: _Plan, miss: float) -> Iterator[str]:
    def stretch(flags: Bools) -> str:
        return f"Between frames {plan.frames[flags][0]} and {plan.frames[flags][-1]}"

    hold = plan.hold
    yield from hold.advice
    if hold.lost.any():
        remedy = "Shorten the hold, or turn the character."
        yield f"{stretch(hold.lost)} it is where the arm cannot point, so the arm waits. {remedy}"
    if hold.touches[0] and (too_far := ~hold.touches & ~hold.lost).any():
        yield f"{stretch(too_far)} it is out of reach, so the hand points. Move the character closer."
    if miss > _POOR:
        yield "The rig does not follow the aim. Check the arm's constraints."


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
