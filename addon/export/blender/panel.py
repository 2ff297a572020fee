"""The Export panel."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, PointerProperty, StringProperty

from ...blender.sidebar.bake_operator import why_bad_settings
from ...blender.sidebar.declared import draw_settings
from ...blender.sidebar.job_operator import JobOperator, allowed, redraw
from ...blender.sidebar.layout import ResultPanel, job_button, paragraph, path_field
from ...blender.sidebar.properties import RELATIVE_PATH, absolute_path
from ...blender.sidebar.views import chosen_views
from ...blender.target import active_armature
from ...core.jobs import Job
from ...core.settings import ENGINE_FORMATS, RootSettings
from .actions import actions_of

if TYPE_CHECKING:
    from .takes import NamedTake

SUFFIXES = (".fbx", ".glb", ".vrma")
_last_run: list[tuple[str, str]] = []  # text and icon; not in the scene, which an export does not change


class PosebakeExport(bpy.types.PropertyGroup):
    takes: EnumProperty(
        name="Takes",
        description="Which animations go into the file",
        items=[
            ("CURRENT", "Current", "What the armature plays now, with its NLA strips", 0),
            ("ALL", "All", "Each of the armature's actions, as a take of that name", 1),
            ("CHOSEN", "Chosen", "The actions that are ticked below", 2),
            ("NONE", "None", "The character at rest", 3),
        ],
        options=set(),
    )
    highlighted: IntProperty(name="Take", description="The highlighted row of the list", options=set())
    filepath: StringProperty(
        name="File",
        description="Where to write, ending in .fbx, .glb or .vrma. With no ending, the engine's usual "
        "format is written. An existing file is replaced",
        subtype="FILE_PATH",
        **RELATIVE_PATH,
    )


def _output(context: bpy.types.Context) -> Path:
    path = absolute_path(context.scene.posebake_export.filepath)
    usual = ENGINE_FORMATS.get(context.scene.posebake.engine, "glb")
    return path if path.suffix else path.with_suffix(f".{usual}")


def _playing(armature: bpy.types.Object) -> list[Any]:
    """Its active action and its strips that play, from the top down."""
    data = armature.animation_data
    tracks = [track for track in data.nla_tracks if not track.mute] if data and data.use_nla else []
    strips = [
        strip for track in reversed(tracks) for strip in track.strips if strip.action and not strip.mute
    ]
    return [data.action, *strips] if data and data.action else strips


def _actions(context: bpy.types.Context) -> list[bpy.types.Action]:
    which = context.scene.posebake_export.takes
    actions = actions_of(active_armature(context)) if which in ("ALL", "CHOSEN") else []
    return [action for action in actions if which == "ALL" or action.posebake_export]


def _why_not_export(context: bpy.types.Context) -> str:
    chosen, armature = context.scene.posebake_export, active_armature(context)
    if armature is None:
        return "Select an armature, or a mesh that one moves."
    if context.mode not in ("OBJECT", "POSE"):
        return "Switch to Object or Pose Mode."
    if armature.animation_data and armature.animation_data.use_tweak_mode:
        return f"An NLA strip of {armature.name} is being edited. Leave Tweak Mode."
    if chosen.filepath.startswith("//") and not bpy.data.filepath:
        return "Save the .blend file first, or give a full path."
    if not Path(chosen.filepath.strip().strip('"')).name or chosen.filepath.strip().endswith(("/", "\\")):
        return "Choose a file to write."
    if (suffix := _output(context).suffix.lower()) not in SUFFIXES:
        return f"End the file's name in {', '.join(SUFFIXES)}."
    count = len(_playing(armature)[:1] if chosen.takes == "CURRENT" else _actions(context))
    if not count and chosen.takes != "NONE":
        return (
            "Tick a take." if chosen.takes == "CHOSEN" else f"{armature.name} plays nothing. Bake it first."
        )
    if suffix == ".vrma" and count != 1:
        return "A .vrma holds one take. Choose one."
    if not count and context.scene.posebake.takes_only:
        return "Choose some takes, or turn Takes Only off."
    return why_bad_settings(context)


def _takes(context: bpy.types.Context, root: RootSettings) -> list["NamedTake"]:
    from .takes import NamedTake, take_of

    armature = active_armature(context)
    if context.scene.posebake_export.takes != "CURRENT":
        return [take_of(armature, action, root) for action in _actions(context)]
    top, *below = _playing(armature)
    if isinstance(top, bpy.types.Action):
        take = take_of(armature, top, root)
        return [replace(take, action=None) if below else take]
    first, last = min(s.frame_start for s in (top, *below)), max(s.frame_end for s in (top, *below))
    return [NamedTake(top.action.name, first, last, None, top.action.use_cyclic and not below, root)]


class POSEBAKE_OT_export(JobOperator):
    bl_idname = "posebake.export"
    bl_label = "Export"
    bl_description = (
        "Write the active armature's deform bones, visible meshes and takes for a game engine, "
        "or one take as VRM animation. The scene is not changed"
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_export(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        from ...blender.saving import check_keeps_inputs, drafted
        from .saving import write_takes

        # All in the first step, while the context is the button's: Blender's exporters cannot pause.
        armature, output, settings = (
            active_armature(context),
            _output(context),
            context.scene.posebake.settings(),
        )
        _last_run.clear()
        check_keeps_inputs(
            output, [context.scene.posebake.input_path(), *chosen_views(context.scene.posebake).paths]
        )
        takes = _takes(context, RootSettings.read_from(settings))
        with drafted(output) as draft:
            warnings = write_takes(draft, armature, takes, settings, settings.moves_root)
        summary = f"Wrote {len(takes)} take{'s' * (len(takes) != 1)} to {output.name}."
        _last_run.extend([(summary, "CHECKMARK"), *((warning, "ERROR") for warning in warnings)])
        self.report({"WARNING" if warnings else "INFO"}, " ".join([summary, *warnings]))
        redraw()
        yield from ()


class POSEBAKE_UL_takes(bpy.types.UIList):
    def draw_item(
        self, context: bpy.types.Context, layout: Any, data: Any, item: Any, icon: int, active: Any, name: str
    ) -> None:
        layout.use_property_split = False
        layout.prop(item, "posebake_export", text=item.name, translate=False)

    def filter_items(self, context: bpy.types.Context, data: Any, name: str) -> tuple[list[int], list[int]]:
        own, wanted = set(actions_of(active_armature(context))), self.filter_name.lower()
        return [self.bitflag_filter_item * (a in own and wanted in a.name.lower()) for a in data.actions], []


class POSEBAKE_PT_export(ResultPanel):
    bl_label = "Export"

    def draw(self, context: bpy.types.Context) -> None:
        chosen, stored, column = context.scene.posebake_export, context.scene.posebake, self.column()
        path_field(column, chosen, "filepath", ".fbx, .glb or .vrma")
        column.prop(chosen, "takes")
        if chosen.takes == "CHOSEN" and active_armature(context):
            column.template_list("POSEBAKE_UL_takes", "", bpy.data, "actions", chosen, "highlighted", rows=4)
        if not chosen.filepath.lower().endswith(".vrma"):
            draw_settings(column, stored, "engine", "takes_only", "root_motion", "root_heading")
        job_button(self.layout, "posebake.export", _why_not_export(context), "EXPORT")
        for text, icon in _last_run:
            paragraph(self.layout, text, icon)


CLASSES = (PosebakeExport, POSEBAKE_OT_export, POSEBAKE_UL_takes, POSEBAKE_PT_export)


def register() -> None:
    bpy.types.Scene.posebake_export = PointerProperty(type=PosebakeExport)
    bpy.types.Action.posebake_export = BoolProperty(
        name="Export", description="Write this action into the file as a take", options=set()
    )


def unregister() -> None:
    _last_run.clear()
    del bpy.types.Scene.posebake_export, bpy.types.Action.posebake_export
