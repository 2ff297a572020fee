"""Importing a drawing, baking a take onto it, and overriding its weights."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, PointerProperty, StringProperty

from ...blender.sidebar.bake_operator import why_bad_settings, why_no_input, why_wrong_mode
from ...blender.sidebar.declared import add_properties, draw_settings
from ...blender.sidebar.job_operator import JobOperator, allowed
from ...blender.sidebar.layout import (
    ToolPanel,
    failure_of,
    job_button,
    paragraph,
    path_field,
    report_box,
    report_text,
)
from ...blender.sidebar.properties import RELATIVE_PATH, absolute_path, user_folder
from ...blender.target import Remembered
from ...core.errors import PosebakeError
from ...core.jobs import Job, Progress
from ..settings import OWN_SETTINGS, PuppetOptions
from . import weights
from .weights import SHAPE, overrides, points_of, root_of, shapes_of, stored_skeleton

_FOX = Path(__file__).parents[1] / "characters/fox.svg"


def _root(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active object's puppet, or else the scene's only one."""
    if root := root_of(context.view_layer.objects.active):
        return root
    roots = [item for item in context.scene.objects if weights.ROOT in item]
    return roots[0] if len(roots) == 1 else None


def _bone_names(_: Any, context: bpy.types.Context, text: str = "") -> list[str]:
    root = _root(context)
    try:
        return list(stored_skeleton(root)["bone_names"]) if root else []
    except PosebakeError:
        return []


class PosebakePuppet(bpy.types.PropertyGroup):
    filepath: StringProperty(
        name="Drawing",
        description="An SVG with a skeleton group and an illustration group. Empty means the sample fox",
        subtype="FILE_PATH",
        **RELATIVE_PATH,
    )
    bone: StringProperty(
        name="Bone",
        description="The bone that the selected points should follow, named after its two joints",
        search=_bone_names,
        search_options=set(),
    )
    weight: FloatProperty(
        name="Weight",
        description="The bone's share of each point. The rest stays automatic; 0 frees it from the bone",
        default=1,
        min=0,
        max=1,
        subtype="FACTOR",
        options=set(),
    )
    replace: BoolProperty(
        name="Replace Earlier Bake",
        description="Remove the action that the puppet plays now. One that you have edited, renamed or "
        "used elsewhere is always kept",
        default=True,
        options=set(),
    )
    report: StringProperty(name="Report", description="What the last bake did", options={"HIDDEN"})


add_properties(PosebakePuppet, PuppetOptions, OWN_SETTINGS)


class POSEBAKE_OT_import_puppet(JobOperator):
    bl_idname = "posebake.import_puppet"
    bl_label = "Import Puppet"
    bl_description = "Add the drawing to the scene as curves, with a camera that frames it"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, "" if context.mode == "OBJECT" else "Switch to Object Mode.")

    def job(self, context: bpy.types.Context) -> Job[None]:
        from ..reading import read_puppet
        from .objects import add_puppet, camera_of

        chosen = context.scene.posebake_puppet.filepath
        path = absolute_path(chosen) if chosen.strip() else _FOX
        yield Progress(f"Reading {path.name}")
        root, context = add_puppet(read_puppet(path), path.stem), bpy.context
        context.scene.camera = context.scene.camera or camera_of(root)
        context.view_layer.update()
        for item in context.view_layer.objects:
            item.select_set(item == root)
        context.view_layer.objects.active = root


def _why_no_puppet(context: bpy.types.Context) -> str:
    return "" if _root(context) else "Import a puppet, or select one."


def _why_not_bake(context: bpy.types.Context) -> str:
    if context.scene.posebake.source == "ACTION":
        return "A puppet follows a clip or a take. Choose one as the source."
    return (
        _why_no_puppet(context)
        or why_no_input(context)
        or why_wrong_mode(context)
        or why_bad_settings(context)
    )


class POSEBAKE_OT_bake_puppet(JobOperator):
    bl_idname = "posebake.bake_puppet"
    bl_label = "Bake Puppet"
    bl_description = (
        "Key the clip or take chosen above onto the puppet, as one action at the scene's frame rate"
    )
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_bake(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        from ...blender.baking import scene_rate
        from ...core.workers import Workers
        from ...pipeline import load_noted_take
        from ..animation import animate
        from .keys import key_puppet, weights_of
        from .objects import read_back

        stored, chosen = context.scene.posebake, context.scene.posebake_puppet
        settings, extend, target = stored.settings(), stored.fit_scene, Remembered(_root(context))
        options = PuppetOptions(chosen.proportions, settings.smoothing, chosen.hide_below, settings.mirror)
        read_back(target.get())  # refuse before the long part
        with Workers() as workers:
            take, notes = yield from load_noted_take(
                stored.input_path(), settings, workers, user_folder("cache")
            )
        yield Progress("Keying the puppet")
        if reason := why_wrong_mode(bpy.context):
            raise PosebakeError("The mode changed during the bake.", reason)
        scene, root = bpy.context.scene, target.get()
        puppet, items = read_back(root)
        take = take.at_rate(settings.fps) if settings.fps else take
        animated = animate(puppet, take, options, weights_of(puppet, items), scene_rate(scene))
        action, kept = key_puppet(
            root, puppet, items, animated, settings.start_frame, scene.posebake_puppet.replace
        )
        last = settings.start_frame + len(animated.points) - 1
        if extend:
            scene.frame_end = max(scene.frame_end, last)
        summary = f'Baked frames {settings.start_frame} to {last} into the action "{action.name}".'
        scene.posebake_puppet.report = report_text(summary, (), [*kept, *notes])
        self.report({"INFO"}, summary)


class POSEBAKE_OT_puppet_render_setup(bpy.types.Operator):
    bl_idname = "posebake.puppet_render_setup"
    bl_label = "Set Up Render"
    bl_description = "Use the puppet's camera and size, a white world, and the Standard view for true colours"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_no_puppet(context))

    def execute(self, context: bpy.types.Context) -> set[str]:
        from .objects import set_up_render

        set_up_render(_root(context))
        return {"FINISHED"}


def _chosen_points(context: bpy.types.Context) -> list[tuple[bpy.types.Curve, list[Any]]]:
    """The selected points in Edit Mode; otherwise every point of the selected shapes."""
    root, editing = _root(context), context.mode == "EDIT_CURVE"
    items = [i for i in shapes_of(root) if (i.mode == "EDIT" if editing else i.select_get())] if root else []
    chosen = [
        (i.data, [p for p in points_of(i.data) if p.select_control_point or not editing]) for i in items
    ]
    return [(curve, points) for curve, points in chosen if points]


def _why_no_points(context: bpy.types.Context) -> str:
    return "" if _chosen_points(context) else "Select shapes, or some of their points in Edit Mode."


def _why_no_bone(context: bpy.types.Context) -> str:
    return "" if context.scene.posebake_puppet.bone in _bone_names(None, context) else "Choose a bone."


class POSEBAKE_OT_assign_puppet_weight(bpy.types.Operator):
    bl_idname = "posebake.assign_puppet_weight"
    bl_label = "Assign"
    bl_description = "Give the bone this weight on the selected points. Bake again to see it"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_no_points(context) or _why_no_bone(context))

    def execute(self, context: bpy.types.Context) -> set[str]:
        chosen = context.scene.posebake_puppet
        for curve, points in _chosen_points(context):
            weights.assign(curve, points, chosen.bone, chosen.weight)
        self.report({"INFO"}, "Bake the puppet again to see the new weights.")
        return {"FINISHED"}


class POSEBAKE_OT_reset_puppet_weights(bpy.types.Operator):
    bl_idname = "posebake.reset_puppet_weights"
    bl_label = "Reset"
    bl_description = "Return the selected points to automatic weights. Bake again to see it"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_no_points(context))

    def execute(self, context: bpy.types.Context) -> set[str]:
        for _, points in _chosen_points(context):
            weights.reset(points)
        return {"FINISHED"}


class POSEBAKE_OT_select_puppet_weights(bpy.types.Operator):
    bl_idname = "posebake.select_puppet_weights"
    bl_label = "Select"
    bl_description = "Select the points that have been assigned a weight for the bone"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(
            cls, _why_no_bone(context) if context.mode == "EDIT_CURVE" else "Enter Edit Mode on a shape."
        )

    def execute(self, context: bpy.types.Context) -> set[str]:
        for curve in (item.data for item in context.objects_in_mode if SHAPE in item):
            points = points_of(curve)
            for point, shares in zip(points, overrides(curve, points), strict=True):
                chosen = context.scene.posebake_puppet.bone in shares
                point.select_control_point = point.select_left_handle = point.select_right_handle = chosen
        return {"FINISHED"}


def _summary(context: bpy.types.Context) -> list[str]:
    """The selection's size, and its mean assigned weights."""
    shares = [entry for curve, points in _chosen_points(context) for entry in overrides(curve, points)]
    means = {name: sum(s.get(name, 0) for s in shares) / len(shares) for name in set().union(*shares)}
    heading = f"Points: {len(shares)}, assigned: {sum(map(bool, shares))}"
    return [heading, *(f"{means[name]:.2f} {name}" for name in sorted(means, key=lambda n: -means[n])[:5])]


class POSEBAKE_PT_puppet(ToolPanel):
    bl_label = "Puppet"

    def draw(self, context: bpy.types.Context) -> None:
        chosen, column = context.scene.posebake_puppet, self.layout.column()
        path_field(column, chosen, "filepath", "The fox", "Drawing")
        column.operator("posebake.import_puppet", icon="IMPORT")
        failure_of(column, "posebake.import_puppet")
        column.separator()
        column.label(text="Proportions")
        column.row().prop(chosen, "proportions", expand=True)
        draw_settings(column, chosen, "hide_below", "replace")
        job_button(self.layout, "posebake.bake_puppet", _why_not_bake(context), "OUTLINER_OB_CURVE")
        report_box(self.layout, "puppet", chosen.report)
        if _why_no_puppet(context):
            return
        self.layout.operator("posebake.puppet_render_setup", icon="SCENE")
        box = self.layout.box().column()
        box.label(text="Weights", icon="MOD_VERTEX_WEIGHT")
        box.prop(chosen, "bone", text="", placeholder="Bone", icon="BONE_DATA")
        box.prop(chosen, "weight")
        box.operator("posebake.assign_puppet_weight")
        row = box.row(align=True)
        row.operator("posebake.reset_puppet_weights")
        row.operator("posebake.select_puppet_weights")
        reason = _why_no_points(context)
        for line in [reason] if reason else _summary(context):
            paragraph(box, line)


CLASSES = (
    PosebakePuppet,
    POSEBAKE_OT_import_puppet,
    POSEBAKE_OT_bake_puppet,
    POSEBAKE_OT_puppet_render_setup,
    POSEBAKE_OT_assign_puppet_weight,
    POSEBAKE_OT_reset_puppet_weights,
    POSEBAKE_OT_select_puppet_weights,
    POSEBAKE_PT_puppet,
)


def register() -> None:
    bpy.types.Scene.posebake_puppet = PointerProperty(type=PosebakePuppet)


def unregister() -> None:
    del bpy.types.Scene.posebake_puppet
