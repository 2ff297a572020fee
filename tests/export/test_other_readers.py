"""Exports as programs other than Blender read them. With `-m app -s`, the real rigs and their figures."""

import re
from dataclasses import replace

import bpy
import numpy as np
import pytest
from characters import TO_Y_UP, character, dress, joints_at
from motions import mocap, random_motion
from other_readers import gltf_document, gltf_errors, played_by_assimp, played_by_godot
from planted_motions import walking
from rigs import BONES, Build, empty_scene

from posebake.blender.baking import bake_motion, scene_rate, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.blender.saving import save_bake
from posebake.core.arrays import length
from posebake.core.settings import Settings

# Engine, suffix, and the matrix from Blender's axes and metres to the file's.
FILES = [("unity", ".fbx", TO_Y_UP), ("unreal", ".fbx", np.eye(3) * 100), ("godot", ".glb", TO_Y_UP)]


@pytest.fixture(autouse=True)
def _empty_scene():
    empty_scene()


def worst_miss(played, wanted, to_file=TO_Y_UP):
    """Metres, over the joints that are wanted."""
    back = np.linalg.inv(to_file).T
    return max(length(played.joints[name] @ back - at).max() for name, at in wanted.items())


@pytest.mark.parametrize("rate", [12.5, 30000 / 1001])
def test_assimp_finds_the_same_joints_and_length_and_the_validator_no_error(tmp_path, rate):
    set_scene_rate(rate)
    armature, _ = character(Build(arm_drop=0.7, any_roll=True, y_up=True, unit=100))
    motion = replace(random_motion(1, 21, rate), face={"jawOpen": np.linspace(0, 1, 21)})
    bake = bake_motion(armature, motion, "Épreuve", Settings(root_heading=True))
    wanted, plain = joints_at(armature, range(1, 22, 5)), replace(bake, root=Settings())
    for engine, suffix, to_file in [*FILES, ("none", ".glb", TO_Y_UP)]:
        path = tmp_path / f"{engine}{suffix}"
        save_bake(path, armature, plain if engine == "none" else bake, Settings(engine=engine))
        (played,) = played_by_assimp(path, 5).values()
        assert played.seconds == pytest.approx(20 / rate, abs=1e-3), path.name
        assert worst_miss(played, wanted, to_file) < 1e-3, path.name
    save_bake(tmp_path / "takes.glb", armature, bake, Settings(takes_only=True))
    save_bake(tmp_path / "take.vrma", armature, bake)
    assert gltf_errors(*tmp_path.glob("*.glb"), tmp_path / "take.vrma") == []


def test_the_validator_can_fail(tmp_path):
    armature, _ = character()
    save_bake(path := tmp_path / "a.vrma", armature, bake_motion(armature, random_motion(1), "Take"))
    path.write_bytes(path.read_bytes().replace(b'"VEC4"', b'"VEC3"'))
    assert gltf_errors(path)


def test_a_vrma_holds_the_motion_on_a_t_pose_whatever_the_rig(tmp_path):
    motion, path = walking(1), tmp_path / "take.glb"  # assimp goes by the suffix
    armature, _ = character(Build(arm_drop=0.9, any_roll=True, y_up=True, unit=100))
    save_bake(tmp_path / "take.vrma", armature, bake_motion(armature, motion, "Walk"))
    wanted = joints_at(armature, range(1, 32, 10))
    document = gltf_document((tmp_path / "take.vrma").rename(path))
    bones = document["extensions"]["VRMC_vrm_animation"]["humanoid"]["humanBones"]
    assert "leftEye" not in bones and not any({"rotation", "scale"} & n.keys() for n in document["nodes"])
    targets = [channel["target"] for channel in document["animations"][0]["channels"]]
    assert [target["node"] for target in targets if target["path"] != "rotation"] == [bones["hips"]["node"]]
    (played,) = played_by_assimp(path, 4).values()
    assert played.seconds == pytest.approx(1, abs=1e-3)
    limbs = {joint: wanted[bone] for joint, bone in BONES.items() if re.search("Leg|Foot|Arm|Hand", joint)}
    assert worst_miss(played, limbs) < 0.01


def test_godot_plays_a_cycle_with_root_motion(tmp_path):
    armature, _ = character(Build(arm_drop=0.7, any_roll=True))
    bake = bake_motion(armature, walking(), "Walk", Settings(cycle=True, root_motion=True))
    wanted = joints_at(armature, np.linspace(1, bake.last_frame, 12))
    save_bake(tmp_path / "hero.glb", armature, bake, Settings(engine="godot"))
    played = played_by_godot(tmp_path / "hero.glb", 12, 30)["Walk-loop"]
    assert played.loops and played.seconds == pytest.approx((bake.last_frame - 1) / 30, abs=1e-3)
    assert worst_miss(played, wanted) < 1e-3
    assert played.joints["root"][-1] == pytest.approx([0, 0, 1], abs=0.03)


def exported_misses(armature, motion, folder, with_godot=False):
    """Bakes and exports. Each reader's worst miss in metres, and the .glb's document."""
    bake = bake_motion(armature, motion, "Take", Settings(root_motion=True))
    rate, samples, misses = scene_rate(bpy.context.scene), bake.last_frame, {}
    deforming = [b.name for b in armature.data.bones if b.use_deform and not b.name.endswith("_end")]
    wanted = joints_at(armature, range(1, samples + 1), deforming)
    for engine, suffix, to_file in FILES:
        path = folder / f"{engine}{suffix}"  # assimp's dump of an FBX's meshes is slow
        save_bake(path, armature, bake, Settings(engine=engine, takes_only=suffix == ".fbx"))
        takes = {engine: played_by_assimp(path, samples)}
        if with_godot and engine == "godot":
            takes["Godot 3"] = played_by_godot(path, samples, round(rate))
        for reader, played in takes.items():
            assert played["Take"].seconds * rate == pytest.approx(samples - 1, abs=0.01)
            misses[reader] = worst_miss(played["Take"], wanted, to_file)
    assert gltf_errors(folder / "godot.glb") == []
    return misses, gltf_document(folder / "godot.glb")


@pytest.mark.parametrize("kind", ["basic_human", pytest.param("human", marks=pytest.mark.app)])
def test_rigify_is_one_skeleton_of_its_deform_bones_that_plays_like_the_rig(tmp_path, kind):
    import addon_utils  # only there once bpy is

    addon_utils.enable("rigify", default_set=True)
    getattr(bpy.ops.object, f"armature_{kind}_metarig_add")()
    bpy.ops.pose.rigify_generate()
    addon_utils.disable("rigify", default_set=True)
    dress(armature := bpy.data.objects["rig"])
    misses, document = exported_misses(armature, walking(0.5), tmp_path, with_godot=kind == "human")
    print(kind, len(armature.data.bones), len(document["nodes"]), misses)
    assert max(misses.values()) < 1e-3
    nodes = document["nodes"]
    parents = {nodes[child]["name"]: node["name"] for node in nodes for child in node.get("children", ())}
    deforming = {bone.name for bone in armature.data.bones if bone.use_deform}
    assert {node["name"] for node in nodes} == {"Armature", "Body", "root", *deforming}
    assert [bone for bone in deforming if parents[bone] not in deforming] == ["DEF-spine"]
    assert (parents["DEF-thigh.L"], parents["DEF-upper_arm.R"]) == ("DEF-spine", "DEF-shoulder.R")
    assert (parents["DEF-shoulder.L"], parents["DEF-hand.L"]) == ("DEF-spine.003", "DEF-forearm.L.001")


@pytest.mark.app
@pytest.mark.parametrize(
    "name", ["rigs/rocketbox_biped.fbx", "rigs/sintel_ue_names.glb", "control_rigs/auto_rig_pro.blend"]
)
def test_real_rigs(data, tmp_path, name):
    armature = open_rig(data / name)
    set_scene_rate(30)
    misses, _ = exported_misses(armature, mocap(data, "cmu_02_01_walk", end=0.6), tmp_path, with_godot=True)
    print(name, misses)
    assert max(misses.values()) < 0.01
