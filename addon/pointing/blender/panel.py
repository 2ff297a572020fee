"""The Pointing panel: a list of targets, their bake, and the library of examples."""

from dataclasses import replace
from typing import Any

import bpy

from ...blender.sidebar.bake_operator import load_source, why_bad_settings, why_no_input, why_wrong_mode
from ...blender.sidebar.declared import draw_settings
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
from ...blender.target import why_not_bakeable
from ...core.errors import PosebakeError
from ...core.jobs import Job, Progress
from .state import MADE_HERE, pointing_armature


def _why_not_editable(context: bpy.types.Context) -> str:
    stored = context.scene.posebake_pointing
    return str(stored.contents()[1]) if stored.path() else "Name a library file to keep your own examples in."


def _why_no_example(context: bpy.types.Context) -> str:
    return "" if context.scene.posebake_pointing.example else "Select an example."


def _why_no_armature(context: bpy.types.Context) -> str:
    return why_not_bakeable(pointing_armature(context)) or why_wrong_mode(context)


def why_not_point(context: bpy.types.Context) -> str:
    stored = context.scene.posebake_pointing
    examples, problem = stored.contents()
    if not examples:
        return str(problem or "The library has no examples. Add some, or clear its name to use the starter.")
    return _why_no_armature(context) or ("" if stored.targets else "Add a target.")


def _demonstrated(context: bpy.types.Context) -> Job[list[Any]]:
    """The gestures in the main panel's source, within its range."""
    from ..examples import examples_in

    performance = yield from load_source(context.scene.posebake.settings())
    return examples_in(performance.motion, performance.name)


def _splice(start: int, count: int, new: list[Any], report: str) -> None:
    """Write the library with `new` in place of `count` examples from `start`."""
    from ..library import write_library

    if reason := _why_not_editable(bpy.context):
        raise PosebakeError(reason)
    stored = bpy.context.scene.posebake_pointing
    examples = list(stored.contents()[0])
    examples[start : start + count] = new
    write_library(examples, stored.path())
    if examples:
        stored.example = str(min(start, len(examples) - 1))
    stored.report = report


class _Step(JobOperator):
    """Work that is over at once. Subclasses give `run`."""

    def run(self, context: bpy.types.Context, stored: Any) -> None:
        raise NotImplementedError

    def job(self, context: bpy.types.Context) -> Job[None]:
        self.run(context, context.scene.posebake_pointing)
        nothing: tuple[Progress, ...] = ()
        yield from nothing


class POSEBAKE_OT_add_examples(JobOperator):
    bl_idname = "posebake.add_examples"
    bl_label = "Add"
    bl_description = (
        "Cut the source at the top of the sidebar into gestures, and add them to the library file"
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_editable(context) or why_no_input(context) or why_bad_settings(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        new = yield from _demonstrated(context)
        _splice(
            len(bpy.context.scene.posebake_pointing.contents()[0]), 0, new, f"Examples added: {len(new)}."
        )


class POSEBAKE_OT_replace_example(JobOperator):
    bl_idname = "posebake.replace_example"
    bl_label = "Replace"
    bl_description = "Put the source's most similar gesture in this example's place, in the library file"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_editable(context) or _why_no_example(context) or why_no_input(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        from ...core.rotations import angle_apart
        from ..examples import STROKE

        stored = context.scene.posebake_pointing
        number, library = int(stored.example), stored.library
        old = stored.contents()[0][number]
        found = yield from _demonstrated(context)
        if bpy.context.scene.posebake_pointing.library != library:
            raise PosebakeError("Another library was chosen meanwhile.", "Replace the example again.")
        new = min(found, key=lambda e: float(angle_apart(e.rotations[STROKE], old.rotations[STROKE]).sum()))
        _splice(number, 1, [new], f"Replaced {old.name} with {new.name}.")


class _Edit(_Step):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_editable(context) or _why_no_example(context))


class POSEBAKE_OT_delete_example(_Edit):
    bl_idname = "posebake.delete_example"
    bl_label = "Delete"
    bl_description = "Take this example out of the library file. Undo does not bring it back"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return context.window_manager.invoke_confirm(self, event)

    def run(self, context: bpy.types.Context, stored: Any) -> None:
        _splice(int(stored.example), 1, [], f"Deleted {stored.contents()[0][int(stored.example)].name}.")


class POSEBAKE_OT_mirror_example(_Edit):
    bl_idname = "posebake.mirror_example"
    bl_label = "Mirror"
    bl_description = "Add a copy of this example for the other arm"

    def run(self, context: bpy.types.Context, stored: Any) -> None:
        old = stored.contents()[0][int(stored.example)]
        new = replace(old.mirrored(), name=f"{old.name} mirrored")
        _splice(int(stored.example) + 1, 0, [new], f"Added {new.name}.")


class POSEBAKE_OT_preview_example(_Step):
    bl_idname = "posebake.preview_example"
    bl_label = "Preview"
    bl_description = "Key this example on the active armature and go to its stroke. Undo takes it away"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_no_example(context) or _why_no_armature(context))

    def run(self, context: bpy.types.Context, stored: Any) -> None:
        from ...blender.baking import scene_rate
        from .baking import preview_example

        scene, example = context.scene, stored.contents()[0][int(stored.example)]
        bake = preview_example(pointing_armature(context), example, scene.frame_start)
        scene.frame_set(bake.first_frame + round(example.approach * scene_rate(scene)))
        stored.report = f"{example.name} plays on frames {bake.first_frame} to {bake.last_frame}."


class POSEBAKE_OT_add_target(_Step):
    bl_idname = "posebake.add_target"
    bl_label = "Add Target"
    bl_description = (
        "Point at the selected object. With none, add an empty to point at: ahead of the character, or at "
        "the 3D cursor if you have placed that"
    )
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: bpy.types.Context, stored: Any) -> None:
        import numpy as np

        from .placing import add_marker, new_place

        scene, armature = context.scene, pointing_armature(context)
        rate = scene.render.fps / scene.render.fps_base
        free = [target.frame + round((target.hold + 1) * rate) for target in stored.targets]
        frame = max(scene.frame_current, scene.frame_start + round(rate), *free)
        place, radius = new_place(armature, frame, [np.array(target.place) for target in stored.targets])
        # An empty of ours is selected because it was just moved, not to be pointed at again.
        ours = [target.item for target in stored.targets if target.item and MADE_HERE in target.item]
        others = (
            o
            for o in context.selected_objects
            if o not in ours and (not armature or armature not in (o, o.parent, o.find_armature()))
        )
        stored.armature = armature
        target = stored.targets.add()
        target.frame, target.place, target.item = frame, place, next(others, None)
        if not target.item and self.options.is_invoke:  # a script goes on to set the place
            target.item = add_marker(place, radius)
        stored.active = len(stored.targets) - 1


class POSEBAKE_OT_remove_target(_Step):
    bl_idname = "posebake.remove_target"
    bl_label = "Remove Target"
    bl_description = "Take the selected target off the list"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, "" if context.scene.posebake_pointing.selected() else "Select a target.")

    def run(self, context: bpy.types.Context, stored: Any) -> None:
        item = stored.selected().item
        stored.targets.remove(stored.active)
        # Our own empty goes too, unless the artist has put it to use.
        if item and MADE_HERE in item and not (item.animation_data or item.constraints or item.parent):
            is_listed = any(target.item == item for target in stored.targets)
            if not is_listed and bpy.data.user_map(subset=[item])[item] <= {context.scene}:
                bpy.data.objects.remove(item)
        stored.active = max(stored.active - 1, 0)


class POSEBAKE_OT_point(_Step):
    bl_idname = "posebake.point"
    bl_label = "Bake Pointing"
    bl_description = "Key the active armature's upper body to point at each target in turn, in a new action"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, why_not_point(context))

    def run(self, context: bpy.types.Context, stored: Any) -> None:
        from ...blender.baking import Bake
        from ...blender.replacing import bake_replacing
        from ..examples import of_kind
        from .baking import Target, bake_pointing

        scene, examples = context.scene, of_kind(stored.contents()[0], stored.kind.strip())
        targets = [Target(t.item or tuple(t.place), t.frame, t.hold, t.arm, t.touch) for t in stored.targets]
        armature, lines = pointing_armature(context), list[str]()

        def make() -> Bake:
            bake, lines[:] = bake_pointing(
                armature, examples, targets, stored.look, scene.posebake.push_to_nla
            )
            return bake

        # Scripts keep their earlier bakes, unless they set `replace` themselves.
        replaces = stored.replace and (self.options.is_invoke or stored.is_property_set("replace"))
        bake = bake_replacing(armature, "pointing", make, replaces)
        if scene.posebake.fit_scene:
            scene.frame_end = max(scene.frame_end, bake.last_frame)
        stored.report = report_text(bake.summary, bake.warnings, [*lines, *bake.notes])
        self.report({"WARNING" if bake.warnings else "INFO"}, " ".join(bake.warnings or lines))


class POSEBAKE_UL_targets(bpy.types.UIList):
    def draw_item(
        self, context: Any, layout: Any, data: Any, target: Any, icon: int, owner: Any, active: str
    ) -> None:
        name = target.item.name if target.item else "Place"
        layout.label(
            text=f"{name}, frame {target.frame}",
            icon="OBJECT_DATA" if target.item else "CURSOR",
            translate=False,
        )


class POSEBAKE_PT_pointing(ToolPanel):
    bl_label = "Pointing"

    def draw(self, context: bpy.types.Context) -> None:
        layout, stored = self.layout, context.scene.posebake_pointing
        if stored.targets:
            row = layout.row()
            row.template_list("POSEBAKE_UL_targets", "", stored, "targets", stored, "active", rows=2)
            tools = row.column(align=True)
            tools.operator("posebake.add_target", text="", icon="ADD")
            tools.operator("posebake.remove_target", text="", icon="REMOVE")
        else:
            layout.operator("posebake.add_target", icon="ADD")
        column = layout.column()
        if target := stored.selected():
            column.prop(target, "item", text="")
            draw_settings(
                column, target, *(() if target.item else ("place",)), "frame", "hold", "arm", "touch"
            )
        draw_settings(column, stored, "look", "replace")
        job_button(layout, "posebake.point", why_not_point(context), "ARMATURE_DATA")
        report_box(layout, "pointing", stored.report)
        header, body = layout.panel("posebake_pointing_examples", default_closed=True)
        header.label(text="Examples")
        if body:
            self._draw_library(body, stored)

    def _draw_library(self, layout: bpy.types.UILayout, stored: Any) -> None:
        path_field(layout, stored, "library", "Starter library")
        layout.prop(stored, "kind", placeholder="point")
        row = layout.row(align=True)
        row.prop(stored, "example", text="")
        row.operator("posebake.preview_example", text="", icon="PLAY")
        layout.prop(stored, "show")
        grid = layout.grid_flow(row_major=True, columns=2, align=True)
        edits = ("add_examples", "replace_example", "mirror_example", "delete_example")
        for name in edits:
            grid.operator(f"posebake.{name}")
        if not stored.path():
            paragraph(layout, "To add your own, name a file above.")
        failure_of(layout, *(f"posebake.{name}" for name in (*edits, "preview_example")))


CLASSES = (
    POSEBAKE_OT_add_examples,
    POSEBAKE_OT_replace_example,
    POSEBAKE_OT_delete_example,
    POSEBAKE_OT_mirror_example,
    POSEBAKE_OT_preview_example,
    POSEBAKE_OT_add_target,
    POSEBAKE_OT_remove_target,
    POSEBAKE_OT_point,
    POSEBAKE_UL_targets,
    POSEBAKE_PT_pointing,
)
