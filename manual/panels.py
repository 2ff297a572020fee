"""What the settings pages need to know of each panel, beyond its declarations."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import bpy

import posebake

from .recording import Button, Control, Field, drawings, panels


@dataclass(frozen=True)
class Page:
    """introduction  Markdown, with links from docs/settings
    unstaged      operators, and fields as GROUP.NAME, that the panel shows only in states that are not staged
    """

    introduction: str
    unstaged: tuple[str, ...] = ()


# In the sidebar's order, by the panel's name without POSEBAKE_PT_. One that only holds others has no page.
PAGES = {
    "main": Page(
        "Chooses the input, and bakes it. [Your first bake](../guides/first-bake.md) walks through it.",
        ("PosebakeSettings.file_action", "posebake.cancel"),
    ),
    "fix": Page(
        "Appears when the active armature plays a bake. See [Fixing a take](../guides/fixing-a-take.md).",
        ("posebake.choose_view", "posebake.apply_corrections"),
    ),
    "export": Page("Writes the active character. See [Into a game engine](../guides/game-engine.md)."),
    "keypoints": Page("Appears when the input is a [keypoint or marker file](../keypoints.md)."),
    "animation": Page("Appears when the input is [an action or an animation file](../retargeting.md)."),
    "sensors": Page("Appears when the input is a [recording of orientation sensors](../sensors.md)."),
    "tracking": Page("How the performer is tracked in [a clip](../capture.md)."),
    "motion": Page(
        "How the character moves. See [foot lock](../baking.md#foot-lock), [contacts](../contacts.md), "
        "[cycles](../export.md#cycles) and [root motion](../export.md#root-motion)."
    ),
    "keys": Page("Which keys are written, and where. See [What a bake writes](../baking.md)."),
    "views": Page("More cameras on the same performance. See [Two phones](../guides/two-phones.md)."),
    "camera": Page("[The camera](../camera.md) that filmed the clip."),
    "people": Page(
        "Appears when the input is a clip or keypoints. It chooses [whom to follow](../capture.md#people).",
        ("PosebakePerson.armature", "posebake.bake_people"),
    ),
    "face": Page(
        "[Expressions](../hands-and-face.md#face). The buttons appear only if the face model is missing.",
        (
            "PosebakeSettings.use_neutral_time",
            "PosebakeSettings.neutral_time_shown",
            "posebake.download_face_model",
            "posebake.choose_face_model",
        ),
    ),
    "bone_map": Page(
        "Has a field for each joint, which names its bone. See [Your own rig](../guides/your-own-rig.md).",
        ("posebake.find_controls",),
    ),
    "adapt": Page(
        "[Fits any motion to the active character](../adapt.md). Its values are saved with the armature.",
        ("posebake.clear_rest_pose", "posebake.unlink_face"),
    ),
    "live": Page(
        "Makes the active armature [follow a camera](../live.md), and talks [VMC](../vmc.md).",
        ("posebake.live_stop", "posebake.live_calibrate", "posebake.live_bake", "posebake.live_show_take"),
    ),
    "batch": Page("Bakes [a whole folder](../batch.md), with the settings of the other panels."),
    "gestures": Page("Measures [gestures](../gestures.md), and plays them back."),
    "pointing": Page("Makes the active character [point at things](../pointing.md)."),
    "puppet": Page("Animates [an SVG drawing](../puppets.md)."),
    "second_life": Page("Writes [an animation for upload](../second-life-export.md)."),
}
_ONE_FOR_EACH_JOINT = ("PosebakeBones", "PosebakeShortBones", "PosebakeControls")
_TWO_PEOPLE = (2.4, 3.0)  # seconds of the sample clip


def name_of(panel: Any) -> str:
    return str(panel.__name__).removeprefix("POSEBAKE_PT_")


def _stages() -> Iterator[set[str]]:
    """Takes the scene through the states in which panels differ, and yields the panels to leave out."""
    scene, operators = bpy.context.scene, bpy.ops.posebake
    yield {"fix"}
    operators.add_sample_character()
    bpy.context.object.name = "Rig 1"  # a text with a number in it is not taken for a label
    stored = scene.posebake
    stored.filepath = str(posebake.SAMPLE_CLIP)
    parts, stored.parts = stored.parts, {"body"}
    stored.start, stored.end = _TWO_PEOPLE
    operators.bake()
    stored.parts = parts
    bpy.context.window_manager.posebake_fix.last = 3
    operators.correct_range(kind="ignore")
    operators.add_view()
    stored.views[0].path = "keypoints.csv"
    scene.posebake_gestures.clips.add()
    operators.add_target()
    yield set()
    operators.import_puppet()
    yield {"fix"}


@contextmanager
def _empty_scene_with_the_addon() -> Iterator[None]:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    posebake.register()
    try:
        yield
    finally:
        posebake.unregister()


def _merge(known: list[Control], more: list[Control]) -> None:
    """Add what is new, each before the known control that it was drawn before."""
    place = len(known)
    for control in reversed(more):
        keys = [other.key for other in known]
        if control.key in keys:
            known[keys.index(control.key)].texts[:0] = control.texts
            place = min(place, keys.index(control.key))
        elif not control.key.startswith(_ONE_FOR_EACH_JOINT):
            known.insert(place, control)


def _named(name: str) -> Control:
    if name.startswith("posebake."):
        return Button(name)
    group, field = name.split(".")
    return Field(bpy.types.PropertyGroup.bl_rna_get_subclass_py(group), field)


def _path(panel: Any) -> tuple[str, ...]:
    parent = getattr(panel, "bl_parent_id", "")
    return (*(_path(getattr(bpy.types, parent)) if parent else ()), panel.bl_label)


@dataclass(frozen=True)
class Shown:
    """All that a panel can show."""

    name: str
    path: tuple[str, ...]  # the labels of the panels that it is in, and its own
    controls: list[Control]
    labels: set[str]  # every text that it was seen to show


@contextmanager
def surveyed() -> Iterator[list[Shown]]:
    """Every panel. Their controls can be read only inside the `with` block."""
    with _empty_scene_with_the_addon():
        found = {
            panel.__name__: Shown(name_of(panel), _path(panel), [], {panel.bl_label}) for panel in panels()
        }
        for left_out in _stages():
            for panel in (panel for panel in panels() if name_of(panel) not in left_out):
                shown = found[panel.__name__]
                for drawing in drawings(panel):
                    _merge(shown.controls, drawing.controls)
                    shown.labels.update(drawing.labels, (t for c in drawing.controls for t in c.texts if t))
        for shown in found.values():
            keys = {control.key for control in shown.controls}
            unstaged = map(_named, PAGES[shown.name].unstaged if shown.name in PAGES else ())
            shown.controls.extend(control for control in unstaged if control.key not in keys)
        yield list(found.values())
