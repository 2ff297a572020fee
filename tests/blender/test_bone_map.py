import json

import bpy
import pytest
from motions import walk
from rigs import BONES, empty_scene, make_rig
from skeletons import scrambled

from posebake import cli
from posebake.blender.actions import curves_of
from posebake.blender.armature import read_rig, read_skeleton
from posebake.blender.baking import bake_motion
from posebake.blender.bone_map import keep_map
from posebake.blender.sidebar.map_panel import mark_of
from posebake.blender.sidebar.shown_map import shown_map
from posebake.core.errors import PosebakeError
from posebake.retarget.mapping import guess_map


def test_pick_clear_save_detect_and_load(scene, stored, tmp_path):
    armature, fields, path = make_rig(), scene.posebake_bones, str(tmp_path / "map.json")
    assert fields.leftHand == "LeftHand"
    fields.leftHand, fields.head = "", "Neck"
    picked = read_rig(armature).bone_map
    assert picked["head"] == "Neck" and not picked.keys() & {"leftHand", "neck"}
    assert [mark_of(j, shown_map(armature), armature) for j in ("leftHand", "head")] == ["ERROR", ""]
    action = bake_motion(armature, walk(), "walk").action
    assert "LeftHand" not in str([c.data_path for c in curves_of(action)])

    bpy.ops.posebake.save_map(filepath=path)
    bpy.ops.posebake.detect_map()
    assert (fields.leftHand, fields.head) == ("LeftHand", "Head")
    bpy.ops.posebake.load_map(filepath=path)
    assert read_rig(armature).bone_map == picked


def test_a_renamed_bone_is_told_once_the_map_is_kept(scene, stored):
    armature = make_rig()
    assert shown_map(armature).bones["head"] == "Head"
    armature.data.bones["Head"].name = "Skull"
    shown = shown_map(armature)
    assert shown.bones["head"] == "Skull" and mark_of("head", shown, armature) == "QUESTION"
    scene.posebake_bones.leftToes = ""
    armature.data.bones["Skull"].name = "Nut"
    with pytest.raises(PosebakeError, match=r"head the bone 'Skull'.*renamed"):
        read_rig(armature)
    assert mark_of("head", shown_map(armature), armature) == "ERROR"


def test_an_override_keeps_its_map_for_the_command_line(tmp_path, capfd):
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {make_rig()})
    empty_scene()
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.objects = ["Rig"]
    linked, context = wanted.objects[0], bpy.context
    context.scene.collection.objects.link(linked)
    override = linked.override_hierarchy_create(context.scene, context.view_layer, do_fully_editable=True)
    context.view_layer.objects.active = override
    keep_map(override, BONES)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    capfd.readouterr()
    assert cli.main(["map", str(tmp_path / "shot.blend"), "-o", str(tmp_path / "map.json")]) == 0
    assert json.loads(capfd.readouterr().out) == json.loads((tmp_path / "map.json").read_text()) == BONES


def test_a_fox_is_refused_until_mapped_by_hand(data, take_file, tmp_path, capfd):
    bake = ["bake", str(take_file), "--rig", str(data / "rigs/fox.glb"), "-o", str(tmp_path / "fox.blend")]
    assert cli.main(bake) == 1 and "does not look like a humanoid" in capfd.readouterr().err
    bones = {"hips": "b_Hip_01", "leftUpperLeg": "b_LeftLeg01_015", "leftLowerLeg": "b_LeftLeg02_016"}
    (tmp_path / "map.json").write_text(json.dumps(bones | {"head": "b_Hip_01"}))
    assert cli.main([*bake, "--map", str(tmp_path / "map.json")]) == 1
    assert "both hips and head" in capfd.readouterr().err
    (tmp_path / "map.json").write_text(json.dumps(bones))
    assert cli.main([*bake, "--map", str(tmp_path / "map.json")]) == 0
    assert "b_LeftLeg02_016" in str([c.data_path for c in curves_of(bpy.data.actions["walk"])])


@pytest.mark.parametrize("kind", ["human", "basic_human"])
@pytest.mark.parametrize("named", [True, False])
def test_rigify_metarigs(kind, named):
    import addon_utils

    addon_utils.enable("rigify", default_set=True)
    getattr(bpy.ops.object, f"armature_{kind}_metarig_add")()
    rig = read_skeleton(bpy.context.object)
    addon_utils.disable("rigify", default_set=True)
    rig, old = (rig, {}) if named else scrambled(rig, 2)
    found = {joint: old.get(bone, bone) for joint, bone in guess_map(rig).bones.items()}
    truth = {"hips": "spine", "spine": "spine.001", "upperChest": "spine.003", "neck": "spine.004"}
    truth |= {"head": "spine.006", "leftShoulder": "shoulder.L", "leftUpperArm": "upper_arm.L"}
    truth |= {"rightHand": "hand.R", "rightUpperLeg": "thigh.R", "leftFoot": "foot.L", "leftToes": "toe.L"}
    if kind == "human":
        truth |= {"leftThumbMetacarpal": "thumb.01.L", "rightRingProximal": "f_ring.01.R"}
        truth |= {"leftEye": "eye.L", "jaw": "jaw"} if named else {}
    assert {joint: found.get(joint) for joint in truth} == truth
