"""Records the installed Posebake as a release: its interface, and one small file of each stored format.

In tests/, run `python -m compatibility.record ../docs/python.md`. It refuses a release that is recorded.
"""

import json
import os
import re
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from motions import exact_take_of, take_of, walk
from rigs import BONES, empty_scene, make_rig

import posebake
from posebake.cli import main
from posebake.formats.take_file import write_take

from . import interface, readings

JOBS = {
    "format": "posebake-jobs",
    "version": 1,
    "defaults": {"rig": "rig.blend", "format": "bvh", "smoothing": 1.5, "end": 0.3},
    "jobs": [
        {"input": "walk.npz", "name": "étape", "start": 0.1, "parts": ["body"], "map": "plain.bones.json"}
    ],
}
JOB_TABLE = "input;name;rig;format;In Place;mirror;end\r\nwalk.npz;mirrored;rig.blend;bvh;yes;yes;0,2\r\n"
GESTURES = {
    "gestures": {"walk": {"video": "../walk.npz", "start": 0.2, "smoothing": 0.5}},
    "characters": {
        "chick": {"artboard": [512, 256], "parts": ["root", "leg"], "inputs": {"walk": "walking"}}
    },
}
SEED = {"_meta": {"source": "seed"}, "gesture_type": "dynamic", "arm_left.rot": 70, "tail.rot": 12}
FLAG = '<path id="flag" d="M780 380 C790 350 810 350 820 380 L800 420Z" fill="blue"/>'


def write_json(path, data, indent=1):
    path.write_text(json.dumps(data, indent=indent, ensure_ascii=False) + "\n", "utf-8")


def run(*arguments):
    assert main(list(map(str, arguments))) == 0


def save_blend(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True)


def write_takes(folder):
    write_take(exact_take_of(walk(3.0, rate=15, speed=0)), folder / "walk.npz")
    frames, random = 4, np.random.default_rng(0).random
    every_field = replace(
        take_of(walk(0.1)),
        face_names=("jawOpen", "eyeBlinkLeft"),
        face=random((frames, 2)),
        face_confidence=random(frames),
        head=np.tile([0.8, 0.6, 0, 0], (frames, 1)),
        pan=random((frames, 2)),
        edges=random((3, 5)),
        stride=2,
        person=2,
        people=3,
    )
    write_take(every_field, folder / "take.npz")


def write_rig_and_maps(folder):
    empty_scene()
    make_rig()
    save_blend(folder / "rig.blend")
    # Not what detection gives, so a map that is ignored shows.
    bones = {joint: bone for joint, bone in BONES.items() if "Toes" not in joint} | {"spine": "Spine1"}
    write_json(folder / "plain.bones.json", bones)
    bpy.ops.posebake.load_map(filepath=str(folder / "plain.bones.json"))
    bpy.ops.posebake.save_map(filepath=str(folder / "saved.bones.json"))


def change_every_field(group, armature):
    for item in group.bl_rna.properties:
        name = item.identifier
        if name in ("rna_type", "version"):
            continue
        value = getattr(group, name)
        if item.type == "COLLECTION":
            change_every_field(value.add(), armature)
        elif isinstance(value, bpy.types.PropertyGroup):
            change_every_field(value, armature)
        elif (changed := _another_value(item, value, armature)) is not None:
            setattr(group, name, changed)


def _another_value(item, value, armature):
    if item.type == "POINTER":
        return {"Object": armature, "Action": bpy.data.actions[0]}.get(item.fixed_type.identifier)
    if item.type == "ENUM":
        names = [choice.identifier for choice in item.enum_items]
        others = [name for name in names if name != value]
        return set(names[1::2]) if item.is_enum_flag else others[-1] if others else None
    if item.type == "STRING":
        return '{"start": 1.5}' if value == "{}" else f"//é {item.identifier}"
    if item.type == "BOOLEAN":
        return not value
    if item.is_array:
        return (np.array(value) + 0.5).tolist()
    step = 1 if item.type == "INT" else 0.25
    return value + step if value + step <= item.hard_max else value - step


def write_sidebar(folder):
    scene = readings.open_blend(folder / "rig.blend")
    bpy.ops.posebake.load_map(filepath=str(folder / "plain.bones.json"))
    bpy.data.actions.new("Earlier").use_fake_user = True
    for name, panel in readings.panels(scene).items():
        if name != "posebake_bones":  # It shows the armature's map, and stores nothing.
            change_every_field(panel, scene.objects["Rig"])
    scene.posebake.end = 2  # After the start, so that the settings are valid.
    save_blend(folder / "sidebar.blend")


def write_batches(folder):
    write_json(folder / "jobs.json", JOBS)
    (folder / "jobs.csv").write_bytes(JOB_TABLE.encode("utf-8-sig"))
    for kind in ("json", "csv"):
        run("batch", folder / f"jobs.{kind}", "-o", folder / f"batch-{kind}")
        (folder / f"batch-{kind}" / ".posebake" / "lock").unlink()


def write_gestures(folder):
    folder.mkdir()
    write_json(folder / "config.json", GESTURES)
    write_json(folder / "gesture_schema_v3.json", {"meta": {"version": "3.0"}, "gestures": {"flap": SEED}})
    run("gestures", folder / "config.json", "--wire", "fox")
    (folder / "gesture_dashboard.html").unlink()


def write_library(folder):
    path, output = folder / "library.json", folder / "pointing.bvh"
    common = ["--rig", folder / "rig.blend", "--target", 2, -2, 1.5, "--save-library", path, "-o", output]
    run("point", *common)
    starter = readings.read_json(path)
    write_json(path, starter | {"examples": starter["examples"][5:6]})
    run("point", path, *common)
    output.unlink()


def write_puppet(folder):
    """Returns where the flag is drawn. One of its points is weighted by hand to a leg."""
    template = next(Path(posebake.__file__).parent.rglob("template.svg")).read_text("utf-8")
    drawing = folder / "drawing.svg"
    drawing.write_text(re.sub("<!-- Draw here.*-->", FLAG, template), "utf-8")
    empty_scene()
    scene = bpy.context.scene
    scene.posebake.filepath, scene.posebake_puppet.filepath = str(folder / "walk.npz"), str(drawing)
    scene.posebake.end = 0.6
    bpy.ops.posebake.import_puppet()
    flag = bpy.context.view_layer.objects.active = bpy.data.objects["flag"]
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curve.select_all(action="DESELECT")
    flag.data.splines[0].bezier_points[2].select_control_point = True
    scene.posebake_puppet.bone = "rightKnee-rightAnkle"
    bpy.ops.posebake.assign_puppet_weight()
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.posebake.bake_puppet()
    scene.posebake.filepath, scene.posebake_puppet.filepath = "//walk.npz", ""
    save_blend(folder / "puppet.blend")
    drawing.unlink()
    return readings.flag_bounds()


def write_interface(folder, page):
    text = page.read_text("utf-8")
    (folder / "python-examples.txt").write_text("\n".join(interface.examples_in(text)), "utf-8")
    described = {
        "python": {name: interface.python_name(name) for name in interface.names_in(text)},
        "commands": {name: interface.command(name) for name in interface.command_names()},
        "operators": interface.operators(),
        "sidebar": interface.sidebar(),
    }
    write_json(folder / "interface.json", described)


def record(page):
    target = Path(__file__).parent / "releases" / posebake.__version__
    if target.exists():
        sys.exit(f"{target} exists. What a release wrote is never written again.")
    # Reports and .blend files hold their own paths, which should not be those of someone's checkout.
    with tempfile.TemporaryDirectory(prefix="posebake-") as temporary:
        folder = Path(temporary)
        os.environ["HOME"] = temporary  # Blender saves it as the file browser's folder.
        posebake.register()
        write_interface(folder, page)
        write_takes(folder)
        write_rig_and_maps(folder)
        write_sidebar(folder)
        write_batches(folder)
        write_gestures(folder / "gestures")
        write_library(folder)
        values = {
            "flag": write_puppet(folder),
            "gestures": {name: readings.gesture_poses(folder, name) for name in ("walk", "flap")},
            "sidebar": readings.sidebar_values(folder),
        }
        write_json(folder / "readings.json", values, indent=None)
        shutil.copytree(folder, target)
        target.chmod(0o755)
    print(target, flush=True)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
    os._exit(0)  # The bpy module can hang while the interpreter shuts down.
