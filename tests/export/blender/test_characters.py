"""What goes into a file for an engine, as Blender's own importers read it back."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from characters import character, dress, imported, joints_at, skin_at, snapshot
from motions import random_motion, walk
from other_readers import gltf_document
from rigs import Build, empty_scene, make_rig

from posebake.blender.baking import bake_motion, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.blender.saving import save_bake
from posebake.cli import main
from posebake.core.arrays import length
from posebake.core.settings import Settings
from posebake.export.blender.takes import imported_takes, sample_takes
from posebake.export.fbx_tree import FbxTree

AWKWARD = Build(arm_drop=0.7, any_roll=True, in_between=True, y_up=True, unit=100)
TALKING = replace(random_motion(3, frames=7), face={"jawOpen": np.linspace(0, 1, 7)})


def only_mesh():
    (mesh,) = (item for item in bpy.data.objects if item.type == "MESH")
    return mesh


def take_names(path):
    if path.suffix == ".glb":
        return [animation["name"] for animation in gltf_document(path).get("animations", ())]
    return [take.text(0) for take in FbxTree(path).top.one("Takes").all("Take")]


@pytest.mark.parametrize(("engine", "suffix"), [("unity", ".fbx"), ("unreal", ".fbx"), ("godot", ".glb")])
def test_the_skin_and_its_shape_keys_play_as_in_the_scene(tmp_path, engine, suffix):
    armature, mesh = character(AWKWARD)
    bake, path = bake_motion(armature, TALKING, "Talk"), tmp_path / f"out{suffix}"
    wanted = skin_at(mesh, range(1, 8))
    assert save_bake(path, armature, bake, Settings(engine=engine)) == []
    assert take_names(path) == ["Talk"]
    _, frames, seconds = imported(path, 7)
    assert seconds == pytest.approx(0.2, abs=1e-3)
    found = skin_at(only_mesh(), frames)
    assert found.shape == wanted.shape
    assert length(wanted[:, :, None] - found[:, None]).max(0).min(1).max() < 1e-3  # in any order


@pytest.mark.parametrize(("engine", "up_axis", "centimetres"), [("unity", 1, 100), ("unreal", 2, 1)])
def test_an_fbx_has_the_engines_axes_and_units_and_no_node_makes_up_for_them(
    tmp_path, engine, up_axis, centimetres
):
    armature, _ = character(replace(AWKWARD, in_between=False, placed=True))
    save_bake(tmp_path / "a.fbx", armature, bake_motion(armature, walk(0.1), "Walk"), Settings(engine=engine))
    top = FbxTree(tmp_path / "a.fbx").top

    def properties(record):
        return {entry.text(0): entry.values[4:] for entry in record.one("Properties70").children}

    def numbers(values):
        return [float(np.frombuffer(v[1:], "<f8" if v[:1] == b"D" else "<i4")[0]) for v in values]

    settings = properties(top.one("GlobalSettings"))
    assert numbers(settings["UpAxis"] + settings["UnitScaleFactor"]) == pytest.approx([up_axis, centimetres])
    models = {
        model.text(1).partition("\0")[0]: properties(model) for model in top.one("Objects").all("Model")
    }
    assert ("root" in models) == (engine == "unreal")
    for name, own in models.items():
        assert numbers(own.get("Lcl Scaling", [])) in ([], pytest.approx([1, 1, 1], abs=1e-4))
        if name in ("Armature", "Body", "root"):
            moves = numbers(own.get("Lcl Rotation", []) + own.get("Lcl Translation", []))
            assert np.abs([0, *moves]).max() < 1e-3


def test_only_the_character_goes_in(scene, tmp_path):
    other = make_rig(name="Other")
    dress(other, "Other body")
    armature, _ = character()
    dress(armature, "Hidden").hide_set(True)
    armature.pose.bones["Head"].custom_shape = dress(armature, "Widget")
    bpy.ops.object.mode_set(mode="EDIT")
    for name, deforms in (("Head_end", True), ("Control", False)):
        bone = armature.data.edit_bones.new(name)
        bone.tail, bone.parent, bone.use_deform = (0, 0, 1), armature.data.edit_bones["Head"], deforms
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.mesh.primitive_cube_add()
    hat = bpy.context.object
    hat.name, hat.parent, hat.parent_type, hat.parent_bone = "Hat", armature, "BONE", "Head"
    bpy.ops.mesh.primitive_plane_add()
    bake, bones = bake_motion(armature, walk(0.1), "Walk"), set(other.pose.bones.keys())
    for takes_only, meshes in ((False, {"Body", "Hat"}), (True, set())):
        save_bake(tmp_path / "a.glb", armature, bake, Settings(engine="godot", takes_only=takes_only))
        assert {n["name"] for n in gltf_document(tmp_path / "a.glb")["nodes"]} == {
            "Armature",
            *bones,
            *meshes,
        }


def test_takes_alone_tell_when_they_lose_the_face(tmp_path):
    armature, _ = character()
    bake = bake_motion(armature, TALKING, "Talk")
    (warning,) = save_bake(tmp_path / "a.fbx", armature, bake, Settings(engine="unity", takes_only=True))
    assert "shape keys" in warning
    assert save_bake(tmp_path / "a.fbx", armature, bake, Settings(engine="unreal", takes_only=True)) == []
    curves = FbxTree(tmp_path / "a.fbx").top.one("Objects").all("AnimationCurveNode")
    assert any(curve.text(1).startswith("jawOpen") for curve in curves)


@pytest.mark.parametrize("rate", [12.5, 30000 / 1001])
@pytest.mark.parametrize("engine", ["none", "unity"])
@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_a_file_lasts_as_long_as_its_take(tmp_path, rate, engine, suffix):
    set_scene_rate(rate)
    armature, path = make_rig(), tmp_path / f"out{suffix}"
    bake = bake_motion(armature, walk(10 / rate, rate), "Walk")
    save_bake(path, armature, bake, Settings(engine=engine))
    assert imported(path, 2)[2] == pytest.approx(10 / rate, rel=1e-4)


@pytest.mark.parametrize("engine", ["none", "unity"])
@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_a_rig_keeps_its_own_animations_after_the_new_one(tmp_path, engine, suffix):
    armature, _ = character(Build(arm_drop=0.5, any_roll=True))
    later = bake_motion(armature, walk(0.4), "Amble")
    first = bake_motion(armature, TALKING, "Talk")
    rig, out = tmp_path / f"rig{suffix}", tmp_path / f"out{suffix}"
    save_bake(rig, armature, first, Settings(engine="unity"), [later])

    def played(armature):
        takes = imported_takes(armature)
        samples = sample_takes(armature, takes, ["Hips", "LeftHand"], [only_mesh()])
        return {take.name: own for take, own in zip(takes, samples, strict=True)}

    before = played(armature := open_rig(rig))
    set_scene_rate(12.5)
    save_bake(out, armature, bake_motion(armature, walk(0.4), "New"), Settings(engine=engine))
    assert take_names(out) == ["New", "Talk", "Amble"]
    after = played(open_rig(out))
    for name, seconds, jaw in (("Talk", 0.2, 1), ("Amble", 0.4, 0)):
        assert after[name].times[-1] == pytest.approx(seconds, abs=1e-3)
        assert after[name].posed[[0, -1]] == pytest.approx(before[name].posed[[0, -1]], abs=2e-3)
        assert after[name].shapes[only_mesh().name]["jawOpen"][-1] == pytest.approx(jaw, abs=1e-3)


def test_an_engine_with_another_format_is_refused(take_file, tmp_path, capsys):
    assert main(["bake", str(take_file), "--engine", "unity", "-o", str(tmp_path / "out.bvh")]) == 1
    assert "Write a .fbx" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_the_panel_writes_the_chosen_takes_and_leaves_the_scene_as_it_was(scene, stored, tmp_path):
    armature, _ = character()
    chosen, stored.engine, stored.root_motion = scene.posebake_export, "godot", True
    chosen.filepath = str(tmp_path / "hero")
    assert not bpy.ops.posebake.export.poll()
    talk = bake_motion(armature, TALKING, "Talk")
    bake_motion(armature, walk(0.2), "Walk")
    scene.frame_set(3)
    armature.select_set(True)
    bpy.ops.object.mode_set(mode="POSE")
    armature.pose.bones["Head"].rotation_quaternion = 0.8, 0.6, 0, 0  # posed, but not keyed
    talk.action.posebake_export, before = True, snapshot()
    for takes, names in (
        ("CURRENT", ["Walk"]),
        ("ALL", ["Walk", "Talk"]),
        ("CHOSEN", ["Talk"]),
        ("NONE", []),
    ):
        chosen.takes = takes
        assert bpy.ops.posebake.export() == {"FINISHED"}
        assert take_names(tmp_path / "hero.glb") == names
        assert snapshot() == before
    chosen.takes, chosen.filepath = "ALL", str(tmp_path / "hero.vrma")
    assert not bpy.ops.posebake.export.poll()
    chosen.takes = "CHOSEN"
    assert bpy.ops.posebake.export() == {"FINISHED"} and snapshot() == before
    assert (
        "aa"
        in gltf_document(tmp_path / "hero.vrma")["extensions"]["VRMC_vrm_animation"]["expressions"]["preset"]
    )


def test_a_character_anywhere_in_the_scene_is_written_at_the_origin_facing_forward(tmp_path):
    found = []
    for build in (Build(), Build(placed=True, y_up=True, unit=100, seed=4)):
        empty_scene()
        armature = make_rig(build)
        save_bake(
            tmp_path / "a.glb", armature, bake_motion(armature, walk(0.2), "W"), Settings(engine="godot")
        )
        found.append(np.array(list(joints_at(*imported(tmp_path / "a.glb", 3)[:2]).values())))
    assert found[1] == pytest.approx(found[0], abs=1e-3)
