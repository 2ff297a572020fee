"""What programs other than Blender make of an exported file. A test skips where its program is absent."""

import json
import os
import shutil
import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from posebake.core import rotations

NODE_MODULES = Path(__file__).parents[1] / ".cache/node/node_modules"

_VALIDATE = """
const files = process.argv.slice(1).map(name => new Uint8Array(require("fs").readFileSync(name)));
Promise.all(files.map(bytes => require("gltf-validator").validateBytes(bytes, {maxIssues: 0})))
    .then(reports => console.log(JSON.stringify(reports.flatMap(report => report.issues.messages))));
"""
# Godot imports when its editor opens a project. Packing one waits for that, and then quits.
_GODOT_PRESETS = """[preset.0]
name="pack"
platform="Linux/X11"
runnable=false
export_filter="all_resources"
include_filter=""
exclude_filter=""
patch_list=PoolStringArray()
[preset.0.options]
"""
_GODOT_IMPORT = """[remap]
importer="scene"
[params]
animation/fps={rate}
animation/optimizer/enabled=false
"""
_GODOT_SCRIPT = """extends SceneTree

func first(node, kind):
    if node.is_class(kind):
        return node
    for child in node.get_children():
        var found = first(child, kind)
        if found:
            return found

func _idle(_delta):
    quit()  # after this frame, even if the rest fails
    var scene = load("res://character.glb").instance()
    root.add_child(scene)
    var player = first(scene, "AnimationPlayer")
    var skeleton = first(scene, "Skeleton")
    var takes = {}
    for take in player.get_animation_list():
        var animation = player.get_animation(take)
        var joints = {}
        takes[take] = {"seconds": animation.length, "loops": animation.loop, "joints": joints}
        animation.loop = false
        player.play(take)
        for sample in SAMPLES:
            player.seek(animation.length * sample / (SAMPLES - 1), true)
            for bone in skeleton.get_bone_count():
                var at = (skeleton.global_transform * skeleton.get_bone_global_pose(bone)).origin
                var name = skeleton.get_bone_name(bone)
                joints[name] = joints.get(name, []) + [[at.x, at.y, at.z]]
    var file = File.new()
    file.open("res://played.json", File.WRITE)
    file.store_string(JSON.print(takes))
    file.close()
"""


@dataclass(frozen=True)
class Played:
    seconds: float
    joints: dict  # name to (samples, 3), evenly from start to end, in the file's own axes and units
    loops: bool = False


def _run(program, *arguments, **variables):
    if not shutil.which(program):
        pytest.skip(f"needs {program} on PATH")
    command, environment = [program, *map(str, arguments)], os.environ | variables
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def gltf_document(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


def gltf_errors(*paths):
    """By Khronos's validator."""
    if not (NODE_MODULES / "gltf-validator").is_dir():
        pytest.skip("needs `npm install --prefix .cache/node gltf-validator`")
    messages = json.loads(_run("node", "-e", _VALIDATE, *paths, NODE_PATH=str(NODE_MODULES)))
    return [message for message in messages if message["severity"] == 0]


def _sampled(keys, ticks, is_rotation=False):
    values = np.array([value for _, value in keys], float)
    values = rotations.continuous(values) if is_rotation else values
    sampled = np.column_stack([np.interp(ticks, [tick for tick, _ in keys], column) for column in values.T])
    return sampled / np.linalg.norm(sampled, axis=1, keepdims=True) if is_rotation else sampled


def _node_places(node, above, channels, ticks):
    local = np.tile(np.reshape(node["transformation"], (4, 4)).astype(float), (len(ticks), 1, 1))
    if channel := channels.get(node["name"]):
        turns = rotations.to_matrix(_sampled(channel["rotationkeys"], ticks, is_rotation=True))
        local[:, :3, :3] = turns * _sampled(channel["scalingkeys"], ticks)[:, None]
        local[:, :3, 3] = _sampled(channel["positionkeys"], ticks)
    yield node["name"], (world := above @ local)[:, :3, 3]
    for child in node.get("children", ()):
        yield from _node_places(child, world, channels, ticks)


def played_by_assimp(path, samples):
    """Each take by its name, in the file's order."""
    dump = path.with_name(f"{path.name}.json")
    _run("assimp", "export", path, dump, "-fassjson")
    scene, takes = json.loads(dump.read_bytes()), {}
    for take in scene.get("animations", ()):
        channels, ticks = {c["name"]: c for c in take["channels"]}, np.linspace(0, take["duration"], samples)
        joints = dict(_node_places(scene["rootnode"], np.eye(4), channels, ticks))
        takes[take["name"]] = Played(take["duration"] / take["tickspersecond"], joints)
    return takes


def played_by_godot(path, samples, rate):
    """Each take of a .glb by its name. The importer samples it anew, at `rate`."""
    project = path.with_name(f"{path.stem} project")
    project.mkdir()
    shutil.copy(path, project / "character.glb")
    (project / "project.godot").write_text("config_version=4\n")
    (project / "export_presets.cfg").write_text(_GODOT_PRESETS)
    (project / "character.glb.import").write_text(_GODOT_IMPORT.format(rate=rate))
    (project / "play.gd").write_text(_GODOT_SCRIPT.replace("SAMPLES", str(samples)))
    home = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME"), str(path.parent))
    _run("godot3-server", "--path", project, "--export-pack", "pack", path.with_suffix(".pck"), **home)
    _run("godot3-server", "--path", project, "--script", "play.gd", **home)
    # Godot 3 rewrites the bones' names, and keeps their order: depth first.
    nodes = gltf_document(path)["nodes"]
    names = list(_below(nodes, next(node for node in nodes if node["name"] == "Armature")))
    return {
        name: Played(
            take["seconds"],
            dict(zip(names, np.array([*take["joints"].values()]), strict=True)),
            take["loops"],
        )
        for name, take in json.loads((project / "played.json").read_bytes()).items()
    }


def _below(nodes, node):
    for child in (nodes[index] for index in sorted(node.get("children", ()))):
        if "mesh" not in child:
            yield child["name"]
            yield from _below(nodes, child)
