"""Bakes a Motion onto an armature in the open scene."""

from dataclasses import dataclass, field, replace
from functools import partial

import bpy
import numpy as np

from ..core.animation import Animation
from ..core.errors import PosebakeError
from ..core.motion import Motion
from ..core.rig import Rig
from ..core.settings import KeyingSettings, RootSettings
from ..pipeline import Performance
from ..retarget.solve import retarget
from .actions import MADE_FOR, PLAYS_WITH, make_cyclic, playing_strips, push_down, retime_imported
from .adaptation import note_adaptation, with_adaptation
from .armature import read_rig
from .checking import check_bake
from .freeing import keep_constraints_on
from .keying import write_actions
from .layering import layer_over, meeting_shift, shifted
from .markers import clear_doubts, mark_doubts
from .matched_camera import add_matched_cameras
from .obstacles import what_hides
from .rehearsal import rehearsed
from .target import why_not_bakeable


@dataclass(frozen=True)
class Bake:
    action: bpy.types.Action  # the armature's; or the first mesh's, if no bone was keyed
    first_frame: int
    last_frame: int
    warnings: tuple[str, ...] = ()
    other_actions: tuple[bpy.types.Action, ...] = ()  # for shape keys
    armature: bpy.types.Object = None
    notes: tuple[str, ...] = ()  # on the input: what was assumed, and where the tracking is doubtful
    failure: str = ""  # cause and remedy, if the rig is grossly off the motion. It is the last warning too
    root: RootSettings = field(default_factory=RootSettings)  # for an export, if the rig has no root to key
    cameras: tuple[bpy.types.Object, ...] = ()  # those that `Settings.camera` added, the scene's first
    shift: tuple[tuple[float, ...], ...] = ((0, 0, 0),) * 2  # of its ends, to meet the animation under it

    @property
    def summary(self) -> str:
        frames = f'frames {self.first_frame} to {self.last_frame} into the action "{self.action.name}"'
        return f"Keyed {frames}, but the result is wrong." if self.failure else f"Baked {frames}."


def scene_rate(scene: bpy.types.Scene) -> float:
    return float(scene.render.fps / scene.render.fps_base)


def set_scene_rate(rate: float) -> None:
    """Use `rate`, snapped to the whole or NTSC rate that rounded timestamps stand for.

    The animations that came with the rig's file keep their length.
    """
    scene, whole = bpy.context.scene, max(round(rate), 1)
    base, before = whole / rate, scene_rate(scene)
    scene.render.fps = whole
    scene.render.fps_base = min((1.0, 1.001), key=lambda b: abs(b - base)) if abs(base - 1) < 0.002 else base
    retime_imported(scene_rate(scene) / before)


def checked_rig(armature: bpy.types.Object | None) -> Rig:
    """The mapped rig, or the reason why nothing can be baked onto `armature`."""
    if reason := why_not_bakeable(armature):
        raise PosebakeError(reason)
    return with_adaptation(read_rig(armature), armature)


def animation_for(
    armature: bpy.types.Object, rig: Rig, motion: Motion, settings: KeyingSettings, rate: float
) -> Animation:
    """The channels to key. A correction's stretch of an action is made by the same steps as the whole."""
    return rehearsed(armature, rig, settings, partial(retarget, motion, rig, settings, rate))


def bake_motion(
    armature: bpy.types.Object, motion: Motion, name: str, settings: KeyingSettings | None = None
) -> Bake:
    """Key `motion` into a new action at the scene's rate. Existing actions are kept."""
    settings, scene = settings or KeyingSettings(), bpy.context.scene
    rig = checked_rig(armature)
    frames, rate = round(motion.times[-1] * scene_rate(scene)) + 1, scene_rate(scene)
    layer = layer_over(armature, settings, frames, rate)
    shift, unmet = meeting_shift(armature, rig, motion, settings, layer, rate)
    animation = animation_for(armature, rig, shifted(motion, shift), settings, rate)
    writers = write_actions(armature, animation, name, settings.start_frame, settings.reduce_keys)
    if not writers:
        raise PosebakeError(next(what_hides(armature, rig, animation)))
    keep_constraints_on(armature, animation)
    last_frame = settings.start_frame + animation.frames - 1
    note_adaptation(writers[0].action, rig.adaptation)
    layers = {writer: layer_over(writer.owner, settings, frames, rate) for writer in writers}
    for writer in writers:
        if writer.owner != armature:
            writer.action[PLAYS_WITH], writer.action[MADE_FOR] = writers[0].action, writer.owner.name
        if settings.cycle:
            make_cyclic(writer.action, settings.start_frame, last_frame)
        # An active action would cover a new strip; and the parts that a mask leaves out should play on.
        if (
            settings.push_to_nla
            or layers[writer]
            or (writer.owner == armature and "body" not in settings.parts)
        ):
            push_down(writer.owner)
        writer.assign()
    verdict = check_bake(armature, rig, animation, settings.start_frame, settings.reduce_keys)
    for writer, own in layers.items():
        if own:
            own.push(writer.owner)
        elif settings.push_to_nla:
            push_down(writer.owner, hold=not playing_strips(writer.owner))
    scene.frame_set(scene.frame_current)
    warnings = (*unmet, *what_hides(armature, rig, animation), *animation.warnings, *verdict.warnings)
    return Bake(
        writers[0].action,
        settings.start_frame,
        last_frame,
        (*warnings, *filter(None, [verdict.failure])),
        tuple(writer.action for writer in writers[1:]),
        armature,
        (*animation.notes, layer.note) if layer else animation.notes,
        verdict.failure,
        RootSettings.read_from(settings),
        shift=tuple(map(tuple, shift.tolist())),
    )


def as_placed(performance: Performance, bake: Bake) -> Performance:
    """Where `bake` has put it, to meet the animation under it."""
    return replace(performance, motion=shifted(performance.motion, np.array(bake.shift)))


def bake_performance(armature: bpy.types.Object, performance: Performance, settings: KeyingSettings) -> Bake:
    scene = bpy.context.scene
    keyed = replace(settings, start_frame=settings.start_frame + round(performance.delay * scene_rate(scene)))
    bake = bake_motion(armature, performance.motion, performance.name, keyed)
    clear_doubts(scene)  # of an earlier bake
    if settings.markers and performance.quality and not settings.cycle:
        mark_doubts(scene, performance.quality, settings.start_frame, scene_rate(scene))
    if settings.camera:
        cameras, warnings = add_matched_cameras(
            as_placed(performance, bake), checked_rig(armature), keyed, scene_rate(scene)
        )
        bake = replace(bake, cameras=cameras, warnings=(*warnings, *bake.warnings))
    return replace(
        bake, warnings=(*performance.warnings, *bake.warnings), notes=(*performance.notes, *bake.notes)
    )
