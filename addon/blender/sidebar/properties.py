"""What the sidebar stores in a .blend file. See docs/formats.md."""

import os
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ...core.errors import PosebakeError
from ...core.host import user_folder as user_folder
from ...core.settings import OPTIONS, Settings
from ...core.view_files import MOST_FPS, MOST_OFFSET
from ...formats.readers import Kind, kind_of, suffixes_of
from . import backdrop, job_operator, per_clip
from .clip_fields import clip_fields
from .clock import clip_clock
from .declared import add_properties, property_for, switch_fields

VERSION = 1
_VIEW_RATE = "Frames a second of this view, in place of its own timing. 0 trusts the file"
# From 4.5, a path that starts with // is flagged unless the property says that it understands it.
RELATIVE_PATH = {"options": {"PATH_SUPPORTS_BLEND_RELATIVE"}} if bpy.app.version >= (4, 5, 0) else {}


def _show_clip_changed(self: Any, context: bpy.types.Context) -> None:
    backdrop.refresh(self.id_data)


def _input_changed(self: Any, context: bpy.types.Context) -> None:
    job_operator.failure = ""
    scene = self.id_data
    if per_clip.switch(scene.posebake) and backdrop.is_scrubbing(scene):
        backdrop.forget(scene)


def _camera_names(self: Any, context: bpy.types.Context, typed: str) -> list[str]:
    return [item.name for item in self.id_data.objects if item.type == "CAMERA"]


@lru_cache(maxsize=8)
def _kind(path: Path, stamp: int) -> Kind:
    return kind_of(path)


class PosebakePreview(bpy.types.PropertyGroup):
    """The last bake's clip, as needed to show it. Its arrays are custom properties."""

    path: StringProperty(subtype="FILE_PATH", **RELATIVE_PATH)
    first_frame: IntProperty()
    plane: FloatVectorProperty(size=(4, 4), subtype="MATRIX")
    empty: PointerProperty(type=bpy.types.Object)
    armature: PointerProperty(type=bpy.types.Object)  # that the stored cameras go with
    token: StringProperty()  # of the action that it goes with
    is_stale: BoolProperty()  # nothing plays that action now


class PosebakePerson(bpy.types.PropertyGroup):
    portrait: StringProperty()
    armature: PointerProperty(
        name="Armature",
        description="The armature that plays this person",
        type=bpy.types.Object,
        poll=lambda _, item: item.type == "ARMATURE",
    )


class PosebakeView(bpy.types.PropertyGroup):
    use: BoolProperty(name="Use", description="Bake with this view", default=True, options=set())
    path: StringProperty(
        name="View",
        description="The same performance from another camera: a video, a take or 2D keypoints",
        subtype="FILE_PATH",
        update=_input_changed,
        **RELATIVE_PATH,
    )
    has_offset: BoolProperty(
        name="Set Offset",
        description="Give the time between the two recordings. "
        "With this off, it is found from the motion and the sound",
        options=set(),
    )
    offset: FloatProperty(
        name="Offset",
        subtype="TIME_ABSOLUTE",
        unit="TIME_ABSOLUTE",
        description="The time in this view at which the main clip starts. Negative if this one starts later",
        min=-MOST_OFFSET,
        max=MOST_OFFSET,
        precision=3,
        options=set(),
    )
    fps: FloatProperty(
        name="Rate",
        description=_VIEW_RATE,
        min=0,
        max=MOST_FPS,
        options=set(),
    )


class PosebakeSettings(bpy.types.PropertyGroup):
    version: IntProperty(default=VERSION)
    source: EnumProperty(
        name="Source",
        description="Where the motion comes from",
        items=[
            ("FILE", "File", "A file on disk", 0),
            ("MOVIE_CLIP", "Movie Clip", "A movie clip that is loaded in this .blend file", 1),
            ("ACTION", "Action", "An action on another armature in this scene", 2),
        ],
        update=_input_changed,
        options=set(),
    )
    filepath: StringProperty(
        name="File",
        description="A video, a photo, a take (.npz), keypoints (.json, .csv, .trc, .c3d), "
        "an animation (.bvh, .fbx, .glb) or sensor files. "
        "For a folder, open it and accept with no file name",
        subtype="FILE_PATH",
        update=_input_changed,
        **RELATIVE_PATH,
    )
    sensor_map: StringProperty(
        name="Sensor Map",
        description='A JSON file that names the sensor on each joint, such as {"hips": "Dot 1"}. '
        "It is needed only if their own names are not understood",
        subtype="FILE_PATH",
        **RELATIVE_PATH,
    )
    source_map: StringProperty(
        name="Source Map",
        description="A JSON file that names the input's marker or bone for each joint, such as "
        '{"left_knee": "M12"} or {"hips": "Pelvis"}. It is needed only if their names are not understood',
        subtype="FILE_PATH",
        **RELATIVE_PATH,
    )
    movie_clip: PointerProperty(
        name="Movie Clip",
        description="The movie clip to track",
        type=bpy.types.MovieClip,
        update=_input_changed,
    )
    file_action: StringProperty(
        name="Action", description="Which of the file's animations. Left empty, the one that it plays"
    )
    source_armature: PointerProperty(
        name="Armature",
        description="The armature whose motion is copied",
        type=bpy.types.Object,
        update=_input_changed,
        poll=lambda _, item: item.type == "ARMATURE",
    )
    source_action: PointerProperty(
        name="Action",
        description="The action to copy. Left empty, the one that the armature plays",
        type=bpy.types.Action,
    )
    fit_scene: BoolProperty(
        name="Extend Scene",
        description="Move the scene's end frame if the bake runs past it",
        default=True,
        options=set(),
    )
    replace: BoolProperty(
        name="Replace Earlier Bake",
        description="Remove this armature's earlier bake of the same clip, person and parts, where the "
        "ranges overlap. One that you have edited, renamed or used elsewhere is always kept",
        default=True,
        options=set(),
    )
    lay_over: BoolProperty(
        name="Lay Over Current Animation",
        description="Make the range a strip that fades in and out, while what the armature plays now goes on "
        "around it. With this off, the armature plays the range alone",
        options=set(),
    )
    show_clip: BoolProperty(
        name="Clip",
        description="Show the baked clip behind the character, in step with the keys",
        update=_show_clip_changed,
        options=set(),
    )
    show_keypoints: BoolProperty(
        name="Keypoints", description="Draw the tracked points where the clip is shown", options=set()
    )
    views: CollectionProperty(type=PosebakeView, description="Other recordings of the same performance")
    calibration: StringProperty(
        name="Calibration",
        description="The cameras' .toml from Pose2Sim, Anipose, FreeMoCap or Caliscope. "
        "Left empty, the cameras are found from the performer",
        subtype="FILE_PATH",
        update=_input_changed,
        **RELATIVE_PATH,
    )
    people: CollectionProperty(type=PosebakePerson)
    people_of: StringProperty()  # the clip and range that they were found in
    report: StringProperty()
    report_of: StringProperty()  # the token of the action that the report and the markers are about
    is_report_stale: BoolProperty()  # nothing plays that action now
    clips: StringProperty()  # see `per_clip`
    range_on_timeline: BoolProperty()  # the range was set in frames, and its keys go on those frames
    preview: PointerProperty(type=PosebakePreview)

    def settings(self) -> Settings:
        """For the chosen clip."""
        settings = self._as_stored()
        if self.range_on_timeline:
            frame = min(clip_clock(self).frame(self.start), int(OPTIONS["start_frame"].high))
            is_alone = "body" in self.parts and not self.lay_over
            return replace(settings, start_frame=frame, blend=0 if is_alone else settings.blend)
        return settings

    def settings_for_any_clip(self) -> Settings:
        """Without the range, the person and the rest that belongs to the chosen clip."""
        return self._as_stored(**per_clip.for_any_clip(self))

    def replaces(self, operator: bpy.types.Operator) -> bool:
        """Scripts keep their earlier bakes, unless they set `replace` themselves."""
        return bool(self.replace and (operator.options.is_invoke or self.is_property_set("replace")))

    def _as_stored(self, **changes: Any) -> Settings:
        if self.version > VERSION:
            raise PosebakeError("This file's Posebake settings are from a newer release.", "Update Posebake.")
        return Settings.from_values({name: getattr(self, name) for name in OPTIONS} | changes)

    def input_action(self) -> bpy.types.Action | None:
        data = self.source_armature and self.source_armature.animation_data
        return self.source_action or (data.action if data else None)

    def holds_actions(self) -> bool:
        """Whether the input is a kind of file that can have several."""
        path = self.input_path()
        return path is not None and path.suffix.lower() in suffixes_of(Kind.SCENE)

    def input_path(self) -> Path | None:
        clip = self.movie_clip if self.source == "MOVIE_CLIP" else None
        stored = self.filepath if self.source == "FILE" else clip.filepath if clip else ""
        path = absolute_path(stored, clip.library if clip else None) if stored else None
        if path and clip and clip.source == "SEQUENCE":
            from ...capture.sequence import sequence_with

            return sequence_with(path)
        return path

    def input_is(self, *kinds: str) -> bool:
        """Whether the input is one of the named members of `Kind`. Cheap enough for drawing."""
        if (path := self.input_path()) is None:
            return False
        try:
            stamp = os.stat(path.parent if "#" in path.stem else path).st_mtime_ns  # noqa: PTH116
        except (OSError, ValueError):
            return False
        return _kind(path, stamp).name in kinds

    def input_map(self) -> str:
        """The path of the map that names the input file's parts, if it has any."""
        if self.input_is("SENSORS"):
            return str(self.sensor_map.strip())
        return str(self.source_map.strip()) if self.input_is("KEYPOINTS", "ANIMATION", "SCENE") else ""

    def any_changed(self, *names: str) -> bool:
        return any(getattr(self, name) != getattr(Settings, name) for name in names)


add_properties(PosebakeSettings, Settings)
PosebakeSettings.__annotations__.update(
    clip_fields(),
    scene_camera=property_for(OPTIONS["scene_camera"], search=_camera_names),
    start_frame=property_for(
        OPTIONS["start_frame"], description="The frame of the timeline on which the clip starts"
    ),
)
PosebakeView.__annotations__.update(
    switch_fields("fps", replace(OPTIONS["fps"], label="Rate", help=_VIEW_RATE, high=MOST_FPS))
)
CLASSES = (PosebakePreview, PosebakePerson, PosebakeView, PosebakeSettings)


def absolute_path(stored: str, library: bpy.types.Library | None = None) -> Path:
    # Windows' "Copy as path" adds the quotes.
    return Path(bpy.path.abspath(stored.strip().strip('"'), library=library))


def register() -> None:
    bpy.types.Scene.posebake = PointerProperty(type=PosebakeSettings)


def unregister() -> None:
    del bpy.types.Scene.posebake
