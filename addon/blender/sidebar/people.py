"""Choosing a person from their picture, and baking several people onto armatures of their own."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import bpy.utils.previews

from ...core.jobs import Job
from ..target import Remembered
from .bake_operator import bake_into_scene, why_bad_settings, why_no_input, why_wrong_mode
from .job_operator import JobOperator, allowed
from .layout import SubPanel, failure_of, paragraph
from .properties import user_folder

_previews: list[Any] = []


def _found_for(stored: Any) -> str:
    return f"{stored.input_path()} {stored.start:.3f} {stored.end:.3f}"


def _people(context: bpy.types.Context) -> list[Any]:
    """Those found in the clip and range that are chosen now."""
    stored = context.scene.posebake
    return list(stored.people) if stored.people_of == _found_for(stored) else []


def _why_not_find(context: bpy.types.Context) -> str:
    reason = why_no_input(context) or why_bad_settings(context)
    return reason or ("" if context.scene.posebake.input_is("FOOTAGE") else "This needs a video or photo.")


def _why_not_each(context: bpy.types.Context) -> str:
    chosen = [person.armature for person in _people(context) if person.armature]
    return "" if chosen and len(set(chosen)) == len(chosen) else "Give each person an armature of their own."


class POSEBAKE_OT_find_people(JobOperator):
    bl_idname = "posebake.find_people"
    bl_label = "Find People"
    bl_description = "Track the clip and show a picture of each person in it. Baking then reuses the tracking"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_find(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        from ...capture.extraction import Extraction
        from ...core.workers import Workers

        stored = context.scene.posebake
        found_for = _found_for(stored)
        with Workers() as workers:
            extraction = Extraction(stored.input_path(), stored.settings(), workers, user_folder("cache"))
            portraits = yield from extraction.portraits()
        stored = bpy.context.scene.posebake
        if stored.people_of != found_for or len(stored.people) != len(portraits):
            stored.people.clear()
        for number, portrait in enumerate(portraits):
            (stored.people[number] if number < len(stored.people) else stored.people.add()).portrait = str(
                portrait
            )
        stored.people_of, stored.person_shown = found_for, min(stored.person, len(portraits))


class POSEBAKE_OT_bake_people(JobOperator):
    bl_idname = "posebake.bake_people"
    bl_label = "Bake Each Person"
    bl_description = "Bake every person who has been given an armature"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_find(context) or why_wrong_mode(context) or _why_not_each(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        settings = context.scene.posebake.settings()
        people = enumerate(_people(context), 1)
        wanted = [
            (Remembered(p.armature), replace(settings, person=number)) for number, p in people if p.armature
        ]
        return bake_into_scene(self, wanted)


class POSEBAKE_PT_people(SubPanel):
    bl_label = "People"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        stored = context.scene.posebake
        return bool(stored.input_is("FOOTAGE", "KEYPOINTS") or stored.any_changed("person"))

    def draw(self, context: bpy.types.Context) -> None:
        layout, stored, people = self.layout, context.scene.posebake, _people(context)
        row = layout.row(align=True)
        row.prop(stored, "person_shown")
        if not stored.input_is("FOOTAGE"):
            return
        row.operator("posebake.find_people", text="Find", icon="VIEWZOOM")
        failure_of(layout, "posebake.find_people", "posebake.bake_people")
        if not people:
            paragraph(layout, "Press Find to choose from pictures.")
        for number, person in enumerate(people, 1):
            row = layout.box().split(factor=0.42)
            row.template_icon(_icon(person.portrait), scale=4.6)
            column = row.column()
            chosen = number == stored.person
            choose = column.operator("wm.context_set_int", text=f"Person {number}", depress=chosen)
            choose.data_path, choose.value = "scene.posebake.person_shown", number
            column.prop(person, "armature", text="", placeholder="Armature")
        if len(people) > 1:
            layout.operator("posebake.bake_people")
            if reason := _why_not_each(context):
                paragraph(layout, reason, "INFO")


def _icon(path: str) -> int:
    if not _previews:
        _previews.append(bpy.utils.previews.new())
    if path not in _previews[0] and Path(path).is_file():
        _previews[0].load(path, path, "IMAGE")
    return int(_previews[0][path].icon_id) if path in _previews[0] else 0


CLASSES = (POSEBAKE_OT_find_people, POSEBAKE_OT_bake_people, POSEBAKE_PT_people)


def unregister() -> None:
    while _previews:
        bpy.utils.previews.remove(_previews.pop())
