"""The Bake button."""

import os
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from ...core.errors import PosebakeError
from ...core.jobs import Job, Progress
from ...core.settings import Settings
from ...features import FIX
from ..target import Remembered, active_armature, token_of, why_not_bakeable
from . import backdrop, job_operator, per_clip
from .camera import remember_views
from .clock import Clock, clip_clock, played_clock
from .job_operator import JobOperator, allowed
from .messages import in_frames, report_text, without_flags
from .properties import VERSION, absolute_path, user_folder
from .views import chosen_views, why_no_views

if TYPE_CHECKING:
    from ...core.rig import Rig
    from ...pipeline import Performance
    from ..baking import Bake

_NO_END = 1e9  # seconds


def _why_no_action(context: bpy.types.Context) -> str:
    stored = context.scene.posebake
    source = stored.source_armature
    if source is None or context.scene.objects.get(source.name) != source:
        return "Choose a source armature."
    if source == active_armature(context):
        return f"{source.name} is the source. Select the armature to bake onto."
    return "" if stored.input_action() else f"{source.name} plays no action. Choose one."


def why_no_input(context: bpy.types.Context) -> str:
    if context.scene.posebake.source == "ACTION":
        return _why_no_action(context)
    path = context.scene.posebake.input_path()
    if path is None:
        if context.scene.posebake.source == "MOVIE_CLIP":
            return "Choose or open a movie clip."
        return "Choose a video, or drop one on the viewport."
    there = os.path.exists(path.parent if "#" in path.stem else path)  # noqa: PTH110 (never raises)
    return why_no_views(context) if there else f"{path.name} is not there. Choose it again."


def why_bad_settings(context: bpy.types.Context) -> str:
    try:
        context.scene.posebake.settings()
    except PosebakeError as error:
        return str(error)
    return ""


def why_wrong_mode(context: bpy.types.Context) -> str:
    """Edit, sculpt and paint modes have undo steps of their own, which would not take a bake back."""
    if context.mode in ("OBJECT", "POSE"):
        return ""
    return "A bake could not be undone in this mode. Switch to Object or Pose Mode."


def why_not_bake(context: bpy.types.Context) -> str:
    return (
        why_no_input(context)
        or why_not_bakeable(active_armature(context))
        or why_wrong_mode(context)
        or why_bad_settings(context)
    )


class POSEBAKE_OT_bake(JobOperator):
    bl_idname = "posebake.bake"
    bl_label = "Bake"
    bl_description = "Key the motion of the source onto the active armature, in a new action"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, why_not_bake(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        wanted = (Remembered(active_armature(context)), context.scene.posebake.settings())
        return bake_into_scene(self, [wanted])

    def reworded(self, text: str) -> str:
        clock = clip_clock(bpy.context.scene.posebake)
        return in_frames(without_flags(text), clock.frame, clock.frame)


def load_source(settings: Settings, rig: "Rig | None" = None) -> Job["Performance"]:
    """What the top of the sidebar names: a file, with its action or map, or an action."""
    # Imported on first use, to keep Blender's start quick.
    from ...formats.map_file import read_source_map
    from ...pipeline import corrected
    from ..inputs import load_action, load_input

    stored, corrections = bpy.context.scene.posebake, _source_of(settings).corrections()
    if (path := stored.input_path()) is None:
        performance = load_action(stored.source_armature, stored.input_action(), settings)
        return _ready(corrected(performance, corrections, settings))
    action = stored.file_action.strip() if stored.holds_actions() else ""
    names = read_source_map(absolute_path(given)) if (given := stored.input_map()) else None
    return load_input(
        path,
        settings,
        user_folder("cache"),
        rig,
        action,
        names,
        views=chosen_views(stored),
        corrections=corrections,
    )


def _source_of(settings: Settings, take: Path | None = None) -> Any:
    """The clip and person that corrections belong to: of the sidebar's source, or else of `take`."""
    stored, source = bpy.context.scene.posebake, FIX.module("blender.baking").Source
    if (path := take or stored.input_path()) is None:
        return source.of_action(stored.input_action())
    return source.of_file(
        path, stored.file_action.strip() if stored.holds_actions() and not take else "", settings
    )


def _ready(performance: "Performance") -> Job["Performance"]:
    yield Progress("Reading the action")
    return performance


def bake_into_scene(
    operator: bpy.types.Operator, wanted: list[tuple[Remembered, Settings]], take: Path | None = None
) -> Job[None]:
    """Bake the sidebar's source, or else `take`, onto each armature.

    The scene changes only once all of the tracking is done.
    """
    from ..baking import as_placed, bake_performance, checked_rig, scene_rate
    from ..inputs import load_input
    from ..matched_camera import views_of
    from ..replacing import bake_replacing

    # Every load is set up before the first runs: the artist may choose another source meanwhile.
    stored = bpy.context.scene.posebake
    path, loads, performances = take or stored.input_path(), [], []
    sources = [_source_of(settings, take) for _, settings in wanted]
    replaces, clock = stored.replaces(operator), played_clock(stored) if take else clip_clock(stored)
    lays_over = stored.lay_over and stored.range_on_timeline and not take
    for target, settings in wanted:
        rig = checked_rig(target.get())
        loads.append((load_input(take, settings, None, rig) if take else load_source(settings, rig), rig))
    for (load, rig), (target, settings) in zip(loads, wanted, strict=True):
        performances.append((yield from _watched(load, target, rig, settings, [t for t, _ in wanted])))
    while why_wrong_mode(bpy.context):  # the artist has gone on working meanwhile
        yield Progress("Waiting for Object Mode", 1.0)

    for target, _ in wanted:
        checked_rig(target.get())
    scene, summaries, warnings, notes = bpy.context.scene, list[str](), list[str](), list[str]()
    for (target, settings), performance, source in zip(wanted, performances, sources, strict=True):
        is_first = not summaries  # of several people, whom the camera is matched to
        own = replace(settings, camera=settings.camera and is_first)
        bake = bake_replacing(
            target.get(),
            " ".join([source.key, *_kind_of_layer(settings, lays_over)]),
            partial(bake_performance, target.get(), performance, own),
            replaces,
            (settings.start, settings.end or _NO_END),
        )
        if is_first:
            keyed = replace(settings, start_frame=bake.first_frame)
            views = views_of(
                as_placed(performance, bake), checked_rig(target.get()), keyed, scene_rate(scene)
            )
            remember_views(scene, views, target.get())
        if scene.posebake.fit_scene:
            scene.frame_end = max(scene.frame_end, bake.last_frame)
        summaries.append(bake.summary)
        warnings += bake.warnings
        notes += _notes_in_frames(bake, performance, clock, Clock(settings.start_frame, scene_rate(scene)))
        # A cycle is cut, turned and retimed, so the clip would not be in step with it.
        backdrop.remember(
            scene, path, None if settings.cycle else performance.take, target.get(), bake, settings
        )
        source.record(bake, performance, settings)
        source.note_shown(scene, bake)
        told = without_flags(" ".join([bake.summary, *bake.warnings]))
        operator.report({"WARNING" if bake.warnings else "INFO"}, told)
    if len({target.get().matrix_world.translation.to_tuple(3) for target, _ in wanted}) > 1:
        notes.append("Put these armatures on one spot to see the people at their true places.")
    stored = scene.posebake
    stored.report, stored.version = report_text(" ".join(summaries), warnings, notes), VERSION
    stored.report_of, stored.is_report_stale = token_of(bake.action), False
    per_clip.note_baked(stored)


def _kind_of_layer(settings: Settings, lays_over: bool) -> list[str]:
    """A bake replaces only its like, and never what it is laid over."""
    if "body" not in settings.parts:
        return sorted(settings.parts)
    return ["range"] if lays_over and (settings.start or settings.end) else []


def _watched(
    load: Job["Performance"], target: Remembered, rig: "Rig", settings: Settings, needed: list[Remembered]
) -> Job["Performance"]:
    """In a window, `target` moves roughly meanwhile."""
    from .rough_preview import RoughPreview

    with closing(load), closing(RoughPreview(target, rig, settings)) as preview:
        if job_operator.running:
            # Whatever the artist does next must meet the armature's own pose.
            job_operator.running.before_input = preview.close
        try:
            while True:
                progress = next(load)
                for other in needed:
                    other.get()  # stop as soon as one is deleted, not after minutes of tracking
                if job_operator.running:
                    preview.see(progress)
                yield progress
        except StopIteration as done:
            performance: Performance = done.value
            return performance


def _notes_in_frames(bake: "Bake", performance: "Performance", of_clip: Clock, of_take: Clock) -> list[str]:
    def frames(span: tuple[float, float]) -> str:
        return f"frames {of_take.frame(span[0])} to {of_take.frame(span[1])}"

    quality = performance.quality
    exact = dict(zip(quality.lines(), quality.lines(frames), strict=True)) if quality else {}
    return [in_frames(exact.get(note, note), of_clip.frame, of_take.frame) for note in bake.notes]


CLASSES = (POSEBAKE_OT_bake,)
