"""What the Gestures panel stores in a .blend file, and its conversion to and from a config."""

import json
import os
from pathlib import Path
from typing import Any

import bpy
from bpy.props import CollectionProperty, IntProperty, PointerProperty, StringProperty

from ...blender.sidebar.properties import RELATIVE_PATH, absolute_path
from ...core.errors import PosebakeError

_SOURCES = ("video", "take", "keypoints")


class PosebakeGesture(bpy.types.PropertyGroup):
    name: StringProperty(name="Name", description="The gesture's name in the schema")
    filepath: StringProperty(
        name="Clip",
        description="A recording of this gesture: a video, a take or a keypoint file",
        subtype="FILE_PATH",
        **RELATIVE_PATH,
    )
    others: StringProperty(default="{}")  # the rest of its entry in a loaded config, as JSON


def _exported_names(self: Any, context: bpy.types.Context, text: str) -> list[str]:
    from ..schema import read_schema

    try:
        return list(read_schema(self.schema_path())["gestures"])
    except PosebakeError:
        return []


class PosebakeGestures(bpy.types.PropertyGroup):
    clips: CollectionProperty(type=PosebakeGesture)
    active: IntProperty(name="Gesture", description="The highlighted row of the list", options=set())
    schema: StringProperty(
        name="Schema",
        description="The file that Export writes and Make Action reads. The dashboard goes beside it",
        default="//gesture_schema_v3.json",
        subtype="FILE_PATH",
        **RELATIVE_PATH,
    )
    gesture: StringProperty(
        name="Gesture",
        description="The schema's gesture to make an action of. Left empty, the one selected in the list",
        search=_exported_names,
    )
    config: StringProperty()  # where the list was last loaded from or saved to
    others: StringProperty(default="{}")  # the rest of that config, such as its characters
    report: StringProperty()

    def schema_path(self) -> Path:
        path = absolute_path(self.schema)
        return path / "gesture_schema_v3.json" if self.schema.endswith(("/", "\\")) else path

    def why_no_schema_path(self) -> str:
        if not self.schema.strip():
            return "Choose a schema file."
        if self.schema.startswith("//") and not bpy.data.filepath:
            return "Choose a folder for the schema, or save this file first."
        return ""

    def selected(self) -> PosebakeGesture | None:
        return self.clips[self.active] if 0 <= self.active < len(self.clips) else None

    def chosen_name(self) -> str:
        return str(self.gesture or (clip.name if (clip := self.selected()) else ""))

    def why_incomplete(self) -> str:
        names = set()
        for clip in self.clips:
            if not clip.name.strip():
                return "A gesture has no name. Give it one."
            if clip.name in names:
                return f'Two gestures are called "{clip.name}". Rename one.'
            if not clip.filepath.strip():
                return f'Choose a clip for "{clip.name}".'
            names.add(clip.name)
        return "" if names else "Add a clip for each gesture."

    def document(self, folder: Path | None = None) -> dict[str, Any]:
        """The list as a config, with paths relative to `folder` where they can be."""
        gestures = {}
        for clip in self.clips:
            path = os.path.abspath(absolute_path(clip.filepath))  # noqa: PTH100 (also removes "..")
            if folder and Path(path).drive == folder.drive:
                path = os.path.relpath(path, folder.resolve())
            gestures[clip.name] = {"video": Path(path).as_posix()} | json.loads(clip.others)
        return {"gestures": gestures} | json.loads(self.others)

    def load(self, path: Path) -> None:
        from ..config import parse_config, read_document

        document = read_document(path)
        config = parse_config(document, path)
        self.clips.clear()
        for gesture in config.gestures:
            clip, entry = self.clips.add(), document["gestures"][gesture.name]
            clip.name, clip.filepath = gesture.name, str(gesture.path)
            clip.others = json.dumps({key: value for key, value in entry.items() if key not in _SOURCES})
        self.others = json.dumps({key: value for key, value in document.items() if key != "gestures"})
        self.active, self.config, self.report = 0, str(path), ""
        self.default_schema_beside(path)

    def default_schema_beside(self, path: Path) -> None:
        if self.why_no_schema_path():
            self.schema = str(path.with_name("gesture_schema_v3.json"))


CLASSES = (PosebakeGesture, PosebakeGestures)


def register() -> None:
    bpy.types.Scene.posebake_gestures = PointerProperty(type=PosebakeGestures)


def unregister() -> None:
    del bpy.types.Scene.posebake_gestures
